"""The rule of `country_rules` that applies to an award in an entity outside the UK."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.employers import HOME_COUNTRY, employers
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import NEVER
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.book.book import Book


@dataclass(frozen=True, eq=False)
class CountryRules:
    """A row of `country_rules` for each of some assignments, or blank where none applies."""

    facts: ColumnTable
    row: Ints

    def says(self, column: str, label: str) -> Mask:
        return lookup(self.facts.says(column, label), self.row, False)

    def rate(self, column: str) -> Exact:
        return self.facts.exact(column, self.row, 0)


def country_rules(book: Book, assignment: Ints, due_on: Ints, known_on: int) -> CountryRules:
    """The rule for each assignment and day, among those known by the reporting date (IAS 12.47)."""
    employer, line = employers(book), assignments(book).line[assignment]
    countries, entity = np.array(employer.countries, object), employer.entity[assignment]

    def covers(country: str, scheme: str | None) -> Mask:
        there: Mask = (countries == country)[entity]
        return there & book.lines.says("scheme", scheme)[line] if scheme else there

    return _latest(book.register["country_rules"], covers, due_on, known_on)


def planned_social_rate(book: Book, entities: Sequence[str | None], due_on: Ints) -> tuple[Mask, Exact]:
    """For grants that are only planned: those in an entity abroad, and the latest known rate of social security."""
    facts = book.register["entities"]
    stated = {facts.label("entity", row): facts.label("country", row) for row in range(len(facts))}
    countries = np.array([stated.get(entity, HOME_COUNTRY) for entity in entities], object)

    def covers(country: str, scheme: str | None) -> Mask:
        there: Mask = (countries == country) & (scheme in (None, "unapproved"))
        return there

    rules = _latest(book.register["country_rules"], covers, due_on, NEVER)
    return countries != HOME_COUNTRY, rules.rate("social_rate")


def _latest(
    facts: ColumnTable, covers: Callable[[str, str | None], Mask], due_on: Ints, known_on: int
) -> CountryRules:
    """A rule for the award's own scheme beats one for every scheme. Then the latest to take effect applies."""
    found = np.full(len(due_on), BLANK)
    for row in np.lexsort((facts["known_from"], facts["effective_from"], facts.given("scheme"))).tolist():
        if facts["known_from"][row] <= known_on:
            covered = covers(facts.label("country", row), facts.label("scheme", row))
            found[covered & (due_on >= facts["effective_from"][row])] = row
    return CountryRules(facts, found)
