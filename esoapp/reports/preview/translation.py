"""What a change to exchange rates would do to the translated expense."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Q

from esoapp.accounting.base.calendar import calendar_month, financial_year
from esoapp.closing.closes import closed_until
from esoapp.models import ExchangeRate
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.reports.translation.option import CURRENCY
from esoapp.reports.writers.text import totals

# A month's rates for a large group would take too long to compare one by one.
MAX_CURRENCIES = 3


@dataclass(frozen=True)
class RateComparison:
    """The currencies whose rates a change touches, and the open days of the year that its latest rate is in."""

    currencies: tuple[str, ...]
    start: date
    end: date

    @classmethod
    def of_latest_change(cls) -> "RateComparison | None":
        change = latest_change()
        rows = ExchangeRate.objects.filter(Q(recorded=change) | Q(withdrawn=change)).values_list(
            "currency", "date"
        )
        details = company()
        touched = [(currency, day) for currency, day in rows if currency != details.currency]
        if not touched or is_limited():
            return None
        first_open = (closed_until() or date.min) + timedelta(days=1)
        end = calendar_month(max(first_open, *(day for _, day in touched)))[1]
        start = max(first_open, financial_year(end, details.year_end)[0])
        return cls(tuple(sorted({currency for currency, _ in touched}))[:MAX_CURRENCIES], start, end)

    def figures(self) -> dict[str, dict[str, Any]]:
        """By currency, the totals of the expense report as the book now stands. One that lacks a rate is left out."""
        found = {}
        for currency in self.currencies:
            with suppress(Refused):
                report = build_report(
                    "expense", Query(self.start, self.end, options=((CURRENCY.name, currency),))
                )
                found[currency] = dict(
                    zip((each.name for each in report.fields), totals(report) or (), strict=True)
                )
        return found


@dataclass(frozen=True)
class TranslatedEffect:
    """The translated totals without a change and with it."""

    comparison: RateComparison
    before: dict[str, dict[str, Any]]
    after: dict[str, dict[str, Any]]
