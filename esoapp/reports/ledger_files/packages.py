"""What each accounting package wants on a line of a journal."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from esoapp.messages import Message
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.definitions.journal.postings import Journal, Posting
from esoapp.reports.engine.grouping import group_field

WINDOWS_1252 = "cp1252"
_SAGE_DETAILS = 60
_SAGE_DEPARTMENT = re.compile(r"[0-9]{1,3}")


@dataclass(frozen=True)
class JournalBatch:
    """What the lines of one file share."""

    by: tuple[str, ...]
    company_name: str
    # Which file it is, where there are several.
    number: int | None = None
    book_currency: str = ""
    xero_tax_rate: str = ""
    # By entity, where the ledger knows it by another name.
    ledger_names: Mapping[str, str] = field(default_factory=dict)
    # The place of the line that is being written, from 1.
    line_number: int = 0

    def ledger_name(self, line: Posting) -> str:
        """What the ledger calls the company whose books a line is in."""
        return self.ledger_names.get(line.entity or "") or line.entity or self.company_name

    def currency(self, line: Posting) -> str:
        return line.currency or self.book_currency

    def reference(self, line: Posting) -> str:
        """A name for the journal that a line belongs to, which no other file of the same download uses."""
        return f"{_reference(line)}-{self.number}" if self.number else _reference(line)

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
    # The journal is split by these, since each has a column.
    groups: tuple[str, ...] = ()
    separator: str = ","
    # None for UTF-8.
    encoding: str | None = None
    heading_row: bool = True


def _fields(headings: str, *amounts: str) -> tuple[Field, ...]:
    return tuple(
        Field(name, Cell.MONEY if name in amounts else Cell.TEXT, name) for name in headings.split(",")
    )


def _day(line: Posting) -> str:
    return f"{line.end:%d/%m/%Y}"


def _reference(line: Posting) -> str:
    return f"SBP-{line.start:%y%m%d}-{line.end:%y%m%d}"


def sides(line: Posting) -> tuple[int | None, int | None]:
    """A line's debit and credit, of which one is blank."""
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
        batch.xero_tax_rate,
        line.amount,
        *[*tracking, *[""] * 4][:4],
    )


def _xero_warnings(postings: Journal) -> Sequence[str]:
    codes = {line.account.code for line in postings if line.purpose == "retained_earnings"}
    text = Message(
        "xero_retained_earnings",
        "This journal posts to retained earnings, on account {codes}. Xero may refuse its own account of that "
        "name. If it does, add another equity account there, and enter its code.",
        fix="accounts",
    )
    return [text.fill(codes=", ".join(sorted(codes)))] if codes else []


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
    batch = JournalBatch(postings.query.by, postings.company_name)
    centres = {batch.groups(line).get("cost_centre", "") for line in postings} - {""}
    if all(map(_SAGE_DEPARTMENT.fullmatch, centres)):
        return ()
    return (
        "Sage 50 numbers its departments, so a cost centre that is not a number is in the details instead.",
    )


def _netsuite(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    """An external ID names one journal, which belongs to one subsidiary."""
    external_id = f"{_reference(line)}-{line.entity}" if line.entity else _reference(line)
    subsidiary = _path(batch.ledger_name(line), " : ")
    return external_id, _day(line), subsidiary, batch.details(line), line.account.code, *sides(line)


def _quickbooks(batch: JournalBatch, line: Posting) -> Sequence[Any]:
    account = _path(line.account.name, ":")
    return batch.reference(line), _day(line), account, batch.details(line), *sides(line)


def _path(name: str, separator: str) -> str:
    """A name under its parents, spaced as the package wants it."""
    return separator.join(part.strip() for part in name.split(":"))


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
        warnings=_xero_warnings,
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
        encoding=WINDOWS_1252,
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
        # It takes under 1,000 rows, and the headings are one.
        max_lines=998,
    ),
}
