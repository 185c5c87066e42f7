"""Which table a sheet is: by what the user says, else by its name, else by its headings."""

import re
from collections.abc import Mapping
from pathlib import PurePath

from esoapp.importing.base.options import ColumnOptions
from esoapp.importing.cells.raw import word_key
from esoapp.importing.files import Sheet
from esoapp.importing.formats.holders.events import LEAVER_LIST, leavers_header
from esoapp.importing.formats.register.columns import REGISTER, VESTING, register_header
from esoapp.importing.sheets.headings import Header, find_header, top_rows
from esoapp.importing.sheets.synonyms import TABLE_HINTS
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Table
from esoapp.register.store.company import company
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import AWARDS, HOLDERS, LATER_TERMS, SCHEME_COLUMNS
from esoapp.register.tables.events import LEAVERS
from esoapp.register.tables.groups.entities import EXCHANGE_RATES
from esoapp.register.tables.lifecycle import EVENT_VALUES
from esoapp.register.tables.listed.dividends import DIVIDENDS
from esoapp.register.tables.market import PRICES
from esoapp.register.tables.private.share_classes import SHARE_VALUES

# No one types the engine's values for modifications and cancellations, but an export has to carry them.
READABLE = {**TABLES, EVENT_VALUES.name: EVENT_VALUES, SHARE_VALUES.name: SHARE_VALUES}
MIN_HEADINGS = 2
# A date and a holder alone make a leaver, but not one of these, which must say what changes.
_CHANGES = ("modifications", "moves")
# These have the headings of an older table, such as exercises, so only a name can tell them apart.
_BY_NAME_ONLY = (
    "note_wording",
    "lapses",
    "tax_events",
    "own_shares",
    "share_sources",
    "shares_in_issue",
    "share_classes",
    "company_valuations",
    "share_values",
    "dividends",
    "clawbacks",
    "exits",
    "sip_withdrawals",
    "planned_grants",
    "budgets",
    "entities",
    "exchange_rates",
    "scheme_limits",
    "hmrc_filings",
    "country_rules",
    "ledger_layouts",
)
# The first release had none of these, so their names may be on sheets that it read as something else, or left out.
# A sheet of lapses is the exception: leaving one out, or reading it as exercises, gave wrong figures.
_LATER = {*_BY_NAME_ONLY, "comparatives"} - {"lapses"}
# The older tables that a sheet with such a name can fairly be. Staff exits are leavers, but no clawback is an exercise.
_MAY_BE = {
    "exits": ("leavers",),
    "entities": ("tax_eligibility", "moves", "awards"),
    "dividends": ("prices", "releases"),
    "share_classes": ("awards",),
    "company_valuations": ("prices", "valuations", "assumptions"),
    "share_values": ("prices", "valuations"),
    "comparatives": ("opening_balances",),
}
# These are also known by their headings, where this column names somewhere other than home.
_ABROAD = {EXCHANGE_RATES: "currency", TABLES["country_rules"]: "country", TABLES["entities"]: "country"}
# Words in a name that say what happened, so that they outweigh the headings.
_EVENTS = ("clawbacks", "sip_withdrawals", "planned_grants", "tax_events")


def own_name(sheet: Sheet) -> str:
    """A sheet's name. A workbook's first sheet that nobody has named goes by its file's name."""
    return PurePath(sheet.source.rpartition(", sheet ")[0]).stem if sheet.name == "Sheet1" else sheet.name


def is_namesake(sheet: Sheet, table: Table, chosen: Mapping[str, ColumnOptions]) -> bool:
    """Whether a sheet only shares its name with one of the later tables.

    It does if an older table reads more of its headings. So does a workbook's sheet that fits no table, unless it has
    the template's own name or the company uses that table: then a heading is missing, and the user must be told.
    """
    if table.name not in _LATER:
        return False
    rows = top_rows(sheet)
    own, likely = find_header(rows, table.columns, table.name, chosen), likely_tables(sheet, chosen)
    if older := [each for each in likely if each.name not in _LATER]:
        header = _header(rows, older[0], chosen)
        if table is DIVIDENDS and {"close", "dividends"} <= set(map(word_key, header.headings)):
            return True
        return (
            older[0].name in _MAY_BE.get(table.name, ())
            and not header.missing(older[0].columns)
            and (len(header.places) > len(own.places) or bool(own.missing(table.columns)))
        )
    if sheet.separator or sheet.name == table.name or is_shown([table.name]):
        return False
    only_names = len(own.places) < MIN_HEADINGS <= sum(map(bool, own.headings))
    return only_names or bool(own.missing(table.columns))


def _header(rows: Mapping[int, list[str]], table: Table, chosen: Mapping[str, ColumnOptions]) -> Header:
    if table is AWARDS:
        return register_header(rows, chosen)
    if table is LEAVERS:
        return leavers_header(rows, chosen)
    return find_header(rows, table.columns, table.name, chosen)


def named_table(name: str) -> Table | None:
    """The table that a name refers to, if any. A long table runs on into "awards 2"."""
    key = word_key(name).rstrip("0123456789")
    return next((t for t in READABLE.values() if key in map(word_key, (t.name, t.label, t.noun))), None)


def table_with_import_columns(name: str) -> Table:
    """The table, with the further columns that a sheet of it may have."""
    return {REGISTER.name: REGISTER, LEAVERS.name: LEAVER_LIST}.get(name) or READABLE[name]


