"""The `entities` and `exchange_rates` tables."""

import re
from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS, Checks
from esoapp.register.tables.common import dated

MAX_RATE = 10**7


def _check_currency(row: Row) -> Iterator[tuple[str, str]]:
    if row["currency"] is not None and not re.fullmatch(r"[A-Z]{3}", row["currency"]):
        yield "currency", Message("not_a_currency", "is not a three-letter currency code, such as GBP")


def _check_entity(row: Row) -> Iterator[tuple[str, str]]:
    if row["country"] == "UK" or not re.fullmatch(r"[A-Z]{2}", row["country"]):
        yield (
            "country",
            Message("not_a_country", "is not a two-letter country code, such as US, or GB for the UK"),
        )
    yield from _check_currency(row)


def _check_rate(row: Row) -> Iterator[tuple[str, str]]:
    yield from _check_currency(row)
    if not row["rate"]:
        yield "rate", Message("nil_exchange_rate", "must be above nil")


ENTITIES = Table(
    "entities",
    "Entities",
    "entity",
    "Each employing entity's country, currency and ledger. One with no row here is British, in the book's currency.",
    (
        Column("entity", Kind.TEXT, "Employing entity", "As the awards name it.", required=True),
        Column(
            "country", Kind.TEXT, "Country", "A two-letter code, such as US.", default="GB", capitals=True
        ),
        Column(
            "currency",
            Kind.TEXT,
            "Currency",
            "The three-letter code of the currency that it keeps its books in. Blank means the book's.",
            capitals=True,
        ),
        Column(
            "recharge",
            Kind.CHOICE,
            "The parent recharges it",
            "Blank means the company's policy.",
            choices={
                "none": "Nothing",
                "expense": "The expense, as it accrues",
                "gain": "The gain, on exercise",
                "accrued_gain": "The gain, as it accrues",
            },
        ),
        Column(
            "parent_pays_cash",
            Kind.FLAG,
            "The parent pays its cash-settled awards",
            "Its own books then treat them as equity-settled, and the parent has the liability (IFRS 2.43B).",
        ),
        Column("ledger_name", Kind.TEXT, "Name in the ledger", "Blank means the same name.", loaded=False),
        Column("paye_reference", Kind.TEXT, "PAYE reference", "Such as 123/AB456.", loaded=False),
    ),
    models.Entity,
    key=("entity",),
    check=_check_entity,
    shown_with=("entities", "exchange_rates"),
    effects=replace(MEASURES_ONLY, checks=Checks.AWARDS),
)

EXCHANGE_RATES = Table(
    "exchange_rates",
    "Exchange rates",
    "exchange rate",
    "The rates that translate reports into another currency. The book's own figures never depend on them.",
    (
        dated("Date"),
        Column(
            "currency",
            Kind.TEXT,
            "Currency",
            "A three-letter code, such as USD.",
            required=True,
            capitals=True,
        ),
        Column(
            "rate",
            Kind.NUMBER,
            "Rate",
            "Its units to one of the book's, such as 1.25 dollars to the pound.",
            required=True,
            min_value=0,
            max_value=MAX_RATE,
        ),
        Column(
            "kind",
            Kind.CHOICE,
            "Kind of rate",
            "An average covers the days since the average before it, up to a year.",
            default="spot",
            choices={"spot": "Spot", "average": "Average"},
        ),
    ),
    models.ExchangeRate,
    key=("date", "currency", "kind"),
    check=_check_rate,
    previewed=True,
    shown_with=("exchange_rates",),
    # Translation is a layer over reports, and reads these for itself.
    effects=NO_EFFECTS,
)
