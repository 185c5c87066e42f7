"""The plan administrator's balances against the units outstanding in the book."""

from collections.abc import Collection
from datetime import date
from typing import Any

import pandas as pd

from esoapp.importing.sheets.import_result import SheetReading
from esoapp.messages import Message, joined
from esoapp.problems import Refused
from esoapp.reconciliation.holders import HolderMatcher
from esoapp.reconciliation.result import FILE_ROW, Difference, FileComparison
from esoapp.reconciliation.units import lines_on
from esoapp.register.store.former_names import aliases
from esoapp.reports.base.definition import Cell, Field, Total

_KEYS = {
    "grant": Field("grant", Cell.TEXT, "Grant"),
    "grant_date": Field("grant_date", Cell.DATE, "Grant date"),
    "tranche": Field("tranche", Cell.LABEL, "Tranche"),
    "holder": Field("holder", Cell.TEXT, "Holder"),
}
_NAME = Field("name", Cell.TEXT, "Name")
_FIGURES = (
    Field("in_file", Cell.UNITS, "In the file", total=Total.FLOW),
    Field("in_book", Cell.UNITS, "In the book", total=Total.FLOW),
    Field("difference", Cell.UNITS, "Difference", "The file less the book.", Total.FLOW),
)
NOT_IN_BOOK = Message("award_not_in_book", "The book has no such award.")
NOT_IN_FILE = Message("award_not_in_file", "The file does not list this award.")
FEWER_IN_BOOK = Message("fewer_in_book", "The book has fewer units.")
MORE_IN_BOOK = Message("more_in_book", "The book has more units.")


def compare_balances(reading: SheetReading, day: date, as_of: int) -> FileComparison:
    """The awards whose units outstanding differ, in as much detail as the file gives."""
    lines = lines_on(day, as_of)
    matcher = HolderMatcher(reading, lines["holder"].unique().tolist())
    keys = _keys(reading, matcher, set(lines["grant"].unique()))
    listed = pd.DataFrame(keys).assign(
        in_file=[units or 0 for units in reading.columns["outstanding"]], row=reading.numbers
    )
    ours = lines.groupby(list(keys), sort=False)[["in_book"]].sum().astype("Int64")
    theirs = listed.groupby(list(keys), sort=False).agg({"in_file": "sum", "row": "min"}).astype("Int64")
    both = ours.reset_index().merge(theirs.reset_index(), how="outer", on=list(keys), sort=False)
    # An award that is spent need not be listed.
    both = both[both["row"].notna() | (both["in_book"].fillna(0) != 0)]
    differing = both[both["in_file"].fillna(0) != both["in_book"].fillna(0)]
    names = dict(zip(reading.numbers, reading.columns.get("name", ()), strict=False))
    differences = []
    for cells in differing.sort_values(list(keys)).to_dict("records"):
        row = {str(name): cell for name, cell in cells.items()}
        if "holder" in keys:
            row["name"] = matcher.name_of(row["holder"]) or names.get(row["row"])
        differences.append(_difference(row))
    named = [_NAME] if any(each.cells.get("name") for each in differences) else []
    note = Message(
        "balances_compared",
        "The units outstanding were compared by {keys}.",
        keys=joined(" and ", [_KEYS[key].label.lower() for key in keys]),
    )
    fields = (*(_KEYS[key] for key in keys), *named, *_FIGURES, FILE_ROW)
    return FileComparison(fields, differences, len(both), "balance", [note])


def _keys(reading: SheetReading, matcher: HolderMatcher, grants: Collection[str]) -> dict[str, list[Any]]:
    """The file's columns that say which award a row is about, by the book's names."""
    columns, keys = reading.columns, dict[str, list[Any]]()
    has_holders = "holder" in columns or "name" in columns
    if "grant" in columns:
        former = aliases().get("grant", {})
        keys["grant"] = [former.get(grant, grant) for grant in columns["grant"]]
        if has_holders and grants and set(keys["grant"]).isdisjoint(grants):
            # Administrators often number each person's award.
            del keys["grant"]
            reading.warn(
                Message("grants_unknown", "names no grant as the book does, so this column was not used"),
                column=reading.heading_of("grant"),
            )
    if "grant" not in keys and "grant_date" in columns:
        keys["grant_date"] = [day and day.toordinal() for day in columns["grant_date"]]
    if keys and any(columns.get("tranche", ())):
        keys["tranche"] = columns["tranche"]
    for name, cells in keys.items():
        for cell, number in zip(cells, reading.numbers, strict=True) if None in cells else ():
            if cell is None:
                reading.error(Message("required", "is required"), number, reading.heading_of(name))
    if has_holders:
        keys["holder"] = matcher.holders()
    if reading.errors:
        raise Refused(reading.errors)
    return keys


def _difference(row: dict[str, Any]) -> Difference:
    row["difference"] = (row["in_file"] or 0) - (row["in_book"] or 0)
    if "grant_date" in row:
        row["grant_date"] = date.fromordinal(row["grant_date"])
    if row["in_book"] is None:
        return Difference(row, NOT_IN_BOOK)
    if row["in_file"] is None:
        return Difference(row, NOT_IN_FILE)
    return Difference(row, FEWER_IN_BOOK if row["difference"] > 0 else MORE_IN_BOOK)
