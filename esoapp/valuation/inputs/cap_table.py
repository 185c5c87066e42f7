"""The inputs of the option pricing method: who has a claim on the equity on a day, and what it is valued from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from esoapp.accounting.book.book import Book
from esoapp.accounting.book.class_prices import ORDINARY, is_ordinary
from esoapp.messages import Message
from esoapp.models import CompanyValuation
from esoapp.register.loading import load_book
from esoapp.register.schema.definitions import Row
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.records import as_rows
from esoapp.register.tables.listed.own_shares import SHARES_IN_ISSUE
from esoapp.register.tables.private.share_classes import COMPANY_VALUATIONS, SHARE_CLASSES
from esoapp.valuation.inputs.definitions import CannotValue, Purpose, formatted
from esoapp.valuation.inputs.outstanding import outstanding, state_on
from esoapp.valuation.inputs.records import ValuationRecords

# A class, or the awards over it at one exercise price: its `share_class`, `shares` and terms, as exact text.
Claim: TypeAlias = dict[str, str]
AMOUNTS = ("preference", "cap", "hurdle")


@dataclass(frozen=True)
class CapTable:
    """All that one day's share values depend on, as exact text, so that it can be stored and compared."""

    # The cells of the company valuation.
    valuation: Mapping[str, str]
    # The ordinary shares come first.
    classes: list[Claim]
    awards: list[Claim]
    warnings: list[str] = field(default_factory=list, compare=False)

    def stored(self) -> dict[str, Any]:
        return {"valuation": dict(self.valuation), "classes": self.classes, "awards": self.awards}

    @classmethod
    def of(cls, working: Mapping[str, Any]) -> "CapTable":
        return cls(working["valuation"], working["classes"], working["awards"])

    def labelled(self) -> dict[str, str]:
        """Each input by the words that users read, to say what has changed."""
        found = {COMPANY_VALUATIONS.by_name[name].label: text for name, text in self.valuation.items()}
        for claim in self.classes:
            for name in sorted(claim.keys() - {"share_class"}):
                label = "number of shares" if name == "shares" else SHARE_CLASSES.by_name[name].label.lower()
                found[f"{claim['share_class']}: {label}"] = claim[name]
        for claim in self.awards:
            found[f"Awards over {claim['share_class']} at {claim['exercise_price']}"] = claim["shares"]
        return found


class CapTables:
    """A builder of the cap table of any company valuation, from the book as it stood at one change."""

    def __init__(self, as_of: int) -> None:
        self._facts = facts = ValuationRecords(as_of, ())
        rows = as_rows(COMPANY_VALUATIONS, facts.known(COMPANY_VALUATIONS).order_by("date"))
        self.valuations: dict[date, Row] = {row["date"]: row for row in rows}
        self._book: Book | None = None

    def of(self, day: date) -> CapTable:
        """The cap table of that day's valuation. Raises `CannotValue` with every reason."""
        facts, stated = self._facts, self.valuations[day]
        rows = as_rows(SHARE_CLASSES, facts.known(SHARE_CLASSES).order_by("id"))
        terms: dict[str, Row] = {ORDINARY: {}, **{_name(row["share_class"]): row for row in rows}}
        counts = self._counts(day)
        causes = [*_causes(stated, terms, counts), *self._preference_left_behind(stated)]
        if causes:
            raise CannotValue(*causes)
        classes = {}
        for name in [ORDINARY, *sorted(terms.keys() - {ORDINARY})]:
            first, counted, number = counts.get(name, (day, day, 0))
            shares = int(number / facts.restating(counted, day, rights_issues=False))
            restated = _terms(terms[name], facts.restating(first, day, rights_issues=False))
            classes[name] = {"share_class": name, "shares": str(shares), **restated}
        valuation = {
            column.name: cell_text(column, stated[column.name])
            for column in COMPANY_VALUATIONS.columns
            if stated[column.name] is not None
        }
        if "round_class" in valuation:
            valuation["round_class"] = _name(valuation["round_class"])
        self._book = book = self._book or load_book(as_of=facts.as_of)
        # A class from a later round is no input, or every round would make the earlier values stale.
        until = min((each for each in self.valuations if each > day), default=date.max)
        wanted = {ORDINARY, *_awarded(book, until)}
        classes = {name: claim for name, claim in classes.items() if name in wanted or claim["shares"] != "0"}
        awards = list(_awards(book, day, classes))
        since = counts.get(ORDINARY, (day, day, 0))[1]
        return CapTable(valuation, list(classes.values()), awards, list(_uncounted(book, since, day)))

    def _preference_left_behind(self, stated: Row) -> Iterator[str]:
        """A round's price is usually its class's preference too, so a slip in one is a slip in both."""
        name, price = stated["round_class"], stated["round_price"]
        terms = self._facts.known(SHARE_CLASSES).filter(share_class=name).first()
        if terms is None or terms.preference in (None, price):
            return
        # Back through its corrections, to the version that was entered with the class.
        version = CompanyValuation.objects.filter(pk=stated["id"]).first()
        while version and version.recorded_id > terms.recorded_id:
            earlier = CompanyValuation.objects.filter(withdrawn=version.recorded_id, pk__lt=version.pk)
            version = earlier.filter(round_class=name).last()
        if version and version.recorded_id == terms.recorded_id and version.round_price == terms.preference:
            yield Message(
                "preference_left_behind",
                "the round's price was corrected to {price}, but the preference of {name} is still the old price "
                "of {preference}; correct that too or, if it is right, delete the valuation and enter it again",
                fix="share_classes",
                price=formatted(price),
                name=name,
                preference=formatted(terms.preference),
            )

    def _counts(self, day: date) -> dict[str, tuple[date, date, int]]:
        """For each class: the day it was first in issue, and the date and number of its latest count."""
        known = self._facts.known(SHARES_IN_ISSUE).filter(date__lte=day).order_by("date")
        counts: dict[str, tuple[date, date, int]] = {}
        for counted, share_class, number in known.values_list("date", "share_class", "quantity"):
            first, last, before = counts.get(_name(share_class), (counted, None, number))
            if last == counted and before != number:
                raise CannotValue(
                    Message(
                        "ordinary_counted_twice",
                        "the ordinary shares have two different numbers in issue on {day}",
                        fix="shares_in_issue",
                        day=counted,
                    )
                )
            counts[_name(share_class)] = first, counted, number
        return counts


