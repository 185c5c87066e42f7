"""What an exit that a change records would give each holder."""

from collections.abc import Sequence
from typing import Any

from esoapp.models import Exit
from esoapp.problems import Refused
from esoapp.register.loading import load_book
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.exit_proceeds import holder_rows


def new_exit_proceeds() -> list[Sequence[Any]]:
    """The rows of the exit proceeds report, for the exits that the latest change recorded.

    There are none while a price or a rate is missing, which the rest of a preview names.
    """
    days = Exit.objects.filter(recorded=latest_change()).order_by("date").values_list("date", flat=True)
    if is_limited() or not days:
        return []
    book = load_book()
    try:
        return [row for day in days for row in holder_rows(book, day.toordinal(), Query())]
    except Refused:
        return []
