"""The note by plan, its wording and its Word file. Every figure is worked by hand."""

from datetime import date
from io import BytesIO

import pytest
from django.core.management import CommandError, call_command
from docx import Document

from esoapp.closing.closes import close
from esoapp.importing.files.paths import files_at
from esoapp.importing.pipeline.run import Options, import_files
from esoapp.models import Change
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import CorrectRecord, UndoChange
from esoapp.register.corrections.rename import rename
from esoapp.register.store.changes import dry_run
from esoapp.register.tables import FACT_TABLES
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.pages.note import laid_out
from esoapp.web.common.links import link
from tests.support import author, enter, report_rows
from tests.valuation.books import value
from tests.web.reading import errors, fact_id, recorded, send

pytestmark = pytest.mark.django_db
YEAR = {"from": "2022-01-01", "to": "2022-12-31"}
FIGURES = ("number", "price", "amount", "years", "percentage", "text")


@pytest.fixture(autouse=True)
def _plans():
    """Ten-year nil-cost options, three-and-a-half-year savings options, and phantom shares."""
    enter(
        company="setting,value\nname,Example plc\nspreading,months",
        awards="""
            grant,holder,plan,instrument,settlement,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value
            L21,E1,LTIP,option,equity,2021-01-01,2023-12-31,2031-01-01,1000,0,9
            L22,E1,LTIP,option,equity,2022-01-01,2024-12-31,2032-01-01,2000,0,6
            S22,E2,SAYE,option,equity,2022-01-01,2024-12-31,2025-07-01,600,7.2,2
            P21,E3,Phantom,share,cash,2021-01-01,2022-12-31,,100,0,8
        """,
        prices="date,close\n2021-01-01,8\n2021-12-31,8\n2022-12-31,10",
        tax_eligibility="uk_relief\nno",
    )


def query(year=2022, **more):
    return Query(date(year, 1, 1), date(year, 12, 31), **{"by": ("plan",)} | more)


def note(year=2022, **more):
    rows = report_rows("disclosure", date(year, 1, 1), date(year, 12, 31), by=("plan",), **more)
    return {
        (int(row["period_end"][:4]), row["plan"], row["section"], row["item"]): " ".join(
            filter(None, (row[name] for name in FIGURES))
        )
        for row in rows
    }


def charges(found, year=2022, item="total"):
    return {key[1]: cell for key, cell in found.items() if (key[0], *key[2:]) == (year, "expense", item)}


def printed(year=2022, rounding="units", **more):
    asked = query(year, **more)
    blocks = laid_out(build_report("disclosure", asked), asked, rounding).blocks
    rows = [
        [b.heading, b.words, *(" ".join([r.label, *(c.text for c in r.cells)]) for r in b.rows), b.footnote]
        for b in blocks
    ]
    return " | ".join(text for row in rows for text in row if text).replace("\N{EN DASH}", "-")


def warnings(year=2022, **more):
    return " ".join(build_report("disclosure", query(year, **more)).warnings)


def test_each_plan_has_its_own_charge_prices_and_life():
    found = note()
    # The phantom paid 1,000, of which 400 was charged in 2021.
    assert charges(found) == {"": "8000.00", "LTIP": "7000.00", "Phantom": "600.00", "SAYE": "400.00"}
    assert charges(found, item="cash_settled") == {
        "": "600.00",
        "LTIP": "0.00",
        "Phantom": "600.00",
        "SAYE": "0.00",
    }
    assert charges(found, 2021) == {"": "3400.00", "LTIP": "3000.00", "Phantom": "400.00"}
    assert [found[2022, plan, "movements", "closing"] for plan in ("LTIP", "SAYE")] == ["3000 0", "600 7.2"]
    assert [found[2022, plan, "option_grants", "contractual_life"] for plan in ("LTIP", "SAYE")] == [
        "10",
        "3.5",
    ]
    # Eight years on 1,000 and nine on 2,000.
    assert found[2022, "LTIP", "price_bands", "total"] == "3000 0 8.67"
    assert (2022, "", "movements", "closing") not in found
    said = printed()
    assert "LTIP 7,000 3,000 | Phantom 600 400 | SAYE 400 - | Total charge 8,000 3,400" in said
    assert (
        "Outstanding at 1 January 1,000 - | Granted 2,000 1,000 | Outstanding at 31 December 3,000 1,000"
        in said
    )
    assert (
        "exercise price of £7.20 (2021: none) and a weighted average remaining contractual life of 2.5 years"
        in said
    )
    # 3,000 and 400 round to 3 and nil; 7,000, 600 and 400 to 7, 1 and nil.
    assert "LTIP 7 3 | Phantom 1 - | SAYE - - | Total charge 8 3" in printed(rounding="thousands")


