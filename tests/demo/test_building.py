from datetime import date, timedelta
from decimal import Decimal

import pytest

from esoapp.demo import build_demo
from esoapp.messages import from_json
from esoapp.models import EventValue, Exercise, HolderDetails, Leaver, Valuation
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import REPORTS, build_report
from esoapp.valuation.estimates.pool import split_pool
from tests.support import author, report_rows


@pytest.mark.django_db
@pytest.mark.parametrize("today", [date(2024, 2, 29), date(2026, 1, 4)])
def test_the_demo_gives_every_report_without_a_warning(today):
    build_demo(today, author())
    assert HolderDetails.objects.count() >= 75
    assert min(Exercise.objects.count(), Leaver.objects.count()) >= 15
    assert set(Valuation.objects.exclude(origin="award").values_list("model", flat=True)) == {
        "black_scholes",
        "employee",
        "free_share",
        "relative_tsr",
    }
    assert "sip_deduction" in report_rows("tax_return", today - timedelta(days=364), today)[0]
    (repricing,) = EventValue.objects.all()
    assert repricing.fair_value_after > repricing.fair_value_before
    latest = Valuation.objects.filter(model="employee").latest("date")
    assert "daily log returns" in from_json(latest.working["inputs"]["volatility"]["source"])
    year = Query(today - timedelta(days=364), today)
    for name in {"expense", "tax", "nic", "movements", "dilution", "valuations"}.intersection(REPORTS):
        assert build_report(name, year).warnings == (), name
    for name in ("own_shares", "reserves", "headroom"):
        assert build_report(name, year).warnings == (), name
    (trust,) = report_rows("own_shares", year.start, year.end)
    assert min(int(trust[column]) for column in ("acquired", "delivered", "closing_shares")) > 0
    assert 0 < split_pool(Decimal(200_000_000), 40_000_000, today).pool_value < 2_000_000_000
    with pytest.raises(Refused, match="empty book"):
        build_demo(today, author())
