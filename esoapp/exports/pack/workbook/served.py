"""The share of the vesting period that has elapsed, calculated in the spreadsheet from its dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.base.arrays import Ints, find
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.policies import Spreading
from esoapp.accounting.positions import Positions
from esoapp.exports.pack.workbook.formulas import DAY, EOMONTH, IF, MONTH, OR, YEAR, Formula, cell, named
from esoapp.exports.pack.workbook.sheets import LineBatch, SheetColumn
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.definitions.expense_working import column_prefix
from esoapp.reports.writers.workbook import date_serial

_DATES = {
    "service_from": "Service from",
    "service_to": "Service to",
    "stopped": "Left or cancelled",
}
# Far less than one day makes in any period, and more than floats lose.
_AGREES = 1e-12


def _part_of_month(day: Formula) -> Formula:
    last = EOMONTH(day, 0)
    return IF(day >= last, 1, (DAY(day) - 1) / DAY(last))


def _between(first: Formula, last: Formula, spreading: Spreading) -> Formula:
    if spreading is Spreading.MONTHS:
        whole = (YEAR(last) - YEAR(first)) * 12 + MONTH(last) - MONTH(first)
        return whole + _part_of_month(last) - _part_of_month(first)
    return last - first + 1 if spreading is Spreading.DAYS_INCLUSIVE else last - first


@dataclass(frozen=True, eq=False)
class ServiceDates:
    """The service dates of each cost component of each line, as at one day."""

    day: Formula
    spreading: Spreading
    grants: Mapping[str, int]
    holders: Mapping[str, int]
    # By the prefix of a term's columns: its lines' keys in order, and a row for each of the dates.
    terms: Mapping[str, tuple[Ints, Ints]]

    @classmethod
    def of(cls, position: Positions, name: str, day: date) -> "ServiceDates":
        """`name` is that of the cell that holds the day."""
        book, parts = position.book, dict[str, list[Ints]]()
        grants, holders = (
            {reference: place for place, reference in enumerate(references)}
            for references in (book.register.grants, book.register.holders)
        )
        for term in position.terms:
            lines, service = position.lines[term.at], term.service
            keys = _key(book.lines.grant[lines], book.lines.number[lines], book.lines.holder[lines], holders)
            stopped = np.where(service.stopped_on <= day.toordinal(), service.stopped_on, NEVER)
            rows = np.broadcast_arrays(keys, service.start, service.vest, stopped)
            parts.setdefault(column_prefix(term), []).append(np.array(rows))
        joined = {prefix: np.concatenate(each, axis=1) for prefix, each in parts.items()}
        ordered = {prefix: rows[:, np.argsort(rows[0])] for prefix, rows in joined.items()}
        terms = {prefix: (rows[0], rows[1:]) for prefix, rows in ordered.items()}
        return cls(
            named(name, date_serial(day.toordinal())), book.day_count.spreading, grants, holders, terms
        )

    def columns(self, stem: str, lead: str) -> Iterator[SheetColumn]:
        """The columns of dates and formulas, ending with `served`. `stem` starts each name, and `lead` each heading."""
        start, vest, stopped = (cell(stem + name) for name in _DATES)
        unit, so_far, required = (
            "Months" if self.spreading is Spreading.MONTHS else "Days",
            "so_far",
            "required",
        )
        served = IF(
            OR(self.day >= vest, named("0", 0) >= cell(stem + required)),
            1,
            cell(stem + so_far) / cell(stem + required),
        )
        yield from (
            SheetColumn(Field(stem + name, Cell.DATE, lead + label)) for name, label in _DATES.items()
        )
        for name, kind, label, formula in (
            (so_far, Cell.NUMBER, f"{unit} so far", _between(start, self.day, self.spreading)),
            (required, Cell.NUMBER, f"{unit} required", _between(start, vest, self.spreading)),
            (
                "served",
                Cell.PROPORTION,
                "Period elapsed",
                IF(stopped > 0, 1, IF(start > self.day, 0, served)),
            ),
        ):
            yield SheetColumn(Field(stem + name, kind, lead + label), formula, needs=f"{stem}service_from")

    def fill(self, batch: LineBatch, stem: str, prefixes: Sequence[str]) -> None:
        """Fills in the dates of the first of those cost components that gives the report's elapsed share.

        A period shortened prospectively is not served evenly. It has no dates, and keeps the report's figure.
        """
        cells = batch.cells
        grants = np.array([self.grants.get(grant, -1) for grant in cells["grant"]])
        holders = np.array([self.holders.get(holder, -1) for holder in cells["holder"]])
        keys = _key(grants, np.array(cells["tranche"], np.int64), holders, self.holders)
        reported, chosen = np.array(cells[f"{stem}served"], float), np.zeros((len(_DATES), len(batch)), int)
        for known, dates in (self.terms[prefix] for prefix in reversed(prefixes) if prefix in self.terms):
            if len(known):
                rows = find(known, keys)
                days = np.where(dates[:, rows] < NEVER, date_serial(dates[:, rows]), 0)
                agrees = (rows >= 0) & (holders >= 0) & (abs(self._served(days) - reported) < _AGREES)
                chosen = np.where(agrees, days, chosen)
        for name, row in zip(_DATES, chosen.tolist(), strict=True):
            cells[stem + name] = [day or None for day in row]

    def _served(self, days: Ints) -> Ints:
        values = dict(zip(_DATES, days, strict=True))
        for column in self.columns("", ""):
            if column.formula:
                values[column.field.name] = column.formula.work(values)
        served: Ints = values["served"]
        return served


def _key(grant: Ints, tranche: Ints, holder: Ints, holders: Mapping[str, int]) -> Ints:
    key: Ints = (grant.astype(np.int64) * 2**16 + tranche) * len(holders) + holder
    return key