def test_nil_cost_and_priced_awards_of_one_plan_are_not_averaged_together():
    enter(
        awards="grant,holder,plan,grant_date,vest_date,quantity,exercise_price,fair_value\n"
        "C22,E4,LTIP,2022-01-01,2024-12-31,3,8,2"
    )
    said = printed()
    assert (
        "with an exercise price during the year were: | Outstanding at 1 January - - - - | Granted 3 8.00"
        in said
    )
    assert "3,003" not in said.partition("By range")[0]


def test_a_closed_note_stands_and_plans_still_add_up_after_late_records_a_rename_and_a_wrong_plan():
    close(date(2021, 12, 31), author())
    closed = note(2021)
    enter(leavers="date,holder\n2021-06-30,E3")
    rename("plan", "LTIP", "PSP", author("Renamed"))
    assert note(2021) == closed
    found = note()
    assert charges(found) == {"": "7000.00", "PSP": "7000.00", "Phantom": "-400.00", "SAYE": "400.00"}
    assert charges(found, 2021)["PSP"] == "3000.00"
    assert found[2022, "PSP", "movements", "opening"] == "1000 0"

    terms = fact_id("grants", grant__reference="L21")
    execute(CorrectRecord(FACT_TABLES["grants"], terms, {"plan": "Recruitment"}), author("Wrong plan"))
    found = note()
    assert charges(found).items() >= {"PSP": "4000.00", "Recruitment": "3000.00", "": "7000.00"}.items()
    assert [found[2022, "PSP", "movements", item] for item in ("opening", "adjusted", "closing")] == [
        "1000 0",
        "-1000 0",
        "2000 0",
    ]


def test_a_published_comparative_is_not_shared_between_plans():
    enter(
        opening_balances="date,grant,cumulative_expense\n2021-12-31,L21,3100\n2021-12-31,P21,400",
        comparatives="period_start,period_end,equity_settled_charge,cash_settled_charge\n"
        "2021-01-01,2021-12-31,3100,400",
    )
    assert (
        "LTIP 6,900 - | Phantom 600 - | SAYE 400 - | Not analysed by plan - 3,500 | Total charge 7,900 3,500"
        in printed()
    )


def test_a_valuers_inputs_reach_the_note_and_a_closed_one_only_when_asked():
    close(date(2022, 12, 31), author())
    assert "no model for grant S22" in warnings()
    columns = "date,grant,fair_value,model,spot,volatility,rate,dividend_yield,expected_term"
    slip = enter(valuations=f"{columns}\n2022-01-01,S22,2,Black-Scholes,9,35,4%,2%,3.25")
    assert "write 35%" in str(slip.warnings[0])
    enter(valuations=f"{columns}\n2022-01-01,S22,2,Black-Scholes,9,35%,4%,2%,3.25")
    assert (2022, "SAYE", "option_grants", "volatility") not in note()
    assert "inputs to supplied fair values have changed" in warnings()
    found = note(options=(("current_labels", True),))
    items = ("models", "share_price", "volatility", "rate", "dividend_yield", "expected_life")
    assert [found[2022, "SAYE", "option_grants", item] for item in items] == [
        *("Black-Scholes", "9", "0.35", "0.04", "0.02", "3.25")
    ]


def test_a_register_is_not_taken_for_valuations_by_the_inputs_it_shares_with_them():
    sheet = (
        "grant,holder,grant_date,vest_date,shares,fair_value,exercise_price,volatility,rate,model,term,spot\n"
    )
    import_files(
        [("data.csv", f"{sheet}N,E1,2022-01-01,2023-01-01,5,2,1,30%,4%,BS,10,3".encode())],
        author(),
        Options(),
    )
    assert ("N", "5") in recorded("lines", "grant", "quantity")


