"""Choices made for one sheet are applied to the next that has the same headings."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from hashlib import sha256
from typing import Any

from django.db.models import QuerySet

from esoapp.database.prepared import prepared
from esoapp.importing.base.options import (
    ColumnOptions,
    Options,
    SheetOptions,
    columns_from_json,
    merge_column_options,
)
from esoapp.importing.files import Sheet
from esoapp.importing.sheets.headings import choice_keys, top_rows
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.importing.sheets.table import chosen_columns
from esoapp.models import ImportMapping
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.market import PRICES

# A sheet is still the same one while it shares this many of its headings, and this share of them.
_MIN_SHARED, _MIN_SHARE = 5, 0.7


def saved_mapping(sheet: Sheet) -> SheetOptions | None:
    """The choices saved for an earlier sheet with the same headings, or for a register with nearly the same."""
    if not _any_mapping():
        return None
    rows = top_rows(sheet).values()
    known = ImportMapping.objects.filter(table__in=TABLES)
    found = known.filter(signature__in=list(map(_signature, rows))).first() or _nearest(rows, known)
    return SheetOptions(found.table, columns_from_json(found.columns)) if found else None


@prepared
def _any_mapping() -> QuerySet[Any, Any]:
    return ImportMapping.objects.values_list("pk")[:1]


def _nearest(rows: Collection[Sequence[str]], known: QuerySet[ImportMapping]) -> ImportMapping | None:
    """A register gains a column now and then, and a heading may hold the month's date."""
    for mapping in known.filter(table=AWARDS.name).order_by("-id"):
        for names in (set(_names(row)) for row in rows):
            shared = len(names.intersection(mapping.headings))
            if shared >= max(_MIN_SHARED, _MIN_SHARE * len(names.union(mapping.headings))):
                return mapping
    return None


def remember(reading: SheetReading, options: Options) -> None:
    """Saves a sheet's column choices for the next sheet with its headings.

    Call once the import has been recorded, so that a mapping that failed is not kept.
    """
    if not reading.table:
        return
    signature = _signature(reading.headings)
    if options.forget:
        ImportMapping.objects.filter(signature=signature).delete()
        while near := _nearest([reading.headings], ImportMapping.objects.all()):
            near.delete()
    headings = set(choice_keys(reading.headings))
    chosen = {
        key: choice for key, choice in chosen_columns(reading.sheet, options).items() if key in headings
    }
    if reading.table == PRICES.name:
        # A vendor's headings are the same for every share, whatever it is quoted in.
        chosen = {key: replace(choice, unit=None, date_order=None) for key, choice in chosen.items()}
    if chosen := {key: choice for key, choice in chosen.items() if choice != ColumnOptions()}:
        earlier = ImportMapping.objects.filter(signature=signature, table=reading.table).first()
        columns = merge_column_options(columns_from_json(earlier.columns if earlier else {}), chosen)
        fields = {"table": reading.table, "columns": {key: asdict(said) for key, said in columns.items()}}
        ImportMapping.objects.update_or_create(
            signature=signature, defaults=fields | {"headings": _names(reading.headings)}
        )


def _names(headings: Sequence[str]) -> list[str]:
    # PostgreSQL's JSON cannot hold every character.
    return ["".join(filter(str.isprintable, name)) for name in _normalised(headings)]


def _normalised(headings: Sequence[str]) -> list[str]:
    return sorted(" ".join(heading.casefold().split()) for heading in headings if heading)


def _signature(headings: Sequence[str]) -> str:
    return sha256("\0".join(_normalised(headings)).encode(errors="replace")).hexdigest()
