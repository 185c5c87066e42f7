from datetime import date
from fractions import Fraction

import pytest

from esoapp.accounting.currencies.rates import RateHistory
from esoapp.closing.review import review
from esoapp.models import ExchangeRate
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.reports.base.definition import Query
from esoapp.reports.ledger_files import ledger_files
from tests.currencies.books import RATES, close_on, enter_group
from tests.support import enter


def history(spots=(), averages=()):
    return RateHistory(
        *([(date.fromisoformat(d), Fraction(r)) for d, r in each] for each in (spots, averages))
    )


def march(rates):
    found = rates.averages(date(2023, 3, 1), date(2023, 3, 31))
    return [(last.day, rate and float(rate.value), rate and rate.is_old) for _, last, rate in found]


@pytest.mark.parametrize(
    ("spots", "averages", "expected"),
    [
        ([("2023-03-01", "1.2"), ("2023-03-31", "1.3"), ("2023-04-01", 2)], [], [(31, 1.25, False)]),
        ([("2023-02-28", "1.2")], [], [(31, 1.2, False)]),
        ([("2023-02-27", "1.2")], [], [(31, 1.2, True)]),
        ([("2023-04-01", "1.2")], [], [(31, None, None)]),
        ([("2023-03-31", 2)], [("2024-02-29", "1.4")], [(31, 1.4, False)]),
        ([], [("2024-03-31", "1.4")], [(31, None, None)]),
        ([], [("2023-03-25", "1.2"), ("2023-04-22", "1.3")], [(25, 1.2, False), (31, 1.3, False)]),
    ],
)
def test_a_month_takes_its_average_then_the_mean_of_its_spots_then_the_latest(spots, averages, expected):
    assert march(history(spots, averages)) == expected


def codes(rows):
    receipt = enter(update=True, exchange_rates=f"date,currency,rate,kind\n{rows}")
    return [each.message.code for each in receipt.warnings]


@pytest.mark.django_db
def test_likely_slips_are_warned_of():
    assert codes("2023-01-31,USD,0.8,spot") == ["inverted_rate"]
    assert codes("2023-01-31,USD,1.25,spot\n2023-01-31,TRY,23,spot\n2023-01-31,EUR,1.13,spot") == []
    assert codes("2023-02-28,TRY,0.043,spot") == ["inverted_rate"]
    assert codes("2023-02-28,USD,12.4,spot") == ["rate_far_from_others"]
    assert codes("2023-02-28,JPY,16000,spot") == ["rate_far_from_usual"]
    assert codes("2023-02-01,EUR,1.14,average") == ["average_dated_first"]
    assert codes("2023-02-28,GBP,1,spot") == ["rate_for_own_currency"]


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("table", "text", "code"),
    [
        ("exchange_rates", "date,currency,rate\n2023-01-31,USD,0", "nil_exchange_rate"),
        ("exchange_rates", "date,currency,rate\n2023-01-31,US$,1.2", "not_a_currency"),
        ("entities", "entity,country\nLtd,UK", "not_a_country"),
    ],
)
def test_bad_rows_are_refused(table, text, code):
    with pytest.raises(Refused) as refusal:
        enter(**{table: text})
    assert [each.message.code for each in refusal.value.problems] == [code]


@pytest.mark.django_db
def test_a_close_warns_before_it_fixes_an_old_rate_and_a_later_rate_says_that_it_is_too_late():
    enter_group()

    def warned(day):
        found = review(day, latest_change(), day).warnings
        return [each.params["currency"] for each in found if getattr(each, "code", "") == "close_on_old_rate"]

    assert warned(date(2023, 6, 30)) == ["JPY"]
    close_on("2023-06-30")
    assert warned(date(2023, 12, 31)) == []
    assert codes("2023-06-30,JPY,175,spot") == ["rate_in_closed_period"]


@pytest.mark.django_db
def test_a_consolidation_systems_file_is_read_by_its_own_words():
    enter(**{"FX 2023": "Period end,Ccy,Rate type,FX rate\n31/01/2023,usd,Average,1.2243"})
    found = ExchangeRate.objects.values_list("date", "currency", "kind", "rate").get()
    assert found == (date(2023, 1, 31), "USD", "average", Fraction("1.2243"))


@pytest.mark.django_db
def test_files_about_abroad_are_known_by_their_headings_whatever_they_are_called():
    receipt = enter(
        eur="date,currency,rate\n2023-01-31,KWD,0.38",
        us="country,effective_from,tax_rate,deduction\nUS,2020-01-01,21%,gain",
        subsidiaries="entity,country,currency\nInc,US,USD",
    )
    assert +receipt.added == {"exchange_rates": 1, "country_rules": 1, "entities": 1}
    at_home = enter(
        gilts="date,currency,rate\n2023-01-31,GBP,0.04",
        treasuries="date,currency,rate\n2023-02-28,USD,4%",
        uk="country,effective_from,tax_rate\nGB,2020-01-01,19%",
    )
    assert +at_home.added == {"assumptions": 2, "tax_rates": 1}


@pytest.mark.django_db
def test_a_close_warns_before_it_fixes_an_inverted_rate():
    enter_group(RATES.replace("USD,1.2,average", "USD,0.8,average"))

    def warned(day):
        found = review(day, latest_change(), day).warnings
        return [each.params["day"] for each in found if getattr(each, "code", "") == "close_on_unlikely_rate"]

    assert warned(date(2023, 3, 31)) == warned(date(2023, 12, 31)) == [date(2023, 6, 30)]
    close_on("2023-06-30")
    assert warned(date(2023, 12, 31)) == []


@pytest.mark.django_db
def test_correcting_an_entitys_currency_says_that_closed_months_keep_the_old_one():
    enter_group()
    close_on("2023-06-30")
    receipt = enter(update=True, entities="entity,currency,ledger_name\nInc,JPY,1\nKK,JPY,2")
    (warning,) = (each.message for each in receipt.warnings)
    assert (warning.code, warning.params["entity"], warning.params["old"]) == (
        "entity_currency_closed",
        "Inc",
        "USD",
    )
    assert "Corrected 2 entities" in receipt.summary


@pytest.mark.django_db
def test_each_ledger_file_is_named_with_its_currency():
    enter_group()
    query = Query(date(2023, 1, 1), date(2023, 12, 31), by=("entity",), options=(("currency", "local"),))
    names = [name.partition("12-31-")[2] for name in ledger_files("netsuite", query).files]
    assert names == ["1-of-3-gbp.csv", "2-of-3-jpy.csv", "3-of-3-usd.csv"]
