"""The `currency` option of a report."""

import re

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.filters import filters_of

LOCAL = "local"
CURRENCY = Column(
    "currency",
    Kind.TEXT,
    "Currency",
    "A three-letter code, or local for each entity's own.",
    shown_with=("exchange_rates",),
)


def currency_asked(query: Query) -> str | None:
    """The code that a query asks for, or `LOCAL`. None for the book's own currency. Raises `Refused`."""
    if not (text := (query.option(CURRENCY.name) or "").strip()):
        return None
    if text.lower() == LOCAL:
        if "entity" in query.by or len(filters_of(query).get("entity", ())) == 1:
            return LOCAL
        message = Message(
            "local_needs_entity",
            "gives each entity its own currency, so the report must be grouped by entity, or be for one entity",
        )
    elif re.fullmatch(r"[A-Za-z]{3}", text):
        return None if text.upper() == company(query.as_of).currency else text.upper()
    else:
        message = Message("not_a_report_currency", "must be a three-letter code, such as USD, or local")
    raise Refused([Problem(message, column=CURRENCY.name, value=text)])
