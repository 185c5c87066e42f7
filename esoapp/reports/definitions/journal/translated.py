"""The journal's amounts in another currency, with an entry for the exchange differences."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from esoapp.accounting.base.arrays import Ints, Mask
from esoapp.accounting.currencies.components import RETRANSLATED, components_of
from esoapp.accounting.ledger.journal_rules import ENTRIES, INTRAGROUP, POSTED_MEASURES, Leg, legs
from esoapp.accounting.own_shares.entries import OWN_SHARE_ENTRIES, difference, entry_amounts, entry_legs
from esoapp.reports.base.definition import Query
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.translation.movements import Item, Timing, measure_items
from esoapp.reports.translation.periods import TranslatedPeriod, Translator

EXCHANGE = "Exchange difference"
# Ends the description of an entry for what corrected rules add to closed periods.
CORRECTED = " (corrected calculation)"
_PARENTS_LIABILITY = "parent_liability"
_OWN_SHARE_ITEMS = [
    Item(f"own_shares.{number}", label=f"{rule.description}: {rule.debit} to {rule.credit}".replace("_", " "))
    for number, rule in enumerate(OWN_SHARE_ENTRIES)
]


def journal_items(query: Query, period: PeriodFigures) -> Iterator[tuple[Item, Ints | int]]:
    """Everything that a short period's journal is made from."""
    yield from measure_items(period, POSTED_MEASURES, (*RETRANSLATED, _PARENTS_LIABILITY))
    if not query.grants:
        moved = difference(period.company_after(), period.company_before())
        yield from zip(_OWN_SHARE_ITEMS, entry_amounts(moved), strict=True)


class TranslatedEntries:
    """One period's legs in thousandths of the currency of the books that each is in.

    `books` are the entities whose books are shown, or none for all. Another's currency needs no rate.
    """

    def __init__(
        self,
        translator: Translator,
        by: tuple[str, ...],
        period: PeriodFigures,
        parent: str,
        subsidiary: Mask,
        books: Collection[str],
    ) -> None:
        start, end, stated = period.start, period.end, translator.currency_of(period.end)
        book, home = translator.movements(start, end), translator.rates.book_currency
        self.currency_of, self.places = stated, translator.places

        def shown(entity: str) -> str:
            return stated(entity) if not books or (entity or parent) in books else home

        own = parents = translator.translate(book, start, end, shown).grouped(by, period.names)
        if subsidiary.any() and {*map(shown, book.names[1])} != {shown(parent)}:
            parents = translator.translate(book, start, end, lambda _: shown(parent)).grouped(
                by, period.names
            )
        self.legs: dict[Leg, Ints] = {}
        self._rates: dict[tuple[bool, str], Any] = {}
        for in_parent, figures in ((False, own), (True, parents)):
            found = {leg: each for leg, each in _legs(figures, subsidiary) if leg.for_subsidiary == in_parent}
            self.legs |= found
            self._rates |= {
                (in_parent, name): _rate(figures, name) for name in {leg.description for leg in found}
            }
        self.company_legs = entry_legs([own.company_flow(item.name) for item in _OWN_SHARE_ITEMS])
        self._rates |= {(False, leg.description): _rate(own, leg.description) for leg in self.company_legs}

    def rate(self, leg: Leg, group: int) -> Decimal | None:
        """The rate of a group's line. The company's own group is -1."""
        rate: Decimal | None = self._rates[leg.for_subsidiary, leg.description][group]
        return rate


def _legs(figures: TranslatedPeriod, subsidiary: Mask) -> Iterator[tuple[Leg, Ints]]:
    yield from legs(lambda name: figures.moved(name) - figures.corrected(name), subsidiary).items()
    for leg, amounts in legs(figures.corrected, subsidiary).items():
        yield replace(leg, description=leg.description + CORRECTED), amounts
    # A liability that the parent pays is in the parent's books (IFRS 2.43C), and so is its exchange difference.
    parents = figures.exchange(_PARENTS_LIABILITY) * subsidiary
    debits = [
        (False, purpose, sign * figures.exchange(name)) for name, (purpose, sign) in RETRANSLATED.items()
    ]
    posted: dict[Leg, Any] = Counter()
    for in_parent, purpose, amounts in (
        *debits,
        (False, "liability", parents),
        (True, "liability", -parents),
    ):
        posted[Leg(in_parent, EXCHANGE, purpose)] += amounts
        posted[Leg(in_parent, EXCHANGE, "exchange")] -= amounts
    yield from ((leg, amounts) for leg, amounts in posted.items() if amounts.any())


def _rate(figures: TranslatedPeriod, description: str) -> Any:
    if description == EXCHANGE:
        return figures.rate(Timing.CLOSING, *RETRANSLATED)
    plain = description.removesuffix(CORRECTED)
    names = [
        name for rule in (*ENTRIES, *INTRAGROUP) if rule.description == plain for name in components_of(rule)
    ]
    pairs = zip(_OWN_SHARE_ITEMS, OWN_SHARE_ENTRIES, strict=True)
    names += [item.name for item, rule in pairs if rule.description == plain]
    return figures.rate(Timing.FLOW if plain == description else Timing.CORRECTED, *names)
