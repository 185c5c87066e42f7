"""Which record gave each factor of a cost component."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.event_values import event_values
from esoapp.accounting.awards.savings import has_savings, payments_made
from esoapp.accounting.awards.service import Service
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units, awarded, earned_before, used_before
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import MONTH, NEVER
from esoapp.accounting.base.policies import CancelledUnits, Spreading
from esoapp.accounting.book.book import Book
from esoapp.accounting.cost.components import ComponentKind, CostComponent
from esoapp.accounting.cost.values import replacements
from esoapp.reports.pages.explanation.words import amount, day, number, only, percent

_ORIGINS = {
    "award": "given with the award",
    "outside": "from an outside valuation",
    "engine": "as calculated",
}
_TREATMENTS = {"forfeit": "forfeited it", "pro_rata": "kept the part served", "keep": "kept it in full"}


def _estimate(facts: ColumnTable, row: int) -> str:
    named = [name for name in ("tranche", "grant", "cohort") if facts[name][row] != BLANK]
    return f"estimate of {day(facts['date'][row])} for {f'this {named[0]}' if named else 'the company'}"


def why_value(term: CostComponent) -> str:
    """The explanation of a cost component's value for one unit."""
    state, book, line = term.state, term.state.book, term.state.lines[0]
    if term.turn:
        change, values = (
            np.searchsorted(book.applied_modifications.line, line) + term.turn - 1,
            event_values(book),
        )
        before, after = amount(max(values.before[change], 0)), amount(max(values.after[change], 0))
        resized = book.modifications.given("units_ratio")[book.applied_modifications.terms[change]]
        if term.kind is ComponentKind.ADDED:
            spread = " spread over the new number of units" if resized else ""
            return (
                f"{after} after the modification of {day(term.born)}, "
                f"less {before} before it{spread}, never below nil."
            )
        if term.kind is ComponentKind.CONVERTED:
            return f"The value of the equity award on {day(term.born)}, when it took the place of cash."
        return (
            f"The value on {day(term.born)}, when it became a liability, up to what the reserve holds for it."
        )

    if (row := only(term.value.estimate)) != BLANK:
        source = _estimate(book.estimates["fair_value"].facts, row)
        why = f"The grant-date value of the outcome now expected, by the {source}."
    elif (row := only(term.value.valuation)) != BLANK:
        held = book.values.facts
        origin = _ORIGINS[held.label("origin", row)]
        why = f"The fair value of {amount(held['fair_value'][row])} at {day(held['date'][row])}, {origin}."
    elif only(term.value.dated) != BLANK:
        why = f"The fair value after the modification of {day(term.value.dated)}."
    elif any(missing.any() for _, missing, _ in term.value.missing):
        return "None is recorded, and none is needed while there is nothing to multiply it by."
    else:
        quoted_on = state.market.close(state.day)[1]
        why = f"The share price of {day(quoted_on)} less the exercise price, never below nil."
    if dividends := term.value.dividends.fraction(0) * only(state.market.base_units(state.day)):
        why += f" Plus {number(dividends / 100)} for the dividend equivalents accrued on it (IFRS 2.30, B33)."
    if book.lines.choice[line]:
        why += (
            " Less the value of the cash alternative at grant (IFRS 2.35-38)."
            if term.kind is ComponentKind.ORIGINAL
            else " For the cash alternative, which is the whole of the cost (FRS 102 26.15B)."
            if book.policies.is_frs_102
            else " For the part payable in cash (IFRS 2.35)."
        )
    if book.replaced.any() and (share := replacements(book).added_share(state).fraction(0)) != 1:
        why += (
            f" Only {percent(share)} of it is new cost: the rest was given up in the award that it replaced "
            "(IFRS 2.28(c))."
        )
    return why


