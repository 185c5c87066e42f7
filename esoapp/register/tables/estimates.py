"""The `estimates` and `outcomes` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.accounting.book.book import KINDS
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import (
    ANY_COHORT,
    ANY_GRANT,
    ANY_HOLDER,
    ANY_TRANCHE,
    FAIR_VALUE,
    GRANT,
    dated,
    tranche_needs_grant,
)
from esoapp.register.tables.conditions import KIND

MAX_PERFORMANCE = 10


def _share(name: str, label: str, help: str, max_value: int = MAX_PERFORMANCE) -> Column:
    return Column(name, Kind.PROPORTION, label, help, min_value=0, max_value=max_value)


def _check(row: Row) -> Iterator[tuple[str, str]]:
    yield from tranche_needs_grant(row)
    if row["exit_date"] is not None and row["exit_probable"] == "no":
        yield "exit_date", Message("exit_not_probable", "cannot be expected if no exit is probable")
    elif row["exit_date"] is not None and row["exit_date"] < row["date"]:
        yield (
            "exit_date",
            Message("exit_in_the_past", "is before the estimate itself. If the exit has happened, record it"),
        )
    if row["expected_to_vest"] is not None and row["grant"] is None:
        yield (
            "expected_to_vest",
            Message(
                "grant_required", "is a share of one grant, so name the grant, or give an annual leaver rate"
            ),
        )
    if row["expected_to_vest"] is not None and row["annual_leaver_rate"] is not None:
        yield (
            "expected_to_vest",
            Message(
                "leavers_given_twice",
                "and the annual leaver rate are two ways to say one thing, so give only one",
            ),
        )


ESTIMATES = Table(
    "estimates",
    "Estimates",
    "estimate",
    "How many awards you expect to vest. A new estimate applies from its date, with a catch-up.",
    (
        dated("Applies from"),
        ANY_GRANT,
        ANY_TRANCHE,
        ANY_COHORT,
        _share("annual_leaver_rate", "Annual leaver rate", "The share of holders who forfeit each year.", 1),
        _share(
            "expected_to_vest",
            "Expected to complete service",
            "Instead of a rate: the share of the grant whose holders will stay, counting those already gone.",
            1,
        ),
        _share("performance", "Performance", "How far the non-market target is expected to be met."),
        _share(
            "market_performance",
            "Market performance",
            "The share expected to pass the market test. For tax only.",
        ),
        _share(
            "met_today", "Met today", "How far the target would be met if tested now. For diluted earnings."
        ),
        Column("vest_date", Kind.DATE, "Expected vest date", "Where a non-market target sets the date."),
        replace(FAIR_VALUE, help="The grant-date value of the non-market outcome that is now expected."),
        Column("exit_date", Kind.DATE, "Expected exit date", "When you now expect a sale or a listing."),
        Column(
            "exit_probable",
            # A box that is left unticked would say no.
            Kind.CHOICE,
            "An exit is probable",
            "While it is not, awards that vest on an exit have no expense.",
            choices={"yes": "Yes", "no": "No"},
        ),
    ),
    models.Estimate,
    key=("date", "grant", "tranche", "cohort"),
    sparse=True,
    check=_check,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=True,
        ties_holders=("expected_to_vest",),
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: ("vest_date",), ValuationUse.EVENT_DATES: ("vest_date", "exit_date")},
    ),
)


def _check_outcome(row: Row) -> Iterator[tuple[str, str]]:
    original = row["achieved_on_original_terms"]
    if original is not None and row["kind"] != "non_market":
        yield "achieved_on_original_terms", Message("only_non_market", "is only for a non-market target")
    if original is not None and original < row["achieved"]:
        yield (
            "achieved_on_original_terms",
            Message("only_harder_target", "is only for a target that was made harder; an easier one applies"),
        )


OUTCOMES = Table(
    "outcomes",
    "Outcomes",
    "outcome",
    "How far a condition was met. A tranche with a performance condition vests only once this is recorded.",
    (
        dated("Known on"),
        GRANT,
        ANY_TRANCHE,
        # An exit has no outcome: it is recorded in `exits`.
        replace(KIND, choices={kind: KIND.choices[kind] for kind in KINDS}),
        replace(
            _share("achieved", "Achieved", "The share of the award that passed the test."), required=True
        ),
        _share(
            "achieved_on_original_terms",
            "Achieved on the original target",
            "Only where a non-market target was made harder. The original cost follows this (IFRS 2 B44).",
        ),
        replace(ANY_HOLDER, help="Blank means every holder who has no outcome of their own."),
    ),
    models.Outcome,
    key=("grant", "tranche", "holder", "kind"),
    check=_check_outcome,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: True, ValuationUse.HOLDINGS: True, ValuationUse.EVENT_DATES: True},
    ),
)
