"""The book's currency, which a close fixes: amounts are never translated, so another would only relabel them."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.database.prepared import prepared
from esoapp.messages import Message
from esoapp.models import Change, Close, Line, Setting
from esoapp.problems import Problem
from esoapp.register.store.company import company


def currency_errors(change: Change) -> Iterator[Problem]:
    """The refusal of a change that leaves closed periods in another currency than they were closed in.

    It looks at the outcome, so it covers a form, an import, a deletion and an undo alike.
    """
    if not (moved := _old_and_new(change)):
        return
    old, new = moved
    closes = list(Close.objects.current().order_by("date"))
    # The first release allowed the change, so a book may need to go back to the currency of its closes.
    if closes and all(company(close.recorded_id).currency != new for close in closes):
        yield Problem(
            Message(
                "currency_fixed",
                "The currency cannot change from {old} to {new}, because the books are closed to {day} {date:%B "
                "%Y} and no amount would be converted. If the amounts were always in {new}, reopen every close "
                "first.",
                old=old,
                new=new,
                day=closes[-1].date.day,
                date=closes[-1].date,
            )
        )


def currency_warnings(change: Change) -> Iterator[Problem]:
    """The warning that awards recorded before a change of currency keep their figures."""
    if (moved := _old_and_new(change)) and Line.objects.current().filter(recorded__lt=change).exists():
        old, new = moved
        yield Problem(
            Message(
                "currency_not_converted",
                "Amounts already recorded in {old} are not converted. They are now read as {new}.",
                old=old,
                new=new,
            )
        )


@prepared
def _currency_records(change: int) -> QuerySet[Any, Any]:
    return Setting.objects.filter(Q(recorded=change) | Q(withdrawn=change), setting="currency").values_list(
        "id"
    )


def _old_and_new(change: Change) -> tuple[str, str] | None:
    if not _currency_records(change.pk):
        return None
    old, new = company(change.pk - 1).currency, company(change.pk).currency
    return None if old == new else (old, new)
