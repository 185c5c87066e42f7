"""Likely rows for each table. Forms and files are both filled from these."""

from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from esoapp.closing.closes import closed_until
from esoapp.register.schema.definitions import Kind
from esoapp.register.tables import FACT_TABLES
from tests.stateful import records
from tests.support import NOW

TODAY = NOW.date()
FIRST_DAY = date(2022, 1, 1)
HOLDERS = ("E1", "E2", "E3", "0042", "0107", "O'Neil & <b>", "Zoë/7")
COHORTS = ("", "", "Staff", "Board")
ENTITIES = ("Example UK Ltd", "Example Inc")
_DAY = timedelta(days=1)
_MAKERS = {}


def row_for(table):
    """Registers the function that makes a table's rows. It is given the user and an award from `records.awards`."""

    def register(make):
        _MAKERS[table] = make
        return make

    return register


def likely_row(user, name, award):
    """A table with no function of its own has its required columns filled by their kind."""
    table = FACT_TABLES[name]
    made = _MAKERS[name](user, award) if name in _MAKERS else {}
    needed = [column for column in table.columns if column.required and column.name not in made]
    return {column.name: likely_cell(user, column, award) for column in needed} | made


def likely_cell(user, column, award):
    if column.name in ("grant", "holder", "tranche"):
        return award[column.name]
    return {
        Kind.DATE: lambda: during(user, award),
        Kind.CHOICE: lambda: user.pick(column.choices),
        Kind.FLAG: lambda: user.chance(0.5),
        Kind.WHOLE: lambda: user.dice.randint(1, 12),
        Kind.AMOUNT: lambda: amount(user),
        Kind.PROPORTION: lambda: f"{user.dice.randint(1, 30)}%",
        Kind.NUMBER: lambda: user.dice.randint(1, 10),
        Kind.TEXT: lambda: user.pick(("Sample", "=Other, & <i>")),
    }[column.kind]()


def amount(user, least=1, most=9):
    return f"{user.dice.uniform(least, most):.2f}"


def day_between(user, first, last):
    """Often one of the ends, or next to the last close, since that is where the rules change."""
    last, closed = max(first, last), closed_until()
    edges = [first, last, *([closed, closed + _DAY] if closed and first <= closed < last else [])]
    return user.pick(edges) if user.chance(0.25) else first + _DAY * user.dice.randint(0, (last - first).days)


def during(user, award):
    return day_between(user, award["grant_date"], TODAY)


def before_vesting(user, award):
    return day_between(user, award["grant_date"], min(award["vest_date"], TODAY))


def sometimes(user, probability, **cells):
    return cells if user.chance(probability) else {}


def _scope(user, award):
    return sometimes(user, 0.3, tranche=award["tranche"]) | sometimes(user, 0.4, holder=award["holder"])


@row_for("leavers")
def _leaver(user, award):
    day = during(user, award)
    return (
        {"date": day, "treatment": user.pick(("forfeit", "pro_rata", "keep"))}
        | sometimes(user, 0.3, exercise_by=day + _DAY * user.pick((0, 90, 400)))
        | sometimes(user, 0.5, reason=user.pick(("resignation", "redundancy", "death")))
        | sometimes(user, 0.2, vests_early=True, treatment="pro_rata")
        | sometimes(user, 0.3, grant=award["grant"])
        | sometimes(
            user, 0.15, grant=award["grant"], treatment="pro_rata", units_kept=1, date=award["grant_date"]
        )
    )


@row_for("dividends")
def _dividend(user, award):
    return {"amount": f"{user.dice.uniform(0.05, 0.3):.3f}"}


@row_for("sip_withdrawals")
def _withdrawal(user, award):
    return {"date": award["grant_date"] if user.careful else during(user, award), "quantity": 1}


@row_for("clawbacks")
def _clawback(user, award):
    return {"date": day_between(user, award["vest_date"], TODAY)} | user.pick(
        ({"quantity": 1}, {"amount": amount(user)})
    )


