"""The form for a new grant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

from dateutil.relativedelta import relativedelta
from django.forms import BoundField

from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Column, Row, Rows
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.register.tables.market import PRICES
from esoapp.register.tables.valuations import ASSUMPTIONS
from esoapp.register.writing.new_grant import GrantPart, NewGrant
from esoapp.web.common.forms import CellField, ChangeForm
from esoapp.web.grants import questions
from esoapp.web.grants.pasted import COLUMNS, HoldersField
from esoapp.web.grants.plans import PlanTemplate

# A question applies only while each of these controls has one of these values. "a b" means either control.
When = Mapping[str, Sequence[str | bool]]

_ENGINE: When = {"valuing": ["engine"]}
_WHEN: dict[str, When] = {
    "vest_months": {"vesting": ["cliff", "graded"]},
    "vest_date": {"vesting": ["dated", "exit"]},
    "before_exit": {"vesting": ["cliff", "dated", "graded"]},
    "vest_every": {"vesting": ["graded"]},
    "cliff_months": {"vesting": ["graded"]},
    "dividends_as": {"dividend_equivalents": [True]},
    "fair_value": {"valuing": ["own"]},
    "share_price": _ENGINE,
    **dict.fromkeys(questions.ASSUMED, _ENGINE),
    "exercise_multiple": {**_ENGINE, "model": ["automatic", "employee"]},
    "exit_rate": {**_ENGINE, "model": ["automatic", "employee"]},
    "expected_term": {**_ENGINE, "model": ["black_scholes"]},
}
for _n in range(1, questions.MAX_PARTS + 1):
    _PART = {"parts": [str(count) for count in range(_n, questions.MAX_PARTS + 1)]}
    _WHEN |= {
        f"kind_{_n}": _PART,
        f"weight_{_n}": {"parts": [count for count in _PART["parts"] if count != "1"]},
        f"description_{_n}": {**_PART, f"kind_{_n}": ["non_market", "market", *questions.CONDITION_TERMS]},
        f"value_{_n}": {**_PART, f"kind_{_n}": ["market"]},
    }
    _WHEN[f"own_{_n}"] = {**_WHEN[f"weight_{_n}"], f"kind_{_n}": questions.MODELLED, "valuing": ["own"]}
    for _name in set().union(*questions.CONDITION_TERMS.values()):
        _kinds = [kind for kind, names in questions.CONDITION_TERMS.items() if _name in names]
        _WHEN[f"{_name}_{_n}"] = {**_PART, f"kind_{_n}": _kinds}
_ANY_KIND = " ".join(f"kind_{n + 1}" for n in range(questions.MAX_PARTS))
_TESTED = {**_ENGINE, "parts": _WHEN["kind_1"]["parts"]}
_AGAINST_OTHERS = ("peer_volatility", "correlation", "peer_performance_to_date")
_WHEN |= dict.fromkeys(_AGAINST_OTHERS, _TESTED | {_ANY_KIND: ["tsr", "index"]})
_WHEN["performance_to_date"] = _TESTED | {_ANY_KIND: ["tsr", "index", "absolute"]}
del _WHEN["strike_type"]
_WHEN |= {column.name: {"strike_type": ["average", "maximum"]} for column in questions.STRIKE[1:]}
_NEEDED = (
    "vest_months",
    "vest_date",
    "vest_every",
    "fair_value",
    "strike_days",
    "weight_",
    "hurdle_",
    "ladder_",
    "peers_",
    "vesting_curve_",
    "margin_curve_",
    "return_curve_",
    "probability_",
    "value_",
    "own_",
)
_OPTION_INPUTS = (
    "model",
    "volatility",
    "rate",
    "dividend_yield",
    "exercise_multiple",
    "exit_rate",
    "expected_term",
)
_BLANKS = (
    "To calculate it, give what you know. An assumption left blank is taken from your general assumptions."
)
_SHARE_INPUTS = ("dividend_yield", "volatility", "rate")
_RARE_INPUTS = ("shares", "dilution", "dividends", "rate_curve", "volatility_curve", "holding_discount")
_RARE_OPTION_INPUTS = ("exercise_probability", "exercise_months")


def _applies(when: When, answers: Row) -> bool:
    return all(
        any(answers.get(name) in values for name in controls.split()) for controls, values in when.items()
    )


def _column(question: str) -> str:
    """The column that a condition's numbered question fills."""
    name = question.rpartition("_")[0]
    return questions.COLUMN_OF.get(name, name)


