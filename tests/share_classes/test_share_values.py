"""Share values in a book: storing them, using them as prices, and putting them right."""

from datetime import date
from decimal import Decimal

import pytest

from esoapp.accounting.base.days import as_date
from esoapp.importing.export.contents import rows_of, tables_of
from esoapp.importing.pipeline.run import Options, import_files
from esoapp.jobs.running import work_until_idle
from esoapp.models import Change, CompanyValuation, ShareValue, Valuation
from esoapp.problems import Refused
from esoapp.register.loading import load_book
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.changes import latest_change
from esoapp.register.tables import TABLES
from esoapp.register.tables.private.share_classes import SHARE_VALUES
from esoapp.register.writing.operations import correct, undo, withdraw
from esoapp.valuation.runs.share_values import value_new_shares
from esoapp.valuation.runs.staleness import stale_warnings
from tests.closing.books import close_to
from tests.importing import ocf_package as ocf
from tests.share_classes.books import SOLD_TODAY, company, growth_award, share_values, year
from tests.support import author, enter, report_rows
from tests.valuation.books import value

pytestmark = pytest.mark.django_db
VALUATIONS = TABLES["company_valuations"]
LATER = SOLD_TODAY + "2021-01-01,100000,40%,4%,0,20%\n2021-12-31,155000,40%,4%,0,20%"


def price(day):
    close, quoted_on = load_book().market.close(date.fromisoformat(day).toordinal())
    return None if close < 0 else (close / 10**6, str(as_date(quoted_on)))


def test_the_worker_stores_the_price_which_serves_until_a_later_close():
    company(prices="date,close\n2020-06-30,3\n2021-09-30,9")
    assert price("2021-06-30") == (3, "2020-06-30")
    assert value_new_shares() == value_new_shares()
    work_until_idle()
    assert [price(day) for day in ("2021-06-30", "2021-10-01")] == [(8, "2021-01-01"), (9, "2021-09-30")]
    found = {name: row["value"] for (_, name), row in share_values().items()}
    assert found == {"Ordinary": "80000.00", "Growth": "10000.00", "Series A": "10000.00"}


def test_growth_shares_count_once_and_under_an_election_are_taxed_only_on_their_discount():
    company(growth_award(1), company_valuations=LATER)
    assert value().state == "done"
    # A growth share is worth (10 - 5) x 80% = 4, so the discount is 3 on each of 2,000.
    assert Valuation.objects.get().fair_value == 3
    assert not stale_warnings()
    assert [year("expense", n)["expense"] for n in (2021, 2022)] == ["3000.00", "3000.00"]
    assert [year("tax", n)["current_tax_in_profit"] for n in (2021, 2022)] == ["1500.00", "0.00"]
    assert [year("tax_return", n)["part_12_deduction"] for n in (2021, 2022)] == ["6000.00", "0.00"]
    # Half of the expense is still to come, and has already been relieved.
    assert [year("tax", n)["deferred_tax_asset"] for n in (2021, 2022)] == ["-750.00", "0.00"]
    assert [(year("nic", n)["paid"], year("nic", n)["provision"]) for n in (2021, 2022)] == [
        ("600.00", "0.00"),
        ("0.00", "0.00"),
    ]
    for name in ("journal", "tax_working", "nic_working", "disclosure", "reserves", "valuations", "forecast"):
        assert report_rows(name, *(() if name == "valuations" else ("2021-01-01", "2022-12-31"))), name


def test_without_an_election_tax_follows_the_value_of_the_class():
    company(growth_award(1, "no"), company_valuations=LATER)
    value()
    # An ordinary share now takes 15, so a growth share is worth 8 and the gain is 7.
    assert (year("tax", 2021)["deferred_tax_asset"], year("nic", 2021)["provision"]) == ("1750.00", "700.00")
    assert (year("tax_return", 2022)["part_12_deduction"], year("nic", 2022)["paid"]) == (
        "14000.00",
        "1400.00",
    )


