"""The slow reference for diluted earnings per share (IAS 33.45 to 48), from `docs/disclosure.md`."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from tests.accounting.reference.expense import DAY, Line, remembered

EVENTS = ("leavers", "outcomes", "cancellations", "exercises", "estimates", "modifications", "lapses")


def average_price(company, eve, day):
    """For one original share."""
    closes = [
        company.each(row["close"], row["date"])
        for row in company.tables["prices"]
        if eve < row["date"] <= day
    ]
    return sum(closes) / len(closes)


def counted(line, held_on, day):
    """The units held on one day, so far as their targets are met by what is known at the period's end."""
    outcomes = {kind: line.outcome(kind, day) for kind in ("non_market", "market") if kind in line.conditions}
    met = line.held(held_on)
    for row in outcomes.values():
        if row and row["date"] > held_on:
            met = line.passed(met, row)
    if all(outcomes.values()) or line.is_early(day):
        line.company.reached |= (
            {("dilution", "outcome in the period")} if met != line.held(held_on) else set()
        )
        return met
    estimate = line.estimate(day, "met_today")
    line.company.reached.add(("dilution", "met today" if estimate else "no estimate"))
    return met * estimate.get("met_today", 0)


def weighted_awards(line, eve, day):
    changes = {line.granted_on, line.vests_on(day), line.lapses_on(day)}
    changes |= {row["date"] for table in EVENTS for row in line.facts(table)}
    days = sorted({eve + DAY, day + DAY} | {on for on in changes if eve < on <= day})
    unit_days = sum(
        counted(line, first, day) * (after - first).days
        for first, after in pairwise(days)
        if line.held(first) and not line.is_cash(first)
    )
    return unit_days / (day - eve).days if unit_days else 0


class Kept(Line):
    """The line without its exercises and lapses. Such units take the terms of the ones that were kept."""

    def facts(self, table):
        return [] if table == "exercises" else super().facts(table)

    def lapse_rows(self):
        return []


@remembered
def as_kept(line):
    return Kept(line.company, line.award)


def fixed_values(line, day):
    """Each value of one unit that is credited to equity, with the period that it is spread over."""
    company, values, moved = line.company, [], []
    if line.award.get("settlement") != "cash":
        values.append((line.grant_value(day), line.period(line.start, day, date.min)))
    for row in (row for row in line.modifications(day) if "fair_value_after" in row):
        on = row["date"]
        before, after = (company.each(row[f"fair_value_{when}"], on) for when in ("before", "after"))
        was_cash, whole = line.is_cash(on - DAY), line.period(line.start, day, on)
        if not line.is_cash(on):
            values.append(
                (line.with_dividends(after, on), whole)
                if was_cash
                else (max(after - before, 0), line.period(on, day, on))
            )
        elif not was_cash and (served := whole.served(day)):
            reserve = sum(value * period.served(day) for value, period in values + moved)
            moved.append((-min(line.with_dividends(min(before, after), on), reserve / served), whole))
    # The days before a change to cash count at the cost that the award had in equity.
    return values if line.is_cash(day) else values + moved


def unexpensed_cost(line, day):
    """For one unit."""
    # The cost of an award that was replaced is still to be expensed.
    if line.is_written_off(day):
        return 0
    values = (
        [(as_kept(line).current_value(day), as_kept(line).period_in_force(day))]
        if line.is_intrinsic
        else fixed_values(as_kept(line), day)
    )
    if line.leaver(day).get("treatment") == "forfeit":
        values = [(value, replace(period, ended=date.max)) for value, period in values]
    return sum(value * (1 - period.served(day)) for value, period in values)


def dilution(line, eve, day):
    """The columns of the dilution report, unrounded, in the shares of the period's last day."""
    company, shares = line.company, line.company.shares(day)
    each = 1 + line.accrued(day)[0]
    weighted, part = weighted_awards(line, eve, day) * shares * each, 0
    if weighted:
        policy, cost = company.policy.get("dilution_cost", "closing"), unexpensed_cost(line, day)
        if policy == "average":
            cost = (cost + unexpensed_cost(line, max(eve, line.granted_on))) / 2
        part = max(
            1 - (as_kept(line).exercise_price(day) + cost) / each / average_price(company, eve, day), 0
        )
        rule = "anti-dilutive" if not part else f"{policy} cost" if cost else "no cost left"
        company.reached.add(("dilution", rule))
        if part and policy == "average" and line.granted_on > eve:
            company.reached.add(("dilution", "average cost from the grant date"))
    return {
        "weighted_awards": weighted,
        "dilutive_shares": weighted * part,
        "anti_dilutive": 0 if part else weighted,
    }
