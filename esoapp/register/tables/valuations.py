"""The `valuations` and `assumptions` tables."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import (
    ANY_COHORT,
    ANY_GRANT,
    ANY_TRANCHE,
    FAIR_VALUE,
    GRANT,
    dated,
    tranche_needs_grant,
)
from esoapp.register.tables.points import Axis, dividend_errors, point_errors, within


def _input(
    name: str, kind: Kind, label: str, least: Fraction | int = 0, most: Fraction | int | None = None
) -> Column:
    return Column(name, kind, label, min_value=least, max_value=most, loaded=False, descriptive=True)


# What the valuer used, for the disclosure note (IFRS 2.47). No figure is calculated from them.
VALUER_INPUTS = (
    Column(
        "model",
        Kind.TEXT,
        "Model",
        "Such as Black-Scholes or Monte Carlo. This and the inputs are only for the disclosure note.",
        loaded=False,
        descriptive=True,
    ),
    _input("spot", Kind.AMOUNT, "Share price"),
    _input("volatility", Kind.PROPORTION, "Volatility", most=3),
    _input("rate", Kind.PROPORTION, "Risk-free rate", Fraction(-1, 5), Fraction(1, 2)),
    _input("dividend_yield", Kind.PROPORTION, "Dividend yield", most=Fraction(1, 2)),
    _input("expected_term", Kind.NUMBER, "Expected term, in years", most=100),
    _input("exercise_price", Kind.AMOUNT, "Exercise price"),
    _input("vest", Kind.NUMBER, "Years to vesting", most=100),
    _input("term", Kind.NUMBER, "Years to expiry", most=100),
    _input("exit_rate", Kind.PROPORTION, "Exit rate after vesting", most=Fraction(99, 100)),
    _input("exercise_multiple", Kind.NUMBER, "Exercise multiple", 1, 1000),
    _input("hurdle", Kind.AMOUNT, "Share price hurdle"),
    _input("shares", Kind.WHOLE, "Shares in issue", 1, 10**14),
)

VALUATIONS = Table(
    "valuations",
    "Outside valuations",
    "valuation",
    "Fair values calculated elsewhere. For an equity-settled award, only on or before its grant date.",
    (
        dated("Valued at"),
        GRANT,
        ANY_TRANCHE,
        ANY_COHORT,
        replace(FAIR_VALUE, required=True),
        Column("source", Kind.TEXT, "Source", "Who valued it, or the report's reference.", loaded=False),
        *VALUER_INPUTS,
    ),
    models.Valuation,
    key=("date", "grant", "tranche", "cohort"),
    fixed={"origin": models.Valuation.Origin.OUTSIDE.value},
    effects=replace(MEASURES_ONLY, checks=Checks.AWARDS, deleted_with_award=True),
)

# Written by the valuation job, which also fills in the working. Here so that one can be withdrawn or undone.
ENGINE_VALUES = replace(
    VALUATIONS,
    name="engine_values",
    label="Calculated valuations",
    help="",
    columns=tuple(column for column in VALUATIONS.columns if column not in VALUER_INPUTS),
    fixed={"origin": models.Valuation.Origin.ENGINE.value},
    # Loaded with the outside valuations, whose model it shares.
    effects=replace(VALUATIONS.effects, loading=Loading.NONE),
)

EXPECTED_TERMS = {
    "at_vesting": "exercise at vesting",
    "mid_point": "exercise midway between vesting and expiry",
    "at_expiry": "exercise at expiry",
    "history": "the average of the company's own exercises",
}
# Two ways to say one thing. The row that wins for either settles both.
ALTERNATIVES = (("volatility", "volatility_curve"), ("rate", "rate_curve"), ("dividend_yield", "dividends"))
STRIKE_TERMS = ("strike_type", "strike_days", "strike_multiple", "strike_date")

_YEARS = Axis("a number of years", Fraction(1, 1000), 100)
_CURVES = {
    "rate_curve": Axis("a rate", Fraction(-1, 5), Fraction(1, 2)),
    "volatility_curve": Axis("a volatility", 0, 3),
}


def _check(row: Row) -> Iterator[tuple[str, str]]:
    yield from tranche_needs_grant(row)
    term = row["expected_term"]
    if term is not None and term not in EXPECTED_TERMS and ("%" in term or not within(term, _YEARS)):
        yield (
            "expected_term",
            Message(
                "bad_expected_term",
                "must be a number of years up to 100, or one of: {expected_terms}",
                expected_terms=", ".join(EXPECTED_TERMS),
            ),
        )
    for name, axis in _CURVES.items():
        yield from point_errors(row, name, _YEARS, axis, "1:4%;5:4.5%")
    yield from dividend_errors(row)
    for plain, other in ALTERNATIVES:
        if row[plain] is not None and row[other] is not None:
            yield (
                other,
                Message(
                    "given_twice",
                    "and {plain} are two ways to say one thing, so give only one",
                    plain=ASSUMPTIONS.by_name[plain].named,
                ),
            )
    for name in ("performance_to_date", "peer_performance_to_date", *STRIKE_TERMS):
        if row[name] is not None and row["grant"] is None:
            yield name, Message("grant_required", "belongs to one grant, so name the grant")
    if any(row[name] is not None for name in STRIKE_TERMS):
        for name in ("strike_type", "strike_days"):
            if row[name] is None:
                yield (
                    name,
                    Message(
                        "required_for_variable_price",
                        "is needed for an exercise price that the share price sets",
                    ),
                )


ASSUMPTIONS = Table(
    "assumptions",
    "Assumptions",
    "assumption",
    "Inputs for valuations dated on or after the day given. A stored valuation never changes with them.",
    (
        dated("Applies from"),
        ANY_GRANT,
        ANY_TRANCHE,
        ANY_COHORT,
        Column(
            "model",
            Kind.CHOICE,
            "Model",
            "Blank or automatic chooses by the award's conditions and the exercise behaviour given.",
            choices={
                "employee": "Employee lattice",
                "black_scholes": "Black-Scholes",
                "automatic": "Automatic",
            },
        ),
        Column("volatility", Kind.PROPORTION, "Volatility", "A year.", min_value=0, max_value=3),
        Column(
            "rate",
            Kind.PROPORTION,
            "Risk-free rate",
            "Continuously compounded.",
            min_value=Fraction(-1, 5),
            max_value=Fraction(1, 2),
        ),
        Column(
            "dividend_yield",
            Kind.PROPORTION,
            "Dividend yield",
            "Continuously compounded.",
            min_value=0,
            max_value=Fraction(1, 2),
        ),
        Column(
            "exit_rate",
            Kind.PROPORTION,
            "Exit rate after vesting",
            "The share of holders who leave each year once vested, and so exercise or lose the option.",
            min_value=0,
            max_value=Fraction(99, 100),
        ),
        Column(
            "exercise_multiple",
            Kind.NUMBER,
            "Exercise multiple",
            "Holders exercise once the share price reaches this many times the exercise price.",
            min_value=1,
            max_value=1000,
        ),
        Column(
            "expected_term",
            Kind.TEXT,
            "Expected term",
            "For Black-Scholes: a number of years, or at_vesting, mid_point, at_expiry or history.",
        ),
        Column(
            "shares",
            Kind.WHOLE,
            "Shares in issue",
            "Allows for dilution. Only where the price comes from a business valuation, not a market.",
            min_value=1,
            max_value=10**14,
        ),
        Column(
            "dilution",
            Kind.CHOICE,
            "Dilution",
            "With shares in issue. Blank means that the price is before the options.",
            choices={
                "circular": "The price is before the options",
                "included": "The price includes the options",
                "none": "None",
            },
        ),
        Column(
            "exercise_probability",
            Kind.PROPORTION,
            "Chance of exercise",
            "The share of vested holders in the money who choose to exercise each year.",
            min_value=0,
            max_value=Fraction(99, 100),
        ),
        Column(
            "exercise_months",
            Kind.WHOLE,
            "Exercise window (months)",
            "After vesting. Blank means six for SAYE, and otherwise until expiry.",
            min_value=0,
            max_value=1200,
        ),
        Column(
            "dividends", Kind.TEXT, "Cash dividends", "Instead of a yield: 2027-05-01:0.12;2028-05-01:0.13"
        ),
        Column(
            "rate_curve", Kind.TEXT, "Rate curve", "Instead of one rate, spot rates by years: 1:4%;5:4.5%"
        ),
        Column(
            "volatility_curve",
            Kind.TEXT,
            "Volatility curve",
            "Instead of one volatility, the average up to each term: 1:45%;5:35%",
        ),
        Column(
            "holding_discount",
            Kind.CHOICE,
            "Holding discount",
            "For an award with a holding period. Blank means Finnerty's.",
            choices={"finnerty": "Finnerty", "chaffe": "Chaffe", "none": "None"},
        ),
        Column(
            "peer_volatility",
            Kind.PROPORTION,
            "Peer or index volatility",
            "For TSR. Blank measures each named peer from its prices.",
            min_value=0,
            max_value=3,
        ),
        Column(
            "correlation",
            Kind.PROPORTION,
            "Correlation",
            "For TSR, between every pair. Blank measures it from prices.",
            min_value=-1,
            max_value=1,
        ),
        Column(
            "performance_to_date",
            Kind.PROPORTION,
            "TSR to date",
            "Where the performance period has begun. Blank measures it from prices.",
            min_value=-1,
            max_value=100,
        ),
        Column(
            "peer_performance_to_date",
            Kind.PROPORTION,
            "Peer or index TSR to date",
            "The same, for every peer.",
            min_value=-1,
            max_value=100,
        ),
        Column(
            "strike_type",
            Kind.CHOICE,
            "Exercise price is set by",
            "Only where future share prices set it.",
            choices={"average": "The average close", "maximum": "The highest close"},
        ),
        Column(
            "strike_days", Kind.WHOLE, "Closes that set it", "In trading days.", min_value=1, max_value=5040
        ),
        Column(
            "strike_multiple",
            Kind.PROPORTION,
            "Share of that price",
            "Blank means 100%.",
            min_value=Fraction(1, 100),
            max_value=10,
        ),
        Column("strike_date", Kind.DATE, "Exercise price is set on", "Blank means the vest date."),
    ),
    models.Assumption,
    key=("date", "grant", "tranche", "cohort"),
    sparse=True,
    check=_check,
    effects=Effects(
        loading=Loading.NONE,
        checks=Checks.AWARDS,
        deleted_with_award=True,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: True},
    ),
)
