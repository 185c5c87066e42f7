"""The files in the manual's page on SIP and SAYE give what it says, and survive an export."""

import re
from pathlib import Path

import pytest

from esoapp.importing.export.export import book_workbook
from esoapp.importing.pipeline.run import import_files
from tests.support import author, report_rows
from tests.web.reading import recorded

PAGE = Path(__file__).parents[2] / "docs" / "sip-and-saye.md"


@pytest.mark.django_db
def test_the_files_are_read_and_their_export_changes_nothing():
    sip, saye = re.findall(r"```csv\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    import_files([("Monthly SIP.csv", sip.encode())], author())
    (row,) = report_rows("tax_return", "2026-01-01", "2026-12-31")
    # 7 x 10.50 and 7 x 11.20.
    assert row["sip_deduction"] == "151.90"
    import_files([("savers.csv", saye.encode())], author())
    assert {("E001", "1120"), ("E002", "44")} < set(recorded("lines", "holder", "quantity"))
    assert not import_files([("book.xlsx", book_workbook())], author()).changed
