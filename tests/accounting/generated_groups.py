"""Generated books with what NIC, the journal and dilution depend on: schemes, entities, movers and tax events."""

import random
from collections import defaultdict
from datetime import date
from fractions import Fraction
from itertools import pairwise

from tests.accounting.generated_books import FIRST, LAST, generated_book
from tests.accounting.reference.expense import DAY, Company
from tests.accounting.reference.nic import EXEMPT_REASONS, OTHER_REASONS, months_after

ENTITIES = ("Parent", "North", "Abroad")


def generated_group(seed):
    """`{table: [row]}`, and the ends of the periods to report. The first of those is before any service."""
    return _GroupGenerator(seed).book()


class _GroupGenerator:
    def __init__(self, seed):
        self.random = random.Random(f"group {seed}")
        # Eight years earlier keeps the leap years, and reaches the old EMI limit and the start of the levy.
        self.shift = self.random.choice([0, 0, -96])
        self.first, self.last = months_after(FIRST, self.shift), months_after(LAST, self.shift)
        self.tables = defaultdict(list)
        for table, rows in generated_book(seed, grants=3).items():
            self.tables[table] = [{name: self.shifted(cell) for name, cell in row.items()} for row in rows]
        self.edges = []

    def shifted(self, cell):
        return months_after(cell, self.shift) if isinstance(cell, date) else cell

    def book(self):
        for scheme in ("csop", "emi"):
            self.scheme_grant(scheme)
        for step in (self.policies, self.terms, self.employers, self.leavers, self.settlements, self.targets):
            step()
        eventful = [row["date"] for rows in self.tables.values() for row in rows if "date" in row]
        chosen = self.random.sample(self.edges, 2) + self.random.sample(eventful, 2)
        ends = {self.first - DAY, max(eventful), *(max(self.near(on), self.first) for on in chosen)}
        # Every period needs a close for its average price.
        for on in sorted(ends - {row["date"] for row in self.tables["prices"]}):
            self.add("prices", date=on, close=self.amount(1, 12))
        self.closes_across_splits()
        self.dividends()
        self.agreed_leaver()
        self.all_employee_plans()
        return dict(self.tables), sorted(ends)

    def closes_across_splits(self):
        """The price must move with a split, or the import takes the closes to have been adjusted for it."""
        company = Company(self.tables)
        for before, row in pairwise(sorted(self.tables["prices"], key=lambda row: row["date"])):
            row["close"] = round(row["close"] / company.shares(row["date"]), 4)
            if (ratio := company.shares(row["date"]) / company.shares(before["date"])) != 1:
                row["close"] = round(before["close"] / ratio, 4)

    def add(self, table, **cells):
        self.tables[table].append({name: value for name, value in cells.items() if value is not None})

    def maybe(self, value, odds=0.5):
        return value if self.random.random() < odds else None

    def amount(self, least, most):
        return Fraction(self.random.randint(least * 10_000, most * 10_000), 10_000)

    def percent(self, least, most):
        return Fraction(self.random.randint(least, most), 100)

    def after(self, day, least, most):
        return day + DAY * self.random.randint(least, most)

    def near(self, day):
        return self.after(day, -1, 1)

    def grants(self):
        rows = defaultdict(list)
        for row in self.tables["awards"]:
            rows[row["grant"]].append(row)
        return rows.items()

    def scheme_grant(self, scheme):
        """Options that vest early, and are exercised on or beside the days on which their treatment changes."""
        grant, granted = scheme.upper(), self.after(self.first, 200, 1000)
        terms = {
            "grant": grant,
            "grant_date": granted,
            "tranche": 1,
            "scheme": scheme,
            "settlement": "equity",
            "cohort": "staff",
            "vest_date": self.after(granted, 50, 500),
            "exercise_price": self.amount(0, 4),
            "fair_value": self.amount(1, 5),
        }
        event = self.after(granted, 0, 900)
        if self.maybe(True, 0.6):
            kind = "cash_takeover" if scheme == "csop" else "disqualifying_event"
            scope = self.random.choice([{}, {"grant": grant}, {"holder": f"{grant}1"}])
            self.add("tax_events", date=event, event=kind, **scope)
        for holder in (f"{grant}{number}" for number in range(1, 6)):
            self.add("awards", **terms, holder=holder, quantity=self.random.randint(1000, 9000))
            left = self.after(granted, 20, 900)
            if self.maybe(True, 0.75):
                window = self.maybe(self.after(left, 100, 400), 0.6)
                self.add("leavers", date=left, holder=holder, treatment="keep", exercise_by=window)
                if self.maybe(True, 0.15):
                    # Rehired, and left again.
                    self.add("leavers", date=self.after(left, 30, 200), holder=holder, treatment="keep")
            if scheme == "csop":
                edges = [left, event, *(months_after(on, 6) for on in (left, event))]
                edges += [months_after(granted, months) for months in (36, 120)]
            else:
                edges = [on + DAY * days for on in (left, event) for days in (0, 40, 90)]
            self.edges += edges
            line = next(line for line in Company(self.tables).lines if line.award["holder"] == holder)
            for on in sorted({self.near(edge) for edge in self.random.sample(edges, 4)}):
                if line.vests_on(on) <= on <= line.lapses_on(on):
                    quantity = min(
                        self.random.randint(1, 50), int(line.quantity * line.company.shares(on) / 5)
                    )
                    self.add("exercises", date=on, grant=grant, tranche=1, holder=holder, quantity=quantity)
        if self.maybe(True, 0.3):
            values = {"fair_value_before": self.amount(0, 2), "fair_value_after": self.amount(2, 4)}
            on = self.after(terms["vest_date"], 0, 600)
            self.add(
                "modifications", date=on, grant=grant, tranche=1, exercise_price=self.amount(0, 2), **values
            )

    def policies(self):
        for setting, values in (
            ("dilution_cost", ("closing", "average")),
            ("nominal_value", ("0", "0.1", "2.5")),
            ("reserve_transfer", ("yes", "yes", "no")),
            ("apprenticeship_levy", ("yes", "no")),
            ("parent_entity", ("Parent",)),
            ("recharge", ("none", "expense", "gain")),
        ):
            self.add("company", setting=setting, value=self.random.choice(values))
        if self.maybe(True, 0.3):
            on = self.after(self.first, 500, 2000)
            self.add("nic_rates", effective_from=on, rate=self.percent(10, 20))
            known = self.after(on, -200, 300)
            self.add("nic_rates", effective_from=on + DAY * 400, rate=self.percent(10, 20), known_from=known)
        if self.maybe(True, 0.4):
            self.add("tax_recognition", date=self.after(self.first, 0, 2000), recognised=self.percent(0, 100))

    def terms(self):
        for _, rows in self.grants():
            terms = {
                "employer_nic": self.random.choice([None] * 4 + ["joint_election", "not_readily_convertible"])
            }
            if rows[0].get("instrument") == "option" and rows[0]["settlement"] == "equity":
                terms["scheme"] = self.random.choice(["unapproved", "unapproved", "emi", "csop", "saye"])
            if (rows[0] | terms).get("scheme") == "emi":
                terms["tax_market_value"] = self.maybe(self.random.randint(1, 8))
            for row in rows:
                row |= {name: cell for name, cell in terms.items() if cell}

    def employers(self):
        entities = {}
        for row in self.tables["awards"]:
            row["entity"] = entities.setdefault(row["holder"], self.random.choice(ENTITIES))
        for holder, entity in entities.items():
            on = self.first
            for _ in range(self.random.choice([0, 0, 1, 2])):
                on, entity = (
                    self.after(on, 200, 900),
                    self.random.choice([e for e in ENTITIES if e != entity]),
                )
                self.add("moves", date=on, holder=holder, entity=entity)
        grant, entity = (
            self.random.choice(self.tables["awards"])["grant"],
            self.random.choice([*entities.values()]),
        )
        for scope, odds in (
            ({"entity": entity}, 0.7),
            ({"grant": grant}, 0.4),
            ({"grant": grant, "entity": entity}, 0.3),
        ):
            if self.maybe(True, odds):
                relief, nic = self.random.choice([("no", None), ("no", None), ("no", "yes"), ("yes", "no")])
                self.add("tax_eligibility", **scope, uk_relief=relief, uk_nic=nic)

    def leavers(self):
        last = {row["holder"]: row for row in sorted(self.tables["leavers"], key=lambda row: row["date"])}
        for row in self.tables["leavers"]:
            reasons = [*EXEMPT_REASONS, *OTHER_REASONS, None, *["death"] * (row is last[row["holder"]])]
            if reason := self.random.choice(reasons):
                row["reason"] = reason
        for holder, row in last.items():
            if row.get("reason") != "death" and self.maybe(True, 0.15):
                self.add("tax_events", date=self.after(row["date"], 1, 300), event="death", holder=holder)

    def settlements(self):
        lines = {
            tuple(line.award[n] for n in ("grant", "tranche", "holder")): line
            for line in Company(self.tables).lines
        }
        for row in self.tables["exercises"]:
            if self.maybe(True, 0.1):
                row["taxable_gain"] = self.random.randint(0, 5)
            if not lines[row["grant"], row["tranche"], row["holder"]].is_remeasured(
                row["date"]
            ) and self.maybe(True, 0.2):
                row["withheld"] = self.random.randint(0, row["quantity"] // 2)
        switched = {row["grant"] for row in self.tables["modifications"] if "settlement" in row}
        for grant, rows in self.grants():
            fixed = rows[0]["settlement"] == "equity" and rows[0].get("measure") != "intrinsic"
            if fixed and grant not in switched and self.maybe(True, 0.4):
                dividends = self.maybe(self.percent(1, 10)) if rows[0].get("instrument") == "share" else None
                self.add("releases", grant=grant, withheld=self.percent(0, 47), dividend_shares=dividends)

    def dividends(self):
        company = Company(self.tables)
        for on in sorted({self.after(self.first, 0, 2700) for _ in range(self.random.choice([0, 6, 12]))}):
            amount = company.price(on) / company.shares(on) * self.percent(1, 6)
            self.add("dividends", date=on, amount=round(amount, 4))
        for _, rows in self.grants():
            if self.maybe(True, 0.6):
                terms = {
                    "dividend_equivalents": "yes",
                    "dividends_as": self.random.choice(["shares", "cash"]),
                }
                for row in rows:
                    row |= terms

    def agreed_leaver(self):
        """A holder of graded shares who leaves with a stated number of them."""
        granted, holder = self.after(self.first, 200, 1000), {"grant": "AGREED", "holder": "AGREED1"}
        terms = {"instrument": "share", "settlement": "equity", "cohort": "staff", "entity": "Parent"}
        for tranche in (1, 2, 3):
            dates = {"grant_date": granted, "vest_date": granted + DAY * 365 * tranche}
            self.add(
                "awards",
                **holder,
                **terms,
                **dates,
                tranche=tranche,
                quantity=self.random.randint(1000, 9000),
                fair_value=3,
            )
        left, kept = self.after(granted, 0, 800), self.random.randint(1, 40)
        self.add("leavers", **holder, date=left, treatment="pro_rata", units_kept=kept)

    def all_employee_plans(self):
        """SIP shares that are withdrawn or forfeited, and a saver who is a good leaver."""
        dice = random.Random(str(self.tables["awards"]))
        granted = (self.first + DAY * dice.randint(230, 1000)).replace(day=1)
        terms = {"tranche": 1, "settlement": "equity", "cohort": "staff", "entity": "Parent", "fair_value": 3}
        terms |= {"grant_date": granted, "vest_date": months_after(granted, 36)}
        sip = {"grant": "SIP", "instrument": "share", "scheme": "sip"}
        sip["tax_market_value"] = dice.choice([None, dice.randint(1, 9)])
        for holder in ("SIP1", "SIP2"):
            self.add("awards", **terms, **sip, holder=holder, quantity=dice.randint(300, 900))
        self.add("leavers", date=granted + DAY * dice.randint(0, 1000), holder="SIP2", treatment="forfeit")
        out = {
            "date": granted + DAY * dice.randint(0, 1500),
            "quantity": 1,
            "taxable_amount": dice.randint(1, 90),
        }
        self.add("sip_withdrawals", grant="SIP", holder="SIP1", **out)
        saving, price = dice.randint(50, 500), Fraction(dice.randint(100, 900), 100)
        saver = {
            "grant": "SAVINGS",
            "holder": "SAVER",
            "scheme": "saye",
            "expiry_date": months_after(granted, 42),
        }
        saver |= {"monthly_saving": saving, "savings_months": 36, "exercise_price": price}
        self.add("awards", **terms, **saver, quantity=36 * saving // price)
        self.add("leavers", date=granted + DAY * dice.randint(0, 1000), holder="SAVER", treatment="pro_rata")

    def targets(self):
        for grant, tranche in sorted({(row["grant"], row["tranche"]) for row in self.tables["conditions"]}):
            on = self.after(self.first, 200, 1200)
            if self.maybe(True, 0.7) and all(row["date"] != on for row in self.tables["estimates"]):
                self.add("estimates", date=on, grant=grant, tranche=tranche, met_today=self.percent(0, 120))
