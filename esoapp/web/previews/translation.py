"""The part of a preview that shows what a change to exchange rates would do."""

from collections.abc import Iterator

from esoapp.accounting.currencies.minor_units import decimal_places
from esoapp.messages import uk_date
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.translation import TranslatedEffect
from esoapp.web.common.grid import Grid, grid_of

_ROWS = {"expense": "Expense", "exchange": "Exchange on the liability", "liability": "Closing liability"}


def translation_grids(effect: TranslatedEffect) -> Iterator[Grid]:
    """A grid for each currency. A side that lacks a rate is blank."""
    dates = f"{uk_date(effect.comparison.start)} to {uk_date(effect.comparison.end)}"
    for currency in effect.comparison.currencies:
        sides, places = (
            [each.get(currency, {}) for each in (effect.before, effect.after)],
            decimal_places(currency),
        )
        fields = (
            Field("figure", Cell.TEXT, f"In {currency}, {dates}"),
            Field("before", Cell.MONEY, "As it stands", places=places),
            Field("after", Cell.MONEY, "With this change", places=places),
        )
        rows = [[label, *(side.get(name) for side in sides)] for name, label in _ROWS.items()]
        if rows := [row for row in rows if any(row[1:])]:
            yield grid_of(f"Effect in {currency}", fields, rows)
