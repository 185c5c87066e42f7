"""Every kind of event, on its own form. A new kind is driven from its table's entry in `inputs.py`."""

from datetime import date, timedelta
from functools import partial

from esoapp.web.book.event_kinds import KINDS
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import TODAY, likely_cell, likely_row, new_terms
from tests.stateful.registry import step
from tests.stateful.steps.grants import an_award, make_grant, new_reference, pasted
from tests.stateful.tally import units

_TESTED = (lambda a: a["conditions"], "ltip", {"parts": "1", "kind_1": "non_market"})
_VESTED = {"grant_date": date(2022, 3, 1), "vesting": "cliff", "vest_months": 12, "parts": "0"}
# By an event's name or its table's: which awards suit it, and the plan and answers that grant one.
SUITED = {
    "exercises": (lambda a: a["instrument"] == "option" and a["vest_date"] <= TODAY, "unapproved", _VESTED),
    "releases": (lambda a: a["instrument"] == "share", "free_shares", {}),
    "clawbacks": (
        lambda a: a["instrument"] == "share" and a["vest_date"] <= TODAY and not a["conditions"],
        "free_shares",
        {name: cell for name, cell in _VESTED.items() if name != "parts"},
    ),
    "option-dividend-shares": (
        lambda a: a["instrument"] == "option" and a["dividend_equivalents"],
        "ltip",
        {"instrument": "option", "dividend_equivalents": True},
    ),
    "outcomes": _TESTED,
    "provisional_quantities": (
        lambda a: (a["service_start"] or date.max) < a["grant_date"],
        "deferred_bonus",
        {},
    ),
    "new-target": _TESTED,
    "repricing": (lambda a: a["instrument"] == "option", "csop", {}),
    "expected-withholding": (
        lambda a: (a["instrument"], a["settlement"]) == ("option", "equity"),
        "unapproved",
        {},
    ),
    "tax_events": (lambda a: a["scheme"] in ("emi", "csop"), "emi", {}),
    "sip_withdrawals": (lambda a: a["scheme"] == "sip", "sip", {"grant_date": date(2022, 3, 1)}),
    "saver-stops": (lambda a: a["scheme"] == "saye", "saye", {}),
}
_WEIGHTS = {"leaver": 2, "good-leaver": 2, "exercise": 4, "outcome": 2, "lapse": 3, "split": 0.5}


def award_for(user, *names):
    suits, plan, settled = next((SUITED[n] for n in names if n in SUITED), (lambda a: True, "emi", {}))
    return an_award(user, suits, plan, **settled)


def record_event(kind, user):
    if not (award := award_for(user, kind.name, kind.table.name)):
        return False
    row = likely_row(user, kind.table.name, award)
    if kind.table.name == "modifications":
        terms = new_terms(user, award)
        row = {name: cell for name, cell in row.items() if name not in terms}
        row |= {column.name: terms[column.name] for column in kind.columns if column.name in terms}
    if kind.name == "expected-exit":
        row |= {"exit_date": row["date"] + timedelta(days=400)}
    if kind.name == "replacement":
        row |= {"replaced_by": _replacement(user, award, row["date"])}
    row = {c.name: likely_cell(user, c, award) for c in kind.columns if c.required} | row
    subject = user.pick(({}, {"grant": award["grant"]}, {"grant": award["grant"], "holder": award["holder"]}))
    tally = (lambda sent: units("exercised", [sent])) if kind.table.name == "exercises" else None
    return user.submit(link("new_event", kind.name, **subject), row, tally=tally, lenient=True)


def _replacement(user, award, day):
    reference = new_reference(user)
    holders = sorted({line["holder"] for line in records.rows("lines", grant=award["grant"])})
    granted = day - timedelta(days=user.pick((0, 0, 0, 10)))
    make_grant(user, "unapproved", grant=reference, grant_date=granted, holders=pasted(user, holders))
    return reference


for _kind in KINDS.values():
    step(_WEIGHTS.get(_kind.name, 1), f"event {_kind.name}")(partial(record_event, _kind))
