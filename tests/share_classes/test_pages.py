"""From a funding round to a share price and its memo, through the pages."""

from datetime import date

import pytest

from esoapp.approval.previews import command_of
from esoapp.approval.valuing import ReplaceValues
from esoapp.jobs.running import work_until_idle
from esoapp.models import ChangeRequest, CompanyValuation, ShareValue
from esoapp.reports.pages.memos import memo_documents
from esoapp.web.common.links import link
from tests.exports.books import pack, rows
from tests.share_classes.books import company, growth_award
from tests.support import author, enter
from tests.valuation.books import value
from tests.web.reading import errors, texts

pytestmark = pytest.mark.django_db
ROUND = {
    "date": "30/06/2021",
    "ordinary_shares": "5,000,000",
    "round_class": "Series A",
    "round_shares": "2,000,000",
    "round_price": "2.50",
    "volatility": "60%",
    "rate": "4%",
    "years": "4",
    "discount": "30%",
}


def test_one_form_gives_a_share_price_and_a_memo(preparer):
    """1.09954 is from sharing out each exit value by trial, and integrating numerically."""
    page = link("share_values_page")
    assert page not in preparer.get(link("grants")).text
    assert link("funding_round") in preparer.get(link("pool")).text
    assert "round_shares" in errors(preparer.post(link("funding_round"), ROUND | {"round_shares": ""}))
    assert "will be worth 1.0995" in preparer.post(link("funding_round"), ROUND | {"preview": ""}).text
    assert not CompanyValuation.objects.exists()
    assert not ShareValue.objects.exists()

    assert preparer.post(link("funding_round"), ROUND, follow=True).context["job"]
    work_until_idle()
    (shown,) = preparer.get(page).context["days"]
    assert float(shown["price"]) == pytest.approx(1.09954, abs=6e-5)
    assert texts(shown["grid"])[1][:4] == ["Series A", "2,000,000", "5,000,000.00", "2.50"]
    # The preference is 5m. Series A converts once the ordinary shares have had 2.50 too, and then has 2/7.
    slices = preparer.get(shown["memo"]).context["slices"].rows
    assert [(row[0], *row[3:]) for row in slices] == [
        ("0", "", "100.00%"),
        ("5,000,000", "100.00%", ""),
        ("17,500,000", "71.43%", "28.57%"),
    ]
    ((name, document),) = memo_documents(None, date(2021, 12, 31))
    assert name == "memo-share-values-2021-06-30.html"
    assert b"17,500,000" in document


def test_a_preview_warns_of_stale_values_and_the_page_renews_them(preparer):
    company(growth_award(1))
    value()
    address = link("correct_fact", "company_valuations", CompanyValuation.objects.get().pk)
    answers = {
        "date": "01/01/2021",
        "equity_value": "155000",
        "volatility": "40%",
        "rate": "4%",
        "years": "0",
    }
    answers |= {"discount": "20%", "reason": "A slip"}
    assert "Equity value was 100000" in preparer.post(address, answers | {"preview": ""}).text
    assert "Equity value was 100000" in preparer.post(address, answers, follow=True).text
    assert preparer.get(link("share_values_page")).context["outdated"]
    preparer.post(link("share_values_page"), {"token": "t"})
    work_until_idle()
    context = preparer.get(link("share_values_page")).context
    assert (context["outdated"], context["days"][0]["price"]) == ([], 12)
    # The grant's value rests on the old price until it too is valued again.
    assert "Share price was 4, and is now 8" in preparer.get(link("valuing")).text
    memos = preparer.get(link("grant", grant="GS")).context["values"].rows[0]
    assert (
        "Value of one Growth share"
        in preparer.get(next(cell.href for cell in memos if cell.href), follow=True).text
    )


def test_new_values_that_replace_old_ones_wait_for_approval(preparer):
    company()
    value()
    enter(
        update=True, shares_in_issue="date,quantity\n2021-01-01,19000", company="setting,value\napproval,yes"
    )
    preparer.post(link("share_values_page"), {"token": "t"})
    work_until_idle()
    assert ShareValue.objects.current().get(share_class="Ordinary").after_discount == 8
    command = command_of(ChangeRequest.objects.get())
    assert isinstance(command, ReplaceValues)
    command.apply(author())
    assert ShareValue.objects.current().get(share_class="Ordinary").after_discount == 4


@pytest.mark.parametrize("elected", ["yes", "no"])
def test_growth_shares_are_explained(auditor, elected):
    company(growth_award(1, elected))
    value()
    dates = {"from": "2021-01-01", "to": "2021-12-31"}
    for report in ("expense", "tax"):
        page = auditor.get(link("explanation", report=report, grant="GS", tranche=1, holder="E1", **dates))
        assert ("3,000.00" if report == "expense" else "750.00") in page.text


def test_the_audit_pack_has_the_memo_and_each_class_at_its_own_price():
    company(growth_award(1, "no"))
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG,E2,2021-02-01,2022-12-31,100,8")
    value()
    files = pack(date(2021, 1, 1), date(2021, 12, 31))
    assert any(name.endswith("memo-share-values-2021-01-01.html") for name in files)
    (working,) = (rows(data) for name, data in files.items() if name.endswith("/tax_working.csv"))
    assert {row["grant"]: row["share_price"] for row in working} == {"G": "8", "GS": "4"}
    assert any(name.endswith("/share_values.csv") for name in files)


def test_a_corrected_price_does_not_leave_its_preference_behind(preparer):
    preparer.post(link("funding_round"), ROUND | {"round_price": "25"})
    value()
    for price in ("2.40", "2.50"):
        address = link("correct_fact", "company_valuations", CompanyValuation.objects.current().get().pk)
        page = preparer.post(address, ROUND | {"round_price": price, "reason": "A slip"}, follow=True)
        assert "preference of Series A is still the old price of 25" in page.text
    before = ShareValue.objects.count()
    preparer.post(link("share_values_page"), {"token": "t"})
    work_until_idle()
    assert ShareValue.objects.count() == before

    enter(update=True, share_classes="share_class,preference\nSeries A,2.5")
    preparer.post(link("share_values_page"), {"token": "u"})
    work_until_idle()
    (shown,) = preparer.get(link("share_values_page")).context["days"]
    assert float(shown["price"]) == pytest.approx(1.09954, abs=6e-5)
