"""Modifications that do not fit with another of the same day."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.modifications import TERMS, joined_modifications
from esoapp.accounting.base.arrays import MAX_UNITS
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, row_mask
from esoapp.messages import Message


def _repeats(book: Book, clashes: set[tuple[int, str]], message: Message) -> Iterator[RecordError]:
    facts = book.register["modifications"]
    for term in TERMS:
        rows = np.array([row for row, name in clashes if name == term], np.int64)
        yield from errors(book, facts, row_mask(facts, rows), term, message)


def contradicting_modifications(book: Book) -> Iterator[RecordError]:
    """Errors in modifications that make conflicting changes to one term of the same awards on one day."""
    message = Message(
        "term_changed_twice",
        "another modification of {scope} on {date} already changes this term. Correct that one instead",
    )
    yield from _repeats(book, joined_modifications(book).clashes.contradicting, message)


def repeated_modifications(book: Book) -> Iterator[RecordError]:
    """Warnings of modifications that repeat another of the same day, and so count once."""
    message = Message(
        "modification_repeated",
        "another modification of {scope} on {date} makes the same change, so it counts once",
    )
    yield from _repeats(book, joined_modifications(book).clashes.repeating, message)


def unreconciled_modifications(book: Book) -> Iterator[RecordError]:
    """Errors in one day's modifications whose supplied values do not say what they add together (IFRS 2 B43)."""
    facts = book.register["modifications"]
    rows = np.array(list(joined_modifications(book).clashes.unreconciled), np.int64)
    message = Message(
        "same_day_values_differ",
        "{scope} has another change of terms on {date}, and one day's changes are valued together. Give each "
        "the same values before and after, or start one from the value that the other leaves, or leave the "
        "values of both blank",
    )
    yield from errors(book, facts, row_mask(facts, rows), "fair_value_after", message)


def excessive_modifications(book: Book) -> Iterator[RecordError]:
    """Errors in changes to the number of units that, with the others, take an award beyond what can be counted."""
    applied, facts = book.applied_modifications, book.register["modifications"]
    numerators, denominators = book.modifications.ratio("units_ratio", applied.terms)
    growth = np.log(np.maximum((numerators / denominators).astype(np.float64), 1))
    reached = np.bincount(applied.line, growth, len(book.lines))[applied.line]
    beyond = (growth > 0) & (reached > np.log(MAX_UNITS / np.maximum(book.lines.quantity[applied.line], 1)))
    message = Message(
        "too_many_units",
        "with its other changes of number, this takes {scope} above a million million units",
    )
    yield from errors(book, facts, row_mask(facts, applied.fact[beyond]), "units_ratio", message)
