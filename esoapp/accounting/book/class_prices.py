"""The values of a private company's shares, used as their prices."""

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable, Register
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.book.lines import Lines
from esoapp.accounting.book.market import Market

ORDINARY = "Ordinary"


def is_ordinary(share_class: str | None) -> bool:
    """Whether a class is the ordinary shares, which are named "Ordinary" or not at all."""
    return not share_class or share_class.casefold() in ("ordinary", "ordinary shares")


def of_ordinary_shares(facts: ColumnTable) -> Mask:
    """The rows whose class is the ordinary shares."""
    named = {name: BLANK for name in facts.labels["share_class"] if is_ordinary(name)}
    ordinary: Mask = facts.recoded("share_class", named) == BLANK
    return ordinary


def with_ordinary_values(prices: ColumnTable, values: ColumnTable) -> ColumnTable:
    """The closes, with the ordinary share's value after discount on each valuation date that has no close."""
    if not len(values):
        return prices
    used = values.given("share_class") & of_ordinary_shares(values) & ~np.isin(values["date"], prices["date"])
    more = {"date": values["date"][used], "close": values["after_discount"][used]}
    columns = {
        name: np.append(cells, more.get(name, np.full(used.sum(), BLANK)))
        for name, cells in prices.columns.items()
    }
    return ColumnTable(prices.name, columns, prices.labels)


def class_codes(register: Register, lines: Lines) -> Ints | None:
    """For each line, its class's code in `share_values`: past the last if never valued, and blank if ordinary.

    None where every line is over ordinary shares, as it is in a company that has recorded no classes.
    """
    if not len(register["share_classes"]) or (ordinary := of_ordinary_shares(lines.terms)).all():
        return None
    names = register["share_values"].labels["share_class"]
    codes = lines.terms.recoded("share_class", {name: code for code, name in enumerate(names)})
    by_line: Ints = np.where(ordinary, BLANK, np.where(codes < 0, len(names), codes))[lines.terms_row]
    return by_line


class ClassMarket(Market):
    """The market for rows of which some are over another class. That class's latest value is their close."""

    def __init__(self, ordinary: Market, values: ColumnTable, codes: Ints) -> None:
        vars(self).update(vars(ordinary))
        self._values, self._codes = values.only(np.lexsort((values["date"], values["share_class"]))), codes

    def close(self, on: Days) -> tuple[Ints, Ints]:
        close, quoted_on = super().close(on)
        classes, days = self._values["share_class"].astype(np.int64), self._values["date"]
        wanted = self._codes.astype(np.int64) * (NEVER + 1) + on
        row = np.searchsorted(classes * (NEVER + 1) + days, wanted, "right") - 1
        row = np.where(lookup(classes, row) == self._codes, row, BLANK)
        ordinary = self._codes == BLANK
        return (
            np.where(ordinary, close, lookup(self._values["after_discount"], row)),
            np.where(ordinary, quoted_on, lookup(days, row)),
        )
