"""A market condition's terms, in plain words."""

from fractions import Fraction
from typing import NamedTuple

from esoapp.accounting.base.column_table import ColumnTable
from esoapp.numerals import ordinal
from esoapp.register.tables.conditions import tickers
from esoapp.register.tables.points import exact, pairs
from esoapp.reports.definitions.disclosure.entries import rounded
from esoapp.reports.definitions.disclosure.prose.wording import listed
from esoapp.reports.writers.text import figure


class Returns(NamedTuple):
    """A test of total shareholder return."""

    test: str
    curve: tuple[tuple[Fraction, Fraction], ...]
    # The number of peers, or the index's ticker.
    against: str
    annualised: bool
    averaging_days: int

    def words(self) -> str:
        measure = {
            "relative": f"is ranked against {self.against} {'peer' if self.against == '1' else 'peers'}",
            "index": f"is compared with {f'the {self.against}' if self.against else 'an'} index",
            "absolute": "must reach a set level",
        }[self.test]
        if self.averaging_days > 1:
            measure += f", on prices averaged over {self.averaging_days} trading days"
        points = [(self._level(level), part) for level, part in self.curve]
        return f"Total shareholder return {measure}. {_vesting(points, straight_line=True)}"

    def _level(self, level: Fraction) -> str:
        if self.test == "relative":
            return (
                "the median" if level == Fraction(1, 2) else f"the {ordinal(_hundredths(level))} percentile"
            )
        if self.test == "index" and not level:
            return "the index's return"
        size = f"{_hundredths(abs(level))}%{' a year' if self.annualised else ''}"
        if self.test == "index":
            return f"{size} {'above' if level > 0 else 'below'} the index"
        return f"a {'loss' if level < 0 else 'return'} of {size}"


class Hurdle(NamedTuple):
    """A test of the share price. A single hurdle's price is kept apart, so that grants can share the rest."""

    ladder: tuple[tuple[Fraction, Fraction], ...]
    straight_line: bool
    any_time: bool
    held_days: int
    averaging_days: int
    # What splits since the grant have multiplied its prices by.
    restated: Fraction

    def words(self, lowest: Fraction, highest: Fraction, symbol: str, *, own_period: bool) -> str:
        def price(amount: Fraction) -> str:
            return symbol + figure(rounded(amount * self.restated, 6), 2, 6)

        said = "The share price"
        if self.averaging_days > 1:
            said += f", averaged over {self.averaging_days} trading days,"
        if self.ladder:
            said += " is tested"
        else:
            said += f" must be at least {price(lowest)}"
            said += f" to {price(highest)}, depending on the grant," if highest > lowest else ""
        if self.held_days > 1:
            said += f" on {self.held_days} trading days running"
        if self.any_time:
            said += f" at any time {'in the performance period' if own_period else 'before vesting'}."
        else:
            said += " at the end of the performance period." if own_period else " at vesting."
        if self.ladder:
            rungs = [(price(level), part) for level, part in self.ladder]
            said += f" {_vesting(rungs, straight_line=self.straight_line)}"
        if self.restated != 1:
            said += " This allows for the changes in share capital since grant."
        return said


def market_test(facts: ColumnTable, row: int, restated: Fraction) -> Returns | Hurdle | None:
    """The market test in a row of `conditions`, or None where the row has only a description."""
    held, averaged = (max(int(facts[name][row]), 1) for name in ("held_days", "averaging_days"))
    if curve := facts.label("vesting_curve", row):
        test, peers = facts.label("tsr", row) or "relative", facts.label("peers", row) or ""
        against = str(len(tickers(peers)) or int(peers)) if test == "relative" else "".join(tickers(peers))
        return Returns(test, _points(curve), against, bool(facts["annualised"][row] == 1), averaged)
    if (ladder := facts.label("ladder", row)) or facts["hurdle"][row] > 0:
        straight, any_time = (
            bool(facts["straight_line"][row] == 1),
            facts.label("hurdle_test", row) == "any_time",
        )
        return Hurdle(_points(ladder or ""), straight, any_time, held, averaged, restated)
    return None


def _points(text: str) -> tuple[tuple[Fraction, Fraction], ...]:
    return tuple((exact(level), exact(part)) for level, part in pairs(text))


def _vesting(points: list[tuple[str, Fraction]], *, straight_line: bool) -> str:
    steps = listed([f"{_hundredths(part)}% at {level}" for level, part in points])
    if len(points) == 1:
        return f"Vesting is {steps}, and nil below that."
    return f"Vesting is {steps}, {'on a straight line' if straight_line else 'in steps'}, and nil below {points[0][0]}."


def _hundredths(proportion: Fraction) -> str:
    return figure(rounded(proportion * 100, 2), 0, 2)
