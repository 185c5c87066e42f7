"""The reports that take other columns in another currency. The journal and the note translate their own."""

from collections.abc import Callable

from esoapp.reports.base.definition import Query, Report
from esoapp.reports.definitions.translated.expense import translated_expense
from esoapp.reports.definitions.translated.forecast import translated_forecast
from esoapp.reports.definitions.translated.tax import translated_nic, translated_tax

# By the report's name. Each is given the query and the currency that it asks for.
TRANSLATED: dict[str, Callable[[Query, str], Report]] = {
    "expense": translated_expense,
    "tax": translated_tax,
    "nic": translated_nic,
    "forecast": translated_forecast,
}
