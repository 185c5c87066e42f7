"""Each currency's decimal places, and rounding a translated amount to them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import Ints, Mask, running
from esoapp.accounting.base.exact import Exact

# ISO 4217. Every other currency has two.
_PLACES = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW"), 0),
    **dict.fromkeys(("PYG", "RWF", "UGX", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}
# Translated amounts are held in thousandths, whatever their currency.
MAX_PLACES = 3


def decimal_places(currency: str) -> int:
    """The number of decimal places that a currency's amounts have."""
    return _PLACES.get(currency, 2)


def translated(pennies: Ints, rates: Sequence[Fraction], chosen: Ints, first: Mask, places: int) -> Ints:
    """Amounts in thousandths of another currency, each at the rate that `chosen` picks, rounded to its places.

    Halves go away from nil, so a reversal undoes its charge. Each run of rows that `first` starts is rounded as a
    running total, so that its rows add up to their own total's translation.
    """
    so_far = running(pennies, first)
    ratios = [(rate * 10**places / 100).as_integer_ratio() for rate in rates]
    pairs = np.array(ratios, np.int64 if max(map(max, ratios)) < 2**63 else object)[chosen]
    size = (Exact.of(np.abs(so_far)) * Exact.of(pairs[:, 0], pairs[:, 1])).rounded(len(so_far))
    totals = np.sign(so_far) * size * 10 ** (MAX_PLACES - places)
    amounts: Ints = totals - np.where(first, 0, np.roll(totals, 1))
    return amounts


def translated_amount(pennies: int, rate: Fraction, places: int) -> int:
    """One amount in thousandths of another currency, rounded to its places."""
    only = np.zeros(1, np.int64)
    return int(translated(only + pennies, [rate], only, only == 0, places)[0])


def in_hundredths(thousandths: int) -> Any:
    """An amount as a report holds money: whole hundredths, or a `Decimal` of them where it has a third place."""
    whole, rest = divmod(thousandths, 10)
    return Decimal(thousandths).scaleb(-1) if rest else whole
