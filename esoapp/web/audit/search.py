"""Finding the changes that touched a holder, a grant or a value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

from django.db.models import Q

from esoapp.evidence.names import NameHistory
from esoapp.importing.cells import CellError, parse_cell
from esoapp.models import Attachment, Grant, Holder, HolderDetails, Segment
from esoapp.register.incoming.validation import cell_error
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.queries.holder_names import containing, name_contains
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.store.dependants import IDENTITIES, name_kind
from esoapp.register.store.records import all_records, field_path
from esoapp.register.tables import FACT_TABLES

_NUMBERS = (Kind.WHOLE, Kind.AMOUNT, Kind.PROPORTION, Kind.NUMBER)
# What a column of whole millionths can hold.
_LARGEST = 10**12


@dataclass(frozen=True)
class RecordSearch:
    """A search for records, deleted or not. One record must match all that is given."""

    # A reference, present or former, or part of a name.
    holder: str = ""
    # A reference, present or former, or part of one.
    grant: str = ""
    # A whole cell, as it would be typed.
    value: str = ""

    def __bool__(self) -> bool:
        return bool(self.holder or self.grant or self.value)

    def changes(self) -> Q:
        """The condition that a change added or deleted a matching record."""
        found = [all_records(t).filter(wanted) for t in FACT_TABLES.values() if (wanted := self.records(t))]
        if self.grant and not (self.holder or self.value):
            found.append(Attachment.objects.filter(grant__in=id_list_sql(self._grants)))
        pairs = chain.from_iterable(rows.values_list("recorded", "withdrawn").distinct() for rows in found)
        return Q(pk__in=id_list_sql({change for pair in pairs for change in pair if change}))

    def records(self, table: Table) -> Q | None:
        """The condition that a record of the table matches, or None if none can."""
        conditions = []
        if self.holder:
            conditions.append(_any_of(_naming(table, "holder", self._holders)))
        if self.grant:
            named = list(_naming(table, "grant", self._grants))
            # A holder who leaves with no grant named leaves them all.
            conditions.append(
                _any_of([*named, *([Q(grant=None)] if self.holder and "grant" in table.by_name else [])])
            )
        if self.value:
            conditions.append(
                _any_of(each for column in table.columns for each in self._holding(table, column))
            )
        return Q(*conditions) if all(conditions) else None

    @cached_property
    def _holders(self) -> set[int]:
        if found := _identified("holder", Q(reference__iexact=self.holder)):
            return found
        named = Q(pk__in=HolderDetails.objects.filter(name_contains(self.holder)).values("holder"))
        return _identified("holder", named | containing(Holder, "reference", self.holder))

    @cached_property
    def _grants(self) -> set[int]:
        exact = _identified("grant", Q(reference__iexact=self.grant))
        return exact or _identified("grant", Q(reference__icontains=self.grant))

    def _holding(self, table: Table, column: Column) -> Iterator[Q]:
        if column.confidential:
            return
        path = field_path(table, column.name)
        if path.startswith("segment__"):
            yield Q(segment__in=Segment.objects.filter(Q((f"{column.name}__iexact", self.value))))
        elif path.endswith("__reference"):
            model: type[Grant | Holder] = IDENTITIES[name_kind(table, column) or ""]
            yield Q((f"{column.name}__in", model.objects.filter(reference__iexact=self.value)))
        elif column.kind is Kind.TEXT:
            yield Q((f"{path}__iexact", self.value))
        else:
            yield from (Q((path, value)) for value in _readings(column, self.value))


def _readings(column: Column, text: str) -> Iterator[Any]:
    """What the text may mean in a column. A page shows 80% and 1,000, and a user may type 80 and 1000."""
    # A number alone is no date, though a workbook keeps dates as numbers.
    if column.kind is Kind.FLAG or (column.kind is Kind.DATE and text.isdigit()):
        return
    plain = text.replace(",", "") if column.kind in _NUMBERS else text
    unlimited = replace(column, min_value=-_LARGEST, max_value=_LARGEST)
    for spelling in (plain, f"{plain}%") if column.kind is Kind.PROPORTION else (plain,):
        try:
            value = parse_cell(column, spelling)
        except CellError:
            continue
        if value is not None and not cell_error(unlimited, value):
            yield value


def _identified(kind: str, wanted: Q) -> set[int]:
    """The ids of the grants or holders that match, and of every other reference that they have had."""
    model, history = IDENTITIES[kind], NameHistory(kind)
    found = dict(model.objects.filter(wanted).values_list("reference", "id"))
    renamed = {name for step in history.steps for name in (step.old, step.new)} & found.keys()
    others = {other for name in renamed for other in history.related(name)}
    return {*found.values(), *model.objects.filter(reference__in=others).values_list("id", flat=True)}


def _naming(table: Table, kind: str, ids: set[int]) -> Iterator[Q]:
    for column in table.columns:
        if name_kind(table, column) == kind and field_path(table, column.name).endswith("__reference"):
            yield Q((f"{column.name}__in", id_list_sql(ids)))


def _any_of(conditions: Iterable[Q]) -> Q:
    """Empty, and so false to Python, where there are none."""
    return Q(*conditions, _connector=Q.OR)
