"""Reports as DataFrames, as a notebook asks for them."""

import asyncio
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest

from esoapp.notebooks import ReportWarning, report_frame
from esoapp.problems import Refused
from esoapp.reports.catalogue import REPORTS
from tests.web.api.support import closed_book

pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore::esoapp.notebooks.ReportWarning")]
YEAR = ("2022-01-01", "2022-12-31")


def test_every_report_makes_a_frame():
    closed_book()
    made = {}
    for name, definition in REPORTS.items():
        # Some need what this book lacks.
        with suppress(Refused):
            made[name] = report_frame(name, *(YEAR if definition.dated else ()))
    assert made.keys() >= {"expense", "journal", "tax", "disclosure", "vesting", "late_facts"}
    assert [name for name, frame in made.items() if [*frame.columns] != [*frame.attrs["labels"]]] == []
    assert made["journal"]["debit"].sum() == made["journal"]["credit"].sum() > 24000


@pytest.mark.django_db(transaction=True)
def test_it_works_inside_an_event_loop_as_in_jupyter_and_keeps_amounts_exact():
    closed_book()

    async def cell(**more):
        return report_frame("expense", date(2022, 1, 1), pd.Timestamp("2022-03-31"), period="month", **more)

    with pytest.warns(ReportWarning):
        exact = asyncio.run(cell(by="holder", only={"entity": "North"}))
    assert exact[["holder", "expense"]].to_numpy().tolist() == 3 * [["E1", Decimal("1000.00")]]
    assert exact["period_end"].dt.day.tolist() == [31, 28, 31]
    assert exact.attrs["currency"] == "GBP"
    assert asyncio.run(cell(floats=True))["expense"].describe()["mean"] == 2000


def test_an_empty_book_or_a_slip_is_refused_and_never_shown_as_nil():
    def codes(*arguments, **more):
        with pytest.raises(Refused) as refusal:
            report_frame(*arguments, **more)
        return [problem.code for problem in refusal.value.problems]

    assert codes("expense", *YEAR) == ["empty_book"]
    closed_book()
    assert codes("expenses", *YEAR) == ["unknown_report"]
    assert codes("expense", *YEAR, only={"entity": "Nrth"}) == ["unknown_filter"]
    assert codes("expense", *YEAR, only={"entity": []}) == ["no_values"]
    assert codes("expense", *YEAR, entity="North") == ["unknown_option"]
    assert codes("forecast", *YEAR, leaver_rate="1000%") == ["too_large"]
