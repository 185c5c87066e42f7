"""One plain award, and the worked examples of the accounting policies as changes to it."""

from collections import defaultdict
from decimal import Decimal

from tests.support import enter, report_rows

AWARD = {
    "grant": "G1",
    "holder": "E1",
    "grant_date": "2021-01-01",
    "vest_date": "2023-12-31",
    "quantity": 1000,
    "fair_value": 9,
    "exercise_price": 2,
}
PRICES = "date,close\n2021-01-01,10\n2021-12-31,8\n2022-12-31,14\n2023-12-31,12\n2024-06-30,13"


def table(*rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "\n".join(
        ",".join(map(str, cells)) for cells in [names, *([r.get(n, "") for n in names] for r in rows)]
    )


def enter_award(awards=({},), company=None, prices=PRICES, **tables):
    """Each of `awards` is laid over the plain award. Another table is CSV text, a row, or a list of rows."""
    settings = {"spreading": "months"} | (company or {})
    awards = [AWARD | changes for changes in listed(awards)]
    tables |= {"awards": awards, "company": [{"setting": k, "value": v} for k, v in settings.items()]}
    return enter_rows(prices=prices, **tables)


def enter_rows(**tables):
    return enter(
        **{name: rows if isinstance(rows, str) else table(*listed(rows)) for name, rows in tables.items()}
    )


def listed(rows):
    return [rows] if isinstance(rows, dict) else rows


def enter_examples(names):
    """In one book, which is quicker than a book for each. Each is a plan, with its own grants and holders."""
    tables = defaultdict(list)
    for name in names:
        example = dict(EXAMPLES[name])
        example["awards"] = [AWARD | {"plan": label(name)} | row for row in listed(example.get("awards", {}))]
        for kind, rows in example.items():
            tables[kind] += [
                row
                | {
                    ref: f"{label(name)} {row[ref]}"
                    for ref in row.keys() & {"grant", "holder", "replaced_by"}
                }
                for row in listed(rows)
            ]
    (company,) = tables.pop("company", [None])
    enter_award(company=company, **tables)


def label(name):
    return name.replace(",", "")


def yearly(report, column, last=2024, **options):
    rows = report_rows(report, "2021-01-01", f"{last}-12-31", period="year", **options)
    return [Decimal(row[column]) for row in rows]


def on(day, **cells):
    return {"date": day, "grant": "G1", **cells}


def leaves(day="2022-06-30", **cells):
    return {"date": day, "holder": "E1", **cells}


def condition(kind):
    return {"grant": "G1", "kind": kind}


def worth(before, after):
    return {"fair_value_before": before, "fair_value_after": after}


def exercise(day="2024-06-30", quantity=1000, **cells):
    return on(day, **{"holder": "E1", "quantity": quantity} | cells)


def lapse(day="2022-06-30", quantity=500, **cells):
    return on(day, holder="E1", quantity=quantity, **cells)


SHARES = {"instrument": "share", "exercise_price": 0}
TARGET = {"conditions": condition("non_market")}
MET = TARGET | {"outcomes": on("2023-12-31", kind="non_market", achieved=1)}
_CASH = {
    "awards": {"settlement": "cash"},
    "valuations": [on("2022-12-31", fair_value=12), on("2023-12-31", fair_value=10)],
    "exercises": exercise(),
}
_SOONER = {"modifications": on("2021-12-31", vest_date="2022-12-31")}
_CANCELLED = {"estimates": on("2021-01-01", expected_to_vest="80%"), "cancellations": on("2022-06-30")}

EARNS = {"dividend_equivalents": "yes"}
# Each is 5% of that day's close.
DIVIDENDS = [{"date": "2021-12-31", "amount": "0.4"}, {"date": "2022-12-31", "amount": "0.7"}]

EXAMPLES = {
    "Months": {},
    "Days": {"company": {"spreading": "days"}},
    "Days inclusive": {"company": {"spreading": "days_inclusive"}},
    "Graded vesting": {"awards": {"quantity": 1200, "vest_date": "", "vest_months": 36, "vest_every": 12}},
    "Service before grant": {
        "awards": {"grant_date": "2022-03-01", "service_start": "2021-01-01"},
        "valuations": on("2021-01-01", fair_value=6),
        "provisional_quantities": on("2021-01-01", holder="E1", quantity=900),
    },
    "Lapse after vesting": {"awards": {"expiry_date": "2024-06-30"}},
    "Leaver rate": {"estimates": on("2021-01-01", annual_leaver_rate="10%")},
    "Share expected": {
        "awards": [{"holder": f"E{number}", "quantity": 250} for number in (1, 2, 3, 4)],
        "estimates": on("2021-01-01", expected_to_vest="60%"),
        "leavers": leaves(treatment="keep"),
    },
    "Target sets the number": TARGET
    | {
        "estimates": on("2021-01-01", performance="50%"),
        "outcomes": on("2024-02-15", kind="non_market", achieved="80%"),
    },
    "Target sets the date": MET
    | {"awards": {"vest_date": "2022-12-31"}, "estimates": on("2022-06-30", vest_date="2023-12-31")},
    "Target sets the price": MET | {"estimates": on("2023-06-30", fair_value=6)},
    "Market condition missed": {
        "conditions": condition("market"),
        "outcomes": on("2023-12-31", kind="market", achieved=0),
    },
    "One holder's outcome": {
        "awards": [{}, {"holder": "E2"}],
        **TARGET,
        "outcomes": [MET["outcomes"], MET["outcomes"] | {"holder": "E1", "achieved": "50%"}],
    },
    "Forfeited": {"leavers": leaves()},
    "Kept for time served": {"leavers": leaves(treatment="pro_rata")},
    "Kept in full": {"leavers": leaves(treatment="keep")},
    "Keeps an agreed number": {"leavers": leaves(grant="G1", treatment="pro_rata", units_kept=700)},
    "Move": {"awards": {"entity": "Parent"}, "moves": leaves("2022-07-01", entity="Subsidiary")},
    "Malus": {"lapses": lapse(quantity=400)},
    "Part lapses after vesting": {"lapses": lapse("2024-06-30", 400)},
    "Clawback": {"awards": SHARES, "clawbacks": on("2024-06-30", holder="E1", quantity=400)},
    "Repricing": {"modifications": on("2021-12-31", exercise_price=1, **worth(5, 8))},
    "Two changes in a day": {
        "awards": {"expiry_date": "2026-12-31"},
        "modifications": [
            on("2021-12-31", exercise_price=1, **worth(5, 8)),
            on("2021-12-31", expiry_date="2030-12-31", **worth(8, 9)),
        ],
    },
    "Repricing after vesting": {"modifications": on("2024-06-30", exercise_price=1, **worth(1, 2))},
    "Extra units": {"modifications": on("2021-12-31", units_ratio="120%", **worth(5, 5))},
    "Fewer units": {"modifications": on("2021-12-31", units_ratio="3/4")},
    "Later vest date": {
        "modifications": on("2021-12-31", vest_date="2025-12-31"),
        "leavers": leaves("2024-06-30"),
    },
    "Harder target": TARGET
    | {
        "modifications": on("2021-12-31", target="Twice the sales"),
        "outcomes": on("2023-12-31", kind="non_market", achieved=0, achieved_on_original_terms=1),
    },
    "Earlier vest date": _SOONER,
    "Earlier, prospective": _SOONER | {"company": {"shortened_vesting": "prospective"}},
    "Split": {"splits": {"date": "2022-05-01", "old_shares": 1, "new_shares": 10}},
    "Cancelled": _CANCELLED,
    "Cancelled, expected": _CANCELLED | {"company": {"cancellation": "expected"}},
    "Bought out": {"cancellations": on("2022-06-30", payment=5, fair_value=4)},
    "Replaced": {
        "awards": [{}, {"grant": "G2", "grant_date": "2021-12-31", "fair_value": 7}],
        "cancellations": on("2021-12-31", payment=1, fair_value=4, replaced_by="G2"),
    },
    "Cash-settled": _CASH,
    "Intrinsic value": {"awards": {"measure": "intrinsic", "fair_value": ""}, "exercises": exercise()},
    "Cash to equity": {
        "awards": {"settlement": "cash"},
        "modifications": on("2022-12-31", settlement="equity", **worth(12, 12)),
    },
    "Equity to cash": {
        "modifications": on("2022-12-31", settlement="cash", **worth(6, 6)),
        "valuations": on("2023-12-31", fair_value=7),
        "exercises": exercise(),
    },
    "Holder's choice": {
        "awards": SHARES | {"cash_alternative": "800/1000"},
        "releases": {"grant": "G1", "taken_as": "cash"},
    },
    "Tax on options": {"exercises": exercise()},
    "Tax with a market condition": {
        "conditions": condition("market"),
        "estimates": on("2021-01-01", market_performance="50%"),
        "outcomes": on("2023-12-31", kind="market", achieved="30%"),
        "exercises": exercise(quantity=300),
    },
    "Tax on cash": _CASH,
    "Part recognised": {
        "exercises": exercise(),
        "tax_recognition": {"date": "2021-01-01", "recognised": "40%"},
    },
    "No relief": {"exercises": exercise(), "tax_eligibility": {"grant": "G1", "uk_relief": "no"}},
    "Change of rate": {
        "awards": {"vest_date": "2022-12-31"},
        "exercises": exercise("2023-06-30", share_price=13),
    },
    "No relief on a lapse": {"awards": {"expiry_date": "2024-06-30"}},
    "Free shares": {"awards": SHARES},
    "Dividend shares": {"awards": SHARES, "releases": {"grant": "G1", "dividend_shares": "5%"}},
    "Net settlement": {"awards": SHARES, "releases": {"grant": "G1", "withheld": "40%"}},
    "Dividends in shares": {"awards": EARNS, "dividends": DIVIDENDS, "exercises": exercise()},
    "Dividends in cash": {
        "awards": EARNS | {"dividends_as": "cash"},
        "dividends": DIVIDENDS,
        "exercises": exercise(),
    },
    "Nil-cost options": {
        "awards": EARNS | {"exercise_price": 0},
        "dividends": DIVIDENDS,
        "exercises": exercise(),
    },
    "Phantom shares": {
        "awards": SHARES | EARNS | {"settlement": "cash"},
        "dividends": DIVIDENDS,
        "valuations": [on("2021-12-31", fair_value=8), on("2022-12-31", fair_value=14)],
    },
    "SIP shares": {"awards": SHARES | {"scheme": "sip", "tax_market_value": 9}},
    "SAYE good leaver": {
        "awards": {
            "exercise_price": 9,
            "monthly_saving": 250,
            "savings_months": 36,
            "vest_date": "2024-01-01",
        },
        "leavers": {"date": "2022-06-10", "holder": "E1", "treatment": "pro_rata"},
    },
}

_ALONE = [
    name for name, tables in EXAMPLES.items() if tables.keys() & {"company", "splits", "tax_recognition"}
]
# The examples that can share a book, and then each that changes something for the whole company.
BOOKS = [[name for name in EXAMPLES if name not in _ALONE], *([name] for name in _ALONE)]
