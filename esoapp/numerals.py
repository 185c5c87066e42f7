"""Exact numbers as plain text."""

from decimal import Context, Decimal, Inexact
from fractions import Fraction


def plain(number: Decimal | int) -> str:
    """A number as text, with no exponent and no trailing zeros."""
    text = f"{Decimal(number):f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) if number else "0"


def as_decimal(number: Fraction | int) -> Decimal | None:
    """A number as an exact decimal, or None for one such as 2/3 that has none."""
    try:
        return Context(prec=40, traps=[Inexact]).divide(number.numerator, number.denominator)
    except Inexact:
        return None


def pounds(pennies: int) -> Decimal:
    """An amount in pennies as a decimal of the main currency unit."""
    return Decimal(pennies).scaleb(-2)


def ordinal(number: str) -> str:
    """A number with its ending: "1st", "75th" or "62.5th"."""
    plain = "." in number or number[-2:-1] == "1"
    return number + ("th" if plain else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th"))
