"""The audit pack: one zip file for a period, read from one version of the book."""

import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from typing import IO

from django.db.models import Q

from esoapp.exports.pack.archive import Archive
from esoapp.exports.pack.attachments import add_attachments
from esoapp.exports.pack.contents import Contents
from esoapp.exports.pack.facts import changes_csv, facts_csv
from esoapp.exports.pack.guide import guide
from esoapp.exports.pack.policies import POLICIES_PAGE, policies_page, settings_csv
from esoapp.exports.pack.review import requests_csv, signed_csv, signed_in_period
from esoapp.exports.pack.schedules import PackSchedule, schedules
from esoapp.exports.pack.scope import PackScope, scope_of
from esoapp.exports.progress import Watcher, ignore_progress
from esoapp.models import Change, ChangeRequest
from esoapp.problems import Problem, Refused
from esoapp.register.loading import sharing_books
from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import HOLDERS
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.ledger import ACCOUNTS
from esoapp.register.tables.listed.narrative import NOTE_WORDING
from esoapp.register.tables.opening_balances import COMPARATIVES
from esoapp.register.tables.valuations import VALUATIONS
from esoapp.reports.engine.labels import CURRENT_LABELS
from esoapp.reports.ledger_files import journal_postings, laid_out
from esoapp.reports.ledger_files.packages import LAYOUTS
from esoapp.reports.pages.memos import memo_documents
from esoapp.reports.writers.delimited import csv_chunks

# Without the expense, there is nothing to audit.
_ESSENTIAL = "expense"
_WHOLE = 1000
# Roughly how much of the time goes on the workbook.
_WORKBOOK = 600


def pack_name(start: date, end: date) -> str:
    """The default file name of a period's audit pack."""
    return f"audit-pack-{start}-to-{end}.zip"


