"""The accounting policies worked the slow way: one line at a time, in fractions, with none of the engine's code.

A book is `{table: [row]}`, as `generated_books` makes it. Units are counted in shares as they were before any
split, so they may be fractions. Amounts are in pounds until `pennies` rounds them.
"""

from calendar import monthrange
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from math import floor, prod

DAY = timedelta(days=1)


def pennies(pounds):
    return floor(pounds * 100 + Fraction(1, 2))


def covers(row, award):
    return all(row.get(name) in (None, award.get(name)) for name in ("grant", "tranche", "holder", "cohort"))


def remembered(method):
    def once(self, *arguments):
        key = method.__name__, arguments
        if key not in self.memory:
            self.memory[key] = method(self, *arguments)
        return self.memory[key]

    return once


@cache
def in_months(day):
    length = monthrange(day.year, day.month)[1]
    return 12 * day.year + day.month + (1 if day.day == length else Fraction(day.day - 1, length))


class Company:
    def __init__(self, tables):
        self.tables, self.memory = defaultdict(list, tables), {}
        # The rules of NIC, the journal and dilution that have decided a figure, as (subject, rule).
        self.reached = set()
        self.policy = {row["setting"]: row["value"] for row in self.tables["company"]}
        awards = sorted(self.tables["awards"], key=lambda row: (row["grant"], row["tranche"], row["holder"]))
        self.lines = [Line(self, award) for award in awards]

    def between(self, first, last):
        if self.policy["spreading"] == "months":
            return in_months(last) - in_months(first)
        return Fraction((last - first).days)

    def served(self, start, vest, day, first_day_counts=True):
        extra = self.policy["spreading"] == "days_inclusive" and first_day_counts
        if day < start:
            return Fraction(0)
        if day >= vest or self.between(start, vest) + extra == 0:
            return Fraction(1)
        return (self.between(start, day) + extra) / (self.between(start, vest) + extra)

    @remembered
    def shares(self, day):
        """What one original share had become."""
        done = [row for row in self.tables["splits"] if row["date"] <= day]
        return prod((Fraction(row["new_shares"], row["old_shares"]) for row in done), start=Fraction(1))

    def whole(self, units, day):
        return floor(units * self.shares(day)) / self.shares(day)

    def each(self, amount, day):
        """An amount for one share of that day, as the amount for one original share."""
        return Fraction(amount) * self.shares(day)

    @remembered
    def price(self, day):
        row = max((row for row in self.tables["prices"] if row["date"] <= day), key=lambda row: row["date"])
        return self.each(row["close"], row["date"])

    def rate(self, day, known_on):
        rates = [
            (row["effective_from"], row.get("enacted", date.min), row["rate"])
            for row in self.tables["tax_rates"]
        ]
        return max(rate for rate in rates if rate[0] <= day and rate[1] <= known_on)[2]

    def rate_of_year(self, day, reported_on):
        month = {"31 March": 3, "31 December": 12}[self.policy["year_end"]]
        last = date(day.year + (day.month > month), month, 31)
        return self.average_rate(last, min(reported_on, last))

    @remembered
    def average_rate(self, last, known_on):
        days = [last - DAY * back for back in range((last - last.replace(year=last.year - 1)).days)]
        return sum(self.rate(each, known_on) for each in days) / len(days)


@dataclass
class Period:
    """The service that one cost is spread over. `cuts` are prospective shortenings, as (day, new vest date)."""

    company: Company
    start: date
    first_vest: date
    cuts: list
    # The day of a leaving or a cancellation.
    ended: date

    @property
    def vest(self):
        return self.cuts[-1][1] if self.cuts else self.first_vest

    def elapsed(self, day):
        done, start, vest, first = 0, self.start, self.first_vest, True
        for cut, sooner in self.cuts:
            if cut <= day:
                done += (1 - done) * self.company.served(start, vest, cut, first)
                start, vest, first = cut, sooner, False
        return done + (1 - done) * self.company.served(start, vest, day, first)

    def served(self, day):
        return 1 if self.ended <= day and self.ended < self.vest else self.elapsed(day)

    def brought_forward(self, after):
        return 1 - self.elapsed(self.ended) if after < self.ended < self.vest else 0


