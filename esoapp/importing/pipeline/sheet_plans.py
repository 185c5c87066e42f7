"""Deciding what each sheet of an import is, and reading it as that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from esoapp.importing.base.options import LEAVE_OUT, Options, Progress, merge_column_options
from esoapp.importing.base.questions import Answers
from esoapp.importing.cells.raw import raw_text
from esoapp.importing.files import Sheet
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.importing.formats.holders.event_grants import GRANT_DATE, find_grants
from esoapp.importing.formats.holders.events import identify_holders, read_leavers
from esoapp.importing.formats.market.bank_series import read_series, series_row
from esoapp.importing.formats.market.downloads import as_download
from esoapp.importing.formats.market.prices import is_peer_sheet, read_prices
from esoapp.importing.formats.market.yields import is_spot_curve, maturities_row, read_curve
from esoapp.importing.formats.register.columns import VESTING, register_header
from esoapp.importing.formats.register.reader import RegisterSheet, read_register
from esoapp.importing.pipeline.later_columns import (
    class_rulings,
    descriptive_rulings,
    report_rulings,
    with_rulings,
)
from esoapp.importing.pipeline.mappings import saved_mapping
from esoapp.importing.pipeline.recognition import (
    READABLE,
    is_holder_list,
    is_namesake,
    likely_tables,
    named_table,
    own_name,
    table_with_import_columns,
)
from esoapp.importing.sheets.headings import Header, choice_keys, find_header, top_rows
from esoapp.importing.sheets.import_result import ColumnUse, SheetReading
from esoapp.importing.sheets.stacked import join_headings
from esoapp.importing.sheets.table import chosen_columns, own_options, read_table
from esoapp.importing.sheets.unknown_words import ask_about_words
from esoapp.messages import CommandOption, Message, joined
from esoapp.register.schema.definitions import Column
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARDS, HOLDERS
from esoapp.register.tables.events import EXERCISES, LAPSES, LEAVERS
from esoapp.register.tables.market import PRICES, YIELD_CURVES

NOTES_SHEET = "Read me"
_SETTLE = Message(
    "settle_table", "name it after its table, or {option}", option=CommandOption("--table", give=True)
)


@dataclass(frozen=True)
class SheetPlan:
    """The table and the options that a sheet will be read with, or the reason for leaving it out."""

    sheet: Sheet
    options: Options
    table: str = LEAVE_OUT
    # Why there is no table, or not the one that its name suggests.
    error: str = ""
    warning: str = ""
    remembered: bool = False


def identify(sheet: Sheet, options: Options) -> SheetPlan:
    """Decides which table a sheet is, from the user's choices, its layout, its name and its headings."""
    own = own_options(sheet, options)
    if own.ticker:
        options = replace(options, ticker=own.ticker)
    plan, stated = SheetPlan(sheet, options), own.table
    if stated is None:
        if sheet.name == NOTES_SHEET or not any(raw_text(cell) for cells in sheet.columns for cell in cells):
            return replace(plan, warning="is empty" if sheet.separator else "")
        if sheet.hidden:
            return replace(plan, warning=Message("hidden_sheet", "is hidden, so it was left out"))
        stated = options.table
    if stated == LEAVE_OUT:
        return plan
    if maturities_row(sheet) is not None:
        if is_spot_curve(sheet):
            return replace(plan, table=YIELD_CURVES.name)
        return replace(
            plan,
            warning=Message("other_curve", "is not the nominal spot curve for gilts, so it was left out"),
        )
    if series_row(sheet) is not None:
        return replace(plan, table=YIELD_CURVES.name)
    if download := as_download(sheet):
        sheet, stated, plan = download, PRICES.name, replace(plan, sheet=download)
    else:
        join_headings(sheet)
    table = named_table(stated or own_name(sheet))
    if table is HOLDERS and not stated and not is_holder_list(sheet, chosen_columns(sheet, options)):
        table = None
    elif table and not stated and is_namesake(sheet, table, chosen_columns(sheet, options)):
        message = Message(
            "namesake_sheet",
            "was not read as {label}, because its headings do not fit; to read it as that, {option}",
            label=table.label,
            option=CommandOption("--sheet", f'"{sheet.name}={table.name}"', give=True),
        )
        table, plan = None, replace(plan, warning=message)
    if stated and not table:
        return replace(
            plan,
            error=Message(
                "unknown_table",
                "there is no table called {stated}; choose from {tables}",
                stated=stated,
                tables=", ".join(TABLES),
            ),
        )
    earlier = None if options.forget else saved_mapping(sheet)
    if earlier and earlier.table and (table is None or table.name == earlier.table):
        columns = merge_column_options(earlier.columns, chosen_columns(sheet, options))
        return SheetPlan(sheet, replace(options, columns=columns, sheets={}), earlier.table, remembered=True)
    return replace(plan, table=table.name) if table else _by_headings(plan)


def _by_headings(plan: SheetPlan) -> SheetPlan:
    names = [table.name for table in likely_tables(plan.sheet, chosen_columns(plan.sheet, plan.options))]
    if len(names) == 1:
        return replace(plan, table=names[0])
    if names:
        return replace(
            plan,
            error=Message(
                "ambiguous_table", "could be {tables}; {settle}", tables=" or ".join(names), settle=_SETTLE
            ),
        )
    if is_peer_sheet(plan.sheet, plan.options):
        return replace(plan, table=PRICES.name)
    if plan.sheet.separator:
        return replace(
            plan,
            error=Message(
                "table_not_recognised",
                "has no headings of a known table ({tables}); {settle}",
                tables=", ".join(TABLES),
                settle=_SETTLE,
            ),
        )
    return replace(
        plan,
        warning=plan.warning
        or Message(
            "sheet_left_out",
            "has no headings of a known table, so it was left out; to read it, {settle}",
            settle=_SETTLE,
        ),
    )


