"""The cost components that are fixed when they arise, and credited to equity (IFRS 2.10-29, B42-44)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.missing_inputs import MissingInput
from esoapp.accounting.awards.service import original_service, service_since
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import count, kept_as_awarded, used_before
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.exact import ONE, ZERO, Exact
from esoapp.accounting.cost.components import ComponentKind, CostComponent, expectation, total
from esoapp.accounting.cost.values import Value, original_value, with_dividends


def equity_components(state: AwardState) -> list[CostComponent]:
    """The equity-settled cost components of each line.

    A cancelled line stays as it was on that day, with the rest of its cost brought forward (IFRS 2.28(a)), unless it
    was replaced (IFRS 2.28(c)).
    """
    book = state.book
    cancelled_on = state.of(book.cancelled_on)
    cancelled = (cancelled_on <= state.day) & ~state.of(book.replaced)
    live, ended = np.flatnonzero(~cancelled), np.flatnonzero(cancelled)
    parts = [
        (live, state.part(live), False),
        (ended, AwardState(book, state.lines[ended], cancelled_on[ended]), True),
    ]
    return [
        replace(term, at=rows[term.at])
        for rows, part, cancelling in parts
        if len(rows)
        for term in _terms(part, cancelling)
    ]


def _terms(state: AwardState, cancelling: bool, turns: int | None = None) -> list[CostComponent]:
    terms = list(_original(state, cancelling))
    for turn, (rows, change) in enumerate(state.applied_modifications(), 1):
        if turns is not None and turn > turns:
            break
        terms = _give_up(state, terms, rows, change, turn)
        terms += list(_modified(state, terms, rows, change, turn, cancelling))
    return terms


def _never_fixed(state: AwardState) -> Mask:
    """The rows remeasured in full: at intrinsic value, or where the holder may choose cash (FRS 102 26.15B)."""
    lines = state.book.lines
    return state.of(lines.intrinsic | lines.choice if state.book.policies.is_frs_102 else lines.intrinsic)


def _original(state: AwardState, cancelling: bool) -> Iterator[CostComponent]:
    """Market and non-vesting outcomes are in the value, so they never change the units (IFRS 2.21, 21A)."""
    lines = state.book.lines
    if len(rows := np.flatnonzero(~state.of(lines.cash) & ~_never_fixed(state))):
        part = state.part(rows)
        service = original_service(part, cancelling)
        held = kept_as_awarded(part, service.vest, part.outcome("non_market"))
        yield CostComponent(
            ComponentKind.ORIGINAL, rows, original_value(part), held, *expectation(service), service
        )


def _reduces(state: AwardState, change: Ints) -> Mask:
    """Fewer units and nothing in return. With a new price or expiry it is an exchange, judged on total value."""
    applied = state.book.applied_modifications
    numerator, denominator = state.book.modifications.ratio("units_ratio", applied.terms[change])
    unchanged = (applied.exercise_price[change] == BLANK) & (applied.expiry[change] == BLANK)
    fewer: Mask = (numerator < denominator) & unchanged
    return fewer


def _give_up(
    state: AwardState, terms: list[CostComponent], rows: Ints, change: Ints, turn: int
) -> list[CostComponent]:
    """Units taken away before vesting are cancelled, with their part of every cost so far (B44(b))."""
    book, fewer = state.book, _reduces(state, change)
    rows, change = rows[fewer], change[fewer]
    day = book.applied_modifications.day[change]
    unvested = AwardState(book, state.lines[rows], day - 1).vesting_day >= day
    if not unvested.any():
        return terms
    rows, change = rows[unvested], change[unvested]
    ratio = book.modifications.exact("units_ratio", book.applied_modifications.terms[change])
    left = ratio.placed(rows, len(state), 1)
    then = AwardState(book, state.lines[rows], book.applied_modifications.day[change])
    return [
        *(term if term.given_up else replace(term, share=term.share * left[term.at]) for term in terms),
        *(
            replace(term, at=rows[term.at], share=term.share * (ONE - ratio)[term.at], given_up=turn)
            for term in _terms(then, True, turn - 1)
            if not term.given_up
        ),
    ]


def _modified(
    state: AwardState, terms: list[CostComponent], rows: Ints, change: Ints, turn: int, cancelling: bool
) -> Iterator[CostComponent]:
    book, values = state.book, event_values(state.book)
    lines, switch = state.lines[rows], book.applied_modifications.cash[change]
    in_equity = ~AwardState(book, lines, book.applied_modifications.day[change]).cash
    stated = values.missing[change] | ((values.after[change] != BLANK) & (values.before[change] != BLANK))
    for kind, arises in (
        (ComponentKind.ADDED, (switch == BLANK) & in_equity & stated),
        (ComponentKind.CONVERTED, switch == 0),
        (ComponentKind.MOVED, switch == 1),
    ):
        chosen = arises & ~_never_fixed(state)[rows]
        if not chosen.any():
            continue
        at, row = rows[chosen], change[chosen]
        part, day = state.part(at), book.applied_modifications.day[row]
        service = service_since(part, day if kind is ComponentKind.ADDED else part.start, day, cancelling)
        vesting = count(part, service.vest, day).vesting
        held, (performance, retention) = (
            np.maximum(vesting - used_before(part, day), 0),
            expectation(service),
        )

        after = state.market.per_base_unit(values.after[row], day)
        ratio = book.modifications.exact("units_ratio", book.applied_modifications.terms[row])
        before = state.market.per_base_unit(values.before[row], day).over(ratio)
        if kind is ComponentKind.ADDED:
            amount = (after - before).or_nil()
        elif kind is ComponentKind.CONVERTED:
            amount = with_dividends(after, part.until(day))
        else:
            # No more leaves the reserve than these units put into it (IG example 9).
            reserve = total(((term.at, term.amount) for term in terms if not term.given_up), len(state))[at]
            served_units = Exact.of(vesting) * performance * retention * service.served
            worth = with_dividends(before.at_most(after), part.until(day))
            amount = ZERO - worth.at_most(reserve.over(served_units))
        value = Value(amount, ((MissingInput.MODIFICATION, values.missing[row], day),))
        yield CostComponent(kind, at, value, held, performance, retention, service, day, turn)
