"""Granting exit-only options, and recording the exit, on the pages."""

from esoapp.web.common.links import link
from tests.support import enter
from tests.web.reading import errors, recorded, send, texts


def test_an_exit_is_one_form_with_each_holders_proceeds(preparer, book):
    enter(conditions=f"grant,kind\n{book},exit", prices="date,close\n2021-01-01,10")
    assert link("new_event", "exit", grant=book) in preparer.get(link("choose_event", grant=book)).text
    answers = {"date": "30/06/2025", "share_price": "15"}
    preview = send(preparer, link("new_event", "exit"), **answers, preview="")
    assert (errors(preview), recorded("exits", "date")) == ({}, [])
    # A gain of 5 on each option, and NIC at 15%.
    assert [[*row[:2], *row[4:]] for row in texts(preview.context["exit_proceeds"])] == [
        ["E1", "1,200", "6,000.00", "6,000.00", "900.00"],
        ["E2", "2,400", "12,000.00", "12,000.00", "1,800.00"],
        ["Total", "3,600", "18,000.00", "18,000.00", "2,700.00"],
    ]
    send(preparer, link("new_event", "exit"), **answers)
    assert recorded("exits", "date", "unvested", "for_cash") == [("2025-06-30", "vest", "yes")]
    assert "Vests only on an exit" in preparer.get(link("grant", grant=book)).text


def test_an_estimate_says_nothing_of_an_exit_unless_it_is_answered(preparer, book):
    send(preparer, link("add_fact", "estimates"), date="01/01/2022", annual_leaver_rate="5%", reason="Seen")
    expected = link("new_event", "expected-exit")
    send(preparer, expected, date="01/01/2023", exit_date="01/01/2027", reason="Board plan")
    send(preparer, expected, date="01/01/2024", exit_probable="no", reason="Talks ended")
    assert sorted(recorded("estimates", "date", "exit_probable")) == [
        ("2022-01-01", ""),
        ("2023-01-01", ""),
        ("2024-01-01", "no"),
    ]


def test_an_exit_only_grant_is_recorded_and_copied(preparer, db):
    terms = {
        "grant": "G",
        "grant_date": "01/01/2024",
        "exercise_price": "1",
        "holders": "E1\tAnn Example\t100",
    }
    vesting = {"vesting": "exit", "vest_date": "01/01/2028", "valuing": "own", "fair_value": "1"}
    send(preparer, link("new_grant", plan="unapproved"), **terms, **vesting)
    assert recorded("conditions", "grant", "kind") == [("G", "exit")]
    assert preparer.get(link("new_grant", copy="G")).context["form"]["vesting"].value() == "exit"
