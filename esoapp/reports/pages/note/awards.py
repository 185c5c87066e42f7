"""The parts of the note about the awards themselves (IFRS 2.45)."""

from collections.abc import Iterator

from esoapp.reports.definitions.disclosure.awards import PARTNERSHIP_SHARES
from esoapp.reports.definitions.disclosure.entries import NoteEntry, Year
from esoapp.reports.definitions.disclosure.prose.wording import listed
from esoapp.reports.pages.note.blocks import Block, NoteCell, Row
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import items, table

_ONE_BAND = 2


def introduction(note: NoteFigures) -> Iterator[Block]:
    """The note's opening words."""
    names = [each.plan for each in note.plans if each.years[0].of("arrangements")]
    words = ""
    if names:
        plans = "these share plans, which are" if len(names) > 1 else "one share plan, which is"
        words = f"During the {note.noun}, awards were held under {plans} described below: {listed(names)}."
    yield note.worded("introduction", words)


def arrangements(note: NoteFigures) -> Iterator[Block]:
    """The note's table of plans and their terms, or one plan's description."""
    plans = {
        entry.item: entry.text or "" for year in reversed(note.years) for entry in year.of("arrangements")
    }
    if note.plan:
        yield note.worded("description", plans.get(note.plan, ""))
    elif plans:
        passages = [note.passage("description", text, name) for name, text in plans.items()]
        rows = [Row(each.plan, [NoteCell(each.text, "words")]) for each in passages]
        words, columns = "The following plans were in place.", [NoteCell("Terms", "words")]
        yield Block("Arrangements", words, "Plans", columns=columns, rows=rows, passages=passages)


def conditions(note: NoteFigures) -> Iterator[Block]:
    """The note's table of conditions, with the number of awards that have each."""
    now, *before = note.years
    running = {each.item for each in now.of("arrangements")}
    # A plan that has ended is still among the arrangements, and has no awards left.
    ended = [
        each._replace(number=0)
        for year in before
        for each in year.of("conditions")
        if each.description not in running
    ]
    by_plan: dict[str, list[NoteEntry]] = {note.plan: []} if note.plan else {}
    for each in (*now.of("conditions"), *ended):
        by_plan.setdefault(each.description, []).append(each)
    passages = [
        note.passage("conditions", "\n\n".join(each.text or "" for each in entries), plan)
        for plan, entries in by_plan.items()
    ]
    if note.plan:
        yield Block(words=passages[0].text, passages=passages)
        return
    rows = []
    for passage in passages:
        # The company's own words take the place of all a plan's rows, and no one number goes with them.
        said = [(each.text or "", note.shown(each, "number")) for each in by_plan[passage.plan]]
        for text, number in [(passage.own, "")] if passage.own else said:
            rows.append(Row(passage.plan, [NoteCell(text, "words"), NoteCell(number)]))
    if rows:
        words = "Besides service, the awards had these conditions. An award may have more than one."
        columns = [NoteCell("Condition", "words"), NoteCell(f"Number at the end of the {note.noun}")]
        yield Block(words=words, label="Conditions", columns=columns, rows=rows, passages=passages)


def movements(note: NoteFigures) -> Iterator[Block]:
    """The note's tables of movements in awards. Those of a plan give no price where there is none to pay."""
    if note.plan:
        yield from _plan_movements(note)
        return
    words = f"The number of awards and their exercise prices moved as follows in the {note.noun}."
    yield table(note, "movements", _priced(note), "Movements in awards", words)
    if note.has("option_movements", "number") and note.has("share_movements", "number"):
        words, columns = "Of these, the options were:", _columns(note, "share_movements")
        yield table(note, "option_movements", _priced(note), words=words, label="Options")
        yield table(note, "share_movements", columns, words="The share awards were:", label="Share awards")


