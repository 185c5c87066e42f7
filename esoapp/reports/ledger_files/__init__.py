"""The journal as files that an accounting package imports. Each follows its package's published layout."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, cast

from django.utils.text import slugify

from esoapp.messages import Message
from esoapp.models import Entity
from esoapp.problems import Refused
from esoapp.register.store.company import company
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.definitions.journal.postings import Journal, Posting
from esoapp.reports.definitions.journal.report import JournalRows, is_narrowed
from esoapp.reports.engine.labels import latest_known
from esoapp.reports.ledger_files.custom import custom_layout, custom_layout_names
from esoapp.reports.ledger_files.packages import LAYOUTS, JournalBatch, LedgerLayout
from esoapp.reports.ledger_files.text import check_codes, file_content


@dataclass(frozen=True)
class LedgerFiles:
    """A journal's files for one accounting package, with any warnings."""

    stem: str
    # The content of each, by its name.
    files: dict[str, bytes]
    warnings: tuple[str, ...]
    charset: str = "utf-8"

    def archive(self) -> bytes:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in self.files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


def layout_labels(query: Query) -> dict[str, str]:
    """The label of each layout by its name: the built-in ones, and then the company's own."""
    own = custom_layout_names(latest_known(query))
    return {name: layout.label for name, layout in LAYOUTS.items()} | {name: name for name in own}


def _layout(name: str, query: Query) -> LedgerLayout:
    if name not in (known := layout_labels(query)):
        raise Refused(
            Message(
                "unknown_layout",
                "There is no layout called {name}. The layouts are {known}.",
                name=name,
                known=", ".join(known),
            )
        )
    return LAYOUTS.get(name) or custom_layout(name, latest_known(query))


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
    groups = tuple(dict.fromkeys((*query.by, *_layout(layout_name, query).groups)))
    query = replace(query, by=groups)
    return laid_out(layout_name, journal_postings(query), query)


def journal_postings(query: Query) -> Journal:
    """The journal's postings, which can be laid out for any number of packages."""
    return cast(JournalRows, build_report("journal", query).rows).postings


def laid_out(layout_name: str, postings: Journal, query: Query) -> LedgerFiles:
    """The files that hold a query's postings in one package's layout."""
    layout = _layout(layout_name, query)
    stem = f"journal-{slugify(layout_name)[:40]}-{query.start}-to-{query.end}"
    parts = list(_parts(layout, postings)) or [("", [])]
    files, replaced, shared = {}, set[str](), _batch(postings, latest_known(query))
    translated = len(parts) > 1 and any(
        lines[0].currency not in ("", shared.book_currency) for _, lines in parts
    )
    for number, (entity, lines) in enumerate(parts, 1):
        # The number keeps apart two entities whose names differ only in what a file's name cannot hold.
        words = [stem, f"{number}-of-{len(parts)}" * (len(parts) > 1), slugify(entity)[:40]]
        # Few layouts have a column for the currency, so in an archive only a file's name can say it.
        name = "-".join(filter(None, [*words, lines[0].currency.lower() if translated else ""]))
        check_codes(layout, {line.account.code for line in lines})
        batch = replace(shared, number=number if len(parts) > 1 else None)
        rows = [layout.row(replace(batch, line_number=place), line) for place, line in enumerate(lines, 1)]
        places = max((line.places for line in lines), default=2)
        fields = tuple(replace(field, places=places) for field in layout.fields)
        files[f"{name}.csv"], lacking = file_content(replace(layout, fields=fields), rows)
        replaced |= lacking
    warnings = [*postings.warnings, *layout.warnings(postings)]
    if replaced:
        warnings.append(
            Message(
                "characters_replaced",
                "A file for {ledger} cannot hold these characters, so they were replaced: {characters}",
                ledger=layout.label,
                characters=" ".join(sorted(replaced)),
            )
        )
    return LedgerFiles(stem, files, tuple(warnings), "windows-1252" if layout.encoding else "utf-8")


def _parts(layout: LedgerLayout, postings: Journal) -> Iterator[tuple[str, list[Posting]]]:
    """A file is cut only between entries, and holds one currency."""
    by_entity: dict[tuple[str, str], list[Posting]] = {}
    for posting in postings:
        entity = (posting.entity or "") if layout.one_company else ""
        by_entity.setdefault((entity, posting.currency), []).append(posting)
    for (entity, _), lines in sorted(by_entity.items()):
        part: list[Posting] = []
        for _key, entry in groupby(lines, lambda line: (line.end, line.groups, line.description)):
            more = list(entry)
            if layout.max_lines and len(more) > layout.max_lines:
                raise Refused(
                    Message(
                        "entry_too_long",
                        "An entry has {count} lines, which is more than a file for {ledger} can hold. Split the "
                        "journal by plan.",
                        count=len(more),
                        ledger=layout.label,
                    )
                )
            if layout.max_lines and len(part) + len(more) > layout.max_lines:
                yield entity, part
                part = []
            part += more
        yield entity, part


def _batch(postings: Journal, as_of: int) -> JournalBatch:
    """Names and settings are today's, even for a closed period, since the ledger must recognise them today."""
    details = company(as_of)
    stated = Entity.objects.known_at(as_of).filter(ledger_name__isnull=False)
    names: dict[str, Any] = dict(stated.values_list("entity", "ledger_name"))
    renames = [each for each in renames_between(0, as_of) if not each.merged]
    former = {old: names[new] for old, new in new_names(renames).get("entity", {}).items() if new in names}
    # The consolidated journal goes into the parent's ledger.
    whole = {"": names[parent]} if (parent := details.policies.parent_entity) in names else {}
    return JournalBatch(
        postings.query.by,
        postings.company_name,
        book_currency=details.currency,
        xero_tax_rate=details.settings["xero_tax_rate"],
        ledger_names=former | names | whole,
    )
