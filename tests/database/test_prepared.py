"""A prepared query gives what the queryset would, from the book as it now is."""

from datetime import date

import pytest

from esoapp.closing.closes import close
from esoapp.database.prepared import prepared
from esoapp.models import Change, Close, Price
from esoapp.register.loading import load_book
from esoapp.register.store.changes import dry_run, latest_change
from esoapp.register.store.closes import latest_close
from tests.support import author, enter

pytestmark = pytest.mark.django_db


def _prices(ticker, as_of):
    prices = Price.objects.known_at(as_of).filter(ticker=ticker, date__gt=date(2024, 1, 1))
    return prices.order_by("date").values_list("date", "close", "recorded__at")


def test_each_argument_reaches_its_place_and_cells_have_their_fields_types():
    prices = prepared(_prices)
    enter(prices="date,close,ticker\n2024-01-01,1,A%s\n2024-01-02,1.25,A%s\n2024-01-02,7,B")
    first = latest_change()
    enter(prices="date,close,ticker\n2024-01-03,1.5,A%s")
    for ticker, as_of, count in (
        ("A%s", first, 1),
        ("A%s", latest_change(), 2),
        ("B", first, 1),
        ("C", first, 0),
    ):
        assert prices(ticker, as_of) == list(_prices(ticker, as_of))
        assert len(prices(ticker, as_of)) == count


def test_nothing_is_kept_from_before_or_inside_a_dry_run():
    def seen():
        return Change.objects.filter(pk=latest_change()).count(), len(load_book().register["prices"])

    assert seen() == (0, 0)
    with dry_run():
        enter(prices="date,close\n2024-01-02,1")
        assert seen() == (1, 1)
    assert seen() == (0, 0)


def test_an_instance_has_every_field_of_the_stored_row():
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG,E,2021-01-01,2022-01-01,5,1")
    enter(prices="date,close\n2021-12-31,2")
    close(date(2021, 12, 31), author())
    found, stored = latest_close(), Close.objects.get()
    for one, other in ((found, stored), (found.recorded, stored.recorded)):
        assert one._state.db == other._state.db
        for field in other._meta.fields:
            assert getattr(one, field.attname) == getattr(other, field.attname)
