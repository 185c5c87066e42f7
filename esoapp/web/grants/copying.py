"""The answers that start a new grant off as a copy of an earlier one."""

from dataclasses import dataclass, replace
from typing import Any

from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.register.queries.grant_structure import GrantStructure
from esoapp.register.schema.definitions import Row
from esoapp.web.grants.all_employee import GIVEN
from esoapp.web.grants.plans import PlanTemplate, plan_like
from esoapp.web.grants.questions import COLUMN_OF, CONDITION_TERMS, MAX_PARTS

_KEPT = ("instrument", "settlement", "measure", "scheme", "cash_alternative")
# Prices and dates belong to the earlier grant.
_NOT_REPEATED = ("hurdle", "ladder", "performance_start", "performance_end")


@dataclass(frozen=True)
class GrantCopy:
    """The plan template and the initial answers for a grant that is copied from another."""

    plan: PlanTemplate
    initial: Row
    # What the form cannot repeat.
    warnings: list[str]


def copy_of(structure: GrantStructure) -> GrantCopy:
    """The starting point for a new grant like this one.

    Dates, prices, hurdles and holders belong to the earlier grant, and are not copied.
    """
    on_exit = [each for each in structure.conditions if each["kind"] in EXIT_KINDS]
    structure = replace(structure, conditions=[each for each in structure.conditions if each not in on_exit])
    terms, runs = structure.terms, structure.runs()
    plan = replace(
        plan_like(terms, nil_cost=not any(t["exercise_price"] for t in structure.tranches)),
        terms={name: terms[name] for name in _KEPT},
        initial={},
        has_conditions=True,
    )
    if any(tranche["service_start"] for tranche in structure.tranches):
        plan = replace(plan, asks=("service_start", *plan.asks))
    for names in (("dividend_equivalents", "dividends_as"), ("holding_months",)):
        if terms[names[0]] and names[0] not in plan.asks:
            plan = replace(plan, asks=(*plan.asks, *names))
    initial: dict[str, Any] = {
        name: terms[name]
        for name in (
            "plan",
            "dividend_equivalents",
            "dividends_as",
            "holding_months",
            "employer_nic",
            "share_class",
            "section_431",
        )
    }
    warnings = []
    conditions = structure.conditions
    if plan.name == "saye":
        initial["contract"] = str(terms["savings_months"] or GIVEN)
        if len(conditions) == 1 and conditions[0]["probability"] is not None:
            initial["stop_chance"], conditions = 1 - conditions[0]["probability"], []
    if terms["sip_shares"] == "partnership":
        warnings.append("Partnership shares cannot be copied. Record them as SIP monthly purchases.")
    elif terms["sip_shares"]:
        initial["sip_shares"] = terms["sip_shares"]
    schedules = {run.schedule for run in runs}
    if len(schedules) == 1 and (schedule := schedules.pop()):
        initial |= {"vest_months": schedule.vest_months, "cliff_months": schedule.cliff_months}
        initial |= {"vesting": "graded", "vest_every": schedule.vest_every} if schedule.vest_every else {}
    else:
        initial["vesting"] = "dated"
        warnings.append("Its vest dates follow no regular schedule, so they have not been copied.")
    if len(on_exit) == 1 and on_exit[0]["tranche"] is None and plan.is_option:
        only_on_exit = on_exit[0]["kind"] == "exit" and initial.get("vesting") != "graded"
        initial |= {"vesting": "exit"} if only_on_exit else {"before_exit": on_exit[0]["kind"]}
    elif on_exit:
        warnings.append("Its exit condition has not been copied. Add it once the grant is recorded.")
    if len(runs) == 1 and 1 < len(runs[0].conditions) <= MAX_PARTS:
        initial["parts"] = str(len(runs[0].conditions))
        for number, each in enumerate(runs[0].conditions, 1):
            initial |= {f"{name}_{number}": cell for name, cell in _answers(each).items()}
            initial[f"weight_{number}"] = runs[0].weight
    elif len(runs) > MAX_PARTS or any(len(run.conditions) > 1 for run in runs):
        warnings.append(
            "Its conditions are more than this form can hold. Add them once the grant is recorded."
        )
    elif conditions:
        initial["parts"] = str(len(runs))
        for number, run in enumerate(runs, 1):
            said: dict[str, Any] = {"weight": run.weight, "kind": "service"}
            for condition in run.conditions:
                said |= _answers(condition)
            initial |= {f"{name}_{number}": cell for name, cell in said.items()}
    return GrantCopy(plan, initial, warnings)


def _answers(condition: Row) -> Row:
    kind = condition["kind"]
    if condition["vesting_curve"]:
        kind = "tsr" if condition["tsr"] in (None, "relative") else condition["tsr"]
    elif condition["hurdle"] or condition["ladder"]:
        kind = "hurdle" if condition["hurdle"] else "ladder"
    names = [name for name in ("description", *CONDITION_TERMS.get(kind, ())) if name not in _NOT_REPEATED]
    cells = {name: condition[COLUMN_OF.get(name, name)] for name in names}
    return {"kind": kind} | {name: cell for name, cell in cells.items() if cell is not None}
