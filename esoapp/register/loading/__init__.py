"""Loading the book as it was known at one change."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

import numpy as np

from esoapp import models
from esoapp.accounting.awards.assembly import assemble
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.column_table import Register
from esoapp.accounting.base.corrections import ALL_CORRECTIONS, Corrections
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.accounting.book.book import Book
from esoapp.database.context import current_book
from esoapp.register.loading.columns import read
from esoapp.register.loading.memory_guard import loaded_in_turn
from esoapp.register.loading.parts import grant_ids, id_list_sql, lines_are_tied, with_replacements
from esoapp.register.loading.tables import as_register, read_between, read_tables
from esoapp.register.store.changes import latest_change

_shared: ContextVar[dict[tuple[str, int, int, Corrections, AccountingBasis | None], Book]] = ContextVar(
    "shared_book"
)


def load_book(
    *,
    grants: Collection[str] | None = None,
    as_of: int | None = None,
    values_as_of: int | None = None,
    corrections: Corrections = ALL_CORRECTIONS,
    basis: AccountingBasis | None = None,
) -> Book:
    """The whole book, or a part in which those grants have the same figures as they have in the whole."""
    as_of = latest_change() if as_of is None else as_of
    version = as_of, values_as_of or as_of, corrections, basis
    if grants is not None:
        return _assembled(with_replacements(grant_ids(grants), as_of), None, *version)
    shared, key = _shared.get({}), (current_book(), *version)
    if key not in shared:
        shared.clear()
        shared[key] = loaded_in_turn(lambda: _assembled(None, None, *version))
    return shared[key]


@contextmanager
def sharing_books() -> Iterator[None]:
    """A block for read-only work, in which `load_book` reuses the last whole book if it is asked for it again."""
    token = _shared.set({})
    try:
        yield
    finally:
        _shared.reset(token)


def _assembled(
    chosen: set[int] | None,
    holders: Ints | None,
    as_of: int,
    valued: int,
    corrections: Corrections,
    basis: AccountingBasis | None,
) -> Book:
    register = as_register(read_tables(as_of, valued, chosen, holders), as_of, chosen)
    if basis:
        register = replace(register, policies=replace(register.policies, basis=basis))
    # It is left until the tax is asked for, which most uses of a part never do.
    rest = None if chosen is None else partial(_emi_options, as_of, valued, corrections)
    return assemble(replace(register, corrections=corrections, read_emi_options=rest))


def _emi_options(as_of: int, valued: int, corrections: Corrections) -> Register:
    terms, lines = models.GrantTerms.objects.known_at(as_of), models.Line.objects.known_at(as_of)
    emi = lines.filter(grant__in=terms.filter(scheme="emi").values("grant"))
    holders = np.unique(read("lines", emi, ["holder"])["holder"])
    chosen = set(terms.filter(scheme__in=("emi", "csop")).values_list("grant", flat=True))
    chosen = with_replacements(chosen, as_of)
    register = as_register(read_tables(as_of, valued, chosen, holders), as_of, chosen)
    return replace(register, corrections=corrections)


def load_lines(
    ids: Ints,
    as_of: int,
    values_as_of: int,
    corrections: Corrections = ALL_CORRECTIONS,
    basis: AccountingBasis | None = None,
) -> Book:
    """A part of the book that is quick to load, in which those lines have the same figures as in the whole."""
    lines = models.Line.objects.filter(pk__in=id_list_sql(ids))
    found = read("lines", lines, ("grant", "holder"))
    chosen = with_replacements(set(found["grant"].tolist()), as_of)
    holders = None if lines_are_tied(chosen, as_of) else np.unique(found["holder"])
    return _assembled(chosen, holders, as_of, values_as_of, corrections, basis)


def load_between_changes(earlier: int, later: int) -> Register:
    """The records in force at any time from one change to another, with the changes that added and deleted them."""
    _shared.get({}).clear()
    return as_register(read_between(earlier, later), later, None)
