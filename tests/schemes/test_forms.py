"""The forms for SAYE savers and for a SIP's monthly purchases."""

from decimal import Decimal

import pytest

from esoapp.web.common.links import link
from tests.accounting.examples import SHARES, enter_award, yearly
from tests.closing.books import close_to
from tests.support import enter, report_rows
from tests.web.reading import errors, recorded, send, texts

SAYE = {
    "grant": "S1",
    "grant_date": "01/01/2021",
    "contract": "60",
    "tax_market_value": "10",
    "saye_discount": "20%",
    "holders": "E1\tAsha Example\t250\nE2\tBen Sample\t7.50",
}
OWN = SAYE | {"valuing": "own", "fair_value": "3"}
VALUED = SAYE | {"share_price": "10", "volatility": "30%", "rate": "4%", "dividend_yield": "0%"}
YEAR = "\n".join(f"01/{month:02}/2021\tE1\t{9 + month}\t10" for month in range(1, 13))


def saye(client, **answers):
    return send(client, link("new_grant", plan="saye"), **answers)


def purchases(client, **answers):
    return send(client, link("new_grant", plan="sip_purchases"), **{"ratio": "1/2"} | answers)


def test_savers_get_the_options_that_their_savings_buy(preparer):
    assert "effect" in saye(preparer, **OWN, preview="").context
    saye(preparer, **OWN)
    send(preparer, link("add_holders", grant="S1"), holders="E3\t100", reason="Left off")
    assert recorded("lines", "quantity") == [("1875",), ("56",), ("750",)]
    assert recorded("tranches", "vest_date", "expiry_date", "exercise_price") == [
        ("2026-01-01", "2026-07-01", "8")
    ]


def test_the_chance_of_stopping_is_asked_for_and_copied(preparer):
    assert [*errors(saye(preparer, **VALUED))] == ["stop_chance"]
    saye(preparer, **VALUED, stop_chance="15%")
    assert recorded("conditions", "kind", "probability") == [("non_vesting", "85%")]
    copy = preparer.get(link("new_grant", copy="S1")).context["form"]
    assert [copy[name].value() for name in ("contract", "stop_chance", "parts")] == ["60", "15%", "0"]


@pytest.mark.parametrize(
    ("slip", "field"),
    [
        ({"tax_market_value": ""}, "tax_market_value"),
        ({"saye_discount": ""}, "exercise_price"),
        ({"holders": "E1\t0.1"}, "holders"),
        ({"vesting": "dated", "vest_date": "01/01/2024"}, "vesting"),
        # Options typed in place of the saving have to be confirmed.
        ({"holders": "E1\t1875"}, "__all__"),
    ],
)
def test_a_saye_slip_is_shown_beside_its_field(preparer, slip, field):
    assert [*errors(saye(preparer, **OWN | slip))] == [field]
    assert not recorded("lines", "quantity")


def test_a_year_of_matching_awards_is_one_form(preparer):
    preview = purchases(preparer, purchases=YEAR, preview="")
    assert texts(preview.context["grants_made"])[0] == ["SIP matching 2021-01-01", "1", "5"]
    purchases(preparer, purchases=YEAR.rpartition("\n")[0])
    purchases(preparer, purchases=f"Date\tHolder\tShares\tPrice\n{YEAR}")
    assert len(recorded("grants", "grant")) == 24
    # 5, 5, 6, 6 and so on to 10 shares is 90, at 10.
    assert yearly("tax_return", "sip_deduction")[0] == 900
    assert Decimal(report_rows("expense", "2021-01-01", "2024-12-31")[0]["expense"]) == 900


@pytest.mark.parametrize(
    "row", ["01/01/2021\tE2\t5\t11", "01/01/2021\tE1\t10\t10", "01/01/2021\t5", "E2\t1\t5\t10"]
)
def test_a_slip_in_a_purchase_names_its_row(preparer, row):
    assert "ow 13" in errors(purchases(preparer, purchases=f"{YEAR}\n{row}"))["purchases"][0]
    assert not recorded("grants", "grant")


def test_free_shares_are_corrected_to_a_sip_on_the_page_or_by_a_file(preparer):
    enter_award([SHARES, SHARES | {"grant": "G2"}])
    close_to("2021-12-31")
    answers = {"scheme": "sip", "sip_shares": "matching", "tax_market_value": "9", "reason": "It is our SIP"}
    address = link("correct_grant", grant="G1")
    assert "savings_months" not in preparer.get(address).text
    assert send(preparer, address, **answers).status_code == 302
    again = "grant,holder,grant_date,vest_date,quantity,scheme\nG2,E1,2021-01-01,2023-12-31,1000,SIP"
    enter(update=True, awards=again)
    assert yearly("tax_return", "sip_deduction") == [0, 19000, 0, 0]


def test_a_withdrawal_s_preview_gives_its_nic(preparer):
    enter_award(SHARES | {"scheme": "sip"})
    answers = {
        "holder": "E1",
        "date": "01/02/2024",
        "quantity": "100",
        "taxable_amount": "900",
        "preview": "",
    }
    assert send(preparer, link("new_event", "sip-withdrawal", grant="G1"), **answers).context["nic"] == 12420


@pytest.mark.parametrize(("ratio", "matched"), [("1:2", "5"), ("2 for 1", "20"), ("1 For every 3", "3")])
def test_a_matching_ratio_gives_the_matching_shares_first(preparer, ratio, matched):
    preview = purchases(preparer, ratio=ratio, purchases="01/01/2021\tE1\t10\t10", preview="")
    assert texts(preview.context["grants_made"])[0] == ["SIP matching 2021-01-01", "1", matched]


def test_an_unclear_matching_ratio_is_refused_with_an_example(preparer):
    for ratio in ("1:0", "buy 1 get 2"):
        assert "such as 1 for 2" in str(errors(purchases(preparer, ratio=ratio, purchases=YEAR))["ratio"])


@pytest.mark.django_db
def test_a_rights_issue_warns_of_unvested_sip_shares_whichever_is_entered_first():
    sip = "grant,holder,grant_date,vest_date,quantity,sip_shares,tax_market_value,fair_value\n"
    rights = "date,old_shares,new_shares,kind\n"
    enter(awards=sip + "F,E1,2021-01-01,2023-12-31,105,free,9,9", prices="date,close\n2021-01-01,9")
    figures = yearly("expense", "expense"), yearly("tax", "deferred_tax_asset")
    assert not enter(splits=rights + "2024-06-01,10,11,rights_issue").warnings
    (warning,) = enter(splits=rights + "2022-06-01,10,11,rights_issue").warnings
    assert (warning.code, warning.message.params["grant"]) == ("rights_issue_restates_held_shares", "F")
    assert (yearly("expense", "expense"), yearly("tax", "deferred_tax_asset")) == figures
    (warning,) = enter(awards=sip + "M,E1,2021-02-01,2024-01-31,50,matching,9,9").warnings
    assert warning.code == "held_shares_before_rights_issue"