@row_for("comparatives")
def _comparative(user, award):
    year = user.dice.randint(2021, 2024)
    return {"period_start": date(year, 1, 1), "period_end": date(year, 12, 31)}


@row_for("exercises")
def _exercise(user, award):
    quantity = max(award["quantity"] // user.pick((1, 2, 3, 10)), 1)
    return (
        {"date": day_between(user, award["vest_date"], TODAY), "quantity": quantity}
        | sometimes(user, 0.5, share_price=amount(user, 6, 12))
        | sometimes(user, 0.2, withheld=quantity // 4)
        | sometimes(user, 0.3, tranche=award["tranche"])
    )


@row_for("outcomes")
def _outcome(user, award):
    return {
        "date": award["vest_date"] + _DAY * user.pick((-30, 0, 0, 45)),
        "kind": user.pick(award["conditions"]) or "non_market",
        "achieved": user.pick(("0%", "1/3", "60%", "100%", "100%", "125%")),
    } | _scope(user, award)


@row_for("lapses")
def _lapse(user, award):
    quantity = max(award["quantity"] // user.pick((1, 2, 3, 10)), 1)
    return (
        {"date": before_vesting(user, award) if user.chance(0.6) else during(user, award)}
        | sometimes(user, 0.8, quantity=quantity)
        | sometimes(user, 0.3, tranche=award["tranche"])
    )


@row_for("estimates")
def _estimate(user, award):
    choices = [{"annual_leaver_rate": f"{user.dice.randint(0, 20)}%"}]
    choices += [{"grant": award["grant"], "expected_to_vest": "80%"}]
    if "non_market" in award["conditions"]:
        named = {"grant": award["grant"], "tranche": award["tranche"]}
        later = award["vest_date"] + _DAY * user.pick((-90, 200))
        choices += [named | {"performance": user.pick(("0%", "70%"))}, named | {"vest_date": later}]
    return user.pick(choices) | sometimes(user, 0.3, grant=award["grant"])


def new_terms(user, award):
    """What each column of `modifications` might become."""
    return {
        "exercise_price": amount(user, 0.5, 3),
        "vest_date": award["vest_date"] + _DAY * user.pick((-60, -1, 180)),
        "units_ratio": user.pick(("120%", "3/4", "200%")),
        "settlement": "equity" if award["settlement"] == "cash" else "cash",
        "target": "An easier one",
    }


@row_for("modifications")
def _modification(user, award):
    day = before_vesting(user, award) if user.chance(0.7) else during(user, award)
    values = sometimes(user, 0.8, fair_value_before=amount(user, 1, 4), fair_value_after=amount(user, 2, 6))
    return {"date": day, **dict([user.pick(new_terms(user, award).items())])} | values | _scope(user, award)


@row_for("cancellations")
def _cancellation(user, award):
    paid = sometimes(user, 0.5, payment=amount(user)) | sometimes(user, 0.8, fair_value=amount(user))
    return (
        {"date": before_vesting(user, award) if user.chance(0.7) else during(user, award)}
        | paid
        | _scope(user, award)
    )


@row_for("splits")
def _split(user, award):
    old, new = user.pick(((1, 2), (1, 10), (2, 3), (3, 1), (10, 1)))
    return user.pick(({"old_shares": old, "new_shares": new}, {"old_shares": 10, "new_shares": 12}))


@row_for("own_shares")
def _own_shares(user, award):
    quantity, held_by = user.pick((50, 4000, 90_000)), user.pick(("trust", "trust", "treasury"))
    kind = user.pick(
        ("purchase", "purchase", "issue" if held_by == "trust" else "purchase", "sale", "opening")
    )
    quantity = 10 if kind == "sale" else quantity
    return {
        "date": FIRST_DAY if kind == "opening" else during(user, award),
        "held_by": held_by,
        "kind": kind,
        "quantity": quantity,
        "amount": f"{quantity * user.dice.uniform(5, 7):.2f}",
    }


@row_for("share_sources")
def _share_source(user, award):
    return sometimes(user, 0.4 * bool(award["plan"]), plan=award["plan"])


@row_for("shares_in_issue")
def _shares_in_issue(user, award):
    return {"quantity": user.pick((20_000, 5_000_000))}


@row_for("entities")
def _entity(user, award):
    return (
        {"entity": user.pick(ENTITIES)}
        | sometimes(user, 0.7, currency=user.pick(("USD", "JPY")))
        | sometimes(user, 0.6, country="US")
        | sometimes(user, 0.5, recharge=user.pick(("none", "expense", "gain", "accrued_gain")))
    )


@row_for("country_rules")
def _country_rule(user, award):
    return {
        "country": "US",
        "effective_from": user.pick((date(2020, 4, 1), during(user, award))),
        "tax_rate": "21%",
        "deduction": user.pick(("none", "gain", "expense", "recharge")),
    } | sometimes(user, 0.7, social_rate="7.65%", social_base=user.pick(("gain", "fair_value")))


@row_for("ledger_layouts")
def _layout_column(user, award):
    position, content = user.pick(((1, "account"), (2, "amount"), (3, "date")))
    return {"layout": "Other", "position": position, "heading": content, "content": content}


@row_for("exchange_rates")
def _exchange_rate(user, award):
    return {"currency": "USD", "rate": amount(user, 1.2, 1.4), "kind": user.pick(("spot", "average"))}


@row_for("releases")
def _release(user, award):
    return user.pick(
        ({"withheld": "40%"}, {"dividend_shares": "5%"}, {"share_price": amount(user)})
    ) | _scope(user, award)


@row_for("moves")
def _move(user, award):
    return user.pick(({"entity": user.pick(ENTITIES)}, {"cost_centre": user.pick(("Sales", "R&D"))}))


@row_for("provisional_quantities")
def _provisional_quantity(user, award):
    day = day_between(user, award["service_start"] or award["grant_date"], award["grant_date"] - _DAY)
    return {"date": day, "quantity": user.dice.randint(0, 2000)}


@row_for("conditions")
def _condition(user, award):
    return {"kind": "non_market", "description": "Earnings"} | sometimes(user, 0.5, tranche=award["tranche"])


@row_for("plans")
def _plan(user, award):
    return {"plan": award["plan"] or "EMI", "window_months": user.pick((0, 3, 12))}


@row_for("valuations")
def _valuation(user, award):
    return {"date": during(user, award) if award["settlement"] == "cash" else award["grant_date"]}


@row_for("assumptions")
def _assumption(user, award):
    day = user.pick((FIRST_DAY, award["grant_date"]))
    return {"date": day, "volatility": f"{user.dice.randint(20, 60)}%"} | sometimes(
        user, 0.5, grant=award["grant"]
    )


@row_for("prices")
def _price(user, award):
    day = award["grant_date"] if user.chance(0.3) else during(user, award)
    return {"date": day, "close": amount(user, 5, 8)} | sometimes(user, 0.1, ticker="PEER")


@row_for("yield_curves")
def _yield(user, award):
    return {"rate": f"{user.dice.randint(1, 5)}%"}


@row_for("tax_rates")
@row_for("nic_rates")
def _rate(user, award):
    return {
        "effective_from": user.pick((date(2020, 4, 1), during(user, award))),
        "rate": user.pick(("15%", "25%")),
    }


@row_for("tax_eligibility")
def _eligibility(user, award):
    return user.pick(({"grant": award["grant"]}, {"entity": user.pick(ENTITIES)}))


@row_for("tax_events")
def _tax_event(user, award):
    return user.pick(({}, {"grant": award["grant"]}, {"holder": award["holder"]}))


@row_for("opening_balances")
def _opening_balance(user, award):
    earlier = records.rows("opening_balances")
    day = earlier[0]["date"] if earlier else award["grant_date"] + relativedelta(month=12, day=31)
    return {"date": day, "cumulative_expense": amount(user, 0, 3000)}
