"""Where the shares that satisfy an award come from: a new issue, the trust or treasury."""

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, lookup
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.policies import SatisfiedFrom
from esoapp.accounting.book.book import Book
from esoapp.accounting.book.lines import breadth

SOURCE_CODES = {source: code for code, source in enumerate(SatisfiedFrom)}
NEW_ISSUE = SOURCE_CODES[SatisfiedFrom.NEW_ISSUE]
# Bought with the holder's own pay, so that the company neither issues nor transfers them.
MARKET = len(SOURCE_CODES)


def line_sources(book: Book, lines: Ints, days: Ints) -> Ints:
    """The source for each line on its day, as one of `SOURCE_CODES`.

    The narrowest statement applies: a release's, then the plan's, then the company's. For a plan or the company, a
    dated change takes over from its day. SIP partnership shares come from the market unless a release says otherwise.
    """
    plans, changes, terms = book.register["plans"], book.register["share_sources"], book.lines.terms
    plan = terms["plan"][book.lines.terms_row[lines]]
    plan_codes = {label: code for code, label in enumerate(terms.labels["plan"])}
    changed, changed_plan = _stated(changes), changes.recoded("plan", plan_codes)
    in_order = np.argsort(changes["date"])

    source = np.full(len(lines), SOURCE_CODES[book.policies.satisfied_from])
    for row in in_order[changed_plan[in_order] == BLANK]:
        source[days >= changes["date"][row]] = changed[row]
    of_plan, named = np.full(len(plan_codes), BLANK), plans.recoded("plan", plan_codes)
    of_plan[named[named >= 0]] = _stated(plans)[named >= 0]
    source = _narrowed(source, lookup(of_plan, plan))
    for row in in_order[changed_plan[in_order] >= 0]:
        source[(plan == changed_plan[row]) & (days >= changes["date"][row])] = changed[row]
    source[book.lines.says("sip_shares", "partnership")[lines]] = MARKET

    releases = book.register["releases"]
    if len(releases := releases.only(np.flatnonzero(releases.given("satisfied_from")))):
        row = book.lines.first_of(*book.lines.reach(releases), breadth(releases))[lines]
        source = _narrowed(source, lookup(_stated(releases), row))
    return source


def settlement_sources(book: Book, rows: Ints) -> Ints:
    """The source for those rows of `book.settlements`. An exercise's own statement is the narrowest of all."""
    each = book.settlements
    stated = lookup(_stated(book.register["exercises"]), each.fact[rows])
    return _narrowed(line_sources(book, each.line[rows], each.day[rows]), stated)


def _stated(facts: ColumnTable) -> Ints:
    return facts.recoded("satisfied_from", SOURCE_CODES)


def _narrowed(source: Ints, stated: Ints) -> Ints:
    return np.where(stated == BLANK, source, stated)
