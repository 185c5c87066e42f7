"""Words that the note's sections share."""

from collections.abc import Sequence
from fractions import Fraction

from esoapp.reports.definitions.disclosure.entries import rounded
from esoapp.reports.writers.text import figure

DAYS_IN_A_YEAR = Fraction(1461, 4)
_SYMBOLS = {"GBP": "£", "USD": "$", "EUR": "€"}


def currency_symbol(currency: str) -> str:
    """A currency's symbol, or else its code and a space."""
    return _SYMBOLS.get(currency, f"{currency} ")


def listed(words: Sequence[str]) -> str:
    """Words as a list in a sentence: "a, b and c"."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def in_years(fewest_days: int, max_days: int) -> str:
    """A range of days in years, to one place: "3 years", or "1.5 to 3 years"."""
    least, most = (
        figure(rounded(max(int(days), 0) / DAYS_IN_A_YEAR, 1), 0, 1) for days in (fewest_days, max_days)
    )
    return f"{least} to {most} years" if least != most else f"{most} year{'' if most == '1' else 's'}"
