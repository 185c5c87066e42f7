"""Keeping a saver's options in step with a corrected saving, contract or exercise price."""

from esoapp.messages import Message
from esoapp.register.incoming.schemes import options_for
from esoapp.register.schema.definitions import Row
from esoapp.register.tables.awards import GRANT_TERMS, LINES, TRANCHES
from esoapp.register.writing.rewriting import Records

SAVINGS_TERMS = ("exercise_price", "savings_months")


def options_in(records: Records, line: Row) -> int | None:
    """The options that a line's savings buy on the terms in those records. None if it has no contract."""
    months = records[GRANT_TERMS][0]["savings_months"]
    price = next((t["exercise_price"] for t in records[TRANCHES] if t["tranche"] == line["tranche"]), None)
    return (
        options_for(line["monthly_saving"], months, price)
        if line["monthly_saving"] and months and price
        else None
    )


def with_options_recalculated(before: Records, after: Records, notes: list[str]) -> Records:
    """The corrected records of a grant. A number that came from the savings follows them, and any other stays."""
    if LINES not in after:
        return after
    lines: list[Row] = []
    for line in after[LINES]:
        now = options_in(after, line)
        follows = now is not None and line["quantity"] == options_in(before, line)
        lines.append({**line, "quantity": now} if follows else line)
    if lines != after[LINES]:
        notes.append(
            Message("options_recalculated", "Each saver's options are recalculated from their savings.")
        )
    return {**after, LINES: lines}
