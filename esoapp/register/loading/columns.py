"""Reading a table into arrays.

The database joins each column into one text, which NumPy parses. That is several times faster than fetching
rows, and makes no Python object for each.
"""

import json
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from django.db import models

from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints, compact
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.database.context import book_connection
from esoapp.models.fields import RatioField

_SQL = {
    "sqlite": {
        "day": "CAST(julianday({}) - 1721424.5 AS INTEGER)",
        "numbers": "group_concat(COALESCE({}, -1))",
        "texts": "json_group_array({})",
    },
    "postgresql": {
        "day": "({} - DATE '0001-01-01' + 1)",
        "numbers": "string_agg(COALESCE(CAST({} AS TEXT), '-1'), ',')",
        "texts": "CAST(json_agg({}) AS TEXT)",
    },
}


@cache
def _is_text(field: Any) -> bool:
    return bool(field.get_internal_type() == "TextField")


@cache
def _joined(field: Any, vendor: str) -> str:
    sql, column = _SQL[vendor], book_connection().ops.quote_name(field.attname)
    if isinstance(field, models.DateField):
        column = sql["day"].format(column)
    elif isinstance(field, models.BooleanField):
        column = f"CAST({column} AS INTEGER)"
    return sql["texts" if _is_text(field) else "numbers"].format(column)


def _fields(model: type[models.Model], columns: Sequence[str]) -> list[Any]:
    return [model._meta.get_field(column) for column in ("id", *columns)]


def read(name: str, rows: models.QuerySet[Any], columns: Sequence[str]) -> ColumnTable:
    """The ids and those columns of a queryset's rows, as arrays."""
    fields = _fields(rows.model, columns)
    inner, parameters = rows.values(*(field.attname for field in fields)).query.sql_with_params()
    return _select(name, fields, f"({inner}) AS facts", parameters)


def read_where(
    name: str, model: type[models.Model], columns: Sequence[str], condition: str, parameters: Sequence[int]
) -> ColumnTable:
    """The ids and those columns of the rows that meet an SQL condition, as arrays.

    It is for queries that every page makes by the dozen, where a queryset takes longer to build than to run.
    """
    table = book_connection().ops.quote_name(model._meta.db_table)
    return _select(name, _fields(model, columns), f"{table} WHERE {condition}", parameters)


def _select(name: str, fields: list[Any], source: str, parameters: Sequence[Any]) -> ColumnTable:
    connection = book_connection()
    with connection.cursor() as cursor:
        vendor = connection.vendor
        cursor.execute(
            f"SELECT {', '.join(_joined(field, vendor) for field in fields)} FROM {source}", parameters
        )
        return _parsed(name, fields, cursor.fetchone())


@cache
def no_rows(name: str, model: type[models.Model], columns: tuple[str, ...]) -> ColumnTable:
    """What reading those columns of an empty table gives."""
    fields = _fields(model, columns)
    return _parsed(name, fields, [None] * len(fields))


def _parsed(name: str, fields: list[Any], joined: Sequence[str | None]) -> ColumnTable:
    arrays: dict[str, Ints] = {}
    labels: dict[str, Sequence[Any]] = {}
    for field, text in zip(fields, joined, strict=True):
        if _is_text(field):
            arrays[field.name], found = _coded(json.loads(text or "[]"))
            labels[field.name] = list(map(Fraction, found)) if isinstance(field, RatioField) else found
        else:
            arrays[field.name] = compact(np.fromstring(text, np.int64, sep=",")) if text else NOTHING
    return ColumnTable(name, arrays, labels)


def _coded(cells: list[str | None]) -> tuple[Ints, list[str]]:
    labels = sorted(label for label in dict.fromkeys(cells) if label is not None)
    codes: dict[str | None, int] = {None: BLANK, **dict(zip(labels, range(len(labels)), strict=True))}
    return compact(np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))), labels
