"""What the note says of each line, beyond its movements and its cost (IFRS 2.45-52)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.dividends import release_rows
from esoapp.accounting.awards.missing_inputs import MissingInput, MissingLines, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.book.market import MILLIONTHS_IN_A_PENNY
from esoapp.accounting.cost.components import ComponentKind
from esoapp.accounting.cost.values import cash_alternative, original_value
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax

# In millionths. The same for every company and year, so that a band means the same in the comparatives.
_EDGES = np.array(
    [
        0,
        1,
        *(step * 10**power for power in range(3, 12) for step in (100, 150, 200, 300, 400, 500, 750)),
    ]
)


def exercise_prices(state: AwardState) -> Ints:
    """The exercise price of each line, in millionths for a share of the day."""
    unit = Exact.of(MILLIONTHS_IN_A_PENNY * state.market.base_units(state.day))
    return (state.exercise_price * unit).rounded(len(state))


def price_bands(prices: Ints, chosen: Mask) -> Iterator[tuple[int, int | None, Mask]]:
    """The bands of exercise price that hold a chosen line, as (lowest price, next band's lowest price, lines)."""
    band = np.searchsorted(_EDGES, prices, "right") - 1
    for place in np.unique(band[chosen]).tolist():
        above = int(_EDGES[place + 1]) if place + 1 < len(_EDGES) else None
        yield int(_EDGES[place]), above, chosen & (band == place)


def days_remaining(state: AwardState) -> Ints:
    """The days to an option's last day of exercise, or a share's vest date. Blank for an option that never lapses."""
    last = np.where(state.of(state.book.lines.share), state.vest, state.lapse_day)
    return np.where(last == NEVER, BLANK, np.maximum(last - state.day, 0))


def vested_intrinsic_value(position: Positions) -> tuple[Ints, list[MissingLines]]:
    """The intrinsic value, in pennies, of liabilities to which the holder's right has vested (IFRS 2.51(b)(ii))."""
    state = position.state
    vested = np.where(state.owed, position.units.exercisable, 0)
    gain, unpriced = state.gain
    gain += position.dividends.value(gain, state)
    value = (gain * Exact.of(vested) * cash_alternative(state)).rounded(len(position))
    return value, missing_lines(MissingInput.PRICE, unpriced & (vested > 0), position.lines, state.day)


@dataclass(frozen=True, eq=False)
class GrantValues:
    """The fair values and exercise prices of lines on their grant dates.

    Amounts are in millionths, and the valuation is a record's id or blank.
    """

    fair_value: Ints
    exercise_price: Ints
    valuation: Ints
    missing_inputs: list[MissingLines]


def grant_date_values(position: Positions, rows: Ints) -> GrantValues:
    """The value at the measurement date, before anything is set against it (IFRS 2.47)."""
    book, lines = position.book, position.lines[rows]
    state = AwardState(book, lines, book.lines.grant_date[lines])
    value, values = original_value(state), book.values.facts
    row, estimate = np.asarray(value.valuation), np.broadcast_to(value.estimate, len(lines))
    stated = lookup(values["fair_value"], row)
    fair_value = lookup(book.estimates["fair_value"].facts["fair_value"], estimate, stated)
    # A value may be dated before a split that came before the grant.
    quoted_on = lookup(book.estimates["fair_value"].facts["date"], estimate, lookup(values["date"], row))
    unit = Exact.of(MILLIONTHS_IN_A_PENNY * state.market.base_units(state.day))
    return GrantValues(
        (state.market.per_base_unit(fair_value, quoted_on) * unit).rounded(len(lines)),
        book.lines.exercise_price[lines],
        np.where(estimate == BLANK, lookup(values["id"], row), BLANK),
        missing_lines(MissingInput.VALUE, fair_value == BLANK, lines, state.day),
    )


def incremental_value(position: Positions, rows: Ints, day: int) -> tuple[Ints, Ints]:
    """The units left by that day's modification, and the pennies of value that it added (IFRS 2.47(c)(ii))."""
    then = Positions(AwardState(position.book, position.lines[rows], day))
    added = np.zeros(len(rows), np.int64)
    for term in then.fixed_terms:
        if term.kind is ComponentKind.ADDED and not term.given_up:
            value = (term.value.amount * Exact.of(term.held)).rounded(len(term.at))
            added[term.at] += value * (term.born == day)
    return then.units.outstanding // then.state.market.base_units(day), added


def withholding(state: AwardState) -> tuple[Mask, Mask]:
    """The lines whose release says what part is withheld for tax, and those for which that is above nil."""
    facts, release = state.book.register["releases"], state.of(release_rows(state.book))
    return lookup(facts.given("withheld"), release, False), facts.ratio("withheld", release, 0)[0] > 0


def settled_net(state: AwardState) -> Mask:
    """The lines that have shares withheld for tax, on any day."""
    book = state.book
    net = np.zeros(len(book.lines), bool)
    net[book.settlements.line[book.settlements.withheld > 0]] = True
    found: Mask = (state.of(net) | withholding(state)[1]) & ~state.cash
    return found


def tax_to_withhold(state: AwardState) -> int | None:
    """The tax to be withheld, in pennies, on the day's share price and the number expected to vest (IFRS 2.52).

    None if there is no price.
    """
    if not len(state):
        return 0
    book, release = state.book, state.of(release_rows(state.book))
    close, quoted_on = state.market.close(state.day)
    if np.any(close == BLANK):
        return None
    facts, position = book.register["releases"], Positions(state)
    expected, price = DeferredTax(position), state.market.per_base_unit(close, quoted_on)
    stated = lookup(facts.given("dividend_shares"), release, False)
    dividends = facts.exact("dividend_shares", release, 0).where(stated, position.dividends.shares)
    # For an option, what is withheld is stated as a share of the gain.
    each = (price * (ONE + dividends) - ZERO.where(state.of(book.lines.share), state.exercise_price)).or_nil()
    value = expected.units * expected.market_performance * facts.exact("withheld", release, 0) * each
    return int(value.rounded(len(state)).sum())
