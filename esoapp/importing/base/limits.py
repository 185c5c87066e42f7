"""How much a file may hold. Each limit is well above a register of a million lines."""

from esoapp.messages import Message
from esoapp.problems import Problem, Refused

MEGABYTE = 1024 * 1024
MAX_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 2000 * MEGABYTE
# A workbook packs to about a tenth of its size, and a zip bomb to a thousandth.
MAX_PACKING = 200
MAX_JSON_BYTES = 200 * MEGABYTE
MAX_PARTS = 2000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 60_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_NESTING = 50


def too_large(source: str, what: str, most: int, unit: str) -> Refused:
    """The refusal of a file that is over one of the limits."""
    message = Message(
        "file_too_large",
        "{what} more than {most:,} {unit}, which is the most that can be read; import it in parts",
        what=what,
        most=most,
        unit=unit,
    )
    return Refused([Problem(message, source)])


def check_size(source: str, size: int, most: int = MAX_BYTES) -> None:
    """Refuses a file of more than `most` bytes."""
    if size > most:
        raise too_large(source, "is", most // MEGABYTE, "MB")


def check_file_size(name: str, size: int) -> None:
    """Refuses a file that is too large for its kind, before it is read."""
    check_size(name, size, MAX_JSON_BYTES if name.lower().endswith(".json") else MAX_BYTES)


def check_shape(source: str, rows: int, columns: int) -> None:
    """Refuses a sheet with too many rows, columns or cells."""
    for count, most, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise too_large(source, "spans", most, unit)
