"""Making grants, on the form and from files."""

from dateutil.relativedelta import relativedelta

from esoapp.register.store.changes import latest_change
from esoapp.web.common.links import link
from esoapp.web.grants.plans import PLANS
from tests.stateful import records
from tests.stateful.inputs import COHORTS, ENTITIES, FIRST_DAY, HOLDERS, TODAY, amount, day_between, sometimes
from tests.stateful.registry import step
from tests.stateful.slips import slip
from tests.stateful.tally import joined, units
from tests.stateful.user import as_csv, typed

_QUANTITIES = (1, 7, 100, 999, 1200, 25000)


def new_reference(user):
    return user.pick(("G{}", "LTIP 2024-03-01 no {}", "G/{} & <b>")).format(latest_change())


def some_holders(user):
    return user.dice.sample(HOLDERS, user.pick((1, 1, 2, 4)))


def pasted(user, holders):
    return "\n".join(f"{each}\t\t{user.pick(_QUANTITIES)}\t{user.pick(COHORTS)}" for each in holders)


def pasted_units(grant, text):
    cells = (line.split("\t") for line in text.splitlines() if line.strip())
    return units("granted", ({"grant": grant, "holder": row[0], "quantity": row[2]} for row in cells))


def make_grant(user, plan, **settled):
    """On the form for that kind of plan. `settled` are answers that are not left to chance."""
    asks, day = PLANS[plan].asks, settled.get("grant_date") or day_between(user, FIRST_DAY, TODAY)
    answers = {"grant": new_reference(user), "grant_date": day, "holders": pasted(user, some_holders(user))}
    answers |= user.pick(
        (
            {"vesting": "cliff", "vest_months": user.pick((12, 36))},
            {"vesting": "dated", "vest_date": day + relativedelta(days=user.pick((0, 1, 500)))},
            {"vesting": "graded", "vest_months": 24, "vest_every": user.pick((6, 12)), "cliff_months": 12},
        )
    )
    if "exercise_price" in asks:
        answers["exercise_price"] = amount(user, 0, 7)
    if "instrument" in asks:
        answers["instrument"] = user.pick(("share", "option"))
    answers |= sometimes(user, 0.3, dividend_equivalents=True, dividends_as=user.pick(("shares", "cash")))
    if "service_start" in asks:
        answers |= {"service_start": day - relativedelta(months=14), "vesting": "cliff", "vest_months": 36}
    if PLANS[plan].has_conditions:
        answers |= _conditions(user)
    answers |= sometimes(user, 1 if user.careful else 0.7, valuing="own", fair_value=amount(user))
    answers |= sometimes(user, 0.3, annual_leaver_rate="5%")
    answers |= sometimes(user, 0.05, cash_alternative="5/6") | sometimes(user, 0.05, measure="intrinsic")
    if plan == "saye":
        answers["contract"] = "given"
    if plan == "sip":
        for name in ("dividend_equivalents", "dividends_as", "cash_alternative", "measure"):
            answers.pop(name, None)
    return user.submit(link("new_grant", plan=plan), answers | settled, tally=_granted)


def _granted(sent):
    return pasted_units(sent["grant"], sent["holders"])


def _conditions(user):
    halves = {"parts": "2", "weight_1": "1/3", "weight_2": "2/3", "kind_1": "non_market"}
    choices = [{"parts": "0"}, {"parts": "0"}, {"parts": "1", "kind_1": "non_market"}]
    choices += [halves | {"kind_2": "market", "value_2": amount(user)}]
    if user.thorough:
        choices += [halves | {"kind_2": "hurdle", "hurdle_2": "9.00", "own_2": amount(user)}]
    return user.pick(choices)


def an_award(user, suits=lambda award: True, plan="unapproved", **settled):
    """One that suits. If the book has none, a grant is made as `make_grant` would. None if that fails."""
    found = list(filter(suits, records.awards()))
    if not found:
        make_grant(user, plan, **settled)
        found = list(filter(suits, records.awards()))
    # Faults lie where events meet, so the user often stays with one grant.
    same = [award for award in found if award["grant"] == user.last_grant]
    award = user.pick(same if same and not user.careful and user.chance(0.6) else found)
    user.last_grant = award and award["grant"]
    return award


def has_no_savings(award):
    """A saver's options follow their savings and the price, so they have steps of their own."""
    return not award["savings_months"]


@step(5)
def grant(user):
    return make_grant(user, user.pick(PLANS))


@step()
def copy_a_grant(user):
    if not (award := an_award(user)):
        return False
    address, day = link("new_grant", copy=award["grant"]), day_between(user, FIRST_DAY, TODAY)
    answers = {"grant": new_reference(user), "grant_date": day, "holders": pasted(user, some_holders(user))}
    answers |= {
        "exercise_price": amount(user),
        "vest_date": day + relativedelta(years=2),
        "contract": "given",
    }
    return user.submit(address, answers, tally=_granted, lenient=True)


@step(2)
def add_holders(user):
    if not (award := an_award(user, has_no_savings)):
        return False
    held = {line["holder"] for line in records.rows("lines", grant=award["grant"])}
    newcomer = user.pick([each for each in HOLDERS if each not in held]) or f"N{latest_change()}"
    # A slip that named a present holder could repeat a row, which is skipped.
    return user.submit(
        link("add_holders", grant=award["grant"]),
        {"holders": pasted(user, [newcomer]), "reason": "Left off the list"},
        tally=lambda sent: pasted_units(award["grant"], sent["holders"]),
        exact=["holders"],
    )


def file_rows(user, rows, exact=()):
    """The rows as a file's text, perhaps with a slip in one cell."""
    rows = [{name: typed(cell, "%Y-%m-%d") for name, cell in row.items()} for row in rows]
    if user.slips():
        row = user.pick(rows)
        if name := user.pick(name for name in row if name not in exact):
            row[name] = slip(user.dice, row[name])
    return rows


@step(3)
def import_awards(user):
    terms = {"grant": new_reference(user), "grant_date": day_between(user, FIRST_DAY, TODAY)}
    terms |= user.pick(({"instrument": "share"}, {"exercise_price": amount(user), "scheme": "emi"}))
    terms |= {"vest_months": 36, "vest_every": user.pick((12, 36))} | sometimes(
        user, 1 if user.careful else 0.9, fair_value=amount(user)
    )
    labels = {"entity": ENTITIES, "cohort": COHORTS, "quantity": _QUANTITIES}
    rows = [
        terms | {"holder": holder} | {name: user.pick(choices) for name, choices in labels.items()}
        for holder in some_holders(user)
    ]
    rows = file_rows(user, rows, exact=["grant"])
    return user.upload({"awards.csv": as_csv(rows)}, tally=lambda sent: units("granted", rows))


@step(2)
def import_awards_again(user):
    """A later copy of one grant's rows, with another quantity in one of them."""
    if not (award := an_award(user)):
        return False
    names = ("grant", "tranche", "holder", "grant_date", "vest_date", "quantity")
    were = [
        {name: each[name] for name in names} for each in records.awards() if each["grant"] == award["grant"]
    ]
    rows = [dict(row) for row in were]
    user.pick(rows)["quantity"] += user.pick((1, 500))
    rows = file_rows(user, rows, exact=names[:3])
    return user.upload(
        {"awards.csv": as_csv(rows)},
        tally=lambda sent: joined(units("granted", rows), units("granted", were, -1)),
    )
