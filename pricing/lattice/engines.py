"""Choosing the engine for each row of a batch."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pricing.base.compiling import over_rows, run_small
from pricing.base.inputs import Flags
from pricing.curves import Curve
from pricing.lattice import grid
from pricing.lattice.terms import Terms
from pricing.result import Floats


@dataclass(frozen=True)
class Options:
    """A batch as the engines take it: a `Terms` in each row, and what the tuned grid leaves out."""

    rows: Floats
    rate: Curve | None
    volatility: Curve | None
    dividend_times: Floats
    dividends_today: Floats
    exercise_intensity: Floats
    threads: int | None

    @property
    def flat(self) -> Flags:
        plain = (self.exercise_intensity == 0) & ~self.dividends_today.any(axis=1)
        return np.asarray(plain & (self.rate is None and self.volatility is None))

    def values(self, steps: Floats) -> Floats:
        """Each row's value as a share of spot (NaN if none was found), its error and its steps."""
        found, flat, rows = np.zeros((len(steps), 3)), self.flat, self.rows.copy()
        columns = Terms(*rows.T)
        rows[columns.boundary <= columns.strike, Terms._fields.index("life")] = 0  # waiting gains nothing
        rows[~flat, Terms._fields.index("volatility")] = 0  # which the grid passes over

        def work(start: int, stop: int) -> None:
            run_small(
                grid.value_rows, rows[start:stop], steps[start:stop], found[start:stop], grid.workspace()
            )
            for row in (start + np.flatnonzero(np.isnan(found[start:stop, 0]))).tolist():
                if not flat[row]:
                    found[row] = self._in_full(row, steps[row])
                elif steps[row] == inf:
                    from pricing.lattice import quadrature  # SciPy is slow to load, and seldom needed

                    found[row, :2] = quadrature.value(Terms(*rows[row].tolist()))

        over_rows(work, len(rows), self.threads)
        return found

    def lives(self) -> Floats:
        """Each row's expected life in years."""
        from pricing.lattice import quadrature

        lives, flat = np.empty(len(self.rows)), self.flat

        def work(start: int, stop: int) -> None:
            for row in range(start, stop):
                terms = Terms(*self.rows[row].tolist())
                lives[row] = (quadrature.expected_life(terms) if flat[row] else self._in_full(row, None))[0]

        over_rows(work, len(lives), self.threads)
        return lives

    def _in_full(self, row: int, steps: float | None) -> tuple[float, float, float]:
        """The value on the general lattice; or, with `steps` of None, the expected life."""
        from pricing.lattice.certain import on_certain_path
        from pricing.lattice.general import Lattice
        from pricing.lattice.market import Market

        terms = Terms(*self.rows[row].tolist())
        rate, volatility = (
            self.rate or Curve([100], [terms.rate]),
            self.volatility or Curve([100], [terms.volatility]),
        )
        market = Market(terms, rate, volatility, self.dividend_times, self.dividends_today[row])
        if market.variance(terms.vest + terms.life) == 0:
            value, life = on_certain_path(market, self.exercise_intensity[row])
            return life if steps is None else value, 0, 0
        lattice = Lattice(market, self.exercise_intensity[row])
        return lattice.expected_life() if steps is None else lattice.value(steps)
