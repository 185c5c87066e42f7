"""The `dividends` table."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, ValuationUse
from esoapp.register.tables.common import dated


def _check_dividend(row: Row) -> Iterator[tuple[str, str]]:
    if row["amount"] == 0:
        yield "amount", Message("no_dividend", "must be above nil; leave out a day that has no dividend")


DIVIDENDS = Table(
    "dividends",
    "Dividends",
    "dividend",
    "Dividends on one share, in pounds and not pence. Awards with dividend equivalents accrue them, and they "
    "count in total shareholder return.",
    (
        dated("Ex-dividend date"),
        Column(
            "amount",
            Kind.AMOUNT,
            "Dividend",
            "For one share of that day. Add together any that share an ex-dividend date.",
            required=True,
            min_value=0,
        ),
        Column("ticker", Kind.TEXT, "Ticker", "Only for a peer. Blank means your own shares."),
    ),
    models.Dividend,
    key=("date", "ticker"),
    check=_check_dividend,
    shown_with=("dividends",),
    effects=replace(MEASURES_ONLY, valuation={ValuationUse.INPUT: True}),
)