@dataclass
class Cost:
    full: Fraction
    period: Period
    arose: date = date.min
    is_switch: bool = False


@dataclass
class Lapse:
    on: date
    units: Fraction
    out_of: Fraction
    # The last of "grant", "leaving", "non_market", "market" and "vesting" that had happened.
    after: str


class Line:
    def __init__(self, company, award):
        self.company, self.award, self.memory = company, award, {}
        self.granted_on = award["grant_date"]
        self.start = award.get("service_start", self.granted_on)
        self.quantity = award["quantity"] / company.shares(self.granted_on)
        self.is_share = award.get("instrument") == "share"
        self.is_intrinsic = award.get("measure") == "intrinsic"
        self.conditions = {row["kind"] for row in self.facts("conditions")}

    @remembered
    def facts(self, table):
        rows = [row for row in self.company.tables[table] if covers(row, self.award)]
        return sorted(rows, key=lambda row: (row.get("date", date.min), "grant" not in row))

    @remembered
    def events(self, table, day):
        return [row for row in self.facts(table) if self.granted_on <= row["date"] <= day]

    def estimate(self, day, *columns):
        stated = [row for row in self.facts("estimates") if row["date"] <= day and row.keys() & set(columns)]
        return max(stated, key=lambda r: ("tranche" in r, "grant" in r, "cohort" in r, r["date"]), default={})

    # The terms in force.

    @remembered
    def leaver(self, day):
        return next(iter(self.events("leavers", day)), {})

    def left(self, day):
        return self.leaver(day).get("date", date.max)

    @remembered
    def modifications(self, day):
        """One for each day. The generator's second of a day starts from the value that its repricing left."""
        daily = {}
        for row in sorted(self.events("modifications", day), key=lambda row: "exercise_price" not in row):
            first = daily.get(row["date"], row)
            daily[row["date"]] = (
                first | row | {name: first[name] for name in first.keys() & {"fair_value_before"}}
            )
        return [daily[on] for on in sorted(daily) if self.outstanding(on - DAY)]

    def term(self, name, day, default=None):
        """Its value, and the day on which it was set."""
        changes = [(row[name], row["date"]) for row in self.modifications(day) if name in row]
        return changes[-1] if changes else (self.award.get(name, default), self.granted_on)

    def exercise_price(self, day):
        return self.company.each(*self.term("exercise_price", day, 0))

    def is_cash(self, day):
        return self.term("settlement", day)[0] == "cash"

    def is_remeasured(self, day):
        return self.is_cash(day) or self.is_intrinsic

    @remembered
    def revised(self, column, day):
        """The estimate that moves a non-market condition, which none does once it has vested."""
        if "non_market" not in self.conditions:
            return {}
        dates = sorted(
            {row["date"] for row in self.facts("estimates") if column in row and row["date"] <= day}
        )
        in_time = [each for each in dates if self.vests_on(each - DAY) >= each]
        return self.estimate(in_time[-1], column) if in_time else {}

    @remembered
    def vest_date(self, day, terms_on):
        vest = self.revised("vest_date", day).get("vest_date", self.award["vest_date"])
        for row in self.modifications(terms_on):
            if "vest_date" in row and not (
                self.left(row["date"] - DAY) < date.max and row["vest_date"] > vest
            ):
                vest = row["vest_date"]
        return vest

    def serve_until(self, day):
        return self.vest_date(day, min(day, self.left(day)))

    def is_early(self, day):
        return self.leaver(day).get("vests_early") == "yes" and self.left(day) < self.serve_until(day)

    def outcome(self, kind, day, known_by=None):
        last = min(known_by or day, self.left(day) if self.is_early(day) else day)
        stated = [row for row in self.facts("outcomes") if row["kind"] == kind and kind in self.conditions]
        row = max(stated, key=lambda row: "holder" in row, default=None)
        return row if row and row["date"] <= last else None

    @remembered
    def vests_on(self, day):
        if self.is_early(day):
            return self.left(day)
        outcomes = [self.outcome(kind, day) for kind in self.conditions - {"non_vesting"}]
        return max([self.vest_date(day, day), *(row["date"] if row else date.max for row in outcomes)])

    def lapses_on(self, day):
        window = self.leaver(day).get("exercise_by", date.max)
        return min(
            self.term("expiry_date", day, date.max)[0], window if window >= self.vests_on(day) else date.max
        )

    # Units.

    def siblings(self, grant):
        """The holder's lines in that grant."""
        scope = {"grant": grant, "holder": self.award["holder"]}
        return [line for line in self.company.lines if covers(scope, line.award)]

    @remembered
    def lapse_rows(self):
        """Of the whole award, in the order that they apply."""
        own = self.award["grant"], self.award["holder"]
        rows = [row for row in self.company.tables["lapses"] if (row["grant"], row["holder"]) == own]
        return sorted(
            rows, key=lambda r: (r["date"], "quantity" not in r, -r.get("tranche", 0), r.get("quantity", 0))
        )

    def open_to_lapse(self, turn):
        on, earlier = self.lapse_rows()[turn]["date"], self.first_lapses(turn)
        if (
            not covers(self.lapse_rows()[turn], self.award)
            or self.lapses_on(on) < on
            or self.cancellation(on - DAY)
        ):
            return 0
        expired = sum(lapse.units for lapse in earlier if lapse.after == "vesting")
        return self.units_that_vest(on, lapses=earlier) - self.exercised(on) - expired

    def lapse_order(self, on):
        vested = self.vests_on(on) <= on
        vest = self.vests_on(on) if vested else self.vest_date(on, on)
        return not vested, vest, self.award["tranche"]

    def latest_step(self, on):
        known = [kind for kind in ("market", "non_market") if self.outcome(kind, on)]
        return known[0] if known else "leaving" if self.leaver(on) else "grant"

    @remembered
    def first_lapses(self, count):
        """What the award's first so many rows took from this line."""
        if not count:
            return []
        turn, earlier = count - 1, self.first_lapses(count - 1)
        row = self.lapse_rows()[turn]
        on, units = row["date"], self.open_to_lapse(turn)
        if "quantity" in row:
            ahead = [s for s in self.siblings(row["grant"]) if s.lapse_order(on) > self.lapse_order(on)]
            wanted = row["quantity"] / self.company.shares(on)
            wanted -= sum(self.company.whole(line.open_to_lapse(turn), on) for line in ahead)
            if wanted <= 0 or wanted < self.company.whole(units, on) or not self.company.whole(units, on):
                units = max(min(wanted, self.company.whole(units, on)), 0)
        if not units:
            return earlier
        after = "vesting" if self.vests_on(on) <= on else self.latest_step(on)
        return [*earlier, Lapse(on, units, self.units_that_vest(on, lapses=earlier), after)]

    def lapses(self, day):
        return self.first_lapses(sum(row["date"] <= day for row in self.lapse_rows()))

    def forfeited_shares(self, day):
        """(day, units, out of) for each forfeiture from the holder's whole award, or from what replaced it."""
        lines, found = self.siblings(self.award["grant"]), []
        for turn, row in enumerate(self.lapse_rows()):
            if row["date"] <= day:
                taken = [
                    each for s in lines for each in s.first_lapses(turn + 1)[len(s.first_lapses(turn)) :]
                ]
                if units := sum(each.units for each in taken if each.after != "vesting"):
                    held = sum(s.units_that_vest(row["date"], lapses=s.first_lapses(turn)) for s in lines)
                    found.append((row["date"], units, held))
        return found

    def lapses_of_replacement(self, day):
        """The share that is forfeited of a replacement is forfeited of the cost that runs on."""
        if not (successor := self.cancellation(day).get("replaced_by")):
            return []
        new = self.siblings(successor)
        later = {(each.on, each.units, each.out_of) for line in new for each in line.handed_down(day)}
        return [
            Lapse(on, units, out_of, self.latest_step(on))
            for on, units, out_of in [*new[0].forfeited_shares(day), *sorted(later)]
            if self.vests_on(on) > on
        ]

    def handed_down(self, day):
        if not (successor := self.cancellation(day).get("replaced_by")):
            return []
        new = self.siblings(successor)
        shares = [Lapse(*share, "grant") for share in new[0].forfeited_shares(day)]
        return shares + [each for line in new for each in line.handed_down(day)]

    def lapses_of_cost(self, day):
        return self.lapses(day) + self.lapses_of_replacement(day)

    def less(self, units, lapses, after, day, vest):
        for lapse in lapses:
            outcomes = [self.outcome(kind, lapse.on) for kind in self.conditions - {"non_vesting"}]
            earned = vest < self.serve_until(day) and vest <= lapse.on and all(outcomes)
            if lapse.after == after and not earned:
                left = units * (1 - lapse.units / lapse.out_of)
                units = left if units == lapse.out_of else self.company.whole(left, lapse.on)
        return units

    def agreed_share(self, left):
        """This tranche's part of a leaver's stated number, for an award whose dates and units never changed."""
        unvested = [line for line in self.siblings(self.award["grant"]) if left < line.award["vest_date"]]
        part = self.leaver(left)["units_kept"] / self.company.shares(left) / sum(s.quantity for s in unvested)
        earlier = sum(line.quantity for line in unvested[: unvested.index(self)])
        return self.company.whole((earlier + self.quantity) * part, left) - self.company.whole(
            earlier * part, left
        )

    def saved_for(self, left):
        """The options that a saver can pay for, in a contract whose payments fall on the 1st of each month."""
        vest = self.award["vest_date"]
        still_due = 12 * (vest.year - left.year) + vest.month - left.month - 1
        saved = self.award["monthly_saving"] * max(self.award["savings_months"] - still_due, 0)
        return saved // self.award["exercise_price"]

    def kept(self, day, vest, lapses):
        left, units = self.left(day), self.less(self.quantity, lapses, "grant", day, vest)
        treatment = self.leaver(day)["treatment"] if left < vest else "keep"
        if treatment == "pro_rata" and "units_kept" in self.leaver(day):
            return self.agreed_share(left)
        if treatment == "pro_rata" and "monthly_saving" in self.award:
            units = self.company.whole(units * self.saved_for(left) / self.award["quantity"], left)
        elif treatment == "pro_rata":
            revised = self.revised("vest_date", day) != self.revised("vest_date", left)
            served = self.company.served(self.start, self.serve_until(left) if revised else vest, left)
            units = self.company.whole(units * served, left)
        return self.less(0 if treatment == "forfeit" else units, lapses, "leaving", day, vest)

    def after_outcomes(self, day, vest, lapses, non_market=None, market=None):
        units = self.kept(day, vest, lapses)
        for kind, outcome in (("non_market", non_market), ("market", market)):
            units = self.less(self.passed(units, outcome), lapses, kind, day, vest)
        return units

    def passed(self, units, outcome):
        if outcome is None or outcome["achieved"] == 1:
            return units
        return self.company.whole(units * outcome["achieved"], outcome["date"])

    def units_that_vest(self, day, vest=None, market_known_by=None, lapses=None):
        outcomes = self.outcome("non_market", day), self.outcome("market", day, market_known_by)
        lapses = self.lapses(day) if lapses is None else lapses
        return self.after_outcomes(day, vest or self.serve_until(day), lapses, *outcomes)

    def expired(self, day):
        return sum(lapse.units for lapse in self.lapses(day) if lapse.after == "vesting")

    @remembered
    def settlements(self, day):
        """Exercises and releases, as (day, units used up, units paid for, share price)."""
        company, found = self.company, []
        if self.is_share:
            # A vest date that is revised to a past day releases the shares on the day of the revision.
            on = max(self.vests_on(day), self.revised("vest_date", day).get("date", date.min))
            cancelled = on <= day and self.cancellation(on - DAY)
            if (
                on <= day
                and not cancelled
                and (units := self.units_that_vest(on, lapses=self.lapses(on - DAY)))
            ):
                found.append((on, units, company.whole(units, on), company.price(on)))
        for row in self.events("exercises", day):
            on = row["date"]
            units = row["quantity"] / company.shares(on)
            rest = self.units_that_vest(on, lapses=self.lapses(on - DAY)) - self.expired(on - DAY)
            rest -= sum(each[1] for each in found) + units
            price = company.each(row["share_price"], on) if "share_price" in row else company.price(on)
            found.append((on, units if company.whole(rest, on) else units + rest, units, price))
        return found

    def exercised(self, day):
        return sum(each[1] for each in self.settlements(day))

    @remembered
    def unexercised(self, day):
        return self.units_that_vest(day) - self.exercised(day) - self.expired(day)

    @remembered
    def cancellation(self, day):
        for row in self.events("cancellations", day):
            if self.unexercised(row["date"]) and self.lapses_on(row["date"]) >= row["date"]:
                replaced = "replaced_by" in row and self.siblings(row["replaced_by"])
                return {name: cell for name, cell in row.items() if name != "replaced_by" or replaced}
        return {}

    def frozen(self, day):
        return self.cancellation(day).get("date", day)

    @remembered
    def outstanding(self, day):
        return 0 if self.cancellation(day) or self.lapses_on(day) <= day else self.unexercised(day)

    def expected(self, column, kind, day):
        undecided = kind in self.conditions and not self.outcome(kind, day) and not self.is_early(day)
        return self.estimate(day, column).get(column, 1) if undecided else 1

    def staying(self, day, vest, cancelling=False):
        row = self.estimate(day, "annual_leaver_rate", "expected_to_vest")
        if not row or day >= vest or self.leaver(day):
            return 1
        if "annual_leaver_rate" in row:
            year = 12 if self.company.policy["spreading"] == "months" else 365.25
            years = self.company.between(day, vest) / Fraction(year)
            base = 1 - row["annual_leaver_rate"]
            return base**years if years.denominator == 1 else Fraction(float(base) ** float(years))
        scope = {"grant": self.award["grant"], "tranche": self.award["tranche"], "cohort": row.get("cohort")}
        pool = [
            line
            for line in self.company.lines
            if covers(scope, line.award) and not line.is_written_off(day - DAY * cancelling)
        ]
        held = {
            line: line.after_outcomes(day, line.serve_until(day), line.lapses_of_cost(day)) for line in pool
        }
        kept = sum(held[line] for line in pool if line.leaver(day))
        if not (serving := sum(held[line] for line in pool if not line.leaver(day))):
            return 0
        return min(max(row["expected_to_vest"] * sum(line.quantity for line in pool) - kept, 0) / serving, 1)

    def is_written_off(self, day):
        return bool(self.cancellation(day)) and "replaced_by" not in self.cancellation(day)

    def likely(self, day, vest, cancelling=False):
        if cancelling and self.company.policy["cancellation"] == "outstanding":
            return 1
        return self.expected("performance", "non_market", day) * self.staying(day, vest, cancelling)

    # Dividend equivalents.

    @remembered
    def accrued(self, day):
        """The extra shares and the cash for one unit."""
        company, vested = self.company, self.vests_on(day) <= day
        cancelled = self.cancellation(day).get("date", date.max)
        last = max(min(day, self.vests_on(day), cancelled), self.granted_on)
        recorded = [row for row in company.tables["dividends"] if row["date"] <= last]
        earns = self.award.get("dividend_equivalents") == "yes"
        stated = next(iter(self.facts("releases")), {}).get("dividend_shares")
        if stated is not None and (vested or not earns or not recorded):
            period = Period(company, self.start, self.serve_until(day), [], self.left(day))
            company.reached.add(("dividends", "stated, on vesting" if vested else "stated, so far"))
            return stated * (1 if vested else period.served(day)), 0
        paid = [
            (company.each(row["amount"], row["date"]), company.price(row["date"]))
            for row in recorded
            if earns and row["date"] > self.granted_on
        ]
        form = self.award.get("dividends_as", "shares")
        if paid:
            company.reached.add(
                ("dividends", f"{form} on {'a liability' if self.is_cash(day) else 'equity'}")
            )
        if form == "cash":
            return 0, sum(amount for amount, _ in paid)
        return prod(1 + amount / close for amount, close in paid) - 1, 0

    def gain_with_shares(self, day):
        return self.gain(day, self.company.price(day) * (1 + self.accrued(day)[0]))

    def with_dividends(self, value, day):
        shares, cash = self.accrued(day)
        if self.exercise_price(day):
            return value + self.gain_with_shares(day) - self.gain(day) + cash
        return value * (1 + shares) + cash

    def delivery(self, on, units, price):
        """The dividend shares, the gain on them and the units together, and the cash equivalents."""
        shares, cash = self.accrued(on)
        extra = self.company.whole(units * shares, on)
        gain = max(price * (units + extra) - self.exercise_price(on) * units, 0)
        return extra, gain, Fraction(pennies(cash * units), 100)

    # Expense.

    def period(self, start, day, fixed_on, cancelling=False):
        """For a cost fixed on that day. A later modification can only shorten it."""
        left = self.left(day)
        first = vest = self.vest_date(day, min(fixed_on, left))
        cuts = []
        for row in self.modifications(min(day, left)):
            if row["date"] > fixed_on and row.get("vest_date", date.max) < vest:
                vest = row["vest_date"]
                cuts.append((row["date"], vest))
        if self.company.policy["shortened_vesting"] == "catch_up":
            first, cuts = vest, []
        return Period(self.company, start, first, cuts, min(left, day) if cancelling else left)

    def period_in_force(self, day):
        ended = min(self.left(day), self.cancellation(day).get("date", date.max))
        return Period(self.company, self.start, self.serve_until(self.frozen(day)), [], ended)

    def own_value(self):
        return self.company.each(self.award["fair_value"], self.granted_on)

    def grant_value(self, day):
        row = self.revised("fair_value", day)
        value = self.company.each(row["fair_value"], row["date"]) if row else self.own_value()
        credit = 0
        for old in self.company.lines:
            if (row := old.cancellation(day)).get("replaced_by") == self.award["grant"]:
                on = row["date"]
                worth = old.with_dividends(self.company.each(row["fair_value"], on), on)
                credit += max(worth - self.company.each(row.get("payment", 0), on), 0) * old.unexercised(on)
        if not credit:
            return value
        new = [line for line in self.company.lines if line.award["grant"] == self.award["grant"]]
        return value * max(1 - credit / sum(line.own_value() * line.quantity for line in new), 0)

    @remembered
    def costs(self, day):
        """What is credited to equity at a value that is fixed."""
        if self.is_intrinsic:
            return []
        cancelling = self.is_written_off(day)
        day, costs = self.frozen(day) if cancelling else day, []
        if self.award.get("settlement") != "cash":
            period = self.period(self.start, day, date.min, cancelling)
            units = self.after_outcomes(
                day, period.vest, self.lapses_of_cost(day), self.outcome("non_market", day)
            )
            costs.append(
                Cost(self.grant_value(day) * units * self.likely(day, period.vest, cancelling), period)
            )
        for row in self.modifications(day):
            on = row["date"]
            switched = self.is_cash(on) != self.is_cash(on - DAY)
            if "fair_value_after" not in row or (self.is_cash(on) and not switched):
                continue
            before, after = (self.company.each(row[f"fair_value_{when}"], on) for when in ("before", "after"))
            period = self.period(self.start if switched else on, day, on, cancelling)
            likely, vesting = (
                self.likely(day, period.vest, cancelling),
                self.units_that_vest(day, period.vest, on, self.lapses_of_cost(day)),
            )
            value = self.with_dividends(after, on) if switched else max(after - before, 0)
            if switched and self.is_cash(on):
                reserve = sum(cost.full * cost.period.served(day) for cost in costs)
                earned = vesting * likely * period.served(day)
                value = -min(self.with_dividends(min(before, after), on), reserve / earned if earned else 0)
            costs.append(
                Cost(
                    value * max(vesting - self.exercised(on - DAY) - self.expired(on), 0) * likely,
                    period,
                    on,
                    switched,
                )
            )
        return costs

    def gain(self, day, price=None):
        return max((self.company.price(day) if price is None else price) - self.exercise_price(day), 0)

    def current_value(self, day):
        if self.is_intrinsic:
            return self.with_dividends(self.gain(day), day)
        values = [(self.granted_on, 0, self.award["fair_value"])]
        values += [(row["date"], 1, row["fair_value"]) for row in self.events("valuations", day)]
        values += [
            (r["date"], 2, r["fair_value_after"]) for r in self.modifications(day) if "fair_value_after" in r
        ]
        on, _, value = max(values)
        return self.with_dividends(self.company.each(value, on), day)

    def still_expected(self, day):
        return self.outstanding(day) and self.outstanding(day) * self.likely(day, self.serve_until(day))

    def carried(self, day):
        """The liability, or the cost of outstanding units at intrinsic value."""
        if not self.is_remeasured(day):
            return 0
        return pennies(
            self.current_value(day) * self.still_expected(day) * self.period_in_force(day).served(day)
        )

    def liability(self, day):
        return self.carried(day) if self.is_cash(day) else 0

    def bought_out(self, day):
        """What a cancellation paid, and what the units were worth, each in pennies."""
        if not (row := self.cancellation(day)):
            return 0, 0
        on = row["date"]
        worth = self.gain(on) if self.is_intrinsic else self.company.each(row.get("fair_value", 0), on)
        worth = self.with_dividends(worth, on)
        return tuple(
            pennies(v * self.unexercised(on)) for v in (self.company.each(row.get("payment", 0), on), worth)
        )

    def final_value(self, day):
        total = sum(
            pennies(sum(self.delivery(on, units, price)[1:]))
            for on, _, units, price in self.settlements(day)
            if self.is_remeasured(on)
        )
        paid, worth = self.bought_out(day)
        return total + (paid if self.is_cash(day) else worth if self.is_intrinsic else 0)

    def fixed_cost(self, day):
        return pennies(sum(cost.full * cost.period.served(day) for cost in self.costs(day)))

    @remembered
    def cumulative(self, day):
        paid, worth = self.bought_out(day)
        excess = 0 if self.is_cash(day) else max(paid - worth, 0)
        return self.fixed_cost(day) + self.carried(day) + self.final_value(day) + excess

    def expense(self, eve, day):
        """The columns of the expense report, for the period after `eve` up to `day`."""
        costs = self.costs(day)
        again = sum(cost.full * cost.period.served(eve) for cost in costs if cost.arose <= eve)
        catch_up = pennies(again) - self.fixed_cost(eve)
        acceleration = sum(
            cost.full * cost.period.brought_forward(eve) for cost in costs if cost.period.ended >= cost.arose
        )
        revalued = sum(c.full * c.period.served(eve) for c in costs if c.is_switch and c.arose > eve)
        restated = 0
        if self.is_remeasured(eve) or self.is_remeasured(day):
            period = self.period_in_force(day)
            gone = [self.units_that_vest(self.frozen(on)) - self.outstanding(on) for on in (eve, day)]
            units = self.still_expected(day) + max(gone[1] - gone[0], 0)
            if self.is_remeasured(eve):
                restated = pennies(self.current_value(eve) * units * period.served(eve))
            catch_up += restated - self.carried(eve)
            worth = Fraction(self.final_value(day) - self.final_value(eve), 100)
            if self.is_remeasured(day):
                worth += self.current_value(day) * self.still_expected(day)
            revalued += worth * period.served(eve)
            acceleration += worth * period.brought_forward(eve)
        causes = {
            "catch_up": catch_up,
            "acceleration": pennies(acceleration),
            "remeasurement": pennies(revalued) - restated,
        }
        expense = self.cumulative(day) - self.cumulative(eve)
        return {
            **causes,
            "service": expense - sum(causes.values()),
            "expense": expense,
            "closing": self.cumulative(day),
            "liability": self.liability(day),
        }

    # Tax.

    @remembered
    def deferred_tax(self, day):
        """The future deduction, the asset, and the part of it in equity."""
        if not self.outstanding(day):
            return 0, 0, 0
        vest = self.left(day) if self.is_early(day) else self.vest_date(day, day)
        rate = self.company.rate(max(vest, day + DAY), day)
        if self.is_cash(day):
            return self.liability(day), pennies(rate * self.liability(day) / 100), 0
        own_terms = self.is_intrinsic or self.award.get("settlement") == "cash"
        period = self.period_in_force(day) if own_terms else self.period(self.start, day, date.min)
        units = self.outstanding(day) * self.likely(day, period.vest)
        deduction = (
            self.gain(day) * units * period.served(day) * self.expected("market_performance", "market", day)
        )
        expense = Fraction(self.cumulative(day), 100) * self.outstanding(day) / self.units_that_vest(day)
        return pennies(deduction), pennies(rate * deduction), pennies(rate * max(deduction - expense, 0))

    def tax(self, eve, day):
        (_, asset_before, equity_before), (deduction, asset, equity) = map(self.deferred_tax, (eve, day))
        current = in_equity = 0
        for on, used, units, price in self.settlements(day):
            if on > eve:
                relief, rate = self.gain(on, price) * units, self.company.rate_of_year(on, day)
                if self.is_cash(on):
                    current += pennies(rate * pennies(relief) / 100)
                else:
                    expense = Fraction(self.cumulative(on), 100) * used / self.units_that_vest(on)
                    current += pennies(rate * relief)
                    in_equity += pennies(rate * max(relief - expense, 0))
        if self.is_cash(day) and self.cancellation(day) and not self.cancellation(eve):
            current += pennies(
                self.company.rate_of_year(self.frozen(day), day) * self.bought_out(day)[0] / 100
            )
        return {
            "future_deduction": deduction,
            "deferred_tax_asset": asset,
            "deferred_tax_in_profit": asset - asset_before - (equity - equity_before),
            "deferred_tax_in_equity": equity - equity_before,
            "current_tax_in_profit": current - in_equity,
            "current_tax_in_equity": in_equity,
        }

    # Movements.

    def held(self, day):
        return self.outstanding(day) if day >= self.granted_on else 0

    def movements(self, eve, day):
        """Walks through each day on which something could happen. For a book with no consolidation."""
        moved = dict.fromkeys(("granted", "forfeited", "cancelled", "exercised", "expired"), 0)
        tables = ("leavers", "outcomes", "cancellations", "exercises", "estimates", "modifications", "lapses")
        days = {self.granted_on, self.vests_on(day), self.lapses_on(day)}
        days |= {row["date"] for table in tables for row in self.facts(table)}
        for on in sorted(on for on in days if eve < on <= day and on >= self.granted_on):
            shares, there = self.company.shares(on), self.held(on - DAY)
            if on == self.granted_on:
                there = self.quantity
                moved["granted"] += there * shares
            if there:
                exercised, left = self.exercised(on) - self.exercised(on - DAY), self.unexercised(on)
                moved["exercised"] += exercised * shares
                expired = self.expired(on) - self.expired(on - DAY)
                moved["expired"] += expired * shares
                moved["forfeited"] += max(there - exercised - expired - left, 0) * shares
                if not self.outstanding(on):
                    moved["cancelled" if self.cancellation(on) else "expired"] += left * shares
        opening, closing = (self.held(on) * self.company.shares(on) for on in (eve, day))
        gone = sum(moved.values()) - moved["granted"]
        return {
            **moved,
            "opening": opening,
            "adjusted": closing - opening - moved["granted"] + gone,
            "closing": closing,
            "exercisable": closing if self.vests_on(day) <= day else 0,
        }
