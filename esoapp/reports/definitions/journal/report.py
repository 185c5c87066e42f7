"""The journal for each period, on the company's own account codes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from esoapp.accounting.ledger.accounts import DEFAULT_ACCOUNTS
from esoapp.accounting.ledger.journal_rules import ENTRIES, INTRAGROUP
from esoapp.accounting.own_shares.entries import OWN_SHARE_ENTRIES
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables.listed.own_shares import OWN_SHARE_TABLES
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.journal.postings import PARENT, UNSTATED, Journal, Posting, journal
from esoapp.reports.definitions.journal.translated import CORRECTED, EXCHANGE
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.labels import CURRENT_LABELS, labels_notes
from esoapp.reports.engine.schedule import PERIOD
from esoapp.reports.translation.option import CURRENCY
from esoapp.reports.translation.schedules import CURRENCY_FIELD, RATE, in_currency

FIELDS = (
    Field("date", Cell.DATE, "Date"),
    Field("account", Cell.TEXT, "Account"),
    Field("account_name", Cell.TEXT, "Account name"),
    Field("description", Cell.TEXT, "Description"),
    Field("debit", Cell.MONEY, "Debit", total=Total.FLOW),
    Field("credit", Cell.MONEY, "Credit", total=Total.FLOW),
)
_RATE = replace(RATE, help="Where several rates apply, it is their mean, weighted by amount.")
NOTES = (
    "Each entry is dated the last day of its period, and balances within its group. "
    "With a parent entity in the settings, the journal by entity gives each company's own books. "
    "Otherwise it is the consolidated journal.",
)


# These pick out one line of the journal, so that it can be split by grant or holder.
_ENTRY = Column("entry", Kind.TEXT, "Entry", "Only the lines with this description.")
_PURPOSE = Column(
    "purpose",
    Kind.CHOICE,
    "Posted to",
    "Only the lines for this purpose of the ledger accounts.",
    choices={purpose: account.name for purpose, account in DEFAULT_ACCOUNTS.items()},
)
_EMPLOYER = Column(
    "employer",
    Kind.CHOICE,
    "Holders",
    "In the parent's books, only the lines for its own staff, or for holders with no entity.",
    choices={PARENT: "The parent's own", UNSTATED: "With no entity"},
)
_OTHER_PLANS = "(other plans)"
_ACCOUNT_FOR = Column(
    "account_for",
    Kind.TEXT,
    "Account for",
    f"Where plans have accounts of their own, only the lines on this plan's, or on that for {_OTHER_PLANS}.",
)
_NARROWING = (_ENTRY, _PURPOSE, _EMPLOYER, _ACCOUNT_FOR)
_OWN_SHARES_NOTE = (
    "Entries for own shares belong to the company and not to an award. They are in the parent's books, under no "
    "grant, holder or cost centre, and a filter on any of those leaves them out."
)
_PART_NOTE = "This is part of the journal, so it need not balance."


def is_narrowed(query: Query) -> bool:
    """Whether a query leaves out some of the journal's lines."""
    return any(query.option(column.name) for column in _NARROWING)


def is_one_line(query: Query) -> bool:
    """Whether a query is for the parts of one line of the journal."""
    return bool(query.option(_ENTRY.name) and query.option(_PURPOSE.name))


def _options(posting: Posting) -> dict[str, str]:
    plan = _OTHER_PLANS if posting.plan == "" else posting.plan
    values = posting.description, posting.purpose, posting.employer, plan
    return {column.name: value for column, value in zip(_NARROWING, values, strict=True) if value}


class JournalRow(tuple[Any, ...]):
    """A row that knows its posting. Its cells alone cannot tell apart two purposes that share an account."""

    posting: Posting

    @property
    def options(self) -> dict[str, str]:
        """The options that pick out this line."""
        return _options(self.posting)


@dataclass(frozen=True)
class JournalRows:
    """The journal report's rows: one for each posting that the query's options select."""

    postings: Journal

    def __iter__(self) -> Iterator[Sequence[Any]]:
        query = self.postings.query
        wanted = {(each.name, value) for each in _NARROWING if (value := query.option(each.name))}
        for posting in self.postings:
            if not wanted or wanted <= _options(posting).items():
                start, end, groups, _, description, _, account, amount, *_ = posting
                sides: tuple[Any, ...] = max(amount, 0), max(-amount, 0)
                if posting.currency:
                    sides += (posting.currency, posting.rate)
                row = JournalRow((start, end, *groups, end, account.code, account.name, description, *sides))
                row.posting = posting
                yield row


def _check_entry(description: str) -> None:
    """A slip must not pass for an empty journal. A subsidiary's name follows the colon."""
    known = dict.fromkeys(entry.description for entry in (*ENTRIES, *INTRAGROUP, *OWN_SHARE_ENTRIES))
    if description.partition(": ")[0].removesuffix(CORRECTED) not in (*known, EXCHANGE):
        raise Refused(
            [
                Problem(
                    Message("not_a_choice", "must be one of: {known}", known="; ".join(known)),
                    column=_ENTRY.name,
                    value=description,
                )
            ]
        )


def _build(query: Query) -> Report:
    if description := query.option(_ENTRY.name):
        _check_entry(description)
    if len(filters_of(query).get("entity", ())) > 1 and "entity" not in query.by:
        # Each line is in one company's books, and must say whose.
        query = replace(query, by=(*query.by, "entity"))
    postings, fields = journal(query), (*PERIOD, *map(group_field, query.by), *FIELDS)
    notes = (*((_PART_NOTE,) if is_narrowed(query) else NOTES), *labels_notes(query))
    if (query.by or query.only) and is_shown(OWN_SHARE_TABLES, query.as_of):
        notes += (_OWN_SHARES_NOTE,)
    report = Report(JOURNAL.title, fields, JournalRows(postings), postings.warnings, notes)
    if postings.translator:
        return in_currency(replace(report, fields=(*fields, CURRENCY_FIELD, _RATE)), postings.translator)
    return report


JOURNAL = Definition(
    "journal",
    "Journal",
    "What to post for awards, their tax and their NIC.",
    _build,
    options=(CURRENT_LABELS, CURRENCY, *_NARROWING, BASIS),
    linked=tuple(column.name for column in _NARROWING),
)
