"""SAYE grants from savings, and a share incentive plan's monthly purchases."""

from dateutil.relativedelta import relativedelta

from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import FIRST_DAY, TODAY, amount, day_between
from tests.stateful.registry import step
from tests.stateful.steps.grants import new_reference, some_holders
from tests.stateful.tally import joined, units
from tests.stateful.user import as_csv

# 20% off 6.25 is 5.00.
_PRICED = {"tax_market_value": "6.25", "saye_discount": "20%"}


def _savers(user):
    return {holder: user.pick((5, 37, 500)) for holder in some_holders(user)}, user.pick((36, 60))


def _bought(grant, savers, months):
    rows = [{"grant": grant, "holder": each, "quantity": paid * months // 5} for each, paid in savers.items()]
    return units("granted", rows)


@step(2)
def grant_from_savings(user):
    savers, months = _savers(user)
    settled = _PRICED | {
        "contract": months,
        "holders": "\n".join(f"{h}\t{paid}" for h, paid in savers.items()),
    }
    answers = {"grant": new_reference(user), "grant_date": day_between(user, FIRST_DAY, TODAY)}
    answers |= {"valuing": "own", "fair_value": amount(user)} | settled
    return user.submit(
        link("new_grant", plan="saye"),
        answers,
        tally=lambda sent: _bought(sent["grant"], savers, months),
        exact=settled,
    )


@step()
def import_savers(user):
    (savers, months), grant = _savers(user), new_reference(user)
    terms = {
        "grant": grant,
        "grant_date": str(day_between(user, FIRST_DAY, TODAY)),
        "fair_value": amount(user),
    }
    terms |= _PRICED | {"savings_months": str(months)}
    rows = [terms | {"holder": holder, "monthly_saving": str(paid)} for holder, paid in savers.items()]
    return user.upload({"savers.csv": as_csv(rows)}, tally=lambda sent: _bought(grant, savers, months))


@step()
def correct_a_saving(user):
    def savers():
        return [
            a for a in records.awards() if a["monthly_saving"] and a["savings_months"] and a["exercise_price"]
        ]

    if not savers():
        grant_from_savings(user)
    if not (line := user.pick(savers())):
        return False
    saving, address = (
        int(line["monthly_saving"]) % 400 + 20,
        {name: line[name] for name in ("grant", "holder")},
    )
    now = line | {"quantity": int(saving * line["savings_months"] // line["exercise_price"])}
    return user.submit(
        link("correct_award", **address),
        {"monthly_saving": saving, "reason": "A slip"},
        tally=lambda sent: joined(units("granted", [now]), units("granted", [line], -1)),
        exact=("monthly_saving", "quantity", "grant", "holder", "savings_months", "exercise_price"),
    )


@step(2)
def record_sip_purchases(user):
    first = day_between(user, FIRST_DAY, TODAY - relativedelta(months=3))
    prices = {first + relativedelta(months=n): amount(user, 5, 8) for n in range(user.pick((1, 3)))}
    bought = [(day, holder, user.pick((1, 21))) for day in prices for holder in some_holders(user)]

    def tally(sent):
        return units(
            "granted",
            (
                {
                    "grant": f"{sent['grant'].strip()} {kind} {day}",
                    "holder": holder,
                    "quantity": shares * times,
                }
                for day, holder, shares in bought
                for kind, times in (("partnership", 1), ("matching", 2))
            ),
        )

    answers = {"grant": new_reference(user), "ratio": 2, "forfeiture_months": user.pick((0, 36))}
    answers["purchases"] = "\n".join(
        f"{day}\t{holder}\t{shares}\t{prices[day]}" for day, holder, shares in bought
    )
    return user.submit(
        link("new_grant", plan="sip_purchases"), answers, tally=tally, exact=("purchases", "ratio")
    )
