"""Holders by name, pasted holders as they are read, and the search box."""

import pytest

from esoapp.problems import Refused
from esoapp.web.common.links import link
from esoapp.web.grants.pasted import HoldersField, read_pasted
from tests.support import enter, report_rows
from tests.web.reading import errors, recorded, send, texts


@pytest.fixture
def people(db):
    names = ("Zoë Sample", "Sam Twin", "Sam Twin", "Łukasz Østby", "Zoe Sampleton")
    rows = (f"Équipe 1,E{n},{name},2021-01-01,2023-12-31,{n}00,1" for n, name in enumerate(names, 1))
    enter(awards="grant,holder,name,grant_date,vest_date,quantity,fair_value\n" + "\n".join(rows))


def test_a_full_name_does_for_a_reference_unless_it_is_shared(preparer, people):
    def leaver(name):
        return send(preparer, link("new_event", "leaver"), date="01/06/2022", holder=name)

    assert "E2, E3" in errors(leaver("Sam Twin"))["holder"][0]
    assert errors(leaver("Zoe"))
    assert leaver("SAMPLE, Zoe").status_code == 302
    assert recorded("leavers", "holder") == [("E1",)]
    assert preparer.get(link("holder", holder="lukasz ostby")).url == link("holder", holder="E4")
    assert preparer.get(link("holder", holder="Sam Twin")).url == link("holders", q="Sam Twin")
    life = "2021-01-01", "2023-12-31"
    assert report_rows("expense", *life, only=(("holder", "Lukasz Ostby"),))[0]["expense"] == "400.00"
    with pytest.raises(Refused, match="More than one holder"):
        report_rows("expense", *life, only=(("holder", "Sam Twin"),))


def test_searches_ignore_accents_either_way(auditor, people):
    for typed, expected in (("zoe", ["E1", "E5"]), ("ZOË", ["E1", "E5"]), ("ostby luk", ["E4"])):
        for page in (link("holders", q=typed), link("facts", "lines", q=typed)):
            assert [row["holder"] for row in auditor.get(page).context["page"].rows] == expected


def test_one_box_finds_holders_grants_pages_and_help(auditor, people):
    def found(text):
        groups = auditor.get(link("search", q=text)).context["groups"]
        return {group.heading: [each.href for each in group.results] for group in groups}

    assert found("twin") == {"Holders": [link("holder", holder="E2"), link("holder", holder="E3")]}
    assert auditor.get(link("search", q="equipe")).url == link("grant", grant="Équipe 1")
    dividends = found("dividend")
    assert link("facts", "dividends") in dividends["Reports, tables and pages"]
    assert any(href.startswith(link("help", "dividends")) for href in dividends["Help"])
    assert found("%<b>\x00") == {}


def read(text):
    return read_pasted(text, HoldersField().columns)


def test_pasted_rows_are_read_as_a_file_is(people):
    pasted = read(
        "2024 awards\n\nStaff no;First name;Surname;Options granted;Dept;Salary\n"
        "0042;Ann;Example;1 500;Sales;9\n;Zoe;Sample;250;Sales;9\nTotal;;;1 750;;"
    )
    assert pasted.errors == []
    assert texts(pasted.grid) == [
        ["0042", "Ann Example", "1,500", "Sales"],
        ["E1", "Zoë Sample", "250", "Sales"],
    ]
    assert [row[0].tag for row in pasted.grid.rows] == ["New", ""]
    assert (pasted.units, ["Salary" in warning for warning in pasted.warnings]) == (1750, [True])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("E1\t10\nSam Twin\t5", "Row 2: More than one holder"),
        ("E1\t10\nAnn Example", "Row 2"),
        ("E1\t10\nE2\t5\nTotal\t16", "Row 3"),
        ("Holder\tUnits\tStrike\nE1\t10\t2", "Strike"),
        ("In thousands\nHolder\tUnits\nE1\t10", "thousands"),
        ("E1\t10\n\t10", "Row 2: has no holder"),
        ("E1\t-5", "Row 1"),
    ],
)
def test_what_could_change_a_figure_is_refused(people, text, words):
    (error,) = read(text).errors
    assert words in error


def test_rows_are_shown_as_read_before_anything_is_saved(preparer, people):
    address = HoldersField().read_back_url
    page = preparer.post(address, {"holders": "Sample, Zoe\t1,000,000\nE9\tten"}).text
    assert all(words in page for words in ("Read as 1 row, with 1,000,000 units", "Zoë Sample", "Row 2"))
    assert "Monthly saving" in preparer.post(address, {"holders": "E1\t7.50", "contract": "36"}).text
