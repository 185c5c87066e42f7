"""The `prices` and `yield_curves` tables."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS, ValuationUse
from esoapp.register.tables.common import dated


def _check_price(row: Row) -> Iterator[tuple[str, str]]:
    if row["close"] == 0:
        yield "close", Message("not_positive", "must be above nil; leave out a day that has no price")


PRICES = Table(
    "prices",
    "Share prices",
    "price",
    "Closing prices as quoted on the day, in pounds and not pence.",
    (
        dated("Date"),
        Column("close", Kind.AMOUNT, "Closing price", required=True, min_value=0),
        Column("ticker", Kind.TEXT, "Ticker", "Only for a peer. Blank means your own shares."),
        Column(
            "dividend_adjusted",
            Kind.FLAG,
            "Adjusted for dividends",
            "The close is from a series that already includes dividends, so TSR does not add them again.",
            default=False,
            loaded=False,
            shown_with=("dividends",),
        ),
    ),
    models.Price,
    key=("date", "ticker"),
    check=_check_price,
    effects=replace(MEASURES_ONLY, valuation={ValuationUse.INPUT: True}),
)

YIELD_CURVES = Table(
    "yield_curves",
    "Yield curves",
    "spot rate",
    "Government spot rates by maturity. The Bank of England's workbook can be imported as it is.",
    (
        dated("Date"),
        Column(
            "years",
            Kind.NUMBER,
            "Maturity (years)",
            required=True,
            min_value=Fraction(1, 1000),
            max_value=100,
        ),
        Column(
            "rate",
            Kind.PROPORTION,
            "Spot rate",
            "Continuously compounded.",
            required=True,
            min_value=Fraction(-1, 5),
            max_value=Fraction(1, 2),
        ),
    ),
    models.YieldPoint,
    key=("date", "years"),
    # A curve only proposes an assumption.
    effects=NO_EFFECTS,
)