def test_a_share_bought_above_its_value_costs_nothing():
    company(growth_award(5))
    value()
    assert Valuation.objects.get().fair_value == 0
    assert year("tax", 2021)["current_tax_in_profit"] == "0.00"


def test_a_correction_makes_values_stale_and_never_moves_a_closed_period():
    company(growth_award(1))
    value()
    close_to("2021-12-31")
    closed = share_values("2021-12-31"), year("expense", 2021), year("tax", 2021)
    correct(
        VALUATIONS, CompanyValuation.objects.get().pk, {"equity_value": Decimal(155000)}, author("A slip")
    )
    (warning,) = stale_warnings()
    assert "Equity value was 100000, and is now 155000" in warning
    assert price("2022-01-01")[0] == 8

    assert value(again=True).state == "done"
    assert not stale_warnings()
    assert price("2022-01-01")[0] == 12
    assert (share_values("2021-12-31"), year("expense", 2021), year("tax", 2021)) == closed
    assert year("expense", 2022)["expense"] == "11000.00"  # 2,000 x 7, less the 3,000 that was closed.


def test_options_that_are_recorded_late_make_the_values_stale():
    company()
    value()
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG,E1,2020-01-01,2020-12-31,11000,1")
    assert "Awards over Ordinary at 0 was none, and is now 11000" in stale_warnings()[0]
    value(again=True, grants=[])
    assert price("2021-01-01")[0] == 4  # 20,000 shares take 5 each, which is the growth shares' hurdle.


def test_a_later_round_leaves_earlier_values_alone_and_a_new_class_is_valued_for_its_grant():
    company()
    value()
    enter(
        share_classes="share_class,preference,hurdle\nSeries B,20,\nGrowth 2,,7",
        shares_in_issue="date,share_class,quantity\n2022-01-01,Series B,500",
        company_valuations=SOLD_TODAY + "2022-01-01,200000,40%,4%,0,20%",
    )
    assert value().state == "done"
    assert not stale_warnings()
    enter(awards=growth_award(1).replace("Growth", "Growth 2").replace("2021-01-01", "2021-02-01"))
    assert "Growth 2 has not been valued" in value().message
    assert value(again=True).state == "done"
    assert Valuation.objects.get().fair_value == Decimal("1.4")  # (10 - 7) x 80% - 1


def test_an_export_brings_its_share_values_with_it():
    company()
    value()
    columns = SHARE_VALUES.columns
    rows = [",".join(map(cell_text, columns, row)) for row in rows_of(SHARE_VALUES, latest_change())]
    assert SHARE_VALUES in tables_of(latest_change())
    undo(latest_change(), author("To import them instead"))
    enter(share_values="\n".join([",".join(SHARE_VALUES.by_name), *rows]))
    assert price("2021-01-01")[0] == 8
    assert not stale_warnings()
    enter(update=True, shares_in_issue="date,quantity\n2021-01-01,19000")
    assert "The value of Ordinary was 8.000000, and is now 4.000000" in stale_warnings()[0]


def test_values_go_with_their_valuation_and_come_back_with_it():
    company()
    value()
    moved = correct(
        VALUATIONS, CompanyValuation.objects.get().pk, {"date": date(2021, 2, 1)}, author("A slip")
    )
    assert price("2021-06-30") is None
    undo(moved.change, author("It was right"))
    assert price("2021-06-30") == (8, "2021-01-01")
    assert not stale_warnings()
    withdraw(VALUATIONS, CompanyValuation.objects.current().get().pk, author("A slip"))
    assert not ShareValue.objects.current().exists()


