"""The terms that a SAYE or SIP row leaves to be calculated, such as the options that a monthly saving buys."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any

from dateutil.relativedelta import relativedelta

from esoapp.accounting.tax.statutory.uk import SAYE_EXERCISE_MONTHS
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Row, Rows
from esoapp.register.tables.awards import AWARDS, SCHEME_COLUMNS

# A register can also give its vesting in words.
_VESTING = ("vest_date", "vest_months", "vesting")
_PENNY = Decimal("0.01")


def discounted_price(market_value: Decimal, discount: Fraction) -> Decimal:
    """The exercise price, rounded up so that the discount is not exceeded.

    That is to the penny, or to a hundredth of one for a share worth less than a pound.
    """
    step = _PENNY if market_value >= 1 else _PENNY / 100
    return ceil(Fraction(market_value) * (1 - discount) / Fraction(step)) * step


def options_for(monthly_saving: Decimal, months: int, exercise_price: Decimal) -> int:
    """The whole options that a savings contract will pay for."""
    return int(monthly_saving * months // exercise_price)


def scheme_rows(columns: Mapping[str, Sequence[Any]]) -> Iterator[tuple[int, dict[str, Any]]]:
    """The rows of awards that may leave a term to be calculated, each with the cells that it fills."""
    stated = [columns[name] for name in SCHEME_COLUMNS if set(columns.get(name, ())) - {None}]
    places = {index for cells in stated for index, cell in enumerate(cells) if cell is not None}
    if "sip" in (schemes := columns.get("scheme", ())):
        places.update(index for index, scheme in enumerate(schemes) if scheme == "sip")
    for index in sorted(places):
        row = {name: cells[index] for name, cells in columns.items() if cells[index] is not None}
        # A cell that is out of range has its own error, and nothing can be calculated from it.
        if not any(
            cell_error(AWARDS.by_name[name], row[name]) for name in row.keys() & AWARDS.by_name.keys()
        ):
            yield index, row


def implied_terms(row: Row) -> dict[str, Any]:
    """The cells that a row leaves blank, and that follow from the others. `row` has no blank cells."""
    known = dict(row)
    if "sip_shares" in row or row.get("scheme") == "sip":
        _complete_sip(known)
    elif "savings_months" in row or "saye_discount" in row:
        _complete_saye(known)
    return {name: cell for name, cell in known.items() if name not in row}


def _complete_sip(row: dict[str, Any]) -> None:
    row.setdefault("scheme", "sip")
    row.setdefault("instrument", "share")
    if row.get("sip_shares") == "partnership":
        if row.keys().isdisjoint(_VESTING) and "grant_date" in row:
            row["vest_date"] = row["grant_date"]
        if paid := row.get("exercise_price"):
            # Only a discount is a cost (IFRS 2 IG17).
            row.setdefault("fair_value", max(row.get("tax_market_value", paid) - paid, Decimal(0)))


def _complete_saye(row: dict[str, Any]) -> None:
    row.setdefault("scheme", "saye")
    if "saye_discount" in row and "tax_market_value" in row:
        row.setdefault("exercise_price", discounted_price(row["tax_market_value"], row["saye_discount"]))
    if not (months := row.get("savings_months")):
        return
    if "monthly_saving" in row and row.get("exercise_price"):
        row.setdefault("quantity", options_for(row["monthly_saving"], months, row["exercise_price"]))
    if row.keys().isdisjoint(_VESTING):
        row["vest_months"] = months
    vests, start = row.get("vest_date"), row.get("service_start", row.get("grant_date"))
    if start and "vest_months" in row:
        vests = start + relativedelta(months=row["vest_months"])
    if isinstance(vests, date):
        row.setdefault("expiry_date", vests + relativedelta(months=SAYE_EXERCISE_MONTHS))


def scheme_error(row: Row) -> tuple[str, str] | None:
    """The column at fault and the reason, where a row with its implied terms still cannot be recorded."""
    price, value = row.get("exercise_price"), row.get("tax_market_value")
    if "saye_discount" in row:
        if row["scheme"] != "saye":
            return "saye_discount", Message("discount_outside_saye", "is only for SAYE options")
        if price is None:
            return "tax_market_value", Message(
                "market_value_required", "is needed, since the discount is taken from it"
            )
        if (
            value is not None
            and abs(price - (given := discounted_price(value, row["saye_discount"]))) > _PENNY
        ):
            return "exercise_price", Message(
                "price_disagrees_with_discount",
                "disagrees with the discount, which gives {given}; give only one of them",
                given=str(given),
            )
    if "savings_months" in row and not price:
        return "exercise_price", Message(
            "saye_price_required", "is needed, or the market value and the discount"
        )
    if "monthly_saving" in row and "quantity" not in row:
        return "savings_months", Message("contract_required", "is needed, to calculate the number of options")
    if row.get("quantity") == 0:
        return "monthly_saving", Message("saves_too_little", "is too little to buy one share")
    return None


def with_savers_options(savers: Rows, terms: Row) -> Rows:
    """Savers' rows with the options that their savings buy on a grant's terms. Raises `Refused`."""
    quantities, problems = [], []
    for index, cells in enumerate(zip(*savers.columns.values(), strict=True)):
        row = {
            **terms,
            **{n: cell for n, cell in zip(savers.columns, cells, strict=True) if cell is not None},
        }
        row |= implied_terms(row)
        if error := scheme_error(row):
            problems.append(savers.problem(index, error[1], error[0]))
        quantities.append(row.get("quantity"))
    if problems:
        raise Refused(problems)
    return replace(savers, columns={**savers.columns, "quantity": quantities})


def with_implied_terms(rows: Rows, problems: list[Problem]) -> list[Rows]:
    """Rows of awards with their implied terms filled in. What is wrong is added to `problems`.

    Rows that gain different columns are kept apart, since a blank cell would state its column's default.
    """
    filled: dict[tuple[str, ...], dict[int, Row]] = defaultdict(dict)
    taken = set[int]()
    for index, row in scheme_rows(rows.columns):
        implied = implied_terms(row)
        if error := scheme_error(row | implied):
            problems.append(rows.problem(index, error[1], error[0]))
        elif implied:
            filled[tuple(implied)][index] = implied
        else:
            continue
        taken.add(index)
    parts = [rows.without(taken)] if len(taken) < len(rows) or not taken else []
    for names, cells in filled.items():
        part = rows.take(list(cells))
        added = {name: [each[name] for each in cells.values()] for name in names}
        parts.append(replace(part, columns={**part.columns, **added}))
    return parts
