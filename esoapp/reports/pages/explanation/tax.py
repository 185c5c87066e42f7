"""The sections that explain a line's corporation tax."""

from collections.abc import Iterator

from esoapp.accounting.base.exact import Exact
from esoapp.accounting.base.policies import Policies
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, Relief
from esoapp.reports.base.definition import Cell
from esoapp.reports.definitions.tax.abroad_working import movement_abroad
from esoapp.reports.definitions.tax.corporation_tax import (
    rate_change_on_relief,
    relief_in_period,
    tax_columns_with_terms,
)
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.pages.explanation.abroad import abroad_sections
from esoapp.reports.pages.explanation.reasons import why_expected
from esoapp.reports.pages.explanation.sip import sip_difference, sip_relief, withdrawal_sections
from esoapp.reports.pages.explanation.steps import EQUALS, MINUS, TIMES, Section, Step
from esoapp.reports.pages.explanation.words import day, in_currency, number, only
from esoapp.reports.writers.text import decimal

_DEFERRED = "Deferred tax", "IAS 12.68A-C"


def tax_sections(period: PeriodFigures) -> Iterator[Section]:
    """The sections that explain a line's deferred and current tax, or say why it cannot be calculated yet."""
    position, reported = period.closing, tax_columns_with_terms(period)
    if missing := period.problems:
        why = " ".join(map(str, missing))
        yield Section(*_DEFERRED, (Step("", "Cannot be calculated yet", Cell.MONEY, None, why),))
        return
    now, settled = period.balances.deferred_tax, relief_in_period(period)
    before, in_equity_before = (
        only(period.before(name) - period.opening_balances.abroad(name))
        for name in ("asset", "asset_in_equity")
    )
    abroad = list(abroad_sections(period))
    rate, sip = _rate(now), position.state.of(position.book.lines.relieved_at_award)[0]
    asset, in_equity = only(now.asset), only(now.in_equity)
    if asset or before or now.earns_relief[0] or not abroad:
        yield Section(
            *_DEFERRED,
            (
                *(sip_difference if sip else _deduction)(position, now),
                *_cap(now),
                *rate,
                Step(EQUALS, "Deferred tax asset", Cell.MONEY, asset),
                Step(MINUS, "Asset before", Cell.MONEY, before, f"At {day(period.opening.state.day)}."),
                Step(EQUALS, "Movement", Cell.MONEY, asset - before, "A credit is positive."),
            ),
        )
    if in_equity or in_equity_before:
        why = "The future deduction, less the cumulative expense of the units that earn it, never below nil."
        why = "None of the asset is in equity (FRS 102 29.22)." if now.is_capped else why
        steps: tuple[Step, ...] = (
            Step("", "Deduction above the expense", Cell.PRICE, in_currency(now.difference_in_equity), why),
            *rate,
            Step(EQUALS, "Part of the asset in equity", Cell.MONEY, in_equity),
            Step(MINUS, "Part in equity before", Cell.MONEY, in_equity_before),
            Step(
                EQUALS,
                "Deferred tax in equity",
                Cell.MONEY,
                in_equity - in_equity_before,
                "The rest is in profit.",
            ),
        )
        yield Section("Deferred tax in equity", "IAS 12.68C", steps)
    for row in range(len(settled.day)):
        yield sip_relief(position, settled, row) if sip else _current(settled, row, position.book.policies)
    yield from withdrawal_sections(period)
    yield from abroad
    current = only(reported["current_tax_in_profit"] + reported["current_tax_in_equity"])
    rerated, rerated_in_equity = map(only, rate_change_on_relief(period))
    if rerated or rerated_in_equity:
        why = "A rate enacted in this period changes the tax on exercises earlier in the financial year."
        steps = (
            Step("", "Current tax", Cell.MONEY, rerated, why),
            Step(MINUS, "In equity", Cell.MONEY, rerated_in_equity),
            Step(EQUALS, "In profit", Cell.MONEY, rerated - rerated_in_equity),
        )
        yield Section("Relief at a new rate", "IAS 12.46", steps)
    if late := current - int(settled.tax.sum()) - rerated - only(movement_abroad(period, "current_tax")):
        why = "The effect of post-close adjustments and corrected calculations on relief before this period."
        yield Section(
            "Relief for closed periods", "IAS 12.80(b)", (Step("", "Current tax", Cell.MONEY, late, why),)
        )


