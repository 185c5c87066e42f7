"""Own shares calculated a second way: share by share for first in, first out, and in fractions for the average."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from esoapp.closing.closes import close
from esoapp.reports.checks.reconciliation import reconcile
from tests.accounting.generated_books import as_csv
from tests.support import author, enter, report_rows

pytestmark = pytest.mark.django_db
FIRST, SPLIT, RIGHTS, LAST = date(2022, 1, 1), date(2022, 5, 1), date(2022, 9, 1), date(2022, 12, 31)
NOMINAL = Fraction(1, 10)
# By grant: its plan's source, and its exercise price at first.
GRANTS = {"A": ("trust", 9), "B": ("trust", 0), "C": ("treasury", 9), "D": ("treasury", 3), "E": ("", 6)}
CODES = {"3100": "own", "3200": "retained", "3010": "premium", "3000": "capital", "1250": "cash"}


def generated(seed):
    """One event on a day, so that the order within a day is no part of the comparison."""
    dice, own, exercises = Random(seed), [], []
    for held_by in ("trust", "treasury"):
        own.append(
            {"date": FIRST, "held_by": held_by, "kind": "purchase", "quantity": 1501, "amount": "7000.03"}
        )
    for day in sorted(FIRST + timedelta(n) for n in dice.sample(range(1, 364), 45)):
        quantity, held_by = dice.randint(1, 60), dice.choice(("trust", "treasury"))
        if dice.random() < 0.6:
            stated = dice.choice(("", "", "", "new_issue", held_by))
            row = {"date": day, "grant": dice.choice(list(GRANTS)), "holder": "E1", "quantity": quantity}
            exercises.append(row | {"withheld": dice.choice((0, quantity // 3)), "satisfied_from": stated})
        else:
            kind = dice.choice(("purchase", "sale", "issue" if held_by == "trust" else "purchase"))
            amount = Decimal(quantity * dice.randint(200, 900) + dice.randint(0, 9)) / 100
            own.append(
                {"date": day, "held_by": held_by, "kind": kind, "quantity": quantity, "amount": amount}
            )
    return own, exercises


def second_method(own, exercises, method):
    """Each share is a list entry that holds its own cost. Returns them, the postings and the shares held each day."""
    held, posted, share_days = {"trust": [], "treasury": []}, Counter(), Counter()

    def release(held_by, shares, proceeds):
        pool = held[held_by]
        if method == "average" or held_by == "treasury":
            pool[:] = [sum(pool) / len(pool)] * len(pool)
        cost = sum(pool[:shares])
        del pool[:shares]
        gain_to = "premium" if held_by == "treasury" and proceeds > cost else "retained"
        posted.update({"cash": proceeds, "own": -cost, gain_to: cost - proceeds})

    for day in (FIRST + timedelta(n) for n in range(365)):
        if day == SPLIT:
            held = {name: [cost / 2 for cost in pool for _ in range(2)] for name, pool in held.items()}
        nominal = NOMINAL / (2 if day >= SPLIT else 1)
        for row in (row for row in own if row["date"] == day):
            shares, amount = row["quantity"], Fraction(row["amount"])
            if row["kind"] == "sale":
                release(row["held_by"], shares, amount)
                continue
            held[row["held_by"]] += [amount / shares] * shares
            paid = {"capital": -shares * nominal, "premium": shares * nominal - amount}
            posted.update({"own": amount, **(paid if row["kind"] == "issue" else {"cash": -amount})})
        for row in (row for row in exercises if row["date"] == day):
            source, price = GRANTS[row["grant"]]
            price = Fraction(price) / (2 if day >= SPLIT else 1) / (Fraction(3, 2) if day >= RIGHTS else 1)
            shares, proceeds = row["quantity"] - row["withheld"], row["quantity"] * price
            if (source := row["satisfied_from"] or source) in held:
                release(source, shares, proceeds)
            else:
                over = proceeds - shares * nominal
                posted.update({"cash": proceeds, "capital": -shares * nominal})
                posted["premium" if over > 0 else "retained"] -= over
        share_days.update({name: len(pool) * (2 if day < SPLIT else 1) for name, pool in held.items()})
    return held, posted, share_days


@pytest.mark.parametrize(("seed", "method"), [(1, "average"), (2, "fifo")])
def test_the_pools_and_the_journal_agree_with_a_share_by_share_count(seed, method):
    own, exercises = generated(seed)
    terms = {"holder": "E1", "grant_date": date(2020, 1, 1), "vest_date": date(2021, 1, 1), "quantity": 5000}
    awards = [
        {"grant": g, "plan": g, "exercise_price": p, "fair_value": 1} | terms for g, (_, p) in GRANTS.items()
    ]
    enter(
        company=f"setting,value\nnominal_value,0.10\nown_share_cost,{method}",
        splits=f"date,old_shares,new_shares,kind\n{SPLIT},1,2,split\n{RIGHTS},2,3,rights_issue",
        prices="date,close\n2020-01-01,10",
        plans="plan,satisfied_from\n" + "\n".join(f"{plan},{source}" for plan, (source, _) in GRANTS.items()),
        **as_csv({"awards": awards, "own_shares": own[:-3], "exercises": exercises[3:]}),
    )
    # Some records arrive after a close, which must leave the year's totals as they would have been.
    close(date(2022, 6, 30), author())
    enter(**as_csv({"own_shares": own[-3:], "exercises": exercises[:3]}))
    held, posted, share_days = second_method(own, exercises, method)

    # The reports round each of about twenty releases to the penny, and this method rounds none.
    for row in report_rows("own_shares", FIRST, LAST):
        pool = held.pop(row["held_by"])
        assert int(row["closing_shares"]) == len(pool)
        assert float(row["closing_cost"]) == pytest.approx(sum(pool), abs=0.05)
        assert int(row["weighted_average"]) == round(share_days[row["held_by"]] / 365)
    assert not held
    found = Counter()
    for row in report_rows("journal", FIRST, LAST, period="quarter"):
        found[CODES.get(row["account"])] += Decimal(row["debit"]) - Decimal(row["credit"])
    for name in CODES.values():
        assert float(found[name]) == pytest.approx(posted[name], abs=0.05), name
    rolled = {
        CODES.get(row["account"]): Decimal(row["closing"]) for row in report_rows("reserves", FIRST, LAST)
    }
    assert all(rolled[name] == -found[name] for name in ("own", "retained", "premium", "capital"))
    assert [finding for finding in reconcile(LAST) if finding.errors or finding.waiting_for] == []
