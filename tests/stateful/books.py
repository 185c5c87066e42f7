"""The books that a run starts from: tables with no rows, with one, and with many."""

from datetime import date

from esoapp.closing.closes import close
from esoapp.register.store.changes import latest_change
from tests.stateful.invariants import keep_closed_reports
from tests.stateful.tally import joined, units
from tests.support import author, csv_rows, enter

_MARKET = {
    "company": "setting,value\nname,Example Widgets Ltd",
    "prices": "date,close\n2020-01-02,6",
    "assumptions": "date,model,volatility,rate,dividend_yield,expected_term\n"
    "2020-01-01,black_scholes,35%,4%,1%,mid_point",
}
_ONE = {
    "awards": "grant,holder,grant_date,vest_date,quantity,exercise_price,expiry_date,fair_value\n"
    "A,E1,2022-01-01,2024-12-31,1000,2,2031-12-31,3",
}
_MANY = {
    "awards": """\
grant,holder,cohort,entity,grant_date,vest_months,vest_every,quantity,instrument,settlement,exercise_price,expiry_date,fair_value
A,E1,Staff,Example UK Ltd,2022-01-01,36,12,3000,option,equity,2,2031-12-31,3
A,E2,Board,Example Inc,2022-01-01,36,12,1000,option,equity,2,2031-12-31,3
A,0042,Staff,Example UK Ltd,2022-01-01,36,12,70,option,equity,2,2031-12-31,3
B,E1,Staff,Example UK Ltd,2023-04-06,36,,500,share,equity,,,6
B,E3,Board,Example UK Ltd,2023-04-06,36,,2500,share,equity,,,6
C,E2,Board,Example Inc,2023-09-30,24,,800,option,cash,5,2028-09-30,1.5""",
    "conditions": "grant,kind,description\nB,non_market,Earnings",
    "estimates": "date,grant,annual_leaver_rate,performance\n2022-01-01,,5%,\n2023-12-31,B,,80%",
    "leavers": "date,holder,treatment\n2023-06-30,0042,forfeit\n2024-09-30,E3,pro_rata",
    "exercises": "date,grant,holder,quantity\n2023-03-01,A,E1,400\n2024-03-01,A,E1,900",
    "prices": "date,close\n2020-01-02,6\n2022-12-30,5.5\n2023-12-29,7\n2024-12-31,6.25",
    "own_shares": "date,quantity,amount\n2023-06-01,3000,16500\n2024-02-01,2000,14100.50",
    "share_sources": "date,satisfied_from\n2024-01-01,trust",
}
# Each is the tables, and the days to which it is closed.
BOOKS = {
    "many rows, closed twice": (_MARKET | _MANY, [date(2023, 12, 31), date(2024, 12, 31)]),
    "one row, closed": (_MARKET | _ONE, [date(2022, 12, 31)]),
    "many rows, taken over": (
        _MARKET | _MANY | {"opening_balances": "date,grant,cumulative_expense\n2022-12-31,A,7000"},
        [],
    ),
    "no awards": (_MARKET, []),
    "no rows": ({}, []),
}


def start_from(name, user):
    tables, closes = BOOKS[name]
    if tables:
        enter(**tables)
        granted, exercised = (csv_rows(tables.get(table, "")) for table in ("awards", "exercises"))
        user.tally.enter(latest_change(), joined(units("granted", granted), units("exercised", exercised)))
    for day in closes:
        close(day, author())
        keep_closed_reports(user, day)
