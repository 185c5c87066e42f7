"""Valuing a private company's shares from a funding round."""

from esoapp.models import CompanyValuation
from esoapp.web.common.links import link
from tests.stateful.inputs import FIRST_DAY, TODAY, day_between, row_for
from tests.stateful.registry import step


@step(1)
def value_the_shares_from_a_round(user):
    answers = {
        "date": day_between(user, FIRST_DAY, TODAY),
        "ordinary_shares": 5_000_000,
        "round_class": user.pick(("Seed", "Series A")),
        "round_shares": user.pick((500_000, 2_000_000)),
        "round_price": user.pick((8, 12)),
        "discount": user.pick(("20%", "finnerty")),
    }
    if not user.submit(link("funding_round"), answers):
        return False
    user.open(link("share_values_page"))
    return CompanyValuation.objects.current().exists()


@row_for("share_classes")
def _share_class(user, award):
    terms = user.pick(
        ({"preference": 4, "seniority": 1}, {"preference": 2, "participating": "yes"}, {"hurdle": 9})
    )
    return {"share_class": f"Class {user.dice.randrange(100)}", **terms}


@row_for("company_valuations")
def _company_valuation(user, award):
    return {
        "equity_value": user.pick((30_000_000, 45_000_000)),
        "volatility": "50%",
        "rate": "4%",
        "years": 3,
    }
