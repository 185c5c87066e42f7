"""The tables that the rules read, whole or for some grants and holders."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from django.db.models import Model

from esoapp import models
from esoapp.accounting.base.arrays import BLANK, NOTHING, Ints, compact
from esoapp.accounting.base.column_table import GRANT_COLUMNS, ColumnTable, Register
from esoapp.register.loading.columns import no_rows, read_where
from esoapp.register.loading.parts import ids_as_sql
from esoapp.register.loading.retained_valuations import retained_valuations
from esoapp.register.schema.definitions import Table
from esoapp.register.schema.effects import Checks, Loading
from esoapp.register.store.company import company
from esoapp.register.store.records import SEGMENT_COLUMNS, model_of, with_records
from esoapp.register.tables import LOADED_TABLES

VALUES = {name for name, table in LOADED_TABLES.items() if table.effects.loading is Loading.MEASUREMENT}
IRREGULAR_COST = {name: table.effects.irregular_cost for name, table in LOADED_TABLES.items()}


@cache
def loaded_columns(table: Table) -> tuple[str, ...]:
    """The fields that the rules can read. A line's labels are held by its segment."""
    wanted = {*(column.name for column in table.columns if column.loaded), *table.fixed, "segment"}
    return tuple(field.name for field in model_of(table)._meta.fields if field.name in wanted)


def as_register(tables: dict[str, ColumnTable], as_of: int, chosen: set[int] | None) -> Register:
    """The `Register` made from loaded tables. `chosen` is the ids of the grants loaded, or None for them all."""
    segments = _among(None if chosen is None else tables["lines"]["segment"])
    tables["segments"] = read_where("segments", models.Segment, SEGMENT_COLUMNS, segments, ())
    grant_names = _rename(tables, models.Grant, GRANT_COLUMNS, chosen is None)
    holder_names = _rename(tables, models.Holder, ("holder",), chosen is None)
    stated = company(as_of)
    names, in_sterling = (grant_names, holder_names), stated.currency == "GBP"
    return Register(
        tables, *names, stated.policies, IRREGULAR_COST, chosen is None, as_of, in_sterling=in_sterling
    )


def read_tables(
    as_of: int, valued: int, grants: set[int] | None, holders: Ints | None
) -> dict[str, ColumnTable]:
    """The loaded tables, for those grants or for all. `holders` leaves out every other holder's records."""
    named = None if grants is None else ids_as_sql(grants)
    only = None if holders is None else ids_as_sql(holders)
    used = set(with_records(list(LOADED_TABLES.values())))

    def known(name: str, held: str) -> ColumnTable:
        table, change = LOADED_TABLES[name], valued if name in VALUES else as_of
        more = ("recorded",) if table.effects.checks is Checks.AWARDS_AND_NEW_ROWS else ()
        if table not in used:
            return no_rows(name, model_of(table), (*loaded_columns(table), *more))
        wanted = _about(model_of(table), named, only, held)
        return _read(name, change, change, more, wanted, retained_valuations(name, as_of, valued))

    lines = known("lines", "")
    held = "" if grants is None else ids_as_sql(np.unique(lines["holder"]))
    return {name: lines if name == "lines" else known(name, held) for name in LOADED_TABLES}


def read_between(earlier: int, later: int) -> dict[str, ColumnTable]:
    """Every loaded table's records that were in force at any time from one change to another."""
    return {name: _read(name, earlier, later, ("recorded", "withdrawn"), ()) for name in LOADED_TABLES}


def _about(model: type[models.Fact], grants: str | None, holders: str | None, held: str) -> Iterator[str]:
    """`held` is written out, since PostgreSQL would run a large subquery under an OR again for every row."""
    if grants is None:
        return
    optional = {field.name: field.null for field in model._meta.fields}
    named, theirs = f"grant_id IN ({grants})", f"holder_id IN ({held})"
    if optional.get("holder"):
        theirs = f"({theirs} OR holder_id IS NULL)"
    if optional.get("grant"):
        yield f"{named} OR grant_id IS NULL" + (f" AND {theirs}" if "holder" in optional else "")
    elif "grant" in optional:
        yield named
    elif "holder" in optional:
        yield theirs
    if "holder" in optional and holders is not None:
        yield f"holder_id IN ({holders})" + (" OR holder_id IS NULL" if optional["holder"] else "")


def _read(
    name: str, earlier: int, later: int, more: Sequence[str], wanted: Iterable[str], also: Sequence[int] = ()
) -> ColumnTable:
    """The wanted records that were in force at any time from one change to another, or whose ids are in `also`."""
    model = model_of(LOADED_TABLES[name])
    columns = [*loaded_columns(LOADED_TABLES[name]), *more]
    kept = f" OR id IN ({ids_as_sql(also)})" if also else ""
    conditions = [f"withdrawn_id IS NULL OR withdrawn_id > %s{kept}", "recorded_id <= %s", *wanted]
    if model in (models.Price, models.Dividend):
        # Peers' prices and dividends are only for valuation.
        conditions.append("ticker IS NULL")
    return read_where(
        name, model, columns, " AND ".join(f"({each})" for each in conditions), (earlier, later)
    )


def _among(ids: Ints | None) -> str:
    return "1 = 1" if ids is None else f"id IN ({ids_as_sql(np.unique(ids))})"


def _rename(
    tables: dict[str, ColumnTable], model: type[Model], columns: tuple[str, ...], whole: bool
) -> list[str]:
    """Replaces ids by places among the sorted references, and returns those."""
    uses = [(name, column) for name, facts in tables.items() for column in columns if column in facts.columns]
    ids = None if whole else np.concatenate([NOTHING, *(tables[name][column] for name, column in uses)])
    names = read_where("references", model, ["reference"], _among(ids), ())
    place = np.full(names["id"].max(initial=0) + 2, BLANK)
    place[names["id"]] = names["reference"]
    for name, column in uses:
        places = compact(place[tables[name][column]])
        tables[name] = replace(tables[name], columns={**tables[name].columns, column: places})
    return list(names.labels["reference"])
