"""Seeded books that are small, possible, and crowded with events.

`enter(**as_csv(generated_book(seed)))` records one. Everything in it happens between `FIRST` and `LAST`.
"""

import csv
import io
import random
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

from tests.accounting.reference.expense import DAY, Company, covers

FIRST, LAST = date(2019, 1, 1), date(2026, 6, 30)
COHORTS = {"E1": "staff", "E2": "staff", "E3": "staff", "E4": "board", "E5": "board"}
AMOUNTS = {
    "exercise_price",
    "fair_value",
    "fair_value_before",
    "fair_value_after",
    "amount",
    "payment",
    "close",
    "share_price",
}
_RATES = [
    {"effective_from": date(2000, 1, 1), "rate": Fraction(19, 100)},
    {"effective_from": date(2020, 4, 1), "rate": Fraction(17, 100)},
    {"effective_from": date(2020, 4, 1), "rate": Fraction(19, 100), "enacted": date(2020, 3, 17)},
    {"effective_from": date(2023, 4, 1), "rate": Fraction(25, 100), "enacted": date(2021, 5, 24)},
]


def generated_book(seed, *, grants=4, splits=True, rounding=True):
    """`{table: [row]}`, with blank cells left out. Without `rounding`, no rule has to round units down."""
    return _Generator(seed, rounding).book(grants, splits)


def as_csv(tables):
    """`{table: text}`, for `enter`."""
    texts = {}
    for table, rows in tables.items():
        if rows:
            text = io.StringIO()
            writer = csv.DictWriter(text, sorted({name for row in rows for name in row}), lineterminator="\n")
            writer.writeheader()
            writer.writerows({name: _cell(name, value) for name, value in row.items()} for row in rows)
            texts[table] = text.getvalue()
    return texts


def _cell(name, value):
    if name in AMOUNTS:
        return f"{float(value):.6f}"
    return f"{value.numerator}/{value.denominator}" if isinstance(value, Fraction) else value


