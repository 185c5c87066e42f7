"""The words for a record of any table, and for a correction to it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from esoapp.messages import uk_date
from esoapp.naming import abbreviated_list
from esoapp.numerals import plain
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.receipt import plural
from esoapp.register.summaries.differences import TableDifference

MAX_CELLS = 5
MAX_TEXT = 60
MAX_NAMED = 3
_SCOPE = ("grant", "tranche", "cohort", "holder")
# The digest that an event's calculated value is filed under.
_UNSAID = ("id", "terms")
# It decides the record's effect, so it is said even at its default.
_ALWAYS_SAID = {"leavers": "treatment"}


def value_text(column: Column, value: Any) -> str:
    """A cell as it reads in a sentence."""
    if value is None or value == "":
        return "blank"
    match column.kind:
        case Kind.DATE:
            return uk_date(value)
        case Kind.WHOLE:
            return f"{value:,}"
        case Kind.CHOICE:
            return column.choices.get(value, str(value))
        case Kind.PROPORTION if (value * 1_000_000).denominator > 1:
            return f"{float(Fraction(value)) * 100:.4f}".rstrip("0").rstrip(".") + "%"
        case Kind.AMOUNT:
            return plain(value)
    text = " ".join(cell_text(column, value).split())
    return text if len(text) <= MAX_TEXT else f"{text[:MAX_TEXT]}…"


def lower_first(label: str) -> str:
    """A label in the middle of a sentence. One that starts with an abbreviation keeps its capitals."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def upper_first(words: str) -> str:
    """Words at the start of a sentence."""
    return words[:1].upper() + words[1:]


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "2 leavers"."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def subject(row: Row) -> str:
    """What a record is about, such as "G1 tranche 2, E7". It is empty for one about the whole company."""
    words = [row.get("grant"), row.get("tranche") and f"tranche {row['tranche']}"]
    words.append(row.get("cohort") and f"cohort {row['cohort']}")
    return ", ".join(filter(None, (" ".join(filter(None, words)), row.get("holder"))))


def moves(table: Table, old: Row, new: Row, only: Sequence[str] | None = None) -> list[str]:
    """Each cell that a correction changed, as "label old to new"."""
    return [
        f"{_label(column)} {_in_phrase(column, old[column.name])} to {_in_phrase(column, new[column.name])}"
        for column in table.columns
        if old[column.name] != new[column.name] and column.name not in _UNSAID
        if only is None or column.name in only
    ]


def record_sentences(difference: TableDifference) -> Iterator[str]:
    """A sentence for each record of a table, with corrections and deletions first."""
    table = difference.table
    for old, new in difference.corrected:
        if changed := moves(table, old, new):
            yield f"{upper_first(_named(table, old))} corrected: {', '.join(changed)}"
    for row in difference.deleted:
        yield f"Deleted {_described(table, row)}"
    for row in difference.added:
        yield record_sentence(table, row)


def record_sentence(table: Table, row: Row) -> str:
    """A sentence for one record, as it stands."""
    return upper_first(_described(table, row))


def bulk_sentence(difference: TableDifference) -> str:
    """One sentence for many records of a table: how many, whose, and the first correction."""
    table, new, old = difference.table, difference.recorded_count, difference.withdrawn_count
    if not difference.complete and new and old:
        words = f"{counted(new, table.noun)} recorded in place of {old:,}"
    else:
        corrected = len(difference.corrected)
        counts = {"corrected": corrected, "deleted": old - corrected, "recorded": new - corrected}
        words = ", ".join(f"{counted(count, table.noun)} {verb}" for verb, count in counts.items() if count)
    rows = [*(row for _, row in difference.corrected), *difference.deleted, *difference.added]
    if names := list(dict.fromkeys(filter(None, (row.get("holder") or row.get("grant") for row in rows)))):
        listed = abbreviated_list(names, MAX_NAMED) if difference.complete else ", ".join(names[:MAX_NAMED])
        words += f" for {listed}" + ("" if difference.complete or len(names) == 1 else " and others")
    if difference.complete and (days := sorted(filter(None, (row.get("date") for row in rows)))):
        words += f", dated {uk_date(days[0])}" + (f" to {uk_date(days[-1])}" if days[0] < days[-1] else "")
    if first := next(filter(None, (moves(table, *pair) for pair in difference.corrected)), None):
        words += f", starting with {', '.join(first)}"
    return words


def _label(column: Column) -> str:
    return "date" if column.name == "date" else lower_first(column.label)


def _in_phrase(column: Column, value: Any) -> str:
    return lower_first(value_text(column, value)) if column.kind is Kind.CHOICE else value_text(column, value)


def _named(table: Table, row: Row) -> str:
    about = subject(row)
    link = " " if table.name in ("grants", "holders") else " for "
    words = about if table.name == "tranches" else f"{table.noun}{link}{about}" if about else table.noun
    if table.name == "tranches":
        words = f"terms of {words}"
    others = [name for name in table.key if name not in (*_SCOPE, *_UNSAID, "date") and row[name]]
    if others:
        words += f" ({', '.join(value_text(table.by_name[name], row[name]) for name in others)})"
    return f"{words} on {uk_date(row['date'])}" if row.get("date") else words


def _described(table: Table, row: Row) -> str:
    stated = [
        column
        for column in table.columns
        if column.name not in (*_SCOPE, *_UNSAID, "date", *table.key) and row[column.name] not in (None, "")
    ]
    # Any other default is worth saying only where there is nothing else.
    unusual = [
        column
        for column in stated
        if column.required
        or row[column.name] != column.default
        or column.name == _ALWAYS_SAID.get(table.name)
    ]
    shown = unusual or [column for column in stated if column.kind is Kind.CHOICE]
    cells = [f"{_label(column)} {_in_phrase(column, row[column.name])}" for column in shown]
    return _named(table, row) + (f": {', '.join(cells[:MAX_CELLS])}" if cells else "")