def _plan_movements(note: NoteFigures) -> Iterator[Block]:
    kinds = {"priced_movements": "awards with an exercise price", "nil_cost_movements": "nil-cost awards"}
    bought = note.has("priced_movements", "number") and all(
        each.text == PARTNERSHIP_SHARES for year in note.years for each in year.of("priced_movements")
    )
    if bought:
        kinds["priced_movements"] = "partnership shares"
        kinds = {section: what for section, what in kinds.items() if note.has(section, "number")}
    elif not all(note.has(section, "number") for section in kinds):
        kinds = {"movements": "awards"} if note.has("movements", "number") else {}
    for section, what in kinds.items():
        words, columns = f"Movements in the {what} during the {note.noun} were:", _columns(note, section)
        if bought:
            columns = [(name, label.replace("exercise price", "price paid")) for name, label in columns]
        yield table(note, section, columns, words=words, label=f"{note.plan}: {what}")
    if changed := note.years[0].find("capital_changes", "adjusted"):
        yield Block(words=changed.text or "")


def prices_at_exercise(note: NoteFigures) -> Iterator[Block]:
    """The note's sentences on the average share price at exercise or release."""
    said = [
        f"The weighted average share price on the dates when {what} was "
        f"{note.compared('price_at_exercise', item, 'price')}."
        if note.years[0].find("price_at_exercise", item)
        else f"No {what} in the {note.noun}. The weighted average share price when {what} in the previous "
        f"{note.noun} was {note.said(note.years[-1], 'price_at_exercise', item, 'price')}."
        for item, what in (("options", "options were exercised"), ("shares", "share awards were released"))
        if any(year.find("price_at_exercise", item) for year in note.years)
    ]
    if note.years[0].of("price_at_exercise") and note.years[0].of("capital_changes"):
        said.append(f"Earlier prices in the {note.noun} are restated for the change in share capital.")
    if said:
        yield Block(words=" ".join(said))


def outstanding(note: NoteFigures) -> Iterator[Block]:
    """The note's options outstanding by range of exercise price, and the share awards' time left to vest."""
    heading, now = f"Outstanding at the end of the {note.noun}", note.years[0]
    if note.plan:
        heading = ""
    bands = items(note, "price_bands")
    # One band and its total would say in a table what a sentence does.
    if note.plan and len(bands) == _ONE_BAND:
        yield Block(words=_options_outstanding(note))
    elif note.has("price_bands", "number"):
        columns = [*_priced(note), ("years", "Weighted average remaining contractual life, years")]
        lowest, highest = (note.said(now, "price_range", end, "price") for end in ("lowest", "highest"))
        words = f"By range of exercise price, in {note.unit}, the options outstanding were:"
        if now.of("price_range"):
            prices = f"of {lowest}" if lowest == highest else f"from {lowest} to {highest}"
            words = (
                f"The options outstanding had exercise prices {prices}. By range, in {note.unit}, they were:"
            )
        yield table(note, "price_bands", columns, heading, words)
        heading = ""
    if note.has("shares_outstanding", "number"):
        years = note.compared("shares_outstanding", "total", "years")
        yield Block(heading, f"The share awards outstanding had a weighted average of {years} left to vest.")


def _options_outstanding(note: NoteFigures) -> str:
    def prices(year: Year) -> str:
        ends = (note.said(year, "price_range", end, "price") for end in ("lowest", "highest"))
        return " to ".join(dict.fromkeys(ends))

    (now, *before), day = note.years, note.day(closing=True)
    earlier = "".join(f" ({name}: {prices(year)})" for name, year in zip(note.names[1:], before, strict=True))
    said = [
        f"{'exercise prices' if ' to ' in prices(now) else 'an exercise price'} of {prices(now)}{earlier}"
    ]
    if note.has("price_bands", "years"):
        life = note.compared("price_bands", "total", "years")
        said.append(f"a weighted average remaining contractual life of {life}")
    return f"The options outstanding at {day} had {listed(said)}."


def _columns(note: NoteFigures, section: str) -> list[tuple[str, str]]:
    return _priced(note)[: 2 if note.has(section, "price") else 1]


def _priced(note: NoteFigures) -> list[tuple[str, str]]:
    return [("number", "Number"), ("price", f"Weighted average exercise price\N{NO-BREAK SPACE}{note.unit}")]