def test_own_shares_and_dividend_equivalents_have_their_sections():
    assert "Own shares" not in printed()
    assert "Dividend equivalents" not in printed()
    enter(
        awards="grant,holder,plan,instrument,grant_date,vest_date,quantity,fair_value,dividend_equivalents\n"
        "D1,E5,Bonus,share,2021-01-01,2022-12-31,200,8,yes\nD2,E5,Bonus,share,2021-01-01,2023-12-31,400,8,yes",
        plans="plan,satisfied_from\nBonus,trust",
        dividends="date,amount\n2021-12-31,0.4",
        own_shares="date,held_by,quantity,amount\n2021-03-01,trust,500,3500",
    )
    said = printed()
    # The dividend buys 5% more shares, and the trust's cost 7 each.
    for passage in (
        "had accrued 20 (2021: 30) additional shares",
        "received 10 (2021: nil) additional shares",
        "Held at 1 January 500 3,500 - - | Acquired - - 500 3,500 | Delivered to holders (210) (1,470) - - | "
        "Held at 31 December 290 2,030 500 3,500 | Their market value at 31 December was £2,900 (2021: £4,000).",
    ):
        assert passage in said
    assert "Own shares" not in printed(only=(("plan", "Bonus"),))


def test_wording_is_edited_on_the_page_kept_for_next_year_and_can_be_put_back(preparer, auditor):
    close(date(2022, 12, 31), author())
    page = preparer.get(link("disclosure", **YEAR))
    assert page.context["query"].by == ("plan",)
    edits = {
        (passage.name, passage.plan): href for _, links in page.context["blocks"] for passage, href in links
    }
    address, standard = (
        edits["description", "LTIP"],
        "Awards under the plan are nil-cost options, settled in shares.",
    )
    assert standard in preparer.get(address).text
    assert (auditor.get(address).status_code, "Edit:" in auditor.get(link("disclosure", **YEAR)).text) == (
        403,
        False,
    )
    send(preparer, address)
    assert list(errors(send(preparer, address, text="x" * 10_001))) == ["text"]
    assert recorded("note_wording", "text") == []

    saved = send(preparer, address, text="For <b>directors.\r\n\r\nA slip.")
    assert preparer.post(address, saved.answers).status_code == 302  # a double click
    assert list(errors(send(preparer, address, text="Other"))) == ["reason"]
    send(preparer, address, text="For <b>directors.\r\n\r\nThey vest in 3 years.", reason="Typing")
    assert (
        "<p>For &lt;b&gt;directors.</p><p>They vest in 3 years.</p>"
        in preparer.get(link("disclosure", **YEAR)).text
    )
    assert note()[2022, "LTIP", "narrative", "description"].startswith("For <b>directors.")
    assert "directors" in printed(by=())
    assert "directors" not in printed(2021)
    assert report_rows("late_facts", "2023-01-01", "2023-12-31") == []

    rename("plan", "LTIP", "PSP", author("Renamed"))
    assert "LTIP | For <b>directors." in printed()
    assert "PSP | For <b>directors." in printed(2023)
    assert "kept from an earlier period: Description of the plan (PSP)" in warnings(2023)
    later = {"from": "2023-01-01", "to": "2023-12-31", "passage": "description", "of_plan": "PSP"}
    send(preparer, link("note_wording", **later), standard="")
    assert f"PSP | {standard}" in printed(2023)
    assert "directors" in printed()
    assert preparer.get(link("note_wording", **later | {"of_plan": "None such"})).status_code == 404
    with pytest.raises(Refused, match="is needed for a passage about one plan"):
        enter(note_wording="period_end,passage,text\n2022-12-31,description,Ours")


def test_an_export_keeps_the_wording_and_the_valuers_inputs(tmp_path):
    enter(
        note_wording='period_end,passage,plan,text\n2022-12-31,valuation,SAYE,"=History.\n\nAnd ""peers""."',
        valuations="date,grant,fair_value,model,volatility,expected_term\n2022-01-01,S22,2,Black-Scholes,35%,3.25",
    )
    assert "how expected volatility" not in warnings()
    call_command("export", str(tmp_path / "book"))
    wanted = note()
    with dry_run():
        for change in Change.objects.order_by("-id").values_list("id", flat=True):
            execute(UndoChange(change), author("Starting again"))
        assert recorded("note_wording", "text") == []
        import_files(files_at(tmp_path / "book")[0], author(), Options())
        assert note() == wanted
    assert wanted[2022, "SAYE", "narrative", "valuation"] == '\'=History.\n\nAnd "peers".'


