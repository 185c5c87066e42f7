"""Preparing HMRC's annual return: giving what it lacks, and marking it as sent."""

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.hmrc.annual_return import annual_return
from esoapp.web.common.links import link
from tests.stateful.inputs import TODAY, row_for
from tests.stateful.registry import step


def _details(user):
    return {"first_name": "Zoë", "last_name": "Sample", "ni_number": f"QQ{user.dice.randint(0, 999_999):06}C"}


@row_for("holders")
def _holder(user, award):
    return _details(user) | {"key_management": user.chance(0.5)}


@row_for("hmrc_filings")
def _filing(user, award):
    return {"date": TODAY, "kind": "emi_notice"}


@row_for("scheme_limits")
def _limit(user, award):
    return {
        "limit": user.pick(("emi_holder", "emi_company", "csop_holder")),
        "amount": user.pick((100, 5000)),
    }


@step(1)
def prepare_the_annual_return(user):
    year = TaxYear(TaxYear.last_ended(TODAY).starts_in - user.dice.randint(0, 3))
    user.open(link("hmrc_return", year=str(year)))
    user.open(link("report", "scheme_checks"))

    def lacking():
        return sorted(
            {each.subject for each in annual_return(year, TODAY).missing if each.table == "holders"}
        )

    for holder in lacking()[:1]:
        if user.submit(link("hmrc_holder", holder=holder), _details(user)):
            assert holder not in lacking()
    return user.submit(
        link("add_fact", "hmrc_filings"), {"date": TODAY, "kind": "annual_return", "tax_year": str(year)}
    )
