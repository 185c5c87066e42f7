"""The return's page, the deadlines, the grant form's room, and who can see an NI number."""

import io
from datetime import date
from zipfile import ZipFile

import pytest

from esoapp.companies.summaries import read_summary, status_of, waiting_labels
from esoapp.exports.pack.facts import facts_csv
from esoapp.importing.export.export import book_archive
from esoapp.importing.pipeline.run import Options, import_files
from esoapp.models import Change, Tenant
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.register.tables.awards import HOLDERS
from esoapp.web.api.v1.cells import cell_json
from esoapp.web.common.links import link
from tests.support import author, enter
from tests.web.reading import errors, fact_id, send, texts

NUMBER = "QQ123456C"
RETURN, FILES = (link(name, year="2024-25") for name in ("hmrc_return", "hmrc_files"))


@pytest.fixture(autouse=True)
def book(db):
    enter(
        company="setting,value\nname,Sample Ltd\npaye_reference,123/AB456\nlisted,no",
        awards="""
            grant,holder,name,grant_date,vest_date,quantity,fair_value,exercise_price,scheme,tax_market_value
            G1,E1,"Example, Ann",2021-01-01,2023-12-31,100000,0.2,1,emi,1
        """,
        exercises="date,grant,holder,quantity,share_price\n2024-09-30,G1,E1,1000,4",
    )


def give_number():
    enter(holders=f"holder,first_name,last_name,ni_number\nE1,Ann,Example,{NUMBER}")


def unzipped(response):
    archive = ZipFile(io.BytesIO(b"".join(response.streaming_content)))
    return {name: archive.read(name) for name in archive.namelist()}


def test_a_link_leads_to_what_is_missing_and_then_the_files_can_be_had(preparer):
    (missing,) = preparer.get(RETURN).context["missing"]
    assert "National Insurance number" in missing.text
    assert preparer.get(FILES).status_code == 302
    assert list(errors(send(preparer, missing.href, ni_number="QQ1"))) == ["ni_number"]
    assert send(preparer, missing.href, ni_number="qq 12 34 56 c").url == RETURN
    assert f'href="{FILES}"' in preparer.get(RETURN).text
    (data,) = unzipped(preparer.get(FILES)).values()
    assert data.startswith(b"2024-09-30,Ann,,Example,QQ123456C,123/AB456,1000.00,")


def test_an_auditor_can_neither_see_nor_search_for_an_ni_number(auditor):
    give_number()
    record, change = fact_id("holders"), latest_change()
    pages = [
        link("facts", "holders"),
        link("holder", holder="E1"),
        link("audit_trail"),
        link("change", change),
    ]
    for address in (*pages, *(link(name, "holders", record) for name in ("correct_fact", "record_history"))):
        page = auditor.get(address)
        assert (page.status_code, NUMBER in page.text) == (200, False), address
    assert auditor.get(link("facts", "holders", q="Ann")).context["page"].total == 1
    assert auditor.get(link("facts", "holders", q=NUMBER)).context["page"].total == 0
    assert auditor.get(link("facts", "holders", ni_number="other")).context["page"].total == 1
    assert auditor.get(link("audit_trail", value=NUMBER)).context["page"].total == 0
    assert b"E1,,,Ann,,Example,\r\n" in unzipped(auditor.get(link("export_archive")))["holders.csv"]
    for address in (RETURN, FILES, link("hmrc_holder", holder="E1")):
        assert auditor.get(address).status_code == 403


def test_an_ni_number_is_in_no_summary_message_pack_or_api_answer():
    give_number()
    with pytest.raises(Refused) as refusal:
        enter(holders="holder,ni_number\nE1,QQ654321C")
    enter(holders="holder,ni_number\nE1,QQ654321C", update=True)
    said = [str(refusal.value), *Change.objects.values_list("summary", flat=True)]
    said += [
        b"".join(facts_csv(HOLDERS, latest_change())).decode(),
        cell_json(HOLDERS.by_name["ni_number"], NUMBER),
    ]
    assert [text for text in said if "QQ" in text] == []


def test_a_preparer_s_export_has_the_number_and_reads_back_unchanged(preparer):
    give_number()
    assert NUMBER.encode() in unzipped(preparer.get(link("export_archive")))["holders.csv"]
    book_archive(packed := io.BytesIO())
    before = latest_change()
    import_files([("book.zip", packed.getvalue())], author(), Options())
    assert latest_change() == before


def test_a_deadline_stands_until_it_is_marked_as_sent(preparer):
    def due(*day):
        labels = waiting_labels(status_of(Tenant(summary=read_summary()), date(*day)))
        return [label for label, _ in labels if "HMRC" in label]

    notice = "EMI notice to HMRC was due by 3 Apr 2021"
    assert due(2025, 4, 6) == [notice, "HMRC return for 2024-25 due by 6 Jul 2025"]
    assert notice in preparer.get(link("home")).text
    page = preparer.get(RETURN).context
    for address in (page["mark_filed"], page["mark_all"]):
        assert send(preparer, address).status_code == 302
    assert due(2026, 4, 5) == []
    assert due(2027, 4, 6) == [
        "HMRC return for 2025-26 was due by 6 Jul 2026",
        "HMRC return for 2026-27 due by 6 Jul 2027",
    ]


def test_the_grant_form_shows_each_holder_s_room(preparer):
    terms = {"grant": "G2", "grant_date": "01/01/2025", "exercise_price": "2", "tax_market_value": "2"}
    terms |= {"valuing": "own", "fair_value": "1", "holders": "E1\t80000\nE2\t1000"}
    page = send(preparer, link("new_grant", plan="emi"), **terms, preview="")
    # 99,000 is left of the first grant, so there was room for 75,500 of these.
    assert texts(page.context["room"]) == [
        ["E1", "250,000.00", "259,000.00", "(9,000.00)"],
        ["E2", "250,000.00", "2,000.00", "248,000.00"],
    ]
    assert any("4,500 of its options" in doubt for doubt in page.context["doubts"])
