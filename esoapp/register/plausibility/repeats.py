"""Events and dividends that look like one already in the book, entered a second time."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from esoapp.messages import Message
from esoapp.models import Change
from esoapp.problems import Problem
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.store.records import as_rows, current_facts, value_filter
from esoapp.register.tables import FACT_TABLES

_COUNTED_EACH_TIME = ("own_shares", "exercises", "lapses")
_DAYS_BETWEEN_DIVIDENDS = 25


def repeated_events(change: Change, stored: StoredRows) -> Iterator[Problem]:
    """A form records an event again even if the book has it. A file's rows are matched to the book instead."""
    for name in _COUNTED_EACH_TIME:
        if name not in stored:
            continue
        table = FACT_TABLES[name]
        new = list(as_rows(table, current_facts(table).filter(recorded=change)[:2]))
        if len(new) != 1:
            continue
        same = [value_filter(table, column, new[0][column]) for column in table.by_name]
        if current_facts(table).filter(*same).exclude(recorded=change).exists():
            message = Message(
                "event_repeated",
                "the book already has this {noun}, with the same details, and both would count",
                noun=table.noun,
            )
            for index, _ in stored.distinct(name, "date"):
                yield stored.warning(name, index, "date", message)


def repeated_dividends(stored: StoredRows) -> Iterator[Problem]:
    """The usual slip is to enter a dividend again under its record date or its payment date."""
    new = list(stored.distinct("dividends", "ticker", "date", "amount"))
    days: dict[tuple[str | None, Decimal], list[date]] = defaultdict(list)
    recorded = current_facts(FACT_TABLES["dividends"]).values_list("ticker", "amount", "date")
    for ticker, amount, day in recorded if new else ():
        days[ticker or None, amount].append(day)
    for index, (ticker, day, amount) in new:
        near = [
            each
            for each in days[ticker or None, amount]
            if 0 < abs(each - day).days <= _DAYS_BETWEEN_DIVIDENDS
        ]
        if near:
            message = Message(
                "dividend_repeated",
                "there is a dividend of the same amount on {other}, and both would count. Record each one once, "
                "on its ex-dividend date",
                other=min(near),
            )
            yield stored.warning("dividends", index, "date", message)
