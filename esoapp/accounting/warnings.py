"""Inputs that are missing or stale, but do not stop a figure from being calculated. A close and a report show these."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.awards.dividends import accrues_until, dividend_history, entitled, in_cash
from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.units import left_before_outcome
from esoapp.accounting.base.arrays import BLANK, Mask, lookup
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, as_date, months_later
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.scopes import ScopedRecords
from esoapp.accounting.cost.value_age import out_of_date
from esoapp.accounting.positions import Positions
from esoapp.messages import Message, joined
from esoapp.naming import grants_named

WEEK = 7
# A year, and the few weeks by which a company's ex-dividend date can drift.
_DAYS_BETWEEN_DIVIDENDS = 400


@dataclass(frozen=True)
class BookWarning:
    """A warning about an input, with the table in which to fix it and the grants concerned."""

    # The table in which it is fixed: estimates, outcomes, valuations or prices.
    table: str
    text: str
    grants: tuple[str, ...] = ()


def warnings(position: Positions, period_start: date) -> Iterator[BookWarning]:
    """The warnings about the estimates, outcomes and values behind a closing position."""
    book, state, day = position.book, position.state, int(position.state.day)
    a_year_ago, on = months_later(np.array(day), np.array(-12)), as_date(day)
    live = (position.units.outstanding > 0) & (state.start <= day)

    def about(table: str, lines: Mask, text: Message) -> Iterator[BookWarning]:
        if lines.any():
            codes = np.flatnonzero(np.bincount(state.of(book.lines.grant)[lines]))
            grants = tuple(book.register.grants[code] for code in codes.tolist())
            yield BookWarning(table, text.fill(grants=grants_named(grants)), grants)

    def stale(estimates: ScopedRecords, needed: Mask, name: str, assumed: str) -> Iterator[BookWarning]:
        stated_on = lookup(estimates.facts["date"], estimates.latest(position.lines, day))
        yield from about(
            "estimates",
            needed & (stated_on == BLANK),
            Message(
                "no_estimate",
                "No {name} is stated for {grants}, so {assumed}.",
                fix="estimates",
                name=name,
                assumed=assumed,
            ),
        )
        old = needed & (stated_on != BLANK) & (stated_on < a_year_ago)
        yield from about(
            "estimates",
            old,
            Message(
                "old_estimate",
                "The {name} for {grants} was over a year old on {on}.",
                fix="estimates",
                name=name,
                on=on,
            ),
        )

    serving = live & (state.vest > day) & (state.left_on == NEVER)
    yield from stale(book.leaver_estimates, serving, "leaver rate", "no one is expected to leave")
    awaited = state.of(book.has["non_market"]) & (state.outcome("non_market") == BLANK) & ~state.early
    yield from stale(
        book.estimates["performance"], live & awaited, "performance estimate", "100% is expected"
    )

    undecided = (state.vest <= day) & (state.vesting_day == NEVER) & (position.units.unexercised > 0)
    if book.exits.in_use:
        on_exit, waits = state.of(book.exits.to_vest), live & ~state.exit_is_improbable & ~state.early
        undecided &= ~on_exit
        to_exercise, unstated = waits & state.of(book.exits.to_exercise), state.exit_estimate == BLANK
        expected = lookup(book.estimates["exit_date"].facts["exit_date"], state.exit_estimate, NEVER)
        text = Message(
            "exit_overdue",
            "The exit that was expected for {grants} had not happened by {on}. Record it, or a new expected date.",
            fix="estimates",
            on=on,
        )
        # An instalment's own date may pass while the exit is still expected later.
        passed = np.where(unstated, on_exit & (state.vest <= day), expected <= day)
        yield from about("estimates", waits & (on_exit | to_exercise) & passed, text)
        text = Message(
            "no_exit_expected",
            "No expected exit date is stated for {grants}, so no employer NIC is provided on them.",
            fix="estimates",
        )
        unsaleable = state.of(book.lines.says("employer_nic", "not_readily_convertible"))
        yield from about("estimates", to_exercise & ~on_exit & unstated & unsaleable, text)
        text = Message(
            "exit_after_expiry",
            "Options in {grants} expire before the exit is expected. Their cost is reversed if they expire unvested.",
            fix="estimates",
        )
        yield from about("estimates", waits & on_exit & (state.expiry < state.vest), text)
    text = Message(
        "no_outcome",
        "The vest date of {grants} had passed by {on}, but no outcome is recorded.",
        fix="outcomes",
        on=on,
    )
    yield from about("outcomes", undecided & ~position.units.is_cancelled, text)
    text = Message(
        "left_awaiting_outcome",
        "Some holders of {grants} left after the vest date while its outcome was awaited, and so keep their "
        "awards. If they had to stay until the outcome, record an outcome of 0% for each, or a later expected "
        "vest date.",
        fix="outcomes",
    )
    yield from about("outcomes", live & undecided & left_before_outcome(state), text)
    provisional = [each for each in event_values(book).provisional if each.date <= on]
    if provisional:
        codes = [book.register.grants.index(each.grant) for each in provisional]
        text = Message(
            "leaver_valued_over_full_term",
            "A leaver's options in {grants} were valued over their full term for a change of terms, and not "
            "over the time left to exercise them.",
            fix="valuing",
        )
        yield from about("valuations", np.isin(state.of(book.lines.grant), codes), text)
    if (term := position.remeasured_term) is not None:
        valued_on = np.full(len(position), BLANK)
        dated = term.value.dated
        behind = out_of_date(term.state, dated) | (dated < period_start.toordinal())
        valued_on[term.at] = np.where(behind, dated, BLANK)
        if (old := live & (valued_on != BLANK)).any():
            first, last = (as_date(each) for each in (valued_on[old].min(), valued_on[old].max()))
            when = (
                "on " + joined("", [last]) if first == last else "between " + joined(" and ", [first, last])
            )
            text = Message(
                "old_liability_value",
                "The liability for {grants} was last valued {when}, and not at {on}, so an older value is used.",
                fix="valuing",
                when=when,
                on=on,
            )
            yield from about("valuations", old, text)
    yield from dividend_warnings(position)


def dividend_warnings(position: Positions) -> Iterator[BookWarning]:
    """Warnings of dividends that may be missing, and of any that was reinvested at an old share price."""
    book, state = position.book, position.state
    earning = entitled(state)
    if Correction.DIVIDEND_EQUIVALENTS not in book.register.corrections or not earning.any():
        return
    earning = earning & ~np.asarray(position.dividends.stated) & (position.units.outstanding > 0)
    history, granted, until = dividend_history(book), state.of(book.lines.grant_date), accrues_until(state)
    first, beyond = history.count(granted), history.count(until)

    def about(table: str, lines: Mask, text: Message) -> Iterator[BookWarning]:
        if grants := tuple(
            book.register.grants[code] for code in np.unique(state.of(book.lines.grant)[lines]).tolist()
        ):
            yield BookWarning(table, text.fill(grants=grants_named(grants)), grants)

    latest = np.maximum(granted, lookup(history.days, beyond - 1))
    text = Message(
        "no_recent_dividend",
        "No dividend is recorded for over a year of {grants}, so no dividend equivalents have accrued for that time.",
        fix="dividends",
    )
    yield from about("dividends", earning & (until - latest > _DAYS_BETWEEN_DIVIDENDS), text)
    reinvested = earning & ~in_cash(state)
    for row in np.flatnonzero((history.closes != BLANK) & (history.days - history.quoted_on > WEEK)).tolist():
        text = Message(
            "old_reinvestment_price",
            "The dividend of {day} is reinvested for {grants} at a share price over a week old, from {quoted_on}.",
            fix="prices",
            day=as_date(history.days[row]),
            quoted_on=as_date(history.quoted_on[row]),
        )
        yield from about("prices", reinvested & (first <= row) & (row < beyond), text)


def stale_price(book: Book, day: int) -> Iterator[BookWarning]:
    """A warning if the share price used for a day is over a week old."""
    quoted_on = int(book.market.close(day)[1])
    if quoted_on != BLANK and day - quoted_on > WEEK:
        text = Message(
            "old_share_price",
            "The share price used for {day} is over a week old: it is from {quoted_on}.",
            fix="prices",
            day=as_date(day),
            quoted_on=as_date(quoted_on),
        )
        yield BookWarning("prices", text)