class _Generator:
    def __init__(self, seed, rounding):
        self.random, self.rounding = random.Random(seed), rounding
        self.tables, self.days = defaultdict(list), []

    def book(self, grants, splits):
        for setting, values in (
            ("spreading", ("days", "days_inclusive", "months")),
            ("cancellation", ("outstanding", "expected")),
            ("shortened_vesting", ("catch_up", "prospective")),
            ("year_end", ("31 December", "31 March")),
        ):
            self.add("company", setting=setting, value=self.random.choice(values))
        self.tables["tax_rates"] = [dict(row) for row in _RATES]
        for number in range(1, grants + 1):
            self.grant(f"G{number}")
        for on in sorted({FIRST - DAY * 400, *(self.day(FIRST, LAST) for _ in range(14))}):
            self.add("prices", date=on, close=self.amount(1, 12))
        if splits and self.chance(0.35):
            for on in sorted({self.day(FIRST, LAST) for _ in range(self.random.randint(1, 2))}):
                old, new = self.random.choice([(1, 2), (1, 10), (2, 3), (5, 1)])
                self.add("splits", date=on, old_shares=old, new_shares=new)
        self.leavers()
        for cohort in (None, None, self.random.choice(self.tables["awards"])["cohort"]):
            self.estimate({"cohort": cohort}, FIRST, annual_leaver_rate=self.percent(0, 25))
        # Later events must be possible after earlier ones, so they are made in order of date.
        events = [self.modify] * 3 + [self.exercise] * 7 + [self.cancel] + [self.lapse] * 3
        for on in sorted({self.day(FIRST + DAY * 300, LAST) for _ in range(grants * 5)}):
            live = [line for line in Company(self.tables).lines if line.held(on) and line.held(on - DAY)]
            if live:
                self.random.choice(events)(live, on)
        return {table: sorted(rows, key=repr) for table, rows in self.tables.items()}

    def add(self, table, **cells):
        self.tables[table].append({name: value for name, value in cells.items() if value is not None})

    def chance(self, odds):
        return self.random.random() < odds

    def maybe(self, value, odds=0.5):
        return value if self.chance(odds) else None

    def amount(self, least, most):
        return Fraction(self.random.randint(least * 10_000, most * 10_000), 10_000)

    def percent(self, least, most):
        return Fraction(self.random.randint(least, most), 100)

    def day(self, first, last):
        """Often a month's end or a day already used, since that is where the rules have their edges."""
        used = [on for on in self.days if first <= on <= last]
        on = first + timedelta(self.random.randint(0, max((last - first).days, 0)))
        if used and self.chance(0.25):
            on = max(first, self.random.choice(used) + DAY * self.random.choice([-1, 0, 0, 0, 1]))
        elif self.chance(0.3):
            on = max(first, on.replace(day=1) - DAY)
        self.days.append(on)
        return on

    def grant(self, grant, on=None, holder=None):
        """With a day, it is a replacement for that holder at least: equity-settled, and with no condition."""
        kinds = ["option", "option", "option", "share", "cash", "cash share", "intrinsic"]
        kind = "option" if on else self.random.choice(kinds)
        granted = on or self.day(FIRST + DAY * 200, date(2021, 12, 31))
        terms = {
            "grant": grant,
            "grant_date": granted,
            "service_start": None if on else self.maybe(self.day(granted - DAY * 200, granted - DAY), 0.2),
            "instrument": "share" if "share" in kind else "option",
            "settlement": "cash" if "cash" in kind else "equity",
            "measure": "intrinsic" if kind == "intrinsic" else "fair_value",
            "exercise_price": Fraction(0) if "share" in kind else self.amount(0, 6),
        }
        holders = self.random.sample(sorted(COHORTS), self.random.randint(1, 4))
        holders += [holder] if holder and holder not in holders else []
        for tranche in range(1, self.random.randint(1, 2) + 1):
            vest = granted if self.chance(0.05) else self.day(granted + DAY * 100, granted + DAY * 1300)
            expiry = (
                None if "share" in kind else self.maybe(self.day(vest + DAY * 500, vest + DAY * 900), 0.7)
            )
            part = {
                "tranche": tranche,
                "vest_date": vest,
                "expiry_date": expiry,
                "fair_value": self.amount(1, 5),
            }
            for holder in holders:
                person = {
                    "holder": holder,
                    "cohort": COHORTS[holder],
                    "quantity": self.random.randint(1, 9000),
                }
                self.add("awards", **terms, **part, **person)
            if not on:
                self.conditions({"grant": grant, "tranche": tranche}, granted, vest, holders)
        for _ in range(self.random.randint(0, 3)):
            cohort = COHORTS[self.random.choice(holders)]
            scope = {"grant": grant, "tranche": self.maybe(1, 0.3), "cohort": self.maybe(cohort, 0.3)}
            if self.chance(0.7):
                self.estimate(scope, granted, expected_to_vest=self.percent(40, 100))
            else:
                self.estimate(scope, granted, annual_leaver_rate=self.percent(0, 25))
        if "cash" in kind:
            for day in sorted({self.day(granted + DAY, LAST) for _ in range(5)}):
                self.add("valuations", date=day, grant=grant, fair_value=self.amount(0, 8))

    def estimate(self, scope, since, **cells):
        key = {"date": self.day(since, since + DAY * 1100), **{k: v for k, v in scope.items() if v}}
        names = ("date", "grant", "tranche", "cohort")
        if all({k: row[k] for k in names if k in row} != key for row in self.tables["estimates"]):
            self.add("estimates", **key, **cells)

    def conditions(self, scope, granted, vest, holders):
        for kind, column in (("non_market", "performance"), ("market", "market_performance")):
            if not self.chance(0.3):
                continue
            self.add("conditions", **scope, kind=kind)
            for _ in range(self.random.randint(0, 2)):
                self.estimate(scope, granted, **{column: self.percent(0, 130)})
            if kind == "non_market" and self.chance(0.3):
                self.estimate(scope, granted, vest_date=self.day(granted + DAY * 50, vest + DAY * 300))
            if kind == "non_market" and self.chance(0.3):
                self.estimate(scope, granted, fair_value=self.amount(1, 5))
            for holder in [None] * self.chance(0.9) + [self.random.choice(holders)] * self.chance(0.3):
                achieved = self.random.choice([0, 1, 1, 2, *[self.percent(1, 150)] * 4 * self.rounding])
                on = self.day(max(granted, vest - DAY * 150), vest + DAY * 150)
                self.add("outcomes", **scope, holder=holder, date=on, kind=kind, achieved=Fraction(achieved))

    def leavers(self):
        for holder in sorted({row["holder"] for row in self.tables["awards"]}):
            # Leaving twice is a rehire.
            for on in sorted(
                {self.day(FIRST + DAY * 300, LAST) for _ in range(self.random.choice([0, 1, 1, 2]))}
            ):
                treatment = self.random.choice(["forfeit", "keep", *["pro_rata"] * self.rounding])
                self.add(
                    "leavers",
                    date=on,
                    holder=holder,
                    treatment=treatment,
                    vests_early=None if treatment == "forfeit" else self.maybe("yes", 0.3),
                    exercise_by=self.maybe(on + DAY * self.random.choice([0, 90, 400])),
                )

    def scope(self, line):
        award = line.award
        return {
            "grant": award["grant"],
            "tranche": award["tranche"],
            "holder": self.maybe(award["holder"], 0.3),
        }

    def modify(self, live, on):
        line = self.random.choice(live)
        scope = self.scope(line)
        touched = [each for each in live if covers(scope, each.award)]
        values = {"fair_value_before": self.amount(0, 4), "fair_value_after": self.amount(1, 6)}
        kind = self.random.choice(["price", "price", "vest", "vest", "expiry", "settlement"])
        replacing = {row.get("replaced_by") for row in self.tables["cancellations"]}
        if kind == "vest":
            redated = any("vest_date" in row for row in line.facts("estimates"))
            last = min(on + DAY * 700, *(each.term("expiry_date", on, date.max)[0] for each in touched))
            if not redated and all(each.vest_date(on, on) >= on for each in touched):
                vest = min(self.day(on, last), last)
                self.add(
                    "modifications", date=on, **scope, vest_date=vest, **(values if self.chance(0.5) else {})
                )
        elif kind == "settlement" and not line.is_intrinsic and scope["grant"] not in replacing:
            settlement = "equity" if line.is_cash(on) else "cash"
            self.add("modifications", date=on, **scope, settlement=settlement, **values)
        elif kind == "expiry" and not line.is_share:
            expiry = max(LAST, on) + DAY * 1500
            self.add("modifications", date=on, **scope, expiry_date=expiry, **values)
        elif not line.is_share:
            self.add("modifications", date=on, **scope, exercise_price=self.amount(0, 4), **values)
            if self.chance(0.4):
                left = values["fair_value_after"]
                self.add(
                    "modifications",
                    date=on,
                    **self.scope(line),
                    expiry_date=max(LAST, on) + DAY * 1500,
                    fair_value_before=left,
                    fair_value_after=left + self.amount(0, 1),
                )

    def exercise(self, live, on):
        for line in live:
            most = int(line.outstanding(on) * line.company.shares(on))
            if most and line.vests_on(on) <= on and self.chance(0.3):
                self.add(
                    "exercises",
                    date=on,
                    **{name: line.award[name] for name in ("grant", "tranche", "holder")},
                    quantity=self.random.choice([most, self.random.randint(1, most)]),
                    share_price=self.maybe(self.amount(1, 12)),
                )

    def lapse(self, live, on):
        """Sometimes after an exercise, or twice in the day."""
        if self.chance(0.2):
            self.exercise(live, on)
        line = self.random.choice(live)
        scope = {name: line.award[name] for name in ("grant", "holder")}
        scope["tranche"] = self.maybe(line.award["tranche"], 0.3)
        covered = [each for each in Company(self.tables).lines if covers(scope, each.award)]
        most = sum(int(each.outstanding(on) * each.company.shares(on)) for each in covered)
        # These take a share of other units than those that lapse, which is rounded down.
        in_shares = scope["grant"].startswith("R") or any(each.conditions for each in covered)
        if not most or (in_shares and not self.rounding):
            return
        for _ in range(self.random.choice([1, 1, 2])):
            quantity = self.random.choice([None, most, *[self.random.randint(1, most)] * 4])
            self.add("lapses", date=on, **scope, quantity=quantity)
            if not (most := most - (quantity or most)):
                return

    def cancel(self, live, on):
        line = self.random.choice(live)
        scope, replacement = self.scope(line), f"R{len(self.tables['cancellations']) + 1}"
        in_equity = not any(each.is_remeasured(on) for each in live if covers(scope, each.award))
        replaced = in_equity and on < date(2023, 1, 1) and self.chance(0.5)
        values = {"payment": self.maybe(self.amount(0, 5)), "fair_value": self.amount(0, 4)}
        self.add("cancellations", date=on, **scope, **values, replaced_by=replacement if replaced else None)
        if replaced:
            self.grant(replacement, on, line.award["holder"])
