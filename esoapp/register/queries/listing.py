"""Searching, sorting and paging any table of the book, in the database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar

from django.db.models import F, OrderBy, OuterRef, Q, QuerySet, Subquery

from esoapp.models import Change, Grant, GrantTerms, Holder, HolderDetails
from esoapp.register.queries.holder_names import containing, name_contains, references_containing
from esoapp.register.queries.visibility import visible, visible_facts
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.store.records import all_records, as_rows, current_facts, field_path, value_filter
from esoapp.register.tables.awards import GRANT_TERMS, LINES, TRANCHES

T = TypeVar("T")

PAGE_SIZE = 50


@dataclass(frozen=True)
class Search:
    """A request for a list: its search text, filters, dates, order and page."""

    text: str = ""
    # Typed values that a row must have, by column.
    filters: Mapping[str, Any] = field(default_factory=dict)
    since: date | None = None
    until: date | None = None
    # A column's name, with a minus sign before it for the reverse order.
    sort: str = ""
    page: int = 1

    @property
    def sorted_by(self) -> str:
        return self.sort.removeprefix("-")

    @property
    def descending(self) -> bool:
        return self.sort.startswith("-")


@dataclass(frozen=True)
class Page(Generic[T]):
    """One page of a list, with the number of rows in the whole list."""

    rows: Sequence[T]
    total: int
    number: int = 1
    size: int = PAGE_SIZE

    @property
    def first(self) -> int:
        return (self.number - 1) * self.size + 1

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1

    @property
    def has_more(self) -> bool:
        return self.last < self.total


def window(total: int, number: int, size: int = PAGE_SIZE) -> tuple[int, slice]:
    """The number of the nearest page that exists, and the slice of its rows."""
    number = max(1, min(number, -(-total // size)))
    return number, slice((number - 1) * size, number * size)


def paginate(items: "Sequence[T] | QuerySet[Any, T]", number: int, size: int = PAGE_SIZE) -> Page[T]:
    """The nearest page that exists, of a list or an ordered query."""
    total = len(items) if isinstance(items, Sequence) else items.count()
    number, rows = window(total, number, size)
    return Page(list(items[rows]) if total else [], total, number, size)


def can_sort(column: Column) -> bool:
    """Whether the database can sort by a column. Exact fractions are stored as text, which sorts wrongly."""
    return column.kind not in (Kind.PROPORTION, Kind.NUMBER) and not column.confidential


def date_column(table: Table) -> Column | None:
    """A table's first required date column, if it has one."""
    return next((column for column in table.columns if column.kind is Kind.DATE and column.required), None)


def shows_holder_names(table: Table) -> bool:
    """Whether a table's list shows each holder's name beside their reference."""
    return "holder" in table.by_name and "name" not in table.by_name


def list_facts(table: Table, search: Search, total: int | None = None) -> Page[Row]:
    """A page of a table's current records. A caller that knows the `total` can save its being counted."""
    facts = matching(table, search)
    total = facts.count() if total is None else total
    number, rows = window(total, search.page)
    order = _order(table, search)
    # The rows are chosen before their references are joined, which would otherwise be done for every one.
    chosen = all_records(table).filter(pk__in=facts.order_by(*order).values("id")[rows])
    return Page(list(as_rows(table, chosen.order_by(*order))), total, number)


def matching(table: Table, search: Search) -> QuerySet[Any]:
    """A table's current records that match a search's text, filters and dates, within any entity limit."""
    facts = visible_facts(table).filter(
        *(value_filter(table, name, value) for name, value in search.filters.items())
    )
    if search.text:
        facts = facts.filter(_holding(table, search.text))
    dated = date_column(table)
    if dated and search.since:
        facts = facts.filter(**{f"{dated.name}__gte": search.since})
    if dated and search.until:
        facts = facts.filter(**{f"{dated.name}__lte": search.until})
    return facts


def _holding(table: Table, text: str) -> Q:
    """Rows with the text in a cell, or in their holder's name."""
    paths = [field_path(table, c.name) for c in table.columns if c.kind is Kind.TEXT and not c.confidential]
    found = Q(*((f"{path}__icontains", text) for path in paths), _connector=Q.OR)
    if "holder" in table.by_name:
        found |= Q(holder__in=HolderDetails.objects.current().filter(name_contains(text)).values("holder"))
        found |= Q(holder__in=references_containing(Holder, text))
    if table is GRANT_TERMS:
        found |= Q(grant__in=references_containing(Grant, text)) | containing(GrantTerms, "plan", text)
    return found


def _order(table: Table, search: Search) -> list[OrderBy | str]:
    """Blanks come last either way: left to themselves, SQLite and PostgreSQL put them at opposite ends."""
    column = table.by_name.get(search.sorted_by)
    if column and can_sort(column):
        key = F(field_path(table, column.name))
        # Asking for it where there can be none would keep a database off the index.
        return [OrderBy(key, search.descending, nulls_last=None if column.required else True), "id"]
    if (beside := _shown_beside(table, search.sorted_by)) is not None:
        return [OrderBy(Subquery(beside.values(search.sorted_by)), search.descending, nulls_last=True), "id"]
    dated = date_column(table)
    return [f"-{dated.name}", "-id"] if dated else [*_stored_key(table), "id"]


def _shown_beside(table: Table, column: str) -> QuerySet[Any] | None:
    """The record that lends a row this column: its holder's details, or a line's tranche."""
    if column == "name" and shows_holder_names(table):
        return HolderDetails.objects.current().filter(holder=OuterRef("holder"))
    if table is LINES and column in TRANCHES.by_name:
        return current_facts(TRANCHES).filter(grant=OuterRef("grant"), tranche=OuterRef("tranche"))
    return None


def _stored_key(table: Table) -> list[str]:
    """The order of the table's index, which needs no sorting at a million rows."""
    return [name for name in table.key if field_path(table, name) in (name, f"{name}__reference")]


@dataclass(frozen=True)
class ListedRecord:
    """A record's row, with the change that recorded it and any that deleted it."""

    row: Row
    recorded: Change
    withdrawn: Change | None


def find_fact(table: Table, fact_id: int) -> ListedRecord | None:
    """The record with that id, even if it is deleted, so that a stale page can be told what became of it."""
    facts = visible(table, all_records(table).filter(pk=fact_id))
    found = facts.select_related("recorded", "withdrawn").first()
    return ListedRecord(next(as_rows(table, facts)), found.recorded, found.withdrawn) if found else None


def summary_of_change(token: str | None) -> str:
    """The summary of the change that a form with that token made, or an empty string if it has made none."""
    found = Change.objects.filter(token=token).first() if token else None
    return found.summary if found else ""
