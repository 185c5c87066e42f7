from datetime import date

import pytest

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.database.connections import close_company_connections, visiting
from esoapp.database.creation import drop_book
from esoapp.demo import add_start_up
from esoapp.hmrc.annual_return import annual_return
from tests.support import author, report_rows


@pytest.mark.django_db
def test_the_start_up_has_its_prices_and_a_return_that_is_ready():
    today = date(2026, 4, 6)
    added = add_start_up(today, author())
    try:
        with visiting(added.book):
            values = report_rows("share_values", date(2024, 4, 1), today)
            prices = {(row["date"], row["share_class"]): float(row["per_share"]) for row in values}
            assert (prices["2024-05-01", "Seed"], prices["2025-05-01", "Series A"]) == (0.8, 2.5)
            found = annual_return(TaxYear.read("2025-26"), today)
            assert not found.missing
            assert b"Cleo,,Specimen" in found.files()["EMI40_RLC_V4.csv"]
    finally:
        close_company_connections()
        drop_book(added.book)
