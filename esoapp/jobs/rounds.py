"""Which books an idle worker looks in. Opening every one each time would keep a processor busy."""

from collections import deque
from typing import NamedTuple

from esoapp.database.context import FIRST_BOOK
from esoapp.database.schema import schema_version
from esoapp.models import Tenant

# Books that show no sign of work are still looked in, this many each time, in case a sign was lost.
QUIET_BATCH_SIZE = 3


class Visit(NamedTuple):
    """A book to look in. An archived one may finish its jobs, but none is started for it."""

    book: str
    archived: bool = False


class Rounds:
    """One worker's memory of what it last saw in each book."""

    def __init__(self) -> None:
        self._seen: dict[str, int | None] = {}
        self._turns: deque[str] = deque()

    def due(self) -> list[Visit]:
        """The first book, those that have changed or have an unfinished job, and the next few of the rest."""
        usable = Tenant.objects.filter(schema=schema_version()) | Tenant.objects.filter(book=FIRST_BOOK)
        listed = {each.book: each for each in usable}
        if not listed:
            return [Visit(FIRST_BOOK)]
        if not self._turns:
            self._turns.extend(listed)
        due = {FIRST_BOOK, *(self._turns.popleft() for _ in range(min(QUIET_BATCH_SIZE, len(self._turns))))}
        for book, each in listed.items():
            change = each.summary.get("change")
            if self._seen.setdefault(book, change) != change or each.summary.get("waiting", {}).get("jobs"):
                self._seen[book] = change
                due.add(book)
        return [Visit(book, each.archived) for book, each in listed.items() if book in due]
