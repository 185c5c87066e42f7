"""Finding the row of headings, and which column each heading stands for."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from esoapp.importing.base.options import ColumnOptions, DateOrder, Unit
from esoapp.importing.cells.numbers import unit_of
from esoapp.importing.cells.raw import word_key
from esoapp.importing.files import Sheet
from esoapp.importing.sheets.synonyms import HEADINGS, TABLE_HEADINGS
from esoapp.register.schema.definitions import Column

MAX_TITLE_ROWS = 50
MAX_HEADING_LENGTH = 200
_ASIDE = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|(?:\bin )?([£€$%])|[ _/](?:in[ _])?(p|pence|pounds|gb[px]|usd|eur|pct)$", re.I
)
_DATE_FORM = re.compile(r"(?:(?P<day>dd?\W?mm?m?)|(?P<month>mm?\W?dd?))\W?yy(?:yy)?|yyyy\W?mm\W?dd", re.I)
_REPEAT = re.compile(r"(.*)#(\d+)", re.DOTALL)
_HARMLESS = re.compile(
    r"\b(?:in|each|per (?:share|option|unit|award|annum|year)|p\.?a\b\.?|optional|required|y(?:es)?/no?"
    r"|(?:see )?note \d+)",
    re.I,
)


@dataclass(frozen=True)
class Heading:
    """One column's heading: its key for matching, and any unit, currency or date order that it names."""

    # Without whatever names its unit or its form of date.
    key: str
    unit: Unit | None = None
    currency: str = ""
    date_order: DateOrder | None = None


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """Splits a heading into its key and any unit or form of date.

    Any other aside stays in the key: "Fair value (total)" is not the fair value of a unit.
    """
    unit: Unit | None = None
    order: DateOrder | None = None
    currency, rest = "", text[:MAX_HEADING_LENGTH].strip("* \xb9\xb2\xb3\u2074\u2075\u2020")
    for found in _ASIDE.finditer(rest):
        aside = _HARMLESS.sub("", found[1] or found[2] or found[3] or "").strip(" ,")
        if named := unit_of(aside):
            unit, currency = named
        elif form := _DATE_FORM.fullmatch(aside):
            order = "day_first" if form["day"] else "month_first" if form["month"] else None
        elif aside:
            continue
        rest = rest.replace(found[0], " ", 1) if found[3] is None else rest.removesuffix(found[0])
    return Heading(word_key(rest.replace("#", " no ")), unit, currency, order)


def choice_key(heading: str) -> str:
    """The key that a choice for this heading is filed under. `Date#2` is the second column headed Date."""
    found = _REPEAT.fullmatch(heading)
    return f"{word_key(found[1])}#{found[2]}" if found else word_key(heading)


def choice_keys(headings: Sequence[str]) -> list[str]:
    """A key for each column, so that those with the same heading, or with none, can be told apart."""
    seen: Counter[str] = Counter()
    keys = []
    for key in map(choice_key, headings):
        seen[key] += 1
        keys.append(key if key and seen[key] == 1 else choice_key(f"{key}#{seen[key]}"))
    return keys


@dataclass
class Header:
    """A sheet's row of headings, and where each of the table's columns is in it."""

    index: int
    headings: list[str]
    # Column name -> its place in the sheet.
    places: dict[str, int] = field(default_factory=dict)
    # Column name -> another place with as good a claim to it.
    rivals: dict[str, int] = field(default_factory=dict)
    # Required columns that this sheet can do without.
    excused: set[str] = field(default_factory=set)

    def missing(self, columns: Sequence[Column]) -> list[Column]:
        return [c for c in columns if c.required and c.name not in self.places and c.name not in self.excused]

    def settle_names(self) -> None:
        """A name stands in for the holder's reference. Half a name is no use, and nor is a second one."""
        halves = {"first_name", "surname"}
        if "name" in self.places or not halves <= self.places.keys():
            self.places = {name: place for name, place in self.places.items() if name not in halves}
        self.rivals = {name: place for name, place in self.rivals.items() if name in self.places}
        if self.places.keys() & {"name", "surname"}:
            self.excused.add("holder")


def top_rows(sheet: Sheet) -> dict[int, list[str]]:
    """The rows that might hold the headings."""
    rows = ((index, sheet.row(index)) for index in range(min(len(sheet), MAX_TITLE_ROWS)))
    return {index: row for index, row in rows if any(row)}


def find_header(
    rows: Mapping[int, list[str]], columns: Sequence[Column], table: str, chosen: Mapping[str, ColumnOptions]
) -> Header:
    """The first of the rows that name the most columns. `chosen` is by `choice_key`."""
    claims = columns_by_heading(columns, table)
    headers = [_matched(Header(index, row), columns, claims, chosen) for index, row in rows.items()]
    return max(
        headers,
        key=lambda header: (len(header.places), bool(header.places) or sum(map(bool, header.headings))),
        default=Header(0, []),
    )


def columns_by_heading(columns: Sequence[Column], table: str) -> dict[str, list[tuple[int, str]]]:
    """For each heading that is known, the columns that it may be, each with a rank: the lowest wins."""
    claims: dict[str, list[tuple[int, str]]] = {}
    for column in columns:
        others = f"{TABLE_HEADINGS.get(table, {}).get(column.name, '')},{HEADINGS.get(column.name, '')}"
        for rank, key in enumerate(_heading_keys(column.name, column.label, others)):
            claims.setdefault(key, []).append((rank, column.name))
    return claims


@lru_cache(maxsize=2000)
def _heading_keys(name: str, label: str, others: str) -> tuple[str, ...]:
    """Every sheet is tried against every table."""
    return tuple(dict.fromkeys(filter(None, map(word_key, [name, label, *others.split(",")]))))


def _matched(
    header: Header,
    columns: Sequence[Column],
    claims: Mapping[str, list[tuple[int, str]]],
    chosen: Mapping[str, ColumnOptions],
) -> Header:
    required = {column.name: column.required for column in columns}
    bids, keys = [], choice_keys(header.headings) if chosen else []
    for place, text in enumerate(header.headings):
        choice = chosen.get(keys[place]) if chosen else None
        if choice and choice.column is not None:
            wanted = [(-1, choice.column)] if choice.column in required else []
        else:
            wanted = claims.get(read_heading(text).key, [])
        bids += [(rank > 0, not required[name], rank, place, name) for rank, name in wanted]
    ranks: dict[str, int] = {}
    lenient = {column.name for column in columns if column.otherwise}
    for *_, rank, place, name in sorted(bids):
        if place in header.places.values():
            continue
        if name not in ranks:
            header.places[name], ranks[name] = place, rank
        elif ranks[name] == rank and name not in lenient:
            header.rivals[name] = place
    return header
