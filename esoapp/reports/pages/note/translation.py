"""The part of a translated note that gives its policy and its exchange rates."""

from collections.abc import Iterator

from esoapp.reports.definitions.disclosure.translation import TRANSLATION
from esoapp.reports.pages.note.blocks import Block, NoteCell, Row
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import items, year_headings
from esoapp.reports.writers.text import figure


def translation(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on how its amounts were translated, with a table of the rates."""
    if not (policy := note.years[0].find(TRANSLATION, "policy")):
        return
    words = f"{policy.text} Share prices, exercise prices and the fair value of one award are in {note.price_currency}."
    years, rows = year_headings(note), []
    for each in (each for each in items(note, TRANSLATION) if each.price):
        rates = (getattr(year.find(TRANSLATION, each.item), "price", None) for year in note.years)
        texts = (figure(rate, 4, 6) if rate else "\N{EN DASH}" for rate in rates)
        rows.append(
            Row(each.description, [NoteCell(text, year.css) for text, year in zip(texts, years, strict=True)])
        )
    if rows:
        words += f" The rates, in {note.currency} to one {note.price_currency}, were:"
    yield Block("Exchange rates", words, "Exchange rates", columns=years if rows else [], rows=rows)
