"""The columns that a register may have besides those of `awards`, and finding them among its headings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from esoapp.importing.base.options import ColumnOptions, DateOrder
from esoapp.importing.cells.dates import read_date
from esoapp.importing.cells.raw import CellError
from esoapp.importing.formats.holders.names import FIRST_NAME, SURNAME
from esoapp.importing.sheets.headings import (
    Header,
    choice_keys,
    columns_by_heading,
    find_header,
    read_heading,
)
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables.awards import AWARDS, HOLDERS
from esoapp.register.tables.common import MAX_UNITS
from esoapp.register.tables.events import LEAVERS


def _units(name: str, label: str, help: str) -> Column:
    return Column(name, Kind.WHOLE, label, help, min_value=0, max_value=MAX_UNITS)


_ADDED = "Added to the number lapsed, where the sheet counts them apart."
REGISTER_ONLY = (
    Column(
        "vesting", Kind.DATE, "Vesting, in words", "Such as 25% a year over 4 years. A date is the vest date."
    ),
    Column(
        "plan_and_scheme", Kind.TEXT, "Plan and tax scheme", "One column that gives both, such as EMI 2020."
    ),
    Column("total_fair_value", Kind.AMOUNT, "Total fair value", "For the whole row, at grant.", min_value=0),
    Column("leaving_date", Kind.DATE, "Leaving date", "The holder's last day of service."),
    Column(
        "leaver_treatment",
        Kind.CHOICE,
        "Leaver treatment",
        "What happens to unvested awards. Blank means that they are forfeited.",
        choices=LEAVERS.by_name["treatment"].choices,
    ),
    replace(LEAVERS.by_name["reason"], name="leaving_reason"),
    _units("exercised", "Exercised", "The total so far."),
    Column("exercise_date", Kind.DATE, "Exercise date", "Of the latest exercise."),
    _units("lapsed", "Lapsed", "The total so far, for any cause."),
    _units("forfeited", "Forfeited", _ADDED),
    _units("expired", "Expired", _ADDED),
    _units("cancelled", "Cancelled", _ADDED),
    Column("lapse_date", Kind.DATE, "Date lapsed", "Of the latest lapse."),
    _units("outstanding", "Outstanding", "The sheet's own balance. The book must agree with it."),
    FIRST_NAME,
    SURNAME,
    replace(HOLDERS.by_name["ni_number"], shown_with=()),
)
REGISTER_COLUMNS = (*AWARDS.columns, *REGISTER_ONLY)
REGISTER = replace(AWARDS, columns=REGISTER_COLUMNS)
LOSSES = ("lapsed", "forfeited", "expired", "cancelled")
HISTORY = ("exercised", *LOSSES, "outstanding")
VESTING = ("vest_date", "vesting", "vest_months")
_BEFORE_A_DATE = re.compile(r"\b(?:as at|as of|at|to)\b:? |@ ?", re.IGNORECASE)


def register_header(rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions]) -> Header:
    """The row of headings in a register, and the column that each heading stands for.

    A date of lapse or exercise means nothing without its number: "Lapse date" alone is the expiry date.
    """
    header = find_header(rows, REGISTER_COLUMNS, AWARDS.name, chosen)
    mapped = {choice.column for choice in chosen.values()}
    idle = {
        day
        for day, numbers in (("lapse_date", LOSSES), ("exercise_date", ("exercised",)))
        if day in header.places and day not in mapped and not header.places.keys() & set(numbers)
    }
    # Beside an exercise price, in a sheet that says nothing of shares, "Price paid" is about exercises.
    of_options = "exercise_price" in header.places and not header.places.keys() & {
        "instrument",
        "section_431",
    }
    if "price_paid" in header.places and "price_paid" not in mapped and of_options:
        idle.add("price_paid")
    if idle:
        header = find_header(rows, [c for c in REGISTER_COLUMNS if c.name not in idle], AWARDS.name, chosen)
    header.settle_names()
    header.excused.add("grant")
    if "monthly_saving" in header.places:
        header.excused.add("quantity")
    _find_dated_balance(header, chosen)
    return header


def _find_dated_balance(header: Header, chosen: Mapping[str, ColumnOptions]) -> None:
    """Of "Outstanding at 1 January" and "Outstanding at 31 December", the later is the balance."""
    known = columns_by_heading([REGISTER.by_name["outstanding"]], AWARDS.name)
    dated = [
        (day, place)
        for place, (text, key) in enumerate(zip(header.headings, choice_keys(header.headings), strict=True))
        if place not in header.places.values() and key not in chosen and (day := date_in(text))
        if read_heading(_BEFORE_A_DATE.split(" ".join(text.split()))[0]).key in known
    ]
    if dated and "outstanding" not in header.places:
        header.places["outstanding"] = max(dated)[1]


def date_in(text: str, order: DateOrder = "day_first") -> date | None:
    """The day that a title such as "Option register at 31 December 2025" speaks of."""
    for after in _BEFORE_A_DATE.split(" ".join(text[:300].split()))[1:]:
        words = after.split()
        for count in range(min(len(words), 4), 0, -1):
            candidate = " ".join(words[:count]).strip(".,;:()[]")
            try:
                if not candidate.isdigit():
                    return read_date(candidate, order)
            except CellError:
                continue
    return None