def write_pack(
    file: IO[bytes],
    start: date,
    end: date,
    watch: Watcher = ignore_progress,
    latest: int | None = None,
    stated: Collection[str] = (),
) -> Contents:
    """Writes the audit pack, of the book at the change `latest` or as it is now.

    `stated` names the options answered yes.
    """
    scope = scope_of(start, end, latest, stated)
    with Archive(file, scope.recorded_at) as archive, sharing_books():
        pack = _Pack(archive, scope)
        steps: list[tuple[str, Callable[[], None]]] = [
            *((f"Writing {each.file}", partial(pack.schedule, each)) for each in schedules(scope)),
            ("Writing the ledger files", pack.ledger_files),
            ("Writing the records", pack.facts),
            ("Writing the approvals", pack.review),
            ("Writing the valuation memos", pack.memos),
            ("Writing the attachments", partial(add_attachments, archive, scope, pack.contents)),
            ("Writing the policies", pack.policies),
        ]
        for place, (doing, step) in enumerate(steps):
            watch(doing, (_WHOLE - _WORKBOOK) * place // len(steps), _WHOLE)
            step()
        pack.workbook(
            lambda doing, done, of: watch(doing, _WHOLE - _WORKBOOK * (of - done) // max(of, 1), _WHOLE)
        )
        archive.add("README.txt", guide(scope, pack.contents))
        archive.add_checksums()
    return pack.contents


class _Pack:
    def __init__(self, archive: Archive, scope: PackScope) -> None:
        self._archive, self._scope, self.contents = archive, scope, Contents()

    def schedule(self, schedule: PackSchedule) -> None:
        def chunks() -> Iterator[bytes]:
            report = schedule.build()
            if schedule.query.start and schedule.query.start > self._scope.end:
                # What is doubtful about later years is no warning about this period's figures.
                report = replace(report, notes=(*report.notes, *report.warnings), warnings=())
            self.contents.warnings |= dict.fromkeys(report.warnings)
            self.contents.notes.setdefault(report.title, report.notes)
            return csv_chunks(report)

        self._add(schedule.file, schedule.about, chunks)
        if schedule.report == _ESSENTIAL and (reasons := self.contents.not_made.get(schedule.file)):
            raise Refused(map(Problem, reasons))

    def ledger_files(self) -> None:
        """The monthly journal in each package's layout. A group's is by entity, as each keeps its own ledger."""
        journal = next(each.query for each in schedules(self._scope) if each.report == "journal")
        by = ("entity",) if self._scope.company.policies.parent_entity else ()
        query = replace(journal, period="month", by=by)
        try:
            postings = journal_postings(query)
            found = {name: laid_out(name, postings, query) for name in LAYOUTS}
        except Refused as refusal:
            self._not_made("ledger/journal.csv", refusal)
            return
        for layout, files in found.items():
            for name, content in files.files.items():
                self._archive.add(self._archive.free_name(f"ledger/{layout}", name), [content])
        self.contents.made["ledger/"] = (
            "Each month's journal, as files for accounting packages. They are made afresh with the pack, and are "
            "not a record of what was posted."
        )

    def facts(self) -> None:
        scope = self._scope
        for table in FACT_TABLES.values():
            self._archive.add(f"facts/{table.name}.csv", facts_csv(table, scope.as_of))
        self.contents.made["facts/"] = "Every record, with who entered it and who deleted it, when and why."
        changes = Change.objects.filter(pk__lte=scope.as_of)
        self._add("changes.csv", "Every change to the book, closes included.", partial(changes_csv, changes))
        if scope.closed:
            later = Change.objects.filter(pk__gt=scope.as_of, pk__lte=scope.latest)
            about = "Changes made since, which are not in these figures."
            self._add("changes_after_the_close.csv", about, partial(changes_csv, later))
            self._later_records()

    def _later_records(self) -> None:
        """The tables that the schedules read after the close, where they have changed since."""
        scope = self._scope
        labels = (ACCOUNTS, HOLDERS, CONDITIONS, VALUATIONS) if CURRENT_LABELS.name in scope.stated else ()
        later = scope.as_of + 1, scope.latest
        for table in (COMPARATIVES, NOTE_WORDING, *labels):
            if (
                all_records(table)
                .filter(Q(recorded__id__range=later) | Q(withdrawn__id__range=later))
                .exists()
            ):
                about = f"{table.label}, as the schedules read them after the close."
                name = f"facts_after_the_close/{table.name}.csv"
                self._add(name, about, partial(facts_csv, table, scope.latest))

    def review(self) -> None:
        if (signed := signed_in_period(self._scope)).exists():
            about = "The list of changes that was signed at each close in the period, as it read then."
            self._add("signed_changes.csv", about, partial(signed_csv, signed))
        if ChangeRequest.objects.exists():
            about = "Every change that has been sent for approval, with who decided on it and why."
            self._add("approval_requests.csv", about, requests_csv)

    def memos(self) -> None:
        count = 0
        for name, page in memo_documents(self._scope.as_of, self._scope.end):
            self._archive.add(self._archive.free_name("memos", name), [page])
            count += 1
        self.contents.made["memos/"] = (
            f"A memo for each value that esoapp calculated: {count:,} in all. A value that was entered or "
            "imported has none here, and schedules/valuations.csv gives its source."
        )

    def policies(self) -> None:
        self._add("policies/settings.csv", "The policies that apply.", partial(settings_csv, self._scope))
        self._add(f"policies/{POLICIES_PAGE}", "The method behind each figure.", policies_page)

    def workbook(self, watch: Watcher) -> None:
        # XlsxWriter is slow to import, and every page imports this module.
        from esoapp.exports.pack.workbook import write_workbook

        with tempfile.TemporaryFile() as file:
            write_workbook(file, self._scope, watch)
            file.seek(0)
            about = "Each line's expense and tax as live formulas, tied to the schedules."
            self._add("workbook.xlsx", about, lambda: iter(partial(file.read, 1 << 20), b""))

    def _add(self, name: str, about: str, make: Callable[[], Iterable[bytes]]) -> None:
        """In the place of a file that cannot be made goes one that says why."""
        try:
            chunks = make()
        except Refused as refusal:
            self._not_made(name, refusal)
        else:
            self._archive.add(name, chunks)
            self.contents.made[name] = about

    def _not_made(self, name: str, refusal: Refused) -> None:
        reasons = self.contents.not_made[name] = tuple(problem.with_place for problem in refusal.problems)
        lines = [f"{name} could not be made.", "", *reasons, ""]
        self._archive.add(f"{name.rpartition('.')[0]}.NOT-MADE.txt", ["\n".join(lines).encode()])
