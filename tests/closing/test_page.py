import pytest

from esoapp.closing.closes import closed_until
from esoapp.models import Change
from tests.closing.books import close_to, two_holders
from tests.support import enter
from tests.web.reading import errors, send, texts

PAGE = "/close/?date=2021-12-31"
# For the leaver rate, the account codes and key management.
WARNINGS = [f"warning_{number}" for number in range(3)]
TICKED = dict.fromkeys([*WARNINGS, "signed"], "on")


@pytest.fixture(autouse=True)
def _book(db):
    two_holders()


def test_each_warning_must_be_acknowledged_and_a_double_click_closes_once(approver):
    assert errors(send(approver, PAGE, signed="on")) == {
        name: ["Fix this, or tick it to accept it."] for name in WARNINGS
    }
    assert closed_until() is None

    first = send(approver, PAGE, **TICKED)
    second = approver.post(PAGE, first.answers)

    assert first.url == second.url == "/close/2021-12-31/"
    assert Change.objects.filter(kind="close").count() == 1


def test_a_page_that_a_write_has_overtaken_closes_nothing(approver):
    answers = send(approver, PAGE).answers | TICKED
    enter(leavers="date,holder\n2021-11-30,E2")

    assert "The book has changed" in approver.post(PAGE, answers).text
    assert closed_until() is None


def test_a_block_leads_to_its_cure_and_hides_the_button(approver):
    enter(awards="grant,holder,grant_date,vest_date,quantity\nG2,E1,2021-01-01,2023-12-31,10")
    page = approver.get(PAGE)

    assert [(fix_link.text[:26], fix_link.href) for fix_link in page.context["proposal"].blocks] == [
        ("Grant G2 has no fair value", "/values/")
    ]
    assert "Close to 31" not in page.text


def test_the_next_month_is_proposed_beside_the_last_period(auditor):
    close_to("2021-12-31")
    enter(leavers="date,holder\n2021-11-30,E2")

    assert texts(auditor.get("/close/").context["proposal"].figures)[:2] == [
        ["Expense", "(2,750.00)", "6,000.00", "(8,750.00)"],
        ["Of which post-close adjustments", "(3,000.00)", "0.00", "(3,000.00)"],
    ]


def test_reopening_twice_does_not_reopen_the_close_before(approver):
    close_to("2021-06-30")
    close_to("2021-12-31")

    first = send(approver, "/close/2021-12-31/", reason="A leaver was missed")
    approver.post("/close/2021-12-31/", first.answers)

    assert str(closed_until()) == "2021-06-30"
