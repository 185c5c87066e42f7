"""Which lines wait for an exit, such as a sale of the company, and which exit settles each."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable, Register
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.book.class_prices import of_ordinary_shares
from esoapp.accounting.book.lines import Lines
from esoapp.accounting.book.market import Market

EXIT_KINDS = ("exit", "exit_to_exercise")


class Exits:
    """The exit conditions and the recorded exit of each line.

    An exit settles the lines granted by its day, save those that are exchanged on that day for new awards.
    """

    def __init__(
        self, register: Register, lines: Lines, has: dict[str, Mask], replaced: Mask, cancelled_on: Ints
    ) -> None:
        self.facts, self._register, self._lines = register["exits"], register, lines
        # The lines that vest only on an exit, and those that vest over time but cannot be exercised before one.
        self.to_vest: Mask = has["exit"]
        self.to_exercise: Mask = has["exit_to_exercise"]
        # False in a book that has neither an exit nor a condition, where the rules skip all of this.
        self.in_use = bool(len(self.facts) or self.to_vest.any() or self.to_exercise.any())
        # For each line, a row of `facts` or blank, and its day or never.
        self.row: Ints = np.broadcast_to(BLANK, len(lines))
        self.day: Ints = np.broadcast_to(NEVER, len(lines))
        # The day on which an exit vests whatever had not vested. Never, where that is to lapse.
        self.vests_on: Ints = self.day
        if len(self.facts):
            order, ended = np.argsort(self.facts["date"]), register["cancellations"]
            first_day = lines.grant_date.copy()
            for row in np.flatnonzero(
                ended.given("replaced_by") & np.isin(ended["date"], self.facts["date"])
            ):
                first_day[(lines.grant == ended["replaced_by"][row]) & (first_day == ended["date"][row])] += 1
            row = np.append(order, BLANK)[np.searchsorted(self.facts["date"][order], first_day)]
            exchanged = replaced & (cancelled_on == lookup(self.facts["date"], row))
            self.row = np.where(exchanged & ~self.to_vest, BLANK, row)
            self.day = lookup(self.facts["date"], self.row, NEVER)
            lapses = lookup(self.facts.says("unvested", "lapse"), self.row, False) & ~self.to_vest
            # The cost of an award that was replaced runs on, and comes forward with its replacement's.
            lapses = lapses & ~(replaced & (cancelled_on < self.day))
            self.vests_on = np.where(lapses, NEVER, self.day)

    @cached_property
    def by_instalments(self) -> Mask:
        """The lines that vest on an exit, and whose holder has others in the grant with another vest date."""
        lines, rows = self._lines, np.flatnonzero(self.to_vest)
        keys = lines.grant[rows].astype(np.int64) * (lines.holder.max(initial=0) + 1) + lines.holder[rows]
        _, first, award = np.unique(keys, return_index=True, return_inverse=True)
        differs = np.bincount(award, lines.vest[rows] != lines.vest[rows[first]][award], len(first)) > 0
        found = np.zeros(len(lines), bool)
        found[rows] = differs[award]
        return found

    def share_price(self, lines: Ints, day: Ints | int) -> Ints:
        """The price of each line's exit in millionths, where that is on the given day. Otherwise blank."""
        if not len(self.facts):
            return np.full(len(lines), BLANK)
        return np.where(self.day[lines] == day, self._prices[lines], BLANK)

    @cached_property
    def _prices(self) -> Ints:
        """What one share of each line's class takes, where an ordinary share takes the exit's price."""
        lines, classes = self._lines, self._register["share_classes"]
        prices = np.array(lookup(self.facts["share_price"], self.row), np.int64)
        market = Market(self._register["prices"], self._register["splits"])
        issued = self._register["shares_in_issue"]
        for place in np.flatnonzero(~of_ordinary_shares(classes)).tolist():
            own = lines.says("share_class", classes.label("share_class", place))
            counted = issued.says("share_class", classes.label("share_class", place))
            for row in np.unique(self.row[own & (self.row != BLANK)]).tolist():
                day = int(self.facts["date"][row])
                now, then = (
                    market.nominal_value(Decimal(1), each).fraction(0)
                    for each in (day, int(issued["date"][counted].min(initial=day)))
                )
                price = int(self.facts["share_price"][row])
                prices[own & (self.row == row)] = _class_price(classes, place, price, now / then)
        return prices


def _class_price(classes: ColumnTable, place: int, price: int, size: Fraction) -> int:
    """In millionths, with every preference met. `size` is that of a share of the day, beside one when first issued."""
    preference, hurdle, cap = (
        max(int(classes[name][place]), 0) * size for name in ("preference", "hurdle", "cap")
    )
    conversion = classes.label("conversion", place)
    converted = max((1 if conversion is None else conversion) * price - hurdle, Fraction(0))
    if classes["participating"][place] == 1:
        preference = min(preference + converted, cap) if cap else preference + converted
    return round(max(preference, converted))
