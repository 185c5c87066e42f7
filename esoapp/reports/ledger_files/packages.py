"""What each accounting package wants on a line of a journal."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.definitions.journal.postings import Journal, Posting
from esoapp.reports.engine.grouping import group_field

_SAGE_DETAILS = 60
_SAGE_DEPARTMENT = re.compile(r"[0-9]{1,3}")


@dataclass(frozen=True)
class JournalBatch:
    """What the lines of one file share."""

    by: tuple[str, ...]
    company_name: str
    # Which file it is, where there are several.
    number: int | None

    def groups(self, line: Posting) -> dict[str, str]:
        """A line's groups other than the entity, which every layout keeps apart."""
        return {
            group: str(name or "")
            for group, name in zip(self.by, line.groups, strict=True)
            if group != "entity"
        }

    def details(self, line: Posting, elsewhere: Collection[str] = ()) -> str:
        """The description, with the groups that have no column of their own."""
        named = [
            f"{group_field(group).label.lower()} {name}"
            for group, name in self.groups(line).items()
            if name and group not in elsewhere
        ]
        return ", ".join([line.description, *named])


@dataclass(frozen=True)
class LedgerLayout:
    """One accounting package's journal format: its columns, how to fill a row, and its limits."""

    label: str
    fields: tuple[Field, ...]
    row: Callable[[JournalBatch, Posting], Sequence[Any]]
    # A file goes into one company's ledger.
    one_company: bool = True
    max_lines: int | None = None
    warnings: Callable[[Journal], Sequence[str]] = lambda _: ()


def _fields(headings: str, *amounts: str) -> tuple[Field, ...]:
    return tuple(
        Field(name, Cell.MONEY if name in amounts else Cell.TEXT, name) for name in headings.split(",")
    )


def _day(line: Posting) -> str:
    return f"{line.end:%d/%m/%Y}"


def _reference(line: Posting) -> str:
    return f"SBP-{line.start:%y%m%d}-{line.end:%y%m%d}"


def _sides(line: Posting) -> tuple[int | None, int | None]:
    return (line.amount, None) if line.amount > 0 else (None, -line.amount)


def _xero(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    """Lines with one narration and date make one journal."""
    narration = f"Share-based payments, {line.start:%d/%m/%Y} to {_day(line)}"
    if batch.number:
        narration += f", file {batch.number}"
    tracked = dict(list(batch.groups(line).items())[:2])
    tracking = [cell for group, name in tracked.items() for cell in (name and group_field(group).label, name)]
    details = batch.details(line, tracked)
    return (
        narration,
        _day(line),
        details,
        line.account.code,
        "No VAT",
        line.amount,
        *[*tracking, *[""] * 4][:4],
    )


def _sage(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    centre = batch.groups(line).get("cost_centre", "")
    department = centre if _SAGE_DEPARTMENT.fullmatch(centre) else ""
    details = batch.details(line, ["cost_centre"] if department else [])[:_SAGE_DETAILS]
    kind = "JD" if line.amount > 0 else "JC"
    return (
        kind,
        "",
        line.account.code,
        department,
        _day(line),
        _reference(line),
        details,
        abs(line.amount),
        "T9",
        0,
    )


def _sage_warnings(postings: Journal) -> Sequence[str]:
    batch = JournalBatch(postings.query.by, postings.company_name, None)
    centres = {batch.groups(line).get("cost_centre", "") for line in postings} - {""}
    if all(map(_SAGE_DEPARTMENT.fullmatch, centres)):
        return ()
    return (
        "Sage 50 numbers its departments, so a cost centre that is not a number is in the details instead.",
    )


def _netsuite(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    """An external ID names one journal, which belongs to one subsidiary."""
    external_id = f"{_reference(line)}-{line.entity}" if line.entity else _reference(line)
    subsidiary = line.entity or batch.company_name
    return external_id, _day(line), subsidiary, batch.details(line), line.account.code, *_sides(line)


def _quickbooks(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    return _reference(line), _day(line), line.account.name, batch.details(line), *_sides(line)


LAYOUTS = {
    "xero": LedgerLayout(
        "Xero",
        _fields(
            "*Narration,*Date,Description,*AccountCode,*TaxRate,*Amount,"
            "TrackingName1,TrackingOption1,TrackingName2,TrackingOption2",
            "*Amount",
        ),
        _xero,
        # The limit is 300, and the headings may count as one.
        max_lines=299,
    ),
    "sage50": LedgerLayout(
        "Sage 50",
        _fields(
            "Type,Account Reference,Nominal A/C Ref,Department Code,Date,Reference,Details,Net Amount,"
            "Tax Code,Tax Amount",
            "Net Amount",
            "Tax Amount",
        ),
        _sage,
        warnings=_sage_warnings,
    ),
    "netsuite": LedgerLayout(
        "NetSuite",
        _fields("External ID,Date,Subsidiary,Memo,Account,Debit,Credit", "Debit", "Credit"),
        _netsuite,
        one_company=False,
    ),
    "quickbooks": LedgerLayout(
        "QuickBooks Online",
        _fields("Journal No.,Journal Date,Account Name,Description,Debits,Credits", "Debits", "Credits"),
        _quickbooks,
    ),
}