def likely_tables(sheet: Sheet, chosen: Mapping[str, ColumnOptions]) -> list[Table]:
    """The tables that its headings fit best: none, one, or several that fit alike."""
    rows = top_rows(sheet)
    likely = _likely_at_home(sheet, rows, chosen)
    read = max((len(_header(rows, table, chosen).places) for table in likely), default=0)
    return [table for table in _ABROAD if _is_about_abroad(rows, table, chosen, read)] or likely


def _is_about_abroad(
    rows: Mapping[int, list[str]], table: Table, chosen: Mapping[str, ColumnOptions], rival: int
) -> bool:
    """Whether a sheet names another country or currency, and has more of this table's headings than `rival`.

    Otherwise another country's tax rate would be read as the UK's, and an exchange rate as a risk-free rate.
    """
    header, column = find_header(rows, table.columns, table.name, chosen), _ABROAD[table]
    if column not in header.places or header.missing(table.columns):
        return False
    if len(header.places) <= max(rival, sum(map(bool, header.headings)) / 2):
        return False
    below = [row for index, row in rows.items() if index > header.index]
    if table is EXCHANGE_RATES and any("%" in row[header.places["rate"]] for row in below):
        return False
    home = {"GB", "UK", "UNITED KINGDOM"} if column == "country" else {company().currency}
    return bool({row[header.places[column]].strip().upper() for row in below} - home - {""})


def _likely_at_home(
    sheet: Sheet, rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions]
) -> list[Table]:
    best = _best_fits(sheet, rows, chosen)
    if len(best) == 1 and _is_whole(rows, best[0], chosen):
        return best
    # A register has the headings of leavers and of exercises too, and either kind of list may have only names.
    register = register_header(rows, chosen)
    if not register.missing(AWARDS.columns) and (
        register.places.keys() & {*VESTING, *SCHEME_COLUMNS} or not best
    ):
        return [AWARDS]
    if best in ([], [LEAVERS]) and not (leavers := leavers_header(rows, chosen)).missing(LEAVERS.columns):
        return [LEAVERS] if leavers.headings[leavers.places["date"]].casefold() != "date" else best
    return best


def is_holder_list(sheet: Sheet, chosen: Mapping[str, ColumnOptions]) -> bool:
    """Whether a sheet called Holders has their details for HMRC. A register or a list of leavers can be called that."""
    rows = top_rows(sheet)
    places = find_header(rows, HOLDERS.columns, HOLDERS.name, chosen).places.keys()
    if "holder" not in places or not places & {"last_name", "ni_number"}:
        return False
    return all(_header(rows, table, chosen).missing(table.columns) for table in likely_tables(sheet, chosen))


def _is_whole(rows: Mapping[int, list[str]], table: Table, chosen: Mapping[str, ColumnOptions]) -> bool:
    """It has each column that the table needs, and for events, a date in each of its first rows."""
    header = find_header(rows, table.columns, table.name, chosen)
    if header.missing(table.columns):
        return False
    below = (
        row for index, row in rows.items() if index > header.index and sum(map(bool, row)) > MIN_HEADINGS + 1
    )
    return "date" not in header.places or all(row[header.places["date"]] for row in below)


def _best_fits(
    sheet: Sheet, rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions]
) -> list[Table]:
    fits = {}
    for table in TABLES.values():
        if table is HOLDERS or (table.name in _BY_NAME_ONLY and not _hint(sheet, table)):
            continue
        if table is DIVIDENDS and "close" in find_header(rows, PRICES.columns, PRICES.name, chosen).places:
            # A price file's own column of dividends is read with its prices.
            continue
        # Any table may have a column of remarks, such as Reason, so that is no sign of this one. Nor are a valuer's
        # inputs or a price paid, whose headings belong to other tables too.
        telling = [c for c in table.columns if not (c.otherwise or c.descriptive or c in LATER_TERMS)]
        header = find_header(rows, telling, table.name, chosen)
        missing = len(header.missing(table.columns))
        required = sum(column.required for column in table.columns) - missing
        empty = (table.sparse or table.name in _CHANGES) and set(header.places) <= set(table.key)
        if len(header.places) >= MIN_HEADINGS and required and not empty:
            fits[table] = (len(header.places) - 1.5 * missing + _hint(sheet, table), -missing, required)
    older = {table: fit for table, fit in fits.items() if table.name not in _LATER}
    for table in [table for table in fits if table not in older and table.name not in _EVENTS]:
        # A word in the name is too little to take a sheet from an older table, or to refuse a workbook.
        score, complete = fits[table][0] - _hint(sheet, table), not fits[table][1]
        rivals = (fit[0] - _hint(sheet, other) for other, fit in older.items() if not fit[1])
        if any(rival >= score for rival in rivals) or not (complete or (sheet.separator and not older)):
            del fits[table]
    best = max(fits.values(), default=None)
    return [table for table, fit in fits.items() if fit == best]


def _hint(sheet: Sheet, table: Table) -> int:
    """What "Leavers Q3.csv" adds to the case for leavers."""
    # Not every sheet of "Dividend model.xlsx" is of dividends.
    name = own_name(sheet) if table.name in _LATER else f"{sheet.name} {sheet.source.rpartition('/')[2]}"
    words = " ".join(re.findall(r"[a-z]+", name.lower()))
    if re.search(rf"\b(?:{table.name.replace('_', ' ')}|{re.escape(table.noun)})\b", words):
        return 2
    return any(word.strip() in words.split() for word in TABLE_HINTS.get(table.name, "").split(","))
