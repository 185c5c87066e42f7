"""The journal as files that an accounting package imports. Each follows its package's published layout."""

import codecs
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import cast

from django.utils.text import slugify

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.journal.postings import Journal, Posting
from esoapp.reports.definitions.journal.report import JournalRows, is_narrowed
from esoapp.reports.ledger_files.packages import LAYOUTS, JournalBatch, LedgerLayout
from esoapp.reports.writers.delimited import csv_chunks


@dataclass(frozen=True)
class LedgerFiles:
    """A journal's files for one accounting package, with any warnings."""

    stem: str
    # The content of each, by its name.
    files: dict[str, bytes]
    warnings: tuple[str, ...]

    def archive(self) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in self.files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


def ledger_files(layout_name: str, query: Query) -> LedgerFiles:
    """The journal as files in a package's layout.

    Every file balances. There is more than one where a file holds one company, or only so many lines.
    """
    if is_narrowed(query):
        raise Refused(
            Message(
                "partial_ledger_file",
                "A file for the ledger must balance, so it cannot hold only some of the journal's lines.",
            )
        )
    return laid_out(layout_name, journal_postings(query), query)


def journal_postings(query: Query) -> Journal:
    """The journal's postings, which can be laid out for any number of packages."""
    return cast(JournalRows, build_report("journal", query).rows).postings


def laid_out(layout_name: str, postings: Journal, query: Query) -> LedgerFiles:
    """The files that hold a query's postings in one package's layout."""
    layout = LAYOUTS[layout_name]
    stem = f"journal-{layout_name}-{query.start}-to-{query.end}"
    parts = list(_parts(layout, postings)) or [("", [])]
    files = {}
    for number, (entity, lines) in enumerate(parts, 1):
        # The number keeps apart two entities whose names differ only in what a file's name cannot hold.
        name = "-".join(
            filter(None, [stem, f"{number}-of-{len(parts)}" * (len(parts) > 1), slugify(entity)[:40]])
        )
        files[f"{name}.csv"] = _csv(layout, postings, lines, number if len(parts) > 1 else None)
    return LedgerFiles(stem, files, (*postings.warnings, *layout.warnings(postings)))


def _parts(layout: LedgerLayout, postings: Journal) -> Iterator[tuple[str, list[Posting]]]:
    """A file is cut only between entries."""
    by_entity: dict[str, list[Posting]] = {}
    for posting in postings:
        by_entity.setdefault((posting.entity or "") if layout.one_company else "", []).append(posting)
    for entity, lines in sorted(by_entity.items()):
        part: list[Posting] = []
        for _, entry in groupby(lines, lambda line: (line.end, line.groups, line.description)):
            more = list(entry)
            if layout.max_lines and len(part) + len(more) > layout.max_lines:
                yield entity, part
                part = []
            part += more
        yield entity, part


def _csv(layout: LedgerLayout, postings: Journal, lines: list[Posting], number: int | None) -> bytes:
    batch = JournalBatch(postings.query.by, postings.company_name, number)
    content = b"".join(
        csv_chunks(Report(layout.label, layout.fields, [layout.row(batch, line) for line in lines]))
    )
    # An importer may take the byte order mark for part of the first heading, so it stays only where it is needed.
    plain = content.removeprefix(codecs.BOM_UTF8)
    return plain if plain.isascii() else content
