"""The demo's grants, and what has happened to them."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from dateutil.relativedelta import relativedelta

from esoapp.demo.market import PEERS, DemoMarket, per_cent
from esoapp.demo.people import Person, people
from esoapp.register.incoming.schemes import discounted_price, options_for
from esoapp.register.schema.definitions import Row

_TEN_YEARS = relativedelta(years=10, days=-1)
_THREE_YEARS = relativedelta(years=3)
# By months since the grant: the earnings target expected at each review, latest last.
_LTIPS = {44: (75, 60, 85), 32: (75, 90, 100), 20: (70, 55), 8: (80,)}
PHANTOM_MONTHS = 14


class Plans:
    """The demo's awards and their events, as rows by table name."""

    def __init__(self, market: DemoMarket) -> None:
        self.market, self.people, self.random = market, people(market), Random(11)
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._emi(57)
        for months in (54, 30, 6):
            self._csop(months)
        for months in (46, 22, 10):
            self._saye(months)
        for months, expected in _LTIPS.items():
            self._ltip(months, expected)
        self._growth(26)
        self._repriced(48, 36)
        self._phantom(PHANTOM_MONTHS)
        self._sip(40)
        self._matching(4)
        self._leavers()
        self._recoveries()

    def _holders(self, day: date, chosen: Callable[[Person], bool]) -> list[Person]:
        return [person for person in self.people if person.serving(day) and chosen(person)]

    def _award(self, plan: str, day: date, person: Person, quantity: int, **terms: Any) -> None:
        grant = {"grant": f"{plan} {day.year}", "plan": plan, "grant_date": day, "quantity": quantity}
        self.rows["awards"].append(grant | person.cells | terms)

    def _exercise(self, grant: str, person: Person, day: date, quantity: int) -> None:
        if day <= self.market.today and person.serving(day):
            self.rows["exercises"].append(
                {"date": day, "grant": grant, "holder": person.reference, "quantity": quantity}
            )

    def _emi(self, months: int) -> None:
        day = self.market.ago(months)
        terms = {"scheme": "emi", "exercise_price": self.market.close(day), "expiry_date": day + _TEN_YEARS}
        for person in self._holders(day, lambda person: person.number <= 36):
            quantity = self.random.randrange(4, 16) * (8000 if person.executive else 1000)
            self._award("EMI", day, person, quantity, vest_months=48, vest_every=12, **terms)
            if person.number % 3 == 0:
                when = self.market.ago(self.random.randrange(1, 20))
                self._exercise(f"EMI {day.year}", person, when, quantity // 2)

    def _csop(self, months: int) -> None:
        day = self.market.ago(months)
        terms = {"scheme": "csop", "exercise_price": self.market.close(day), "expiry_date": day + _TEN_YEARS}
        for person in self._holders(day, lambda person: not person.executive and person.number % 4 != 0):
            quantity = self.random.randrange(4, 11) * 500
            self._award("CSOP", day, person, quantity, vest_date=day + _THREE_YEARS, **terms)
            if person.number % 5 < 2:
                when = day + _THREE_YEARS + timedelta(days=self.random.randrange(20, 520))
                self._exercise(f"CSOP {day.year}", person, when, quantity)

    def _saye(self, months: int) -> None:
        day = self.market.ago(months)
        grant, vest, price = (
            f"SAYE {day.year}",
            day + _THREE_YEARS,
            discounted_price(self.market.close(day), per_cent(20)),
        )
        terms = {"savings_months": 36, "tax_market_value": self.market.close(day), "exercise_price": price}
        saving = {"kind": "non_vesting", "description": "Keeps up the savings", "probability": per_cent(92)}
        self.rows["conditions"].append({"grant": grant, **saving})
        savers = self._holders(day, lambda person: person.number % 4 == 0 or person.number % 7 == months % 7)
        for person in savers:
            monthly = Decimal(self.random.choice((25, 50, 100, 150)))
            quantity = options_for(monthly, 36, price)
            self._award("SAYE", day, person, quantity, vest_date=vest, monthly_saving=monthly, **terms)
            if person.number == 20 and months > 12:
                stopped = {"date": self.market.ago(months - 11), "grant": grant, "holder": person.reference}
                self.rows["cancellations"].append(stopped)
            else:
                self._exercise(grant, person, vest + timedelta(days=self.random.randrange(1, 90)), quantity)

    def _sip(self, months: int) -> None:
        """Free shares for everyone, which one holder takes out of the plan soon after they vest."""
        day, holders = self.market.ago(months), self._holders(self.market.ago(months), lambda person: True)
        price = self.market.close(day)
        terms = {"sip_shares": "free", "tax_market_value": price, "vest_date": day + _THREE_YEARS}
        for person in holders:
            self._award("SIP", day, person, int(1000 / price), **terms)
        holder, out = next(p for p in reversed(holders) if not p.left), self.market.ago(months - 37)
        taxed = round(100 * min(price, self.market.close(out)), 2)
        self.rows["sip_withdrawals"].append(
            {"date": out, "grant": f"SIP {day.year}", "holder": holder.reference}
            | {"quantity": 100, "taxable_amount": taxed}
        )

    def _matching(self, months: int) -> None:
        """Monthly partnership shares, each matched by one."""
        for day in map(self.market.ago, range(months, 1, -1)):
            price = self.market.close(day)
            by_type: dict[str, Row] = {
                "partnership": {"exercise_price": price},
                "matching": {"tax_market_value": price, "fair_value": price, "vest_months": 36},
            }
            for person in self._holders(day, lambda person: person.number % 6 == 0):
                for shares, terms in by_type.items():
                    grant = f"SIP {shares} {day}"
                    self._award("SIP", day, person, int(150 / price), grant=grant, sip_shares=shares, **terms)

    def _ltip(self, months: int, expected: tuple[int, ...]) -> None:
        day = self.market.ago(months)
        grant, vest = f"LTIP {day.year}", day + _THREE_YEARS
        terms = {"instrument": "share", "vest_date": vest, "dividend_equivalents": True, "holding_months": 24}
        if months < 24:
            # The later awards are nil-cost options.
            terms |= {"instrument": "option", "expiry_date": day + _TEN_YEARS}
        for person in self._holders(day, lambda person: person.executive):
            half = int((90_000 if person.number <= 3 else 35_000) / self.market.close(day))
            for tranche in (1, 2):
                self._award("LTIP", day, person, half, tranche=tranche, **terms)
        earnings = {"grant": grant, "tranche": 1, "kind": "non_market"}
        returns = {"grant": grant, "tranche": 2, "kind": "market"}
        ranking = {"tsr": "relative", "peers": ";".join(PEERS), "vesting_curve": "50%:25%;75%:100%"}
        self.rows["conditions"] += [
            earnings | {"description": "Earnings per share grow by 5% to 12% a year"},
            returns | ranking | {"description": "TSR from median to upper quartile", "averaging_days": 21},
        ]
        for year, share in enumerate(map(per_cent, expected)):
            review = {"date": self.market.ago(months - 12 * year), "grant": grant, "tranche": 1}
            self.rows["estimates"].append(review | {"performance": share, "met_today": share})
            self.rows["estimates"].append(
                review | {"tranche": 2, "market_performance": per_cent(60), "met_today": per_cent(60)}
            )
        if vest <= self.market.today:
            self.rows["outcomes"] += [
                earnings | {"date": vest, "achieved": per_cent(82)},
                returns | {"date": vest, "achieved": per_cent("62.5")},
            ]

    def _growth(self, months: int) -> None:
        day = self.market.ago(months)
        grant, price = f"Growth {day.year}", self.market.close(day)
        terms = {
            "exercise_price": price,
            "vest_date": day + relativedelta(years=4),
            "expiry_date": day + _TEN_YEARS,
        }
        for person in self._holders(day, lambda person: person.number <= 4):
            self._award("Growth", day, person, 120_000, **terms)
        hurdle = {"hurdle": round(price * Decimal("1.6"), 1), "hurdle_test": "at_vesting"}
        self.rows["conditions"].append(
            {"grant": grant, "kind": "market", "description": "Share price up 60%"} | hurdle
        )
        self.rows["estimates"].append({"date": day, "grant": grant, "met_today": per_cent(0)})

    def _repriced(self, months: int, months_since: int) -> None:
        day, lower = self.market.ago(months), self.market.ago(months_since)
        terms = {"exercise_price": self.market.close(day), "expiry_date": day + _TEN_YEARS}
        for person in self._holders(day, lambda person: 38 <= person.number <= 48):
            self._award("Retention", day, person, 15_000, vest_date=day + relativedelta(years=4), **terms)
        self.rows["modifications"].append(
            {"date": lower, "grant": f"Retention {day.year}", "exercise_price": self.market.close(lower)}
        )

    def _phantom(self, months: int) -> None:
        day = self.market.ago(months)
        terms = {
            "settlement": "cash",
            "dividend_equivalents": True,
            "dividends_as": "cash",
            "exercise_price": self.market.close(day),
            "vest_date": day + _THREE_YEARS,
            "expiry_date": day + relativedelta(years=5),
        }
        for person in self._holders(day, lambda person: person.number > 50 and person.number % 5 == 1):
            self._award("Phantom", day, person, 8000, **terms)
        self.rows["assumptions"].append(
            {"date": day, "grant": f"Phantom {day.year}", "expected_term": "mid_point"}
        )

    def _recoveries(self) -> None:
        """Malus and clawback for one executive, after a division's results were restated."""
        vested, unvested = (f"LTIP {self.market.ago(months).year}" for months in (44, 20))
        (person, *_) = self._holders(self.market.ago(44), lambda person: person.executive and not person.left)
        event = {"date": self.market.ago(5), "holder": person.reference}
        self.rows["lapses"].append(event | {"grant": unvested, "quantity": 2000, "reason": "Malus"})
        self.rows["clawbacks"].append(
            event | {"grant": vested, "quantity": 1500, "reason": "Results restated"}
        )

    def _leavers(self) -> None:
        holding = {row["holder"] for row in self.rows["awards"]}
        for person in self.people:
            if person.left and person.reference in holding:
                leaver = {"date": person.left, "holder": person.reference, "treatment": person.treatment}
                window = person.left + timedelta(days=90) if person.treatment == "forfeit" else None
                self.rows["leavers"].append(leaver | {"exercise_by": window})
                if person.executive and person.treatment == "pro_rata":
                    # The committee agreed a number for the latest award.
                    agreed = {"grant": f"LTIP {self.market.ago(20).year}", "units_kept": 6000}
                    self.rows["leavers"].append(leaver | agreed)
        for months, staff, executive in (
            (60, 10, 4),
            (48, 9, 4),
            (36, 8, 3),
            (24, 9, 3),
            (12, 7, 5),
            (1, 6, 4),
        ):
            for cohort, rate in (("staff", staff), ("executive", executive)):
                review = {"date": self.market.ago(months), "cohort": cohort}
                self.rows["estimates"].append(review | {"annual_leaver_rate": per_cent(rate)})
