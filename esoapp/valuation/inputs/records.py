"""The records that valuations read, as they stood at one change, so that others may write meanwhile."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any

from django.db.models import QuerySet, Sum

from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.bulk import chunks
from esoapp.register.store.records import as_rows, model_of
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import GRANT_TERMS, LINES, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.estimates import OUTCOMES
from esoapp.register.tables.market import PRICES
from esoapp.register.tables.private.share_classes import SHARE_CLASSES, SHARE_VALUES
from esoapp.register.tables.valuations import ASSUMPTIONS
from esoapp.valuation.inputs.sources import Sources


class ValuationRecords:
    """The records that some grants' valuations read, as at one change. Each table is read once, when first needed."""

    def __init__(self, as_of: int, grants: Collection[str], new_share_values: Sequence[Row] = ()) -> None:
        """`new_share_values` are rows that will be stored in the same change as the grants' values."""
        self.as_of = as_of
        self._new_share_values = new_share_values
        self._grants = grants
        self._by_table: dict[Table, dict[str, list[Row]]] = {}
        self._closes: dict[tuple[str | None, date], tuple[date, Decimal] | None] = {}
        # By day: the mean years to exercise so far, and the number of options.
        self.average_lives: dict[date, tuple[float, int] | None] = {}

    def known(self, table: Table) -> QuerySet[Any]:
        return model_of(table).objects.known_at(self.as_of).filter(**table.fixed)

    def _of_grants(self, table: Table) -> Iterator[QuerySet[Any]]:
        return (self.known(table).filter(grant__reference__in=chunk) for chunk in chunks(self._grants))

    def rows(self, table: Table, grant: str) -> list[Row]:
        if table not in self._by_table:
            found = self._by_table[table] = defaultdict(list)
            for facts in self._of_grants(table):
                for row in as_rows(table, facts.order_by("id")):
                    found[row["grant"]].append(row)
        return self._by_table[table].get(grant, [])

    def touching(self, table: Table, grant: str, tranche: int) -> list[Row]:
        return [row for row in self.rows(table, grant) if row["tranche"] in (None, tranche)]

    def granted(self, grant: str, tranche: int) -> Row | None:
        """The grant's terms and the tranche's, as one row."""
        terms = self.rows(GRANT_TERMS, grant)
        own = self.touching(TRANCHES, grant, tranche)
        return {**terms[0], **own[0]} if terms and own else None

    def conditions(self, grant: str, tranche: int, on: date | None) -> list[Row]:
        """The conditions that belong in the value (IFRS 2.21, 21A), less any whose outcome is known by `on`."""
        outcomes = self.touching(OUTCOMES, grant, tranche) if on else []
        # One holder's outcome settles nothing for the others, who share the value.
        known = [row for row in outcomes if row["date"] <= on and not row.get("holder")]
        settled = {"non_market", *EXIT_KINDS, *(row["kind"] for row in known)}
        return [row for row in self.touching(CONDITIONS, grant, tranche) if row["kind"] not in settled]

    def expected_exit(self, grant: str, tranche: int, cohort: str | None, on: date) -> date | None:
        """The exit date of the most specific estimate that had been made by a day, and of those the latest."""
        scope = {"tranche": tranche, "grant": grant, "cohort": cohort}
        rows = [
            row
            for row in self._exit_estimates
            if row["date"] <= on and all(row[name] in (None, own) for name, own in scope.items())
        ]
        rows.sort(key=lambda row: (*(row[name] is not None for name in scope), row["date"]))
        return rows[-1]["exit_date"] if rows else None

    @cached_property
    def _exit_estimates(self) -> list[Row]:
        table = FACT_TABLES["estimates"]
        return list(as_rows(table, self.known(table).exclude(exit_date=None).order_by("id")))

    @cached_property
    def company_assumptions(self) -> list[Row]:
        return list(as_rows(ASSUMPTIONS, self.known(ASSUMPTIONS).filter(grant=None)))

    @cached_property
    def sources(self) -> Sources:
        return Sources([self.known(ASSUMPTIONS).filter(grant=None), *self._of_grants(ASSUMPTIONS)])

    @cached_property
    def _splits(self) -> list[tuple[date, int, int, str]]:
        return list(self.known(FACT_TABLES["splits"]).values_list("date", "old_shares", "new_shares", "kind"))

    def restating(self, quoted_on: date, day: date, *, rights_issues: bool = True) -> Fraction:
        """What turns a price for a share of one day into that for a share of a later one.

        Leave out rights issues to restate a number of shares in issue, which their adjustment does not change.
        """
        counted = (each for each in self._splits if rights_issues or each[3] != "rights_issue")
        between = (Fraction(old, new) for on, old, new, _ in counted if quoted_on < on <= day)
        return prod(between, start=Fraction(1))

    @cached_property
    def units(self) -> dict[str, dict[tuple[int, str], int]]:
        """As granted: by grant, and then by tranche and cohort."""
        units: dict[str, dict[tuple[int, str], int]] = defaultdict(dict)
        for lines in self._of_grants(LINES):
            totals = lines.values_list("grant__reference", "tranche", "segment__cohort").annotate(
                total=Sum("quantity")
            )
            for grant, tranche, cohort, total in totals:
                units[grant][tranche, cohort] = int(total)
        return units

    def close(self, day: date, ticker: str | None = None) -> tuple[date, Decimal] | None:
        """The latest closing price on or before the day, as it was quoted."""
        if (ticker, day) not in self._closes:
            closes = self.known(PRICES).filter(ticker=ticker, date__lte=day).order_by("-date")
            self._closes[ticker, day] = closes.values_list("date", "close").first()
        return self._closes[ticker, day]

    @cached_property
    def has_classes(self) -> bool:
        return self.known(SHARE_CLASSES).exists()

    @cached_property
    def _share_values(self) -> list[Row]:
        renewed = {row["date"] for row in self._new_share_values}
        stored = as_rows(SHARE_VALUES, self.known(SHARE_VALUES).exclude(date__in=renewed))
        return [row for row in (*stored, *self._new_share_values) if row["share_class"]]

    def share_value(self, day: date, share_class: str | None) -> tuple[date, Decimal] | None:
        """The latest value after discount of a class, on or before the day. None means the ordinary shares."""
        found = [
            (row["date"], row["after_discount"])
            for row in self._share_values
            if row["date"] <= day
            and (row["share_class"] == share_class if share_class else is_ordinary(row["share_class"]))
        ]
        return max(found, default=None)
