"""The `modifications`, `cancellations` and `splits` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_COHORT, ANY_HOLDER, ANY_TRANCHE, FAIR_VALUE, GRANT, dated

_NEW_TERMS = (
    Column("exercise_price", Kind.AMOUNT, "New exercise price", min_value=0),
    Column("vest_date", Kind.DATE, "New vest date"),
    Column("expiry_date", Kind.DATE, "New expiry date"),
    Column("settlement", Kind.CHOICE, "Now settled in", choices={"equity": "Equity", "cash": "Cash"}),
    Column(
        "units_ratio",
        Kind.PROPORTION,
        "Units after, as a share of those before",
        "120% adds a fifth. 3/4 takes a quarter away, which cancels them.",
        min_value=0,
        max_value=10,
    ),
    Column("target", Kind.TEXT, "New target", "Describe it, if a performance condition was changed."),
)
_WORKED_OUT = "For one unit, on that day. Leave it blank to have it valued."
_BEFORE = Column("fair_value_before", Kind.AMOUNT, "Fair value before", _WORKED_OUT, min_value=0)
_AFTER = Column("fair_value_after", Kind.AMOUNT, "Fair value after", _WORKED_OUT, min_value=0)


def _check_modification(row: Row) -> Iterator[tuple[str, str]]:
    before, after = row["fair_value_before"], row["fair_value_after"]
    if all(row[column.name] is None for column in _NEW_TERMS) and None in (before, after):
        yield (
            "",
            Message(
                "changes_nothing", "changes nothing; give a new term, or the fair values before and after"
            ),
        )
    for name in ("vest_date", "expiry_date"):
        if row[name] is not None and row[name] < row["date"]:
            yield (
                name,
                Message(
                    "before_modification", "is before the modification itself, on {date}", date=row["date"]
                ),
            )
    if row["units_ratio"] == 0:
        yield "units_ratio", Message("leaves_no_units", "leaves no units; record a cancellation instead")
    if before is not None and after is None:
        yield (
            "fair_value_after",
            Message(
                "value_after_required",
                "is needed with the value before, or leave both blank to have them valued",
            ),
        )


MODIFICATIONS = Table(
    "modifications",
    "Modifications",
    "modification",
    "Changes to the terms of awards. Any value that they add is expensed over the service still owed. "
    "Changes to an award on one day are valued together.",
    (dated("Date"), GRANT, ANY_TRANCHE, ANY_HOLDER, *_NEW_TERMS, _BEFORE, _AFTER),
    models.Modification,
    key=("date", "grant", "tranche", "holder"),
    repeatable=True,
    check=_check_modification,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=False,
        ties_holders=True,
        irregular_cost=True,
        regroups=(),
        valuation={ValuationUse.INPUT: True, ValuationUse.EVENT_TERMS: True},
    ),
)


def _check_cancellation(row: Row) -> Iterator[tuple[str, str]]:
    if row["replaced_by"] is not None and row["replaced_by"] == row["grant"]:
        yield "replaced_by", Message("replaces_itself", "a grant cannot replace itself")


CANCELLATIONS = Table(
    "cancellations",
    "Cancellations",
    "cancellation",
    "Awards that were cancelled or bought out, and savers who stopped. The rest of the cost is expensed at once.",
    (
        dated("Date"),
        GRANT,
        ANY_TRANCHE,
        ANY_HOLDER,
        Column("payment", Kind.AMOUNT, "Payment", "For each unit outstanding.", min_value=0),
        replace(FAIR_VALUE, help=f"Needed with a payment or a replacement. {_WORKED_OUT}"),
        Column("replaced_by", Kind.TEXT, "Replaced by", "The grant that was named as its replacement."),
    ),
    models.Cancellation,
    key=("date", "grant", "tranche", "holder"),
    check=_check_cancellation,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=("replaced_by",),
        irregular_cost=("replaced_by",),
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True, ValuationUse.EVENT_TERMS: True},
    ),
)


def _check_split(row: Row) -> Iterator[tuple[str, str]]:
    if row["old_shares"] == row["new_shares"]:
        yield "new_shares", Message("nothing_split", "is the same as the old number, so nothing is split")
    elif row["kind"] == "rights_issue" and row["new_shares"] < row["old_shares"]:
        yield (
            "new_shares",
            Message("rights_issue_reduces", "is less than the old number, but a rights issue adds to awards"),
        )


SPLITS = Table(
    "splits",
    "Splits",
    "split",
    "Share splits, consolidations and rights issues. Numbers and prices dated from that day on are in the new shares.",
    (
        dated("Effective from"),
        Column("old_shares", Kind.WHOLE, "Every (old shares)", required=True, min_value=1, max_value=10**6),
        Column("new_shares", Kind.WHOLE, "Became (new shares)", required=True, min_value=1, max_value=10**6),
        Column(
            "kind",
            Kind.CHOICE,
            "Kind",
            "A rights issue adjusts awards and earlier prices, but not the nominal value or any number of shares.",
            default="split",
            choices={"split": "Split or consolidation", "rights_issue": "Rights issue"},
        ),
    ),
    models.Split,
    key=("date",),
    check=_check_split,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: True, ValuationUse.EVENT_TERMS: True},
    ),
)

# Written by the valuation job. Here so that one can be withdrawn or undone.
EVENT_VALUES = Table(
    "event_values",
    "Calculated values of events",
    "calculated value",
    "",
    (
        dated("Valued at"),
        GRANT,
        replace(ANY_TRANCHE, required=True, help=""),
        replace(ANY_COHORT, help="Blank means the holders who have none."),
        Column("terms", Kind.TEXT, "Terms valued", required=True),
        replace(_BEFORE, required=True, help=""),
        replace(_AFTER, help=""),
    ),
    models.EventValue,
    key=("date", "grant", "tranche", "cohort", "terms"),
    effects=MEASURES_ONLY,
)
