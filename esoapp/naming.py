"""Lists of names in messages, cut short where there are many."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from esoapp.messages import joined


def abbreviated_list(names: Sequence[object], most: int = 8, separator: str = ", ") -> str:
    """The first `most` names as a list, followed by a count of any others."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return joined(separator, names[:most]) + more


def grants_named(references: Sequence[str]) -> str:
    """A phrase that names grants, such as "grant G1" or "grants G1, G2"."""
    return f"{'grants' if len(references) > 1 else 'grant'} {abbreviated_list(references)}"


def numbers_in_ranges(numbers: Iterable[int]) -> str:
    """Whole numbers in order, with each run of three or more as a range, such as "1 to 37, 40"."""
    places = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    runs = ([number for _, number in run] for _, run in places)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