def why_units(term: CostComponent, base_units: int) -> str:
    """The explanation of a cost component's units: those granted, and what has changed them."""
    state, book = term.state, term.state.book
    provisional = only(state.day) < only(state.of(book.lines.grant_date))
    quantity = number(Fraction(only(awarded(state)), base_units))
    why = [f"{quantity} {'expected to be granted' if provisional else 'granted'}"]
    if provisional:
        why[0] += " (IFRS 2 IG4)"
    if base_units != only(state.market.base_units(state.of(book.lines.grant_date))):
        rights = len(state.market.splits) > len(state.market.share_splits)
        why[0] += ", restated for splits" + " or a rights issue, which adds no value (IFRS 2.27)" * rights
    if (
        term.kind is not ComponentKind.ORIGINAL
        and (book.resizings.day <= state.day)[book.resizings.line == state.lines[0]].any()
    ):
        why.append("a modification changed the number")
    if state.left_before(term.service.vest)[0]:
        treatment = book.register["leavers"].label("treatment", book.leaver[state.lines[0]])
        kept = book.register["leavers"]["units_kept"][book.leaver[state.lines[0]]]
        did = (
            _TREATMENTS[treatment]
            if kept == BLANK
            else f"kept an agreed {number(int(kept))} of the grant's unvested units"
        )
        if treatment == "pro_rata" and kept == BLANK and has_savings(book.lines, state.lines)[0]:
            paid = only(payments_made(book.lines, state.lines, state.left_on))
            did = f"kept what {paid} of the monthly savings will buy (ITEPA 2003 Schedule 3, paragraph 34)"
        why.append(f"the holder left on {day(state.left_on)} and {did}")
    why += _forfeitures(term, base_units)
    outcomes = book.register["outcomes"]
    for kind in ("non_market", "market", "non_vesting"):
        if (row := only(state.outcome(kind))) == BLANK:
            continue
        whose = "the holder's own" if outcomes["holder"][row] != BLANK else "the"
        known = f"{whose} {kind.replace('_', '-')} outcome of {day(outcomes['date'][row])}"
        original = (
            outcomes.label("achieved_on_original_terms", row) if term.kind is ComponentKind.ORIGINAL else None
        )
        if (
            kind != "non_market"
            and term.kind is not ComponentKind.REMEASURED
            and outcomes["date"][row] > only(term.born)
        ):
            why.append(f"{known} changes nothing, since that condition is in the value (IFRS 2.21, 21A)")
        elif original is not None:
            why.append(f"{known} was {percent(original)} on the original target (IFRS 2 B44)")
        else:
            why.append(f"{known} was {percent(outcomes.label('achieved', row))}")
    units = Units(state)
    if units.is_cancelled[0] and book.replaced[state.lines[0]]:
        why.append(f"replaced on {day(units.state.day)}, so this cost runs on (IFRS 2.28(c))")
    if term.kind is ComponentKind.REMEASURED and (gone := only(units.vesting - units.outstanding)):
        why.append(f"{number(Fraction(gone, base_units))} have been settled or have lapsed")
    elif term.turn and only(used_before(state, term.born)):
        why.append("those exercised or lapsed before the modification are left out")
    return "; ".join(why) + "."


def _forfeitures(term: CostComponent, base_units: int) -> Iterator[str]:
    state, lapses = term.state, term.state.book.lapses
    for rows, lapse in state.lapses:
        taken, out_of = (
            number(Fraction(only(each[lapse]), base_units)) for each in (lapses.base_units, lapses.out_of)
        )
        on, row = lapses.day[lapse], only(lapses.fact[lapse])
        reason = state.book.register["lapses"].label("reason", row)
        lapsed = f"lapsed on {day(on)}" + (f" ({reason})" if reason else "")
        if only(lapses.stage[lapse]) == BLANK:
            if term.kind is ComponentKind.ORIGINAL:
                yield f"{taken} {lapsed} after vesting, which reverses nothing (IFRS 2.23)"
        elif earned_before(state, rows, term.service.vest, on)[0]:
            yield f"{taken} {lapsed}, but this cost had been earned on its own terms by then (IFRS 2 B44)"
        elif only(on) > only(state.of(state.book.cancelled_on)):
            yield f"{taken} of the {out_of} that replaced them {lapsed}, which forfeits that share of these"
        else:
            yield f"{taken} of the {out_of} then held {lapsed}, and are forfeited"


def why_final(book: Book, settlement: int) -> str:
    """The explanation of a final value, for a row of `book.settlements` or `BLANK` for a cancellation."""
    if settlement == BLANK:
        return "What the cancelled units were finally worth, which is never remeasured."
    each = book.settlements
    part = ", for the part payable in cash" if book.lines.choice[each.line[settlement]] else ""
    shares, cash = int(each.dividend_shares[settlement]), int(each.dividend_cash[settlement])
    if shares:
        part = f", plus {number(shares)} dividend shares with no exercise price{part}"
    elif cash:
        part = f", plus {number(Fraction(cash, 100))} of dividend equivalents{part}"
    return (
        f"{number(int(each.quantity[settlement]) - shares)} units at a share price of "
        f"{amount(each.share_price[settlement])} less the exercise price{part}. This is never remeasured."
    )


