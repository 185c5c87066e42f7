import io
import zipfile

import openpyxl
import pytest

from esoapp.web.common.links import link
from tests.currencies.books import enter_group, translated
from tests.support import csv_rows, enter

pytestmark = pytest.mark.django_db
YEAR = {"from": "2023-01-01", "to": "2023-12-31"}


def page(client, name, **more):
    return client.get(link("report", name, **YEAR, **more))


def test_a_company_with_one_currency_sees_none_of_it(preparer):
    enter_group(rates=None)
    for name in ("expense", "journal", "forecast", "disclosure"):
        assert 'name="currency"' not in page(preparer, name).content.decode()
    assert "translate equity-settled" not in preparer.get(link("company")).content.decode()
    refused = page(preparer, "expense", currency="USD").content.decode()
    assert "no USD exchange rate for 1 Jan 2023" in refused
    assert link("facts", "exchange_rates") in refused


def test_pages_give_the_currency_and_never_add_two_together(auditor):
    enter_group()
    for name in ("expense", "forecast", "disclosure"):
        assert "62,400" in page(auditor, name, currency="USD").content.decode()
    for name in ("expense", "forecast", "journal"):
        mixed = page(auditor, name, currency="local", by="entity")
        assert "each entity's own currency" in mixed.content.decode()
        assert not mixed.context["grid"].totals


def test_files_have_their_currencys_decimal_places(auditor):
    enter_group(tax_eligibility="uk_relief\nno")
    archive = zipfile.ZipFile(
        io.BytesIO(page(auditor, "journal", currency="local", by="entity", layout="xero").content)
    )
    firsts = [csv_rows(archive.read(name).decode())[0]["*Amount"] for name in archive.namelist()]
    assert firsts == ["15600.00", "2040012", "12000.00"]
    enter(exchange_rates="date,currency,rate,kind\n2023-12-31,KWD,0.3856789,average")
    sent = page(auditor, "expense", currency="KWD", entity="KK", format="xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO(b"".join(sent.streaming_content))).active
    assert "KWD" in sheet["A2"].value
    assert (sheet["C4"].value, sheet["C4"].number_format) == (4628.148, "#,##0.000_);(#,##0.000)")


def test_a_rates_form_previews_the_translated_expense(preparer):
    enter_group()
    answers = {"date": "30/09/2023", "currency": "usd", "rate": "1.3", "kind": "average", "preview": "1"}
    assert b"Preview the effect" in preparer.get(link("add_fact", "exchange_rates")).content
    (grid,) = preparer.post(link("add_fact", "exchange_rates"), answers).context["translated"]
    # Four awards cost 24,000 at 1.2, and then 12,000 at 1.3 in place of 1.4.
    assert [cell.text for cell in grid.rows[0]] == ["Expense", "45,600.00", "44,400.00"]


def test_the_exchange_on_a_liability_that_the_parent_pays_is_in_the_parents_books():
    enter_group(entities="entity,parent_pays_cash\nInc,yes", tax_eligibility="uk_relief\nno")
    rows = [row for row in translated("journal", "USD", by=("entity",)) if "Exchange" in row["description"]]
    assert [(row["entity"], row["account_name"], row["debit"], row["credit"]) for row in rows] == [
        ("Parent", "Exchange differences", "2400.00", "0.00"),
        ("Parent", "Cash-settled award liability", "0.00", "2400.00"),
    ]