def read_sheet(
    plan: SheetPlan, currency: str, holders: HolderDirectory, answers: Answers, progress: Progress
) -> SheetReading:
    """Reads a sheet by its plan. A sheet of awards needs `read_awards` instead."""
    sheet, options = plan.sheet, plan.options
    if not plan.table:
        return _left_out(plan)
    if (index := maturities_row(sheet)) is not None:
        return read_curve(sheet, index, options, progress)
    if (index := series_row(sheet)) is not None:
        return read_series(sheet, index, options, progress)
    if plan.table == PRICES.name:
        reading: SheetReading = read_prices(sheet, options, currency, progress)
    elif plan.table == LEAVERS.name:
        reading = read_leavers(sheet, options, holders, answers, progress)
        _refuse_awards_among_leavers(plan, reading, holders)
    else:
        rulings = descriptive_rulings(sheet, READABLE[plan.table], options, currency)
        ruled = replace(plan, options=with_rulings(options, rulings))
        columns, header = _columns_and_header(ruled)
        reading = read_table(
            sheet,
            columns,
            ruled.options,
            table=plan.table,
            currency=currency,
            header=header,
            interpret=partial(ask_about_words, answers=answers),
            progress=progress,
        )
        report_rulings(reading, rulings)
        if "holder" in reading.columns:
            identify_holders(reading, holders)
        if header:
            find_grants(reading, holders.incoming)
    _check_choices(plan, reading)
    return reading


def _columns_and_header(plan: SheetPlan) -> tuple[Sequence[Column], Header | None]:
    """There is a header only where a grant date stands in for the grant."""
    columns = READABLE[plan.table].columns
    if plan.table in (EXERCISES.name, LAPSES.name):
        dated = (*columns, GRANT_DATE)
        header = find_header(
            top_rows(plan.sheet), dated, plan.table, chosen_columns(plan.sheet, plan.options)
        )
        if "grant" not in header.places and GRANT_DATE.name in header.places:
            header.excused.add("grant")
            return dated, header
    return columns, None


def _refuse_awards_among_leavers(plan: SheetPlan, reading: SheetReading, holders: HolderDirectory) -> None:
    """Some registers move a leaver's whole row to a sheet of its own, whose name then misleads."""
    header = register_header(top_rows(plan.sheet), {})
    if (
        "holder" in header.places
        and not header.missing(AWARDS.columns)
        and header.places.keys() & set(VESTING)
    ):
        cells = plan.sheet.columns[header.places["holder"]]
        dated = plan.sheet.columns[header.places["grant_date"]]
        rows = range(header.index + 1, len(plan.sheet))
        if holders.unknown(raw_text(cells[row]) for row in rows if raw_text(dated[row])):
            message = (
                "lists awards that the book does not have, but was read as leavers; read it as awards with"
            )
            reading.error(
                Message(
                    "awards_read_as_leavers",
                    "{message} {option}",
                    option=CommandOption("--sheet", f'"{plan.sheet.name}=awards"'),
                    message=message,
                )
            )


def read_awards(
    plan: SheetPlan, currency: str, answers: Answers, progress: Progress, *, with_classes: bool
) -> RegisterSheet:
    """Reads a sheet of awards by its plan, and checks the user's column choices."""
    rulings = list(class_rulings(plan.sheet, plan.options, answers, with_classes=with_classes))
    register = read_register(plan.sheet, with_rulings(plan.options, rulings), answers, currency, progress)
    report_rulings(register.reading, rulings)
    _check_choices(plan, register.reading)
    return register


def _check_choices(plan: SheetPlan, reading: SheetReading) -> None:
    sheet, options, columns = (
        plan.sheet,
        plan.options,
        {
            *table_with_import_columns(plan.table).by_name,
            *(use.column.name for use in reading.uses if use.column),
        },
    )
    if not sheet.separator and not reading.columns and not named_table(sheet.name):
        reading.warn(
            Message(
                "maybe_summary",
                "was taken for {table}; if it is only a summary, leave it out with {option}",
                option=CommandOption("--sheet", f'"{sheet.name}="'),
                table=plan.table,
            )
        )
    chosen = chosen_columns(sheet, options)
    for heading, key in zip(reading.headings, choice_keys(reading.headings), strict=True):
        choice = chosen.get(key)
        if choice and choice.column and choice.column not in columns:
            message = Message(
                "unknown_column",
                "cannot be {column}; {table} has {columns}",
                column=choice.column,
                table=plan.table,
                columns=joined(
                    ", ", (column.named for column in table_with_import_columns(plan.table).columns)
                ),
            )
            reading.error(message, reading.header_row, heading)
    if plan.warning:
        reading.warn(plan.warning)
    if plan.remembered:
        reading.remembered = True
        reading.warn(
            Message(
                "choices_recalled",
                "was read with the choices last made for these headings (see {option})",
                option=CommandOption("--forget"),
            )
        )


def _left_out(plan: SheetPlan) -> SheetReading:
    header = find_header(top_rows(plan.sheet), (), "", {})
    reading = SheetReading(
        plan.sheet, header_row=header.index + 1, uses=list(map(ColumnUse, header.headings))
    )
    if plan.error:
        reading.error(plan.error)
    if plan.warning:
        reading.warn(plan.warning)
    return reading
