"""The company's own wording for one period's note."""

from collections.abc import Iterator
from datetime import date

from esoapp.messages import Message
from esoapp.models import NoteWording
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.register.tables.listed.narrative import PASSAGES
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.prose.wording import listed
from esoapp.reports.definitions.disclosure.published import own_entity
from esoapp.reports.engine.labels import latest_known
from esoapp.reports.engine.snapshots import SnapshotCache


def passage_label(passage: str, plan: str) -> str:
    """What users call a passage, such as "Description of the plan (LTIP)"."""
    return f"{PASSAGES[passage]} ({plan})" if plan else PASSAGES[passage]


class Narrative:
    """The passages in force for the note to a day: for each, the last written for that period or an earlier one.

    They are read from the latest book, since accounts are written after their year is closed. An entity's own note
    has its own wording where there is any, and otherwise the group's.
    """

    def __init__(self, query: Query, end: date) -> None:
        self._end, latest = end, latest_known(query)
        # A closed period keeps the names that it was closed with, and the wording follows renames.
        named_at = SnapshotCache(query).closed_period_of(query.end or end).version.as_of
        self._renamed = new_names(renames_between(named_at, latest))
        entity = own_entity(query)
        self.entity = entity and self._renamed.get("entity", {}).get(entity, entity)
        rows = NoteWording.objects.known_at(latest).filter(period_end__lte=end)
        self._rows = {
            (row.passage, row.plan or ""): row
            for row in sorted(rows, key=lambda row: (row.entity is not None, row.period_end))
            if row.entity in (None, self.entity)
        }
        self._used: dict[tuple[str, str], NoteWording] = {}

    def current_name(self, plan: str) -> str:
        return self._renamed.get("plan", {}).get(plan, plan)

    def text(self, passage: str, plan: str = "") -> str | None:
        """The company's words for a passage, or None where the standard ones apply."""
        row = self._rows.get((passage, self.current_name(plan)))
        return row.text if row else None

    def entries(self, plan: str = "") -> Iterator[NoteEntry]:
        """The passages about one plan, or those about none."""
        for passage in PASSAGES:
            if text := self.text(passage, plan):
                self._used[passage, plan] = self._rows[passage, self.current_name(plan)]
                yield NoteEntry("narrative", passage, passage_label(passage, plan), text=text)

    def warnings(self) -> Iterator[str]:
        """A reminder of the passages given by `entries` that were written for an earlier period."""
        if kept := [passage_label(*key) for key, row in self._used.items() if row.period_end < self._end]:
            yield Message(
                "wording_kept",
                "This wording was kept from an earlier period: {passages}. Check that it still holds, and save it "
                "for this one.",
                passages=listed(kept),
            )
