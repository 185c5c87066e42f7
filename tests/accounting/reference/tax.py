"""The slow reference for corporation tax with eligibility, recognition and net settlement, as balances in pennies."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from tests.accounting.reference.employers import recognised, relieved_shares
from tests.accounting.reference.expense import DAY, pennies


@dataclass
class Settlement:
    """An exercise or a release. Numbers and prices are for original shares."""

    on: date
    used: Fraction
    # With any dividend shares, and before any are withheld.
    shares: Fraction
    withheld: Fraction
    price: Fraction
    taxable_gain: Fraction | None
    # Without the dividend shares.
    units: Fraction
    gain: Fraction
    dividend_cash: Fraction


def release(line):
    return next(iter(line.facts("releases")), {})


def settlements(line, day):
    company = line.company
    for on, used, units, price in line.settlements(day):
        extra, *amounts = line.delivery(on, units, price)
        shares = units + extra
        if line.is_share:
            withheld = company.whole(shares * release(line).get("withheld", 0), on)
            yield Settlement(on, used, shares, withheld, price, None, units, *amounts)
        else:
            (row,) = (row for row in line.facts("exercises") if row["date"] == on)
            stated = company.each(row["taxable_gain"], on) if "taxable_gain" in row else None
            yield Settlement(
                on, used, shares, row.get("withheld", 0) / company.shares(on), price, stated, units, *amounts
            )


def earliest_exercise(line, day):
    return max(line.left(day) if line.is_early(day) else line.vest_date(day, day), day + DAY)


def earned_units(line, day):
    """Units expected to vest and still outstanding, for the proportion elapsed."""
    own_terms = line.is_intrinsic or line.award.get("settlement") == "cash"
    period = line.period_in_force(day) if own_terms else line.period(line.start, day, date.min)
    units = line.outstanding(day) * line.likely(day, period.vest)
    return units * period.served(day) * line.expected("market_performance", "market", day)


def expense_of(line, units, day):
    return Fraction(line.cumulative(day), 100) * units / line.units_that_vest(day)


def asset_rate(line, day):
    return line.company.rate(earliest_exercise(line, day), day) * recognised(line.company, day)


def is_sip(line):
    return line.award.get("scheme") == "sip"


def sip_deduction(line, units, day):
    """On so many original shares, for an award whose service starts at its grant and whose holder never moves."""
    if day < line.granted_on or not relieved_shares(line, line.granted_on):
        return 0
    stated, company = line.award.get("tax_market_value"), line.company
    return units * (
        company.price(line.granted_on) if stated is None else company.each(stated, line.granted_on)
    )


def deferred_tax(line, day):
    """The asset, and the part of it in equity."""
    if not line.outstanding(day):
        return 0, 0
    if is_sip(line):
        unexpensed = 1 - line.period(line.start, day, date.min).served(day)
        rate = line.company.rate(earliest_exercise(line, day), day)
        return -pennies(rate * sip_deduction(line, line.outstanding(day), day) * unexpensed), 0
    rate = asset_rate(line, day) * sum(relieved_shares(line, day).values())
    if line.is_cash(day):
        return pennies(rate * line.liability(day) / 100), 0
    rate *= 1 - release(line).get("withheld", 0)
    deduction = line.gain_with_shares(day) * earned_units(line, day)
    excess = max(deduction - expense_of(line, line.outstanding(day), day), 0)
    return pennies(rate * deduction), pennies(rate * excess)


def current_tax(line, day):
    """All the tax relief so far, and the part of it in equity."""

    def rate(on):
        return line.company.rate_of_year(on, day) * sum(relieved_shares(line, on).values())

    if is_sip(line):
        deduction = sip_deduction(line, line.quantity, day)
        return deduction and pennies(line.company.rate_of_year(line.granted_on, day) * deduction), 0
    tax = in_equity = 0
    for each in settlements(line, day):
        gain = each.gain
        if line.is_cash(each.on):
            tax += pennies(rate(each.on) * pennies(gain + each.dividend_cash) / 100)
        elif relief := max(gain - each.price * each.withheld, 0):
            expense = expense_of(line, each.used, each.on) * relief / gain
            tax += pennies(rate(each.on) * relief)
            in_equity += pennies(rate(each.on) * max(relief - expense, 0))
    if line.is_cash(day) and line.cancellation(day):
        tax += pennies(rate(line.frozen(day)) * line.bought_out(day)[0] / 100)
    return tax, in_equity