def test_the_word_file_has_the_pages_headings_words_and_tables(auditor, tmp_path):
    enter(
        note_wording='period_end,passage,text\n2022-12-31,other,"R&D <staff> hold some.\nNone is a supplier."'
    )
    page = auditor.get(link("disclosure", **YEAR, rounding="exact"))
    sent = auditor.get(page.context["word"])
    assert sent["Content-Disposition"].endswith('-by-plan.docx"')
    document = Document(BytesIO(sent.content))
    headings = [each.text for each in document.paragraphs if each.style.name == "Heading 2"]
    assert headings[:5] == ["Charge for the year", "Liabilities", "LTIP", "Phantom", "SAYE"]
    assert [each.text for each in document.paragraphs[-2:]] == [
        "R&D <staff> hold some.",
        "None is a supplier.",
    ]
    assert [cell.text for cell in document.tables[0].rows[5].cells] == [
        "Total charge",
        "8,000.00",
        "3,400.00",
    ]
    together = auditor.get(auditor.get(link("disclosure", **YEAR, by="")).context["word"])
    assert "Arrangements" in [each.text for each in Document(BytesIO(together.content)).paragraphs]
    assert auditor.get(link("note_in_word", **YEAR | {"to": "soon"})).url.startswith(link("disclosure"))

    command = [
        "--from",
        "2022-01-01",
        "--to",
        "2022-12-31",
        "--by",
        "plan",
        "-o",
        str(tmp_path / "note.docx"),
    ]
    call_command("report", "disclosure", *command)
    assert len(Document(tmp_path / "note.docx").tables) == len(document.tables)
    with pytest.raises((Refused, CommandError), match="only for the disclosure note"):
        call_command("report", "expense", *command)


def test_partnership_shares_are_not_averaged_with_matching_shares():
    enter(
        awards="""
            grant,holder,plan,grant_date,quantity,sip_shares,exercise_price,tax_market_value,fair_value,vest_months
            P,E1,SIP,2022-01-31,30,partnership,8,,,
            M,E1,SIP,2022-01-31,15,matching,,8,8,36
        """
    )
    said = printed()
    assert (
        "are matching shares, settled in shares. They vest 3 years after grant, subject to continued service. "
        "Employees also buy partnership shares" in said
    )
    assert "Number granted 15 - | Fair value at grant £8.00 - | Exercise price Nil" in said
    assert "Valuation model Market price" in said
    assert "Movements in the partnership shares during the year" in said
    assert "with an exercise price" not in said
    assert "Employees bought 30 (2021: nil) partnership shares, at a weighted average price of £8.00" in said
    assert not any("no model for grant M" in each for each in build_report("disclosure", query()).warnings)


def test_cash_dividends_are_among_the_inputs():
    enter(
        awards="grant,holder,plan,instrument,grant_date,vest_date,quantity\nD,E1,RSP,share,2022-01-01,2023-12-31,10",
        assumptions="date,rate,dividends\n2022-01-01,4%,2022-06-01:0.25;2023-06-01:0.5;2024-06-01:0.75",
    )
    value()
    assert "Expected cash dividends over the life £0.75" in printed()


def test_a_rights_issue_and_two_conditions_are_told_in_prose():
    enter(
        splits="date,old_shares,new_shares,kind\n2022-05-01,10,11,rights_issue",
        conditions="grant,kind,description,hurdle\nL22,market,Floor,5\nL22,market,Stretch,12",
    )
    said = printed()
    assert "Awards then outstanding were adjusted for the rights issue on 1 May 2022." in said
    assert "Awards granted in 2022 have a market condition: Floor." in said
    assert "Awards granted in 2022 also have a market condition: Stretch." in said
    assert "Earlier prices in the year are restated" in said
    assert "No share awards were released in the year. The weighted" in printed(2023)


def test_a_cash_right_with_no_price_is_a_phantom_share():
    enter(
        awards="grant,holder,plan,settlement,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value\n"
        "C,E1,Cash,cash,2022-01-01,2024-12-31,2027-01-01,10,0,8"
    )
    said = printed()
    assert "are phantom shares, settled in cash" in said
    assert "The maximum term of the awards is 5 years" in said
