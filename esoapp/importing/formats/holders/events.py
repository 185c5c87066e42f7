"""Reading a sheet of leavers or other events, whose holders may be given by name or slightly amiss."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from esoapp.importing.base.options import ColumnOptions, Options, Progress
from esoapp.importing.base.questions import Answers
from esoapp.importing.cells.raw import raw_text, word_key
from esoapp.importing.cells.reader import ColumnReader
from esoapp.importing.files import Sheet
from esoapp.importing.formats.holders.directory import HolderDirectory, Identity
from esoapp.importing.formats.holders.names import FIRST_NAME, SURNAME, join_names
from esoapp.importing.sheets.body import Body
from esoapp.importing.sheets.headings import Header, choice_keys, find_header, top_rows
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.importing.sheets.table import chosen_columns, read_table
from esoapp.importing.sheets.unknown_words import GOOD_LEAVER, ask_about_words, treatments_from_reasons
from esoapp.messages import Message
from esoapp.naming import abbreviated_list
from esoapp.register.tables.awards import AWARDS, HOLDERS
from esoapp.register.tables.events import LEAVERS

LEAVER_LIST = replace(LEAVERS, columns=(*LEAVERS.columns, AWARDS.by_name["name"], FIRST_NAME, SURNAME))
_MAX_NAMED = 10


def leavers_header(rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions]) -> Header:
    """The row of headings in a list of leavers, where a name may stand in for the holder's reference."""
    header = find_header(rows, LEAVER_LIST.columns, LEAVERS.name, chosen)
    header.settle_names()
    # Beside a reference, a name is only a check, and the first will do.
    header.rivals = {
        n: p for n, p in header.rivals.items() if n in LEAVERS.by_name or "holder" not in header.places
    }
    return header


def find_treatment(sheet: Sheet, header: Header, chosen: Mapping[str, ColumnOptions], name: str) -> None:
    """Takes a column that says who is a good leaver as the treatment, whatever its heading.

    Without one, leavers would forfeit by default.
    """
    for place, key in enumerate(choice_keys(header.headings)):
        if name not in header.places and place not in header.places.values() and key not in chosen:
            words = {word_key(raw_text(cell)) for cell in set(sheet.columns[place][header.index + 1 :])}
            if "goodleaver" in words or (words.intersection(GOOD_LEAVER) and "leav" in key):
                header.places[name] = place


def read_leavers(
    sheet: Sheet, options: Options, holders: HolderDirectory, answers: Answers, progress: Progress
) -> SheetReading:
    """Reads a sheet of leavers.

    A list from HR names everyone who left. With `skip_unknown_holders`, those who hold nothing are dropped before
    their cells are checked.
    """
    chosen = chosen_columns(sheet, options)
    header = leavers_header(top_rows(sheet), chosen)
    find_treatment(sheet, header, chosen, "treatment")

    def interpret(reading: SheetReading, readers: Mapping[int, ColumnReader], body: Body) -> None:
        if options.skip_unknown_holders:
            _skip_unknown_holders(reading, readers, body, holders)
        ask_about_words(reading, readers, body, answers)

    reading = read_table(
        sheet,
        LEAVER_LIST.columns,
        options,
        table=LEAVERS.name,
        header=header,
        interpret=interpret,
        progress=progress,
    )
    join_names(reading)
    treatments_from_reasons(reading, "reason", "treatment", answers)
    identify_holders(reading, holders)
    return reading


def _skip_unknown_holders(
    reading: SheetReading, readers: Mapping[int, ColumnReader], body: Body, holders: HolderDirectory
) -> None:
    def cells(name: str) -> list[str | None]:
        for place, reader in readers.items():
            if reader.column.name == name:
                return [reader.values.get(reading.sheet.columns[place][index]) for index in body.rows]
        return [None] * len(body.rows)

    references, identify = cells("holder"), cache(holders.identify)
    parts = zip(cells("name"), cells(FIRST_NAME.name), cells(SURNAME.name), strict=True)
    names = [name or " ".join(filter(None, halves)) or None for name, *halves in parts]
    unknown, slipped = holders.unknown(references), set(body.overlong)
    unknown_names = {
        index: reference or name or ""
        for index, reference, name in zip(body.rows, references, names, strict=True)
        if (reference in unknown if reference else name) and index not in slipped
        if identify(reference, name) == Identity()
    }
    if unknown_names:
        body.rows = [index for index in body.rows if index not in unknown_names]
        reading.warn(
            Message(
                "unknown_holders_skipped",
                "left out {count:,} with no award: {value}",
                count=len(unknown_names),
                value=abbreviated_list([*unknown_names.values()], _MAX_NAMED),
            )
        )


def identify_holders(sheet: SheetReading, holders: HolderDirectory) -> None:
    """Puts each holder's own reference in the row. Someone who holds nothing is left for the register to refuse."""
    if not sheet.numbers or not sheet.columns.keys() & {"holder", "name"}:
        return
    blanks = [None] * len(sheet.numbers)
    names, references = sheet.columns.get("name", blanks), list(sheet.columns.get("holder", blanks))
    # Elsewhere a name only says who is meant.
    if sheet.table != HOLDERS.name:
        sheet.columns.pop("name", None)
    unknown, identify, unsettled = holders.unknown(references), cache(holders.identify), set()
    heading = sheet.heading_of("holder") or sheet.heading_of("name")
    for index, (reference, name) in enumerate(zip(references, names, strict=True)):
        if reference in unknown if reference else name:
            found = identify(reference, name)
            references[index] = found.holder or reference or name
            if found.error:
                sheet.error(found.error, sheet.numbers[index], heading, references[index], found.question)
                unsettled.add(index)
    sheet.columns["holder"] = references
    sheet.drop(unsettled)
