"""The part of a gain that a tax scheme leaves taxable (ITEPA 2003 Part 7)."""

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingInput, MissingLines, missing_lines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Days, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, months_later
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.emi import past_emi_term
from esoapp.accounting.tax.statutory import uk


def reach_of_tax_events(book: Book, facts: ColumnTable) -> tuple[Ints, Ints]:
    """The lines that each tax event or leaver covers, and that were granted by its day, as (record, line)."""
    general = ~facts.given("grant") & ~facts.given("holder")
    named, everyone = np.flatnonzero(~general), np.flatnonzero(general)
    fact, line = book.lines.reach(facts.only(named))
    fact = np.append(named[fact], np.repeat(everyone, len(book.lines)))
    line = np.append(line, np.tile(book.lines.all, len(everyone)))
    granted = facts["date"][fact] >= book.lines.grant_date[line]
    return fact[granted], line[granted]


def _first_event(state: AwardState, event: str) -> Ints:
    """The day of each row's first such event, where it has happened. Otherwise never."""
    facts = state.book.register["tax_events"]
    return _first_day(state, facts.only(np.flatnonzero(facts.says("event", event))))


def _first_day(state: AwardState, facts: ColumnTable) -> Ints:
    """The day of the first of those records that covers each row, where it has come. Otherwise never."""
    if not len(facts):
        return np.broadcast_to(NEVER, len(state))
    book = state.book
    fact, line = reach_of_tax_events(book, facts)
    first = np.full(len(book.lines), NEVER)
    np.minimum.at(first, line, facts["date"][fact])
    return np.where(state.of(first) <= state.day, state.of(first), NEVER)


def _left_for(state: AwardState, *reasons: str) -> Ints:
    """The day of leaving, where it was for one of those reasons. Otherwise never."""
    matches = state.book.register["leavers"].recoded("reason", dict.fromkeys(reasons, 1)) == 1
    if not matches.any():
        return np.broadcast_to(NEVER, len(state))
    return np.where(lookup(matches, state.of(state.book.leaver), False), state.left_on, NEVER)


def has_died(state: AwardState) -> Mask:
    """The rows whose holder has died.

    Nothing is taxed on or after the holder's death (s477(2)), and no cash paid then is earnings (NIM01023).
    """
    # A rehired holder's earlier grants follow the first leaving, so every leaver record is searched.
    leavers = state.book.register["leavers"]
    in_service = leavers.only(np.flatnonzero(leavers.says("reason", "death")))
    died: Mask = (_first_day(state, in_service) < NEVER) | (_first_event(state, "death") < NEVER)
    return died


def _cash_takeover(state: AwardState) -> Ints:
    """The day of a cash takeover that has happened, recorded as a tax event or as an exit. Otherwise never."""
    day, exits = _first_event(state, "cash_takeover"), state.book.exits
    if not len(exits.facts):
        return day
    for_cash = lookup(exits.facts["for_cash"] == 1, state.of(exits.row), False) & state.exited
    return np.where(for_cash, np.minimum(day, state.of(exits.day)), day)


def csop_is_taxed(state: AwardState, first: Days, last: Days) -> Mask:
    """The CSOP options for which no day of exercise from the first to the last is exempt (s524)."""
    csop = state.of(state.book.lines.says("scheme", "csop"))
    if Correction.CSOP_EXERCISES not in state.book.register.corrections or not csop.any():
        return np.zeros(len(state), bool)
    granted = state.of(state.book.lines.grant_date)
    third, tenth = (months_later(granted, np.array(12 * years)) for years in uk.CSOP_EXEMPT_YEARS)
    exempt = (first <= tenth) & (last >= third)
    for opens in (_left_for(state, *uk.CSOP_GOOD_REASONS), _cash_takeover(state)):
        if (opens < NEVER).any():
            closes = months_later(opens, np.array(uk.CSOP_EARLY_EXERCISE_MONTHS))
            exempt |= (first <= np.minimum(closes, third)) & (last >= opens)
    taxed: Mask = csop & ~exempt
    return taxed


def disqualified_on(state: AwardState) -> Ints:
    """The day of an EMI option's disqualifying event, once the days allowed after it have passed (s532)."""
    if Correction.EMI_DISQUALIFYING_EVENTS not in state.book.register.corrections:
        return np.full(len(state), NEVER)
    day = np.minimum(state.left_on, _first_event(state, "disqualifying_event"))
    starts, allowed = np.array(
        [(row.effective_from.toordinal(), row.days) for row in uk.EMI_EXERCISE_WINDOW]
    ).T
    late = state.day > day + allowed[np.searchsorted(starts, day, "right") - 1]
    return np.where(late & state.of(state.book.lines.says("scheme", "emi")), day, NEVER)


class TaxableGain:
    """The part of the gain on one base unit that is taxable, if it is exercised from the first day to the last.

    `excess` is the share of each row's EMI options that is over a limit, and so is taxed in full.
    """

    def __init__(
        self, state: AwardState, gain: Exact, unpriced: Mask, first: Days, last: Days, excess: Exact = ZERO
    ) -> None:
        lines = state.book.lines
        in_full, emi = (state.of(lines.says("scheme", name)) for name in ("unapproved", "emi"))
        in_full = in_full | csop_is_taxed(state, first, last) | past_emi_term(state, first)
        emi = emi & ~in_full
        # Growth after a section 431 election is not employment income.
        in_full = in_full & ~state.of(lines.section_431)
        self.gain = gain.where(in_full, ZERO)
        # Where the share price is used, and the day of each other price that is needed and lacking.
        self.priced: Mask = in_full
        self._unpriced, self._day = unpriced, state.day
        self._missing: list[tuple[Mask, Ints]] = []
        if not emi.any():
            return
        # Only the discount at grant is taxed, or the gain if that is less (s531).
        agreed = lines.terms["tax_market_value"][state.of(lines.terms_row)]
        granted_on = np.minimum(state.of(lines.grant_date), state.day)
        close, quoted_on = state.market.close(granted_on)
        value = np.where(agreed == BLANK, close, agreed)
        quoted_on = np.where(agreed == BLANK, quoted_on, state.of(lines.grant_date))
        taxed = (state.market.per_base_unit(value, quoted_on) - state.exercise_price).or_nil()
        self.priced = in_full | (emi & ((taxed.approx > 0) | (value == BLANK)))
        may_gain = unpriced | (gain.approx > 0)
        self._missing.append((emi & (value == BLANK) & may_gain, granted_on))
        event = disqualified_on(state)
        if (late := event < NEVER).any():
            close, quoted_on = state.market.close(event)
            growth = (gain + state.exercise_price - state.market.per_base_unit(close, quoted_on)).or_nil()
            taxed += growth.where(late, ZERO)
            self.priced = self.priced | late
            self._missing.append((late & (close == BLANK) & may_gain, event))
        self.gain = gain.at_most(taxed).where(emi, self.gain)
        if excess is not ZERO:
            self.gain += (gain - self.gain) * excess
            self.priced = self.priced | (excess.approx > 0)

    def missing_inputs(self, needed: Mask, lines: Ints) -> list[MissingLines]:
        missing = ((self.priced & self._unpriced, self._day), *self._missing)
        return [
            each
            for where, day in missing
            for each in missing_lines(MissingInput.PRICE, where & needed, lines, day)
        ]