def _ignores_estimates(service: Service) -> bool:
    return bool(service.cancelling) and service.state.book.policies.cancellation is CancelledUnits.OUTSTANDING


def why_expected(state: AwardState, column: str, kind: str) -> str:
    """The explanation of the share expected to meet a kind of condition: its outcome or its estimate."""
    estimates = state.book.estimates[column]
    if only(state.outcome(kind)) != BLANK:
        return "The outcome is known."
    if state.early[0]:
        return "The condition fell away when the award vested early."
    if state.vested_by_exit[0]:
        return f"It vested at the exit on {day(state.of(state.book.exits.day))}."
    if kind == "non_market" and state.expired_awaiting_exit[0]:
        return f"It expired on {day(state.expiry)} with no exit, and so never vested."
    if kind == "non_market" and state.of(state.book.exits.to_vest)[0] and state.exit_is_improbable[0]:
        denial = state.book.estimates["exit_probable"]
        source = _estimate(denial.facts, only(denial.latest(state.lines, state.day)))
        return f"No exit is probable, by the {source}."
    row = only(estimates.latest(state.lines, state.day))
    return "No estimate has been stated." if row == BLANK else f"The {_estimate(estimates.facts, row)}."


def why_performance(term: CostComponent) -> str:
    """The explanation of a cost component's non-market performance factor."""
    if _ignores_estimates(term.service):
        return "A cancellation is expensed on all units outstanding."
    return why_expected(term.state, "performance", "non_market")


def why_retention(term: CostComponent) -> str:
    """The explanation of the share expected to remain in service."""
    state, estimates = term.state, term.state.book.leaver_estimates
    if only(state.left_on) < NEVER or only(term.service.vest) <= only(state.day):
        return "No more service is owed."
    if _ignores_estimates(term.service):
        return "A cancellation is expensed on all units outstanding."
    if (row := only(estimates.latest(state.lines, state.day))) == BLANK:
        return "No leaver estimate has been stated."
    source, day_count = _estimate(estimates.facts, row), state.book.day_count
    if (rate := estimates.facts.label("annual_leaver_rate", row)) is not None:
        years = only(day_count.ticks(term.service.vest) - day_count.ticks(state.day)) / Fraction(
            *day_count.year
        )
        return (
            f"{percent(rate)} leave each year, by the {source}, and {number(years)} years are still to serve."
        )
    share = percent(estimates.facts.label("expected_to_vest", row))
    return (
        f"{share} of the units granted will complete the service, by the {source}, "
        "spread over those still serving."
    )


def why_served(service: Service) -> str:
    """The explanation of the share of the vesting period that has elapsed."""
    state, day_count = service.state, service.state.book.day_count
    if (stopped := only(service.stopped_on)) <= only(state.day):
        event = "the holder left" if stopped == only(state.left_on) else "it was cancelled"
        return f"No more service has been owed since {event} on {day(stopped)}."
    if only(state.day) < only(service.start):
        return f"Service starts on {day(service.start)}."
    awaits_exit = state.of(state.book.exits.to_vest)[0] and not state.exited[0]
    if only(service.vest) <= only(state.day):
        if awaits_exit:
            return f"It was expected to vest on {day(service.vest)}. Service is still owed until the exit."
        if only(service.vest) == only(state.of(state.book.exits.vests_on)):
            return f"It vested at the exit on {day(service.vest)}."
        return f"The service was complete on {day(service.vest)}."
    period = f"from {day(service.start)} to {day(service.vest)}"
    if any(only(shortened) < NEVER for shortened, _ in service.shortenings):
        return (
            f"The period, now {period}, was shortened, and the rest of the cost is spread over what was left."
        )
    unit, name = (MONTH, "months") if day_count.spreading is Spreading.MONTHS else (1, "days")
    served, required = (
        number(Fraction(only(t), unit)) for t in day_count.served(service.start, service.vest, state.day)
    )
    why = f"{served} of the {required} {name} {period}."
    if only(service.vest) < only(state.vest):
        return f"{why} The later vest date of {day(state.vest)} is ignored for this cost (IFRS 2 B44)."
    if awaits_exit and (row := only(state.exit_estimate)) != BLANK:
        return f"{why} The exit is expected by the {_estimate(state.book.estimates['exit_date'].facts, row)}."
    if (row := only(state.estimate("vest_date"))) != BLANK:
        return f"{why} The vest date follows the {_estimate(state.book.estimates['vest_date'].facts, row)}."
    return why
