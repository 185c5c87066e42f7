"""Running a group: placing an entity abroad, giving its country a rule, and giving a plan an account."""

from datetime import date

from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import ENTITIES
from tests.stateful.registry import step


@step(1)
def place_an_entity_abroad(user):
    parent, *subsidiaries = ENTITIES
    user.submit(link("company"), {"parent_entity": parent, "reason": "A group"}, lenient=True)
    country = user.pick(("US", "DE"))
    entity = {
        "entity": user.pick(subsidiaries),
        "country": country,
        "recharge": user.pick(("none", "expense", "gain", "accrued_gain")),
        "parent_pays_cash": user.pick((True, False)),
    }
    rule = {
        "country": country,
        "effective_from": date(2015, 1, 1),
        "tax_rate": "21%",
        "deduction": user.pick(("gain", "expense", "recharge")),
        "social_rate": "7.65%",
        "social_base": user.pick(("gain", "fair_value")),
    }
    placed = user.submit(link("add_fact", "entities"), entity)
    return user.submit(link("add_fact", "country_rules"), rule) and placed


@step(0.5)
def give_a_plan_its_own_account(user):
    plans = sorted({row["plan"] for row in records.rows("grants") if row["plan"]}) or ["Main"]
    answers = {"purpose": user.pick(("expense", "reserve")), "code": "7099", "plan": user.pick(plans)}
    return user.submit(link("add_fact", "accounts"), answers)