def test_a_split_restates_the_shares_and_their_terms():
    company(splits="date,old_shares,new_shares\n2021-06-30,1,10", company_valuations=LATER)
    found = share_values()
    assert [found["2021-12-31", "Growth"][name] for name in ("shares", "per_share")] == ["20000", "1"]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"share_classes": "share_class,hurdle\nGrowth,5"}, "Series A has shares in issue, but is not among"),
        ({"shares_in_issue": "date,quantity\n2022-01-01,5"}, "no shares are recorded as in issue"),
        ({"shares_in_issue": "date,share_class,quantity\n2021-01-01,Series A,5"}, "no ordinary shares"),
        (
            {
                "company_valuations": "date,round_class,round_price,volatility,rate,years\n2021-01-01,B,4,40%,4%,3"
            },
            "the round is of B",
        ),
    ],
)
def test_what_cannot_be_valued_is_named_and_nothing_is_stored(tables, said):
    company(**tables)
    job, changes = value(), Change.objects.count()
    assert job.state == "failed"
    assert said in job.message
    assert changes == 1
    with pytest.raises(Refused, match=said):
        share_values()


@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"company_valuations": SOLD_TODAY + "2021-01-01,100,40%,4%,3,25"}, "discount"),
        ({"company_valuations": SOLD_TODAY + "2021-01-01,,40%,4%,3,"}, "equity_value"),
        ({"share_classes": "share_class,preference,participating,cap\nA,4,yes,3"}, "cap"),
        ({"share_classes": "share_class,preference\nOrdinary,4"}, "share_class"),
        ({"awards": growth_award(1).replace("Growth", "Growht")}, "share_class"),
        ({"awards": growth_award(1, "no").replace(",share,", ",option,")}, "price_paid"),
    ],
)
def test_slips_are_refused(tables, column):
    with pytest.raises(Refused) as refusal:
        company(**tables)
    assert [problem.column for problem in refusal.value.problems] == [column]


def test_classes_and_holdings_are_read_from_open_cap_format():
    def stock(security, day, stock_class, quantity):
        cells = {"id": security, "security_id": security, "date": day, "quantity": quantity}
        return {"object_type": "TX_STOCK_ISSUANCE", "stock_class_id": stock_class, **cells}

    def preferred(name, seniority, **more):
        cells = {"id": name, "name": name, "class_type": "PREFERRED", "seniority": seniority}
        return cells | {"price_per_share": {"amount": "2", "currency": "GBP"}, **more}

    bought_back = {"object_type": "TX_STOCK_REPURCHASE", "id": "b", "security_id": "a", "date": "2020-03-01"}
    lists = ocf.documents(
        ocf.restricted_stock(stock_class_id="common"),
        stock("a", "2020-01-01", "common", "1000"),
        bought_back | {"quantity": "400", "balance_security_id": "a2"},
        stock("a2", "2020-03-01", "common", "600"),
        *(stock(name, "2020-02-01", name, "100") for name in "ABC"),
    )
    lists["transactions"].append(
        {"object_type": "TX_VESTING_START", "id": "v", "security_id": "s1", "date": "2020-01-31"}
        | {"vesting_condition_id": "start"}
    )
    lists["stock_classes"] = [
        {"id": "common", "name": "Common", "class_type": "COMMON", "seniority": "1"},
        preferred("A", "2", liquidation_preference_multiple="1", participation_cap_multiple="3"),
        preferred("B", "3", liquidation_preference_multiple="1.5"),
        preferred("C", "1.5"),
    ]
    result = import_files(ocf.files(lists), author(), Options())
    assert any("the terms of C were left out" in warning.message for warning in result.warnings)
    classes = TABLES["share_classes"].model.objects.values_list(
        "share_class", "preference", "seniority", "cap"
    )
    assert sorted(classes) == [("A", 2, 2, 6), ("B", 3, 1, None)]
    issued = TABLES["shares_in_issue"].model.objects.filter(share_class=None).order_by("date")
    # The restricted stock counts as it vests: 4 of 18 on 29 February.
    assert [(str(row.date), row.quantity) for row in issued] == [
        ("2020-01-01", 1000),
        ("2020-02-29", 1004),
        ("2020-03-01", 604),
    ]