def _deduction(position: Positions, tax: DeferredTax) -> Iterator[Step]:
    state, book = position.state, position.book
    if not tax.earns_relief[0]:
        yield Step("", "Future deduction", Cell.MONEY, 0, "This grant or entity earns no UK relief.")
    elif tax.owed[0] and (shares := list(_eligible(tax.eligible.share, 0))):
        yield Step("", "Liability", Cell.MONEY, only(position.liability))
        yield from shares
        yield Step(
            EQUALS, "Future deduction", Cell.MONEY, only(tax.future_deduction), "Carried on unrounded."
        )
    elif tax.owed[0]:
        yield Step("", "Future deduction", Cell.MONEY, only(tax.future_deduction), "The liability.")
    elif not tax.priced[0]:
        yield Step(
            "",
            "Future deduction",
            Cell.MONEY,
            0,
            "No units are outstanding for which any of the vesting period has elapsed.",
        )
    else:
        base_units, quoted_on = only(state.market.base_units(state.day)), state.market.close(state.day)[1]
        why = f"The close of {day(quoted_on)} less the exercise price, never below nil."
        if tax.dividend_gain.fraction(0):
            accrued = number(position.dividends.shares.fraction(0))
            why = (
                f"The close of {day(quoted_on)} on the unit and its {accrued} of a dividend share, less the exercise "
                "price."
            )
        gain = in_currency(tax.gain + tax.dividend_gain, base_units)
        yield Step("", "Gain on one unit", Cell.PRICE, gain, why)
        yield Step(
            TIMES,
            "Units",
            Cell.NUMBER,
            tax.units.fraction(0) / base_units,
            "Outstanding, and expected to vest.",
        )
        if state.of(book.has["market"])[0]:
            why = why_expected(state, "market_performance", "market")
            yield Step(TIMES, "Market performance", Cell.PROPORTION, tax.market_performance.fraction(0), why)
        yield Step(
            TIMES, "Vesting period elapsed", Cell.PROPORTION, tax.served.fraction(0), "As for the expense."
        )
        yield from _eligible(tax.eligible.share, 0)
        if (delivered := tax.delivered.fraction(0)) != 1:
            why = "The rest will be withheld for the holder's tax, and earns no Part 12 relief."
            yield Step(TIMES, "Share delivered", Cell.PROPORTION, delivered, why)
        yield Step(
            EQUALS, "Future deduction", Cell.MONEY, only(tax.future_deduction), "Carried on unrounded."
        )


def _cap(tax: DeferredTax) -> Iterator[Step]:
    if tax.is_capped and tax.excess.fraction(0):
        why = "Above the cumulative expense of the units it is no timing difference, and carries no deferred tax."
        yield Step(MINUS, "Deduction above the expense", Cell.PRICE, in_currency(tax.excess), why)


def _eligible(share: Exact, row: int) -> Iterator[Step]:
    if (part := share.fraction(row)) != 1:
        why = "The holder has moved. This much of the service was given to entities that earn UK relief."
        yield Step(TIMES, "Eligible share", Cell.PROPORTION, part, why)


def _rate(tax: DeferredTax) -> list[Step]:
    why = f"For {day(tax.exercisable_on)}, the earliest day of exercise, as enacted by the end of the period."
    steps = [Step(TIMES, "Tax rate", Cell.PROPORTION, tax.rate.fraction(0), why)]
    if (recognised := tax.recognised.fraction(0)) != 1:
        why = "The part that future profits are expected to recover (IAS 12.24)."
        steps.append(Step(TIMES, "Recognised", Cell.PROPORTION, recognised, why))
    return steps


def _current(relief: Relief, row: int, policies: Policies) -> Section:
    tax, in_equity = int(relief.tax[row]), int(relief.in_equity[row])
    gain, deduction = (decimal(each.fraction(row) / 100) for each in (relief.gain, relief.deduction))
    units, expense = int(relief.units[row]), number(relief.expense.fraction(row) / 100)
    cost, further = relief.withheld_cost.fraction(row), list(_eligible(relief.eligible.share, row))
    if cost:
        why = "The holder paid for every unit exercised. The deduction is never below nil."
        taken = min(cost, relief.gain.fraction(row) * units) / 100
        further.insert(
            0, Step(MINUS, "Exercise price of the shares withheld", Cell.PRICE, decimal(taken), why)
        )
    each = (
        "The share price less the exercise price, which is spread over any dividend shares too."
        if units != 1
        else "The cash paid, or the gain on the share delivered."
    )
    product = (
        Step("", "Gain on one unit", Cell.PRICE, gain, each),
        Step(TIMES, "Units", Cell.NUMBER, units, "The shares that were delivered, and not withheld."),
        *further,
        Step(EQUALS, "Deduction", Cell.PRICE, deduction),
    )
    whole = Step("", "Deduction", Cell.PRICE, deduction, "The cash paid, or the gain on the share delivered.")
    steps = (
        *([whole] if units == 1 and not further else product),
        Step(
            TIMES,
            "Tax rate",
            Cell.PROPORTION,
            relief.rate.fraction(row),
            "Weighted by days over the financial year.",
        ),
        Step(EQUALS, "Current tax", Cell.MONEY, tax),
        Step(
            MINUS,
            "In equity",
            Cell.MONEY,
            in_equity,
            "None, by the company's policy."
            if policies.relief_is_all_in_profit
            else f"Tax on any deduction above those units' expense of {expense}.",
        ),
        Step(EQUALS, "In profit", Cell.MONEY, tax - in_equity),
    )
    return Section(f"Relief on {day(relief.day[row])}", "CTA 2009 Part 12, IAS 12.68C", steps)