def _name(share_class: str | None) -> str:
    return ORDINARY if is_ordinary(share_class) else str(share_class)


def _terms(row: Row, restating: Fraction) -> Claim:
    """The terms that differ from an ordinary share's. Amounts are restated for splits since the first issue."""
    terms = {name: formatted(Fraction(row[name]) * restating) for name in AMOUNTS if row.get(name)}
    if row.get("seniority"):
        terms["seniority"] = str(row["seniority"])
    if row.get("participating"):
        terms["participating"] = "yes"
    if row.get("conversion", 1) != 1:
        terms["conversion"] = formatted(row["conversion"])
    return terms


def _causes(
    stated: Row, terms: Mapping[str, Row], counts: Mapping[str, tuple[date, date, int]]
) -> Iterator[str]:
    issued = {name for name, (*_, number) in counts.items() if number}
    for name in sorted(issued - terms.keys()):
        yield Message(
            "class_without_terms",
            "{name} has shares in issue, but is not among the share classes",
            fix="share_classes",
            name=name,
        )
    if not issued:
        yield Message("nothing_in_issue", "no shares are recorded as in issue by then", fix="shares_in_issue")
    elif stated["round_class"] is not None and _name(stated["round_class"]) not in issued:
        yield Message(
            "round_not_in_issue",
            "the round is of {name}, which has no shares in issue by then",
            fix="shares_in_issue",
            name=stated["round_class"],
        )


def _awarded(book: Book, before: date) -> set[str]:
    """The classes that grants before a day are over. Those grants need a value for them, even with none in issue."""
    terms = book.lines.terms
    codes = np.unique(
        terms["share_class"][terms.given("share_class") & (terms["grant_date"] < before.toordinal())]
    )
    return {terms.labels["share_class"][code] for code in codes.tolist()}


def _awards(book: Book, day: date, classes: Mapping[str, Claim]) -> Iterator[Claim]:
    """The equity-settled units outstanding, by class and exercise price.

    Shares that holders already own are in issue too, so only any excess over that class's count is added.
    """
    state, terms = state_on(book, day), book.lines.terms
    rows = {book.register.grants[grant]: row for row, grant in enumerate(terms["grant"].tolist())}
    is_share, classed = terms.says("instrument", "share"), bool(len(book.register["share_classes"]))
    units: dict[tuple[str, Fraction], float] = defaultdict(float)
    owned: dict[str, float] = defaultdict(float)
    for subject, count in outstanding(state, ~state.cash, Purpose.POOL).items():
        row = rows[subject.grant]
        name = _name(terms.label("share_class", row)) if classed else ORDINARY
        if is_share[row] and ("hurdle" in classes[name] or terms["section_431"][row] == 1):
            owned[name] += count
        elif subject.terms:
            units[name, Fraction(subject.terms.exercise_price)] += count
    for name, count in owned.items():
        units[name, Fraction(0)] += max(count - int(classes[name]["shares"]), 0)
    for (name, price), count in sorted(units.items()):
        if price and "preference" in classes[name]:
            raise CannotValue(
                Message(
                    "option_over_preference",
                    "awards over {name} have an exercise price, and an option over a preference cannot be modelled",
                    name=name,
                )
            )
        if round(count):
            yield {**classes[name], "shares": str(round(count)), "exercise_price": formatted(price)}


def _uncounted(book: Book, since: date, day: date) -> Iterator[str]:
    each, lines = book.settlements, book.lines
    later = (each.day > since.toordinal()) & (each.day <= day.toordinal())
    new = ~lines.cash & (lines.terms["section_431"][lines.terms_row] != 1)
    if shares := int(np.sum((each.quantity - each.withheld)[later & new[each.line]])):
        yield Message(
            "shares_delivered_since",
            "The share values at {day} use the number of ordinary shares on {since}, but awards have delivered "
            "{shares:,} shares since. If those were new shares, record the number in issue again.",
            fix="shares_in_issue",
            day=day,
            since=since,
            shares=shares,
        )
