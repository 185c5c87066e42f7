"""A cell as text, in the spelling that an import reads back exactly."""

from typing import Any

from esoapp.numerals import as_decimal, plain
from esoapp.register.schema.definitions import Column, Kind

HIDDEN = "(hidden)"


def cell_text(column: Column, value: Any) -> str:
    """A cell's value as text that an import reads back exactly, unless its column is confidential."""
    if value is None:
        return ""
    if column.confidential:
        return HIDDEN
    match column.kind:
        case Kind.FLAG:
            return "yes" if value else "no"
        case Kind.AMOUNT:
            return plain(value)
        case Kind.PROPORTION:
            per_cent = as_decimal(value * 100)
            return str(value) if per_cent is None else f"{plain(per_cent)}%"
        case Kind.NUMBER:
            number = as_decimal(value)
            return str(value) if number is None else plain(number)
        case _:
            return str(value)
