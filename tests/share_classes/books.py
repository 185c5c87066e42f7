"""Two small private companies, whose share values can be found by hand."""

from tests.support import enter, report_rows

# With no time to the exit, each class takes what it would on a sale today.
SOLD_TODAY = "date,equity_value,volatility,rate,years,discount\n"


def company(awards="", **more):
    """Of 100,000, Series A converts and an ordinary share takes 10: 8,000 + 1,000 shares, and 2,000 x (10 - 5)."""
    tables = {
        "company": "setting,value\nspreading,months",
        "share_classes": "share_class,preference,hurdle\nSeries A,4,\nGrowth,,5",
        "shares_in_issue": "date,share_class,quantity\n2021-01-01,,8000\n2021-01-01,Series A,1000\n"
        "2021-01-01,Growth,2000",
        "company_valuations": SOLD_TODAY + "2021-01-01,100000,40%,4%,0,20%",
        "tax_rates": "effective_from,rate\n2000-01-01,25%",
        "nic_rates": "effective_from,rate\n2000-01-01,10%",
    }
    return enter(**tables | ({"awards": awards} if awards else {}) | more)


def growth_award(price_paid, elected="yes"):
    return f"""
        grant,holder,grant_date,vest_date,quantity,instrument,share_class,price_paid,section_431
        GS,E1,2021-01-01,2022-12-31,2000,share,Growth,{price_paid},{elected}
    """


def year(name, number):
    (row,) = report_rows(name, f"{number}-01-01", f"{number}-12-31")
    return row


def share_values(end="2030-12-31"):
    return {(row["date"], row["share_class"]): row for row in report_rows("share_values", "2021-01-01", end)}
