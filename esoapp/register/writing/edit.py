"""A change in progress: it writes, then checks the book as it would be left, and keeps all or nothing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from esoapp.database.context import book_connection
from esoapp.messages import Message
from esoapp.models import Change
from esoapp.problems import Implausible, Problem, Refused
from esoapp.register.checks.consistency import book_errors
from esoapp.register.checks.pruning import orphaned_records
from esoapp.register.incoming.awards import split_awards
from esoapp.register.incoming.matching import match
from esoapp.register.incoming.references import known_rows
from esoapp.register.incoming.rows import IncomingRows
from esoapp.register.incoming.schemes import with_implied_terms
from esoapp.register.incoming.superseding import supersede_leavers
from esoapp.register.incoming.validation import valid_rows
from esoapp.register.incoming.whole_awards import WholeAwards
from esoapp.register.plausibility import implausible
from esoapp.register.schema.definitions import Rows, Table
from esoapp.register.store.changes import Author, begin_change, writing
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import all_records
from esoapp.register.store.storage import mark_withdrawn, store
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import AWARD_PARTS, AWARDS, LINES
from esoapp.register.tables.events import LEAVERS
from esoapp.register.tables.lifecycle import EVENT_VALUES
from esoapp.register.tables.private.share_classes import COMPANY_VALUATIONS, SHARE_VALUES
from esoapp.register.writing.relisting import note_relisted
from esoapp.register.writing.unused_values import orphaned_share_values, unused_by

UNCONFIRMED = Problem(
    Message(
        "unconfirmed_update",
        "Nothing was saved, because it differs from what is recorded. To change the book, correct the record, or "
        "import again and confirm the update (--update on the command line).",
        page="This differs from what is already recorded. To change that, open it and correct it.",
    )
)
_AWARD_TABLES = {table.name for table in (AWARDS, *AWARD_PARTS)}


class Edit:
    """A change in progress, which adds and deletes records and collects its problems and its receipt."""

    def __init__(self, change: Change) -> None:
        self.change = change
        self.receipt = Receipt(change.pk)
        self.problems: list[Problem] = []
        self._unconfirmed: list[Problem] = []
        # The ids of the records that a row agreed with.
        self.skipped: dict[Table, list[int]] = defaultdict(list)
        # The rows that were stored, in order, so that an error found in a record can be traced to its row.
        self._stored: dict[str, tuple[IncomingRows, list[int]]] = {}

    @property
    def has_errors(self) -> bool:
        """Whether there is any problem other than differences that only wait to be confirmed."""
        return len(self.problems) > len(self._unconfirmed)

    def differ(self, differences: Sequence[Problem], *, update: bool) -> None:
        """Notes differences from the book, which are refused unless `update` is set."""
        if update:
            self.receipt.differences += differences
        else:
            self.problems += differences
            self._unconfirmed += differences

    def withdraw(self, table: Table, facts: QuerySet[Any]) -> None:
        self.receipt.withdrawn[table.name] += facts.update(withdrawn=self.change)

    def add(self, batch: Sequence[Rows], *, update: bool = False, repeat: bool = False) -> None:
        sources: dict[Table, list[Rows]] = defaultdict(list)
        awards: list[Rows] = []
        completed = (with_implied_terms(r, self.problems) if r.table is AWARDS else [r] for r in batch)
        for given in chain.from_iterable(completed):
            rows = valid_rows(given, self.problems)
            if rows.table is AWARDS:
                sound, parts = split_awards(rows, self.problems)
                awards.append(sound)
                for part in parts:
                    sources[part.table].append(part)
            elif len(rows):
                sources[rows.table].append(rows)
        awards_failed = self.has_errors and any(problem.table in _AWARD_TABLES for problem in self.problems)
        whole_awards = WholeAwards(awards)
        for table in [table for table in FACT_TABLES.values() if table in sources]:
            incoming = IncomingRows(table, sources.pop(table))
            known = known_rows(incoming, self.problems, awards_failed=awards_failed)
            found = match(incoming, known, self.problems, repeat=repeat)
            whole_awards.compare(incoming, found, self.problems)
            if table is LEAVERS:
                supersede_leavers(incoming, found)
            self.differ(found.differences, update=update)

            mark_withdrawn(table, [*found.replaces.values(), *found.drops], self.change)
            if written := sorted([*found.new, *found.replaces]):
                columns = incoming.complete(written)
                if table.check:
                    self.problems += _errors_once_merged(incoming, written, columns)
                store(table, columns, self.change)
                self._note_stored(incoming, written)
                self.receipt.warnings += _future_dates(incoming, written, self.change)
            self.receipt.added[table.name] += len(found.new)
            self.receipt.corrected[table.name] += len(found.replaces)
            self.receipt.withdrawn[table.name] += len(found.drops)
            self.receipt.skipped[table.name] += len(found.skipped)
            self.skipped[table] += found.skipped

    def _note_stored(self, incoming: IncomingRows, written: list[int]) -> None:
        if earlier := self._stored.get(incoming.table.name):
            earlier[1].extend(index + len(earlier[0]) for index in written)
            earlier[0].extend(incoming)
        else:
            self._stored[incoming.table.name] = incoming, written

    def finish(self) -> None:
        if all_records(LINES).filter(withdrawn=self.change).exists():
            for table, facts in orphaned_records(self.change):
                self.withdraw(table, facts)
        for facts in unused_by(self.change) if self.receipt.changed and not self.problems else ():
            self.withdraw(EVENT_VALUES, facts)
        if self.receipt.withdrawn[COMPANY_VALUATIONS.name] or self.receipt.corrected[COMPANY_VALUATIONS.name]:
            self.withdraw(SHARE_VALUES, orphaned_share_values(self.change))
        if self.receipt.changed:
            errors, warnings = book_errors(self.change, self._stored)
            self.problems += errors
            self.receipt.warnings += () if self.problems else implausible(self.change, self._stored, warnings)
        if self.problems:
            # A schedule makes many records of one row, and they share its errors.
            problems = sorted(dict.fromkeys(self.problems), key=lambda p: (p.source, p.row or 0))
            raise Refused([*problems, UNCONFIRMED] if self._unconfirmed else problems)


def make_change(author: Author, kind: str, work: Callable[[Edit], None]) -> Receipt:
    """Runs `work` as one change, checks the book, and keeps all or nothing. A form sent twice is saved once."""
    with writing():
        if author.token and Change.objects.filter(token=author.token).exists():
            return Receipt()
        edit = Edit(begin_change(author, kind))
        work(edit)
        edit.finish()
        receipt = edit.receipt
        _refuse_unless_confirmed(receipt, author)
        if receipt.changed:
            edit.change.summary = receipt.summary
            edit.change.save()
            if kind == "import":
                note_relisted(edit.change, edit.skipped)
        else:
            book_connection().set_rollback(True)
            receipt.change = None
    for counts in (receipt.added, receipt.corrected, receipt.withdrawn, receipt.skipped):
        counts += Counter()  # Drops the zeros.
    return receipt


def _refuse_unless_confirmed(receipt: Receipt, author: Author) -> None:
    asked = [warning for warning in receipt.warnings if isinstance(warning, Implausible)]
    if author.confirmed is not None and not author.confirmed.issuperset(warning.key for warning in asked):
        raise Refused(asked)


def _errors_once_merged(
    incoming: IncomingRows, rows: Sequence[int], columns: dict[str, list[Any]]
) -> Iterator[Problem]:
    """Rows that are each sound can be unsound once filled in from each other, or from the existing record."""
    for index, cells in zip(rows, zip(*columns.values(), strict=True), strict=True):
        for name, message in (
            incoming.table.check(dict(zip(columns, cells, strict=True))) if incoming.table.check else ()
        ):
            yield incoming.problem(index, message, name)


def _future_dates(incoming: IncomingRows, rows: Sequence[int], change: Change) -> Iterator[Problem]:
    today = timezone.localdate(change.at)
    for name in {"date", "grant_date"}.intersection(incoming.columns):
        if future := [index for index in rows if incoming.columns[name][index] > today]:
            more = f", and so are {len(future) - 1:,} more" if len(future) > 1 else ""
            yield incoming.problem(
                future[0], Message("in_the_future", "is in the future{more}", more=more), name
            )
