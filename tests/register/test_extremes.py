"""Input that is allowed cell by cell, but adds up to more than the book can hold."""

import pytest

from esoapp.problems import Refused
from tests.support import enter

pytestmark = pytest.mark.django_db
AWARD = "grant,holder,grant_date,vest_months,quantity,exercise_price,fair_value\nG,E1,{},{},1000000000,1,1"


def test_a_schedule_cannot_vest_after_the_last_year():
    with pytest.raises(Refused, match=r"vest_months.*would vest on 2200-01-01"):
        enter(awards=AWARD.format("2100-01-01", 1200))
    enter(awards=AWARD.format("2100-01-01", 1199))


def test_changes_of_number_cannot_compound_beyond_the_most_units():
    enter(awards=AWARD.format("2021-01-01", 36))
    tenfold = "date,grant,units_ratio,fair_value_before,fair_value_after\n2021-{:02}-01,G,900%,1,1"
    for month in (2, 3, 4):
        enter(modifications=tenfold.format(month))
    with pytest.raises(Refused, match="above a million million units"):
        enter(modifications=tenfold.format(5))
