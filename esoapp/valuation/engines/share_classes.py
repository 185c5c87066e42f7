"""From a cap table to the value of each class, by the option pricing method."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import Any

import numpy as np

import pricing
from esoapp.messages import Message
from esoapp.register.tables.private.share_classes import MAX_EQUITY_VALUE, stated_discount
from esoapp.valuation.inputs.cap_table import CapTable, Claim
from esoapp.valuation.inputs.definitions import CannotValue, number

_NO_ORDINARY_SHARES = Message(
    "no_ordinary_shares",
    "no ordinary shares are in issue by then, to take what the other classes leave",
    fix="shares_in_issue",
)
_NO_SOLUTION = Message(
    "round_not_solved",
    "no single equity value makes that class worth the round's price. Check the price and the class's terms",
    fix="company_valuations",
)


@dataclass(frozen=True)
class ClassValues:
    """One day's share values: rows of `share_values` less their date, and the working to store with them."""

    rows: list[dict[str, Any]]
    working: dict[str, Any]


def class_terms(claim: Claim) -> "pricing.ClassTerms":
    """A claim as the pricing library takes it. An exercise price is a further hurdle."""
    return pricing.ClassTerms(
        shares=number(claim, "shares"),
        preference=number(claim, "preference"),
        seniority=int(claim["seniority"]) if "seniority" in claim else None,
        participating="participating" in claim,
        cap=number(claim, "cap") if "cap" in claim else None,
        conversion=number(claim, "conversion", 1),
        hurdle=number(claim, "hurdle") + number(claim, "exercise_price"),
    )


def value_classes(table: CapTable) -> ClassValues:
    """The value of each class, and of the register's awards together. Raises `CannotValue`."""
    stated, named = table.valuation, len(table.classes)
    found = _allocation(table)
    equity, discount = float(found.figures["equity_value"]), _discount(table)
    if equity > MAX_EQUITY_VALUE:
        raise CannotValue(_NO_SOLUTION)
    each, totals = np.asarray(found.value), np.asarray(found.figures["class_value"])
    parts: list[tuple[str | None, int, float, float]] = [
        (claim["share_class"], int(claim["shares"]), each[place], totals[place])
        for place, claim in enumerate(table.classes)
    ]
    if units := sum(int(claim["shares"]) for claim in table.awards):
        parts.append((None, units, totals[named:].sum() / units, totals[named:].sum()))
    # The running total is rounded, so that the pennies add up to the equity value.
    running = [Decimal(0), *(Decimal(f"{total:.2f}") for total in accumulate(part[3] for part in parts))]
    rows = [
        {
            "share_class": name,
            "shares": shares,
            "value": running[place + 1] - running[place],
            "per_share": Decimal(f"{one:.6f}"),
            "after_discount": Decimal(f"{one * (1 - discount):.6f}"),
        }
        for place, (name, shares, one, _) in enumerate(parts)
    ]
    figures = {
        name: np.asarray(found.figures[name]).tolist() for name in ("breakpoints", "calls", "slice_value")
    }
    about = {
        "method": found.method,
        "equity_value": equity,
        "discount": discount,
        "valued_at": stated["date"],
    }
    return ClassValues(rows, table.stored() | figures | about)


def _allocation(table: CapTable) -> pricing.Result:
    stated, classes = table.valuation, [class_terms(claim) for claim in (*table.classes, *table.awards)]
    volatility, rate, term = (number(stated, name) for name in ("volatility", "rate", "years"))
    market: dict[str, Any] = {"classes": classes, "volatility": volatility, "rate": rate, "term": term}
    try:
        if "equity_value" in stated:
            return pricing.class_values(equity_value=number(stated, "equity_value"), **market)
        place = [claim["share_class"] for claim in table.classes].index(stated["round_class"])
        return pricing.backsolve(price=number(stated, "round_price"), priced_class=place, **market)
    except pricing.PricingError as error:
        known = {"classes": _NO_ORDINARY_SHARES, "price": _NO_SOLUTION}
        raise CannotValue(known.get(error.name, str(error))) from None


def _discount(table: CapTable) -> float:
    """The discount for lack of marketability. A model takes the equity's volatility, over the years to the exit."""
    stated, chosen = table.valuation, stated_discount(table.valuation.get("discount"))
    volatility, term = number(stated, "volatility"), number(stated, "years")
    if chosen == "finnerty":
        return float(pricing.finnerty(volatility=volatility, term=term).value)
    if chosen != "chaffe":
        return float(chosen or 0)
    try:
        return float(pricing.chaffe(volatility=volatility, term=term, rate=number(stated, "rate")).value)
    except pricing.PricingError as error:
        raise CannotValue(Message("rate_unusable", "the risk-free rate {cause}", cause=error.cause)) from None