def _with_underpins(parts: list[GrantPart]) -> list[GrantPart]:
    """The parts of the award, each with the conditions that are on all of it."""
    if not parts or sum(part.weight for part in parts) == 1:
        return parts
    whole = [part for part in parts if part.weight == 1]
    conditions = [condition for part in whole for condition in part.conditions]
    terms = {name: cell for part in whole for name, cell in part.terms.items()}
    return [
        GrantPart(part.weight, [*part.conditions, *conditions], {**terms, **part.terms})
        for part in [part for part in parts if part.weight != 1] or [GrantPart()]
    ]


@dataclass(frozen=True)
class GrantFormSection:
    """A titled group of fields in the form for a new grant."""

    title: str
    fields: Sequence[BoundField]
    when: When | None = None
    note: str = ""
    # Folded away, unless one of them is in use.
    rare: Sequence[BoundField] = ()

    @property
    def uses_rare(self) -> bool:
        return any(f.errors or f.value() not in (None, "", False, f.field.initial) for f in self.rare)


class GrantForm(ChangeForm):
    """The form for a new grant: its terms, vesting, conditions, fair value and holders."""

    rows_field = "holders"

    def __init__(self, plan: PlanTemplate, data: Any, initial: Row) -> None:
        super().__init__(data, initial={**plan.terms, **plan.initial, **initial})
        self.plan = plan
        self._when = _WHEN | (
            {"expiry_date": {"instrument": ["option"]}} if "instrument" in plan.asks else {}
        )
        self._terms = questions.terms_of(plan)
        self._rare_terms = [*questions.rare_terms_of(plan), *(questions.STRIKE if plan.is_option else ())]
        self._parts = [
            questions.condition_columns(n + 1)
            for n in range(questions.MAX_PARTS if plan.has_conditions else 0)
        ]
        inputs = _OPTION_INPUTS if plan.is_option else _SHARE_INPUTS
        peers = ("peer_volatility", "correlation") if plan.has_conditions else ()
        assumed = [questions.ASSUMED[name] for name in (*inputs, *peers)]
        own = [questions.own_value(n + 1) for n in range(len(self._parts))]
        self._valuing = [questions.VALUING, questions.OWN_VALUE, *own, questions.SHARE_PRICE, *assumed]
        rare = [*_RARE_INPUTS, *(_RARE_OPTION_INPUTS if plan.is_option else ())]
        rare += ["performance_to_date", "peer_performance_to_date"] if plan.has_conditions else []
        self._rare_inputs = [questions.ASSUMED[name] for name in rare]
        self.add_columns([*self._terms, *self._rare_terms, *questions.VESTING])
        self._rare_vesting = [questions.BEFORE_AN_EXIT] if plan.is_option and plan.has_conditions else []
        self.add_columns([*self._rare_vesting, *self._valuing, *self._rare_inputs])
        self.add_columns([questions.PARTS, *(c for part in self._parts for c in part)] if self._parts else [])
        self.fields["holders"] = HoldersField()
        for name, field in self.fields.items():
            if isinstance(field, CellField):
                field.when = self._when.get(name)
                field.optional &= not name.startswith(_NEEDED) and "valuing" not in (field.when or ())

    def sections(self) -> Iterator[GrantFormSection]:
        def bound(columns: Sequence[Column]) -> list[BoundField]:
            return [self[column.name] for column in columns]

        yield GrantFormSection("The grant", bound(self._terms), rare=bound(self._rare_terms))
        yield GrantFormSection("Vesting", bound(questions.VESTING), rare=bound(self._rare_vesting))
        if self._parts:
            yield GrantFormSection("Performance conditions", [self["parts"]])
        for number, part in enumerate(self._parts, 1):
            yield GrantFormSection(f"Condition {number}", bound(part), _WHEN[f"kind_{number}"])
        yield GrantFormSection(
            "Fair value", bound(self._valuing), note=_BLANKS, rare=bound(self._rare_inputs)
        )
        yield GrantFormSection("Who receives it", [self["holders"]])

    def clean(self) -> None:
        answers = dict(self.cleaned_data)
        for name in [name for name in self.fields if name in self._when]:
            if not _applies(self._when[name], answers):
                # What is left in a hidden field is no part of the grant.
                self.errors.pop(name, None)
                self.cleaned_data.pop(name, None)
            elif name.startswith(_NEEDED) and name not in self.errors and answers[name] is None:
                self.add_error(name, "This is needed.")
        weights = {name: cell for name, cell in self.cleaned_data.items() if name.startswith("weight_")}
        if weights and len(weights) == int(answers["parts"]) and sum(weights.values()) != 1:
            self._check_weights(weights)

    def _check_weights(self, weights: Mapping[str, Fraction]) -> None:
        """A condition that weighs 100% is on the whole award, and any others must share the award between them."""
        split = {name: weight for name, weight in weights.items() if weight != 1}
        if split and sum(split.values()) != 1:
            total = f"{float(sum(split.values())):.2%}".replace(".00%", "%")
            which = "weights" if split == weights else "weights other than 100%"
            self.add_error(
                [*split][-1], f"The {which} add up to {total}, not 100%. A third can be written 1/3."
            )
            return
        values = [
            name
            for weight in weights
            for name in (weight.replace("weight", "value"), weight.replace("weight", "own"))
            if weight not in split and self.cleaned_data.get(name) is not None
        ]
        if split and values:
            self.add_error(
                values[0],
                "Each part needs its own value. Leave this condition out, allow for it in the other values, and "
                "add it on the grant's page.",
            )
        elif len({self.cleaned_data[name] for name in values}) > 1:
            self.add_error(
                values[-1],
                "The conditions are all on the whole award, so give each the value that allows for all.",
            )

    def field_for(self, problem: Problem) -> str | None:
        if problem.table == PRICES.name:
            return "share_price"
        if problem.table == CONDITIONS.name:
            asked = [
                c.name for part in self._parts for c in part if self.cleaned_data.get(c.name) is not None
            ]
            alike = [name for name in asked if _column(name) == problem.column]
            typed = [name for name in alike if self.cleaned_data[name] == problem.value]
            return next(iter(typed or alike), None) if typed or len(alike) == 1 else None
        if problem.column in COLUMNS:
            return "holders"
        if problem.column == "vest_date" and "vest_date" not in self.cleaned_data:
            return "vest_months"
        return super().field_for(problem) if problem.column in self.cleaned_data else None

    def show_errors(self, problems: Any) -> None:
        """Every holder's row repeats the grant's terms, and an error in those is told once."""
        told: dict[Any, Problem] = {}
        for problem in problems:
            shared = self.field_for(problem) != "holders" and problem.row
            told.setdefault(
                (problem.column, problem.message, None if shared else problem.row),
                Problem(problem.message, column=problem.column, table=problem.table) if shared else problem,
            )
        super().show_errors(told.values())

    def grant(self) -> NewGrant:
        answers = self.cleaned_data
        terms = {name: answers[name] for name in AWARDS.by_name if answers.get(name) is not None}
        start: date = terms.get("service_start", terms["grant_date"])
        if self.plan.is_option or terms.get("instrument") == "option":
            terms.setdefault("expiry_date", self._expiry(terms, start))
        dated = {"date": terms["grant_date"], "grant": terms["grant"]}
        assumed = {
            name: answers[name]
            for name in questions.ASSUMED
            if answers.get(name) not in (None, "automatic", "fixed")
        }
        beside = [Rows.of(ASSUMPTIONS, [dated | assumed])] if assumed else []
        if answers.get("share_price") is not None:
            beside.append(Rows.of(PRICES, [{"date": terms["grant_date"], "close": answers["share_price"]}]))
        if (rate := answers["annual_leaver_rate"]) is not None:
            first = min(start, terms["grant_date"])
            beside.append(Rows.of(ESTIMATES, [dated | {"date": first, "annual_leaver_rate": rate}]))
        if (kind := "exit" if answers.get("vesting") == "exit" else answers.get("before_exit")) in EXIT_KINDS:
            beside.append(Rows.of(CONDITIONS, [{"grant": terms["grant"], "kind": kind}]))
        parts = _with_underpins([self._part(number + 1) for number in range(int(answers.get("parts") or 0))])
        return NewGrant({**self.plan.terms, **terms}, answers["holders"], parts or [GrantPart()], beside)

    def _expiry(self, terms: Row, start: date) -> date:
        if self.plan.window is None:
            granted: date = terms["grant_date"]
            return granted + relativedelta(years=10) - timedelta(days=1)
        vests: date = terms.get("vest_date") or start + relativedelta(months=terms["vest_months"])
        return vests + relativedelta(months=self.plan.window)

    def _part(self, number: int) -> GrantPart:
        names = [*(column.name for column in self._parts[number - 1]), f"own_{number}"]
        said = {_column(name): self.cleaned_data[name] for name in names if name in self.cleaned_data}
        kind, value = said["kind"], said.get("value", said.get("own"))
        condition = {name: cell for name, cell in said.items() if name in CONDITIONS.by_name}
        if kind in questions.MODELLED:
            condition |= {"kind": "market", "tsr": kind if kind in ("index", "absolute") else None}
        return GrantPart(
            said.get("weight", Fraction(1)),
            [] if kind in ("service", None) else [condition],
            {} if value is None else {"fair_value": value},
        )
