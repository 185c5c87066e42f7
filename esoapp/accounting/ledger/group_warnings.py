"""Warnings about entities abroad and recharges, which a close and the tax reports show."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.employers import employers, unused_entities_abroad
from esoapp.accounting.base.arrays import BLANK, Mask
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.tax.abroad import Charges
from esoapp.accounting.warnings import BookWarning, stale_price
from esoapp.messages import Message


def group_warnings(balances: Balances, after: int) -> Iterator[BookWarning]:
    """The warnings for what is outstanding, and for what was settled after a day."""
    position = balances.position
    book, day = position.book, int(position.state.day)
    if any(each.priced.any() for each in balances.accrued_abroad) or balances.intragroup.priced.any():
        yield from stale_price(book, day)
    employer = employers(book)
    for charges in (*balances.accrued_abroad, *balances.settled_abroad):
        counts = charges.held & (charges.due_on > after) & (position.state.start[charges.at] <= day)
        for entity, first in _first_days(charges, counts & (charges.rules.row == BLANK)):
            text = Message(
                "no_country_rule",
                "{entity} is in {country}, which has no rule for {day}. So it has no tax relief and no social "
                "security charge on the awards due then.",
                fix="country_rules",
                entity=employer.names[entity],
                country=employer.countries[entity],
                day=as_date(first),
            )
            yield BookWarning("country_rules", text)
        for entity, _ in _first_days(charges, counts & charges.not_recharged):
            text = Message(
                "nothing_recharged",
                "{entity} can deduct only what is recharged, and no parent recharges it, so it has no tax relief.",
                fix="entities",
                entity=employer.names[entity],
            )
            yield BookWarning("entities", text)


def _first_days(charges: Charges, chosen: Mask) -> Iterator[tuple[int, int]]:
    for entity in np.unique(charges.entity[chosen]).tolist():
        yield entity, int(charges.due_on[chosen & (charges.entity == entity)].min())


def entity_warnings(book: Book) -> Iterator[BookWarning]:
    """Warnings of rows of `entities` that have no effect. They need the whole book."""
    facts = book.register["entities"]
    if not book.register.whole or not len(facts):
        return
    if unused := unused_entities_abroad(book):
        text = Message(
            "entity_abroad_unused",
            "No award is in {entities}. Check the spelling, since an entity with no row follows the UK's rules.",
            fix="entities",
            entities="; ".join(unused),
        )
        yield BookWarning("entities", text)
    intragroup = (facts.given("recharge") & ~facts.says("recharge", "none")) | (
        facts["parent_pays_cash"] == 1
    )
    if intragroup.any() and not book.policies.parent_entity:
        text = Message(
            "terms_without_parent",
            "No parent entity is set, so nothing is recharged and each entity pays its own cash-settled awards.",
            fix="company",
        )
        yield BookWarning("company", text)
