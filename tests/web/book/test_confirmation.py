"""A page saves a likely slip only once it has been confirmed, and never guesses at a per cent."""

import pytest

from esoapp.web.common.links import link
from tests.support import enter
from tests.web.grants.test_granting import OPTION
from tests.web.reading import confirm, errors, recorded, send


def test_a_price_far_from_its_neighbours_is_saved_only_once_confirmed(preparer, book):
    enter(prices="date,close\n2022-03-01,10")
    address = link("add_fact", "prices")
    asked = send(preparer, address, date="02/03/2022", close="1,010")
    assert "If this is in pence, write 10.1" in asked.text
    unticked = asked.answers | {"warnings_shown": asked.context["form"].warning_keys}
    assert preparer.post(address, unticked).context["form"].to_confirm
    # The tick is for the warning that was shown, and for no other.
    assert confirm(preparer, asked, close="2,020").context["form"].to_confirm
    assert len(recorded("prices", "close")) == 1
    assert confirm(preparer, asked).status_code == 302
    assert len(recorded("prices", "close")) == 2


def test_putting_the_slip_right_needs_no_confirmation(preparer, book):
    enter(prices="date,close\n2022-03-01,10")
    address = link("add_fact", "prices")
    asked = send(preparer, address, date="02/03/2022", close="1010")
    assert preparer.post(address, asked.answers | {"close": "10.10"}).status_code == 302


def test_a_new_grant_shows_its_warnings_in_the_preview_and_asks_before_saving(preparer, book):
    enter(prices="date,close\n2021-01-01,10")
    answers = OPTION | {
        "exercise_price": "1000",
        "holders": "e1\t500",
        "vesting": "graded",
        "vest_every": "12",
    }
    address = link("new_grant", plan="emi")
    assert len(send(preparer, address, **answers, preview="").context["doubts"]) == 2
    asked = send(preparer, address, **answers)
    assert [text.partition(":")[0] for text in asked.context["form"].to_confirm] == [
        "Exercise price 1000",
        "Holder e1",
    ]
    assert confirm(preparer, asked).url == link("grant", grant="N1")


def test_the_calculator_answers_and_warns(preparer):
    inputs = {"spot": "2.5", "strike": "250", "term": "3", "rate": "4%", "volatility": "30%"}
    page = preparer.get(link("calculator", **inputs))
    assert page.context["answer"]
    assert "write 2.5" in page.context["warnings"][0]


@pytest.mark.parametrize(
    ("address", "name", "text"),
    [
        (("calculator",), "volatility", "0.5"),
        (("report", "forecast"), "leaver_rate", "0.5"),
        (("report", "forecast"), "performance", "0.5"),
    ],
)
def test_a_bare_half_is_asked_about(preparer, book, address, name, text):
    assert errors(preparer.get(link(*address, **{name: text})))[name] == ["Add a % sign: 0.5% or 50%."]


def test_a_bare_half_in_a_list_is_asked_about(preparer, book):
    page = preparer.get(link("calculator", model="relative_tsr", vesting_curve="50%:0.5;75%:100%"))
    assert errors(page)["vesting_curve"] == ["Add a % sign: 0.5% or 50%."]
    page = send(preparer, link("add_fact", "assumptions"), date="01/01/2021", rate_curve="1:0.5;5:1%")
    assert errors(page)["rate_curve"] == ["Add a % sign: 0.5% or 50%."]


def test_a_holders_name_typed_as_a_reference_means_that_holder(preparer, book):
    send(preparer, link("new_grant", plan="emi"), **OPTION | {"holders": "Asha Example\t500"})
    assert ("N1", "E1") in recorded("lines", "grant", "holder")
