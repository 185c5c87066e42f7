"""From files to one change of the book."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from esoapp.importing.base.options import DEFAULTS, Options, Progress, no_progress
from esoapp.importing.base.questions import Answers
from esoapp.importing.files import Sheet, read_sheets
from esoapp.importing.files.archive import unpacked
from esoapp.importing.formats.calculated_values import skip_own_calculations
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.importing.formats.market.dividends import add_listed_dividends
from esoapp.importing.formats.market.price_checks import CONFIRMED_PRICES, check_prices
from esoapp.importing.formats.market.yields import drop_overlap
from esoapp.importing.formats.ocf import is_ocf, read_package
from esoapp.importing.formats.register.recording import RegisterRecording
from esoapp.importing.formats.register.translation import translate
from esoapp.importing.pipeline.mappings import remember
from esoapp.importing.pipeline.narrowing import refuse_narrowing_columns
from esoapp.importing.pipeline.recognition import READABLE
from esoapp.importing.pipeline.sheet_plans import SheetPlan, identify, read_awards, read_sheet
from esoapp.importing.sheets.headings import choice_key, choice_keys
from esoapp.importing.sheets.import_result import Reading
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author, writing
from esoapp.register.store.company import company
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.company import COMPANY
from esoapp.register.tables.private.share_classes import CLASS_TABLES
from esoapp.register.writing.operations import record

__all__ = ["Options", "Reading", "import_files", "read_files", "record_reading"]

Files: TypeAlias = Sequence[tuple[str, bytes]]


def read_files(files: Files, options: Options = DEFAULTS, progress: Progress = no_progress) -> Reading:
    """Reads files into rows for the book.

    Writes nothing and raises nothing: whatever is wrong is among the reading's `errors`.
    """
    reading = Reading(answers=Answers(options.answers, forget=options.forget))
    plans, confirmed = [], set[str]()
    for given in _sheets(files, options, progress, reading):
        if given.name == CONFIRMED_PRICES.name:
            confirmed.update(cell for row in range(1, len(given)) for cell in given.row(row))
        else:
            plans.append(identify(given, options))
    _read_sheets(plans, reading, progress)
    # A file that could not be opened may have the heading or the sheet.
    reading.errors = reading.errors or list(_choices_unmet(reading, options))
    check_prices(reading, options, confirmed)
    add_listed_dividends(reading)
    drop_overlap(reading)
    skip_own_calculations(reading)
    for sheet in reading.sheets:
        reading.errors += sheet.errors
        reading.warnings += sheet.warnings
        if sheet.numbers and sheet.table != AWARDS.name:
            reading.batch.append(Rows(READABLE[sheet.table], sheet.columns, sheet.source, sheet.numbers))
    refuse_narrowing_columns(reading, options)
    if not reading.errors and not reading.batch and not any(sheet.table for sheet in reading.sheets):
        reading.errors, reading.warnings = (
            [*reading.warnings, Problem(Message("nothing_to_import", "There is nothing to import."))],
            [],
        )
    return reading


def _read_sheets(plans: Sequence[SheetPlan], reading: Reading, progress: Progress) -> None:
    """The company comes first, since it may set the currency. Then come the awards, which bring their holders."""
    stated = (rows.columns for rows in reading.batch if rows.table.name == COMPANY.name)
    currency, answers = _currency(next(stated, {}), company().currency), reading.answers
    for plan in (plan for plan in plans if plan.table == COMPANY.name):
        reading.sheets.append(
            sheet := read_sheet(plan, currency, HolderDirectory(answers), answers, progress)
        )
        currency = _currency(sheet.columns, currency)
    with_classes = any(plan.table in CLASS_TABLES for plan in plans)
    registers = [
        read_awards(plan, currency, answers, progress, with_classes=with_classes)
        for plan in plans
        if plan.table == AWARDS.name
    ]
    translated = translate(registers, answers)
    reading.further_steps = partial(RegisterRecording, translated, reading.checks)
    reading.other_grants = translated.other_grants
    reading.sheets += [register.reading for register in registers]
    reading.batch += translated.batch
    holders = HolderDirectory(answers, [rows for rows in reading.batch if rows.table is AWARDS])
    others = (plan for plan in plans if plan.table not in (COMPANY.name, AWARDS.name))
    reading.sheets += [read_sheet(plan, currency, holders, answers, progress) for plan in others]


def record_reading(reading: Reading, author: Author, options: Options = DEFAULTS) -> Receipt:
    """Records what `read_files` read, as one change.

    All or nothing. Raises `Refused` with the reader's errors and the register's together.
    """
    steps = reading.further_steps(options.update) if reading.further_steps else None
    with writing():
        receipt = record(
            reading.batch, author, kind="import", update=options.update, errors=reading.errors, steps=steps
        )
        for sheet in reading.sheets:
            remember(sheet, options)
        reading.answers.remember()
    receipt.warnings[:0] = reading.warnings
    return receipt


def import_files(files: Files, author: Author, options: Options = DEFAULTS) -> Receipt:
    """Reads files and records them as one change. Raises `Refused`."""
    reading = read_files(files, options)
    # The raw cells are of no more use, and recording needs the room.
    for sheet in reading.sheets:
        sheet.sheet.release()
    return record_reading(reading, author, options)


def _sheets(files: Files, options: Options, progress: Progress, reading: Reading) -> Iterator[Sheet]:
    """Files of Open Cap Format are not sheets, and go straight into the reading."""
    package: list[tuple[str, bytes]] = []
    for given in files:
        try:
            for name, data in unpacked(*given, reading.warnings):
                if is_ocf(name, data):
                    package.append((name, data))
                else:
                    yield from read_sheets(name, data, options.encoding, progress)
        except Refused as refusal:
            reading.errors += refusal.problems
    if package:
        read_package(package, options, reading)


def _choices_unmet(reading: Reading, options: Options) -> Iterator[Problem]:
    """Otherwise a mistyped heading would leave pence read as pounds."""
    headings = {key for sheet in reading.sheets for key in choice_keys(sheet.headings)}
    unmet = (heading for heading in options.columns if choice_key(heading) not in headings)
    yield from (
        Problem(Message("unknown_heading", 'No column is headed "{heading}".', heading=heading))
        for heading in unmet
    )
    names = {name for sheet in reading.sheets for name in (sheet.source, sheet.sheet.name)}
    yield from (
        Problem(Message("unknown_sheet", 'No sheet is called "{name}".', name=name))
        for name in options.sheets
        if name not in names
    )


def _currency(columns: Mapping[str, Sequence[Any]], otherwise: str) -> str:
    settings = dict(zip(columns.get("setting", ()), columns.get("value", ()), strict=False))
    return str(settings.get("currency") or otherwise).upper()
