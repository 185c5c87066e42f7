"""A small group with staff paid in dollars, yen and dinars. Every figure can be calculated by hand."""

from datetime import date
from decimal import Decimal

from esoapp.closing.closes import close
from tests.support import author, enter, report_rows

YEAR = "2023-01-01", "2023-12-31"
# Each holder costs 1,000 a month: 3,600 units worth 10, over three years.
GROUP = {
    "company": "setting,value\nspreading,months\nparent_entity,Parent",
    "awards": """
        grant,holder,grant_date,vest_date,quantity,fair_value,instrument,settlement,entity
        PSP,E1,2022-12-31,2025-12-31,3600,10,share,equity,Parent
        PSP,E2,2022-12-31,2025-12-31,3600,10,share,equity,Inc
        PSP,E3,2022-12-31,2025-12-31,3600,10,share,equity,KK
        CASH,E2,2022-12-31,2025-12-31,3600,10,share,cash,Inc
    """,
    "prices": "date,close\n2022-12-31,10",
    "entities": "entity,currency\nInc,usd\nKK,JPY",
}
RATES = """
    date,currency,rate,kind
    2022-12-31,USD,1.25,spot
    2023-06-30,USD,1.2,average
    2023-06-30,USD,1.22,spot
    2023-12-31,USD,1.4,average
    2023-12-31,USD,1.5,spot
    2022-12-31,JPY,160,spot
    2023-12-31,JPY,170.0007,average
    2023-12-31,JPY,180,spot
"""


def enter_group(rates=RATES, **more):
    enter(**GROUP | ({"exchange_rates": rates} if rates else {}) | more)


def close_on(day):
    close(date.fromisoformat(day), author())


def translated(name, currency, dates=YEAR, options=(), **more):
    return report_rows(name, *dates, options=(("currency", currency), *options), **more)


def column(rows, name):
    return [Decimal(row[name]) for row in rows]
