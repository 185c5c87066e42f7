"""A column's cells in JSON: their schema, how one is read, and how one is written.

A program has no excuse for an untidy value, so there is one spelling for each kind and nothing is guessed.
"""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from pydantic import Field, PlainValidator, WithJsonSchema

from esoapp.importing.cells import CellError, parse_cell
from esoapp.messages import Message
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.schema.formatting import cell_text
from esoapp.web.common.forms import CellField

_DECIMAL = r"-?[0-9]{1,18}(\.[0-9]{1,40})?"
_FRACTION = r"-?[0-9]{1,30}/[1-9][0-9]{0,29}"
_PATTERNS = {
    Kind.DATE: r"[0-9]{4}-[0-9]{2}-[0-9]{2}",
    Kind.AMOUNT: _DECIMAL,
    # As on a page, 0.5 is refused, since it may mean 0.5% or 50%.
    Kind.PROPORTION: f"({_DECIMAL}%|{_FRACTION}|0)",
    Kind.NUMBER: f"({_DECIMAL}|{_FRACTION})",
}
_EXAMPLES = {Kind.DATE: "2025-03-31", Kind.AMOUNT: "12.50", Kind.PROPORTION: "80%", Kind.NUMBER: "2.5"}
_EXPECTED = {
    Kind.TEXT: Message("not_text", "must be a string"),
    Kind.CHOICE: Message("not_text", "must be a string"),
    Kind.FLAG: Message("not_a_flag", "must be true or false"),
    Kind.WHOLE: Message("not_whole", "must be a whole number, without quotation marks"),
    Kind.DATE: Message("not_a_date", 'must be a real date, written like "2025-03-31"'),
    Kind.AMOUNT: Message("not_an_amount", 'must be an amount in a string, such as "12.50"'),
    Kind.PROPORTION: Message(
        "not_a_proportion", 'must be a percentage or a fraction, such as "80%" or "1/3"'
    ),
    Kind.NUMBER: Message("not_a_number", 'must be a number in a string, such as "2.5"'),
}
_JSON_TYPES = {Kind.FLAG: bool, Kind.WHOLE: int}


def read_cell(column: Column, sent: Any) -> Any:
    """The checked value of a cell that was sent as JSON. Raises ValueError with a `Message`."""
    value = None if sent is None else _typed(column, sent)
    if message := cell_error(column, value):
        raise ValueError(message)
    return value


def read_parameter(column: Column, text: str) -> Any:
    """The checked value of a cell that was sent in an address, where everything is text."""
    if column.kind is Kind.FLAG:
        return read_cell(column, {"true": True, "false": False}.get(text, text))
    is_whole = column.kind is Kind.WHOLE and re.fullmatch(r"-?[0-9]{1,18}", text)
    return read_cell(column, int(text) if is_whole else text)


def _typed(column: Column, sent: Any) -> Any:
    kind = column.kind
    is_its_type = type(sent) is _JSON_TYPES.get(kind, str)
    if not is_its_type or (kind is Kind.WHOLE and abs(sent) >= 10**18):
        raise ValueError(_EXPECTED[kind])
    if kind in _PATTERNS and not re.fullmatch(_PATTERNS[kind], sent):
        raise ValueError(_EXPECTED[kind])
    match kind:
        case Kind.TEXT:
            return _text(column, sent)
        case Kind.DATE:
            try:
                return date.fromisoformat(sent)
            except ValueError:
                raise ValueError(_EXPECTED[kind]) from None
        case Kind.AMOUNT:
            return Decimal(sent)
        case Kind.PROPORTION | Kind.NUMBER:
            return Fraction(sent[:-1]) / 100 if sent.endswith("%") else Fraction(sent)
    return sent


def _text(column: Column, sent: str) -> str | None:
    """Text is tidied as a page tidies it, and a list in it needs its % signs as it does there."""
    try:
        text: str | None = parse_cell(column, sent) if sent.strip() else None
        CellField(column).check_signs(text or "")
    except CellError as error:
        raise ValueError(error.message) from None
    except ValidationError:
        raise ValueError(Message("needs_sign", "needs a % sign on each percentage in it")) from None
    return text


def cell_json(column: Column, value: Any) -> Any:
    """A cell as JSON, in the spelling that `read_cell` reads back exactly."""
    as_stored = value is None or (column.kind in _JSON_TYPES and not column.confidential)
    return value if as_stored else cell_text(column, value)


def cell_schema(column: Column, *, nullable: bool) -> dict[str, Any]:
    """The JSON Schema of a column's cells."""
    kind = {Kind.FLAG: "boolean", Kind.WHOLE: "integer"}.get(column.kind, "string")
    schema: dict[str, Any] = {"type": [kind, "null"] if nullable else kind}
    if column.kind is Kind.CHOICE:
        schema["enum"] = [*column.choices, *([None] if nullable else ())]
    elif column.kind is Kind.DATE:
        schema["format"] = "date"
    elif column.kind in _PATTERNS:
        schema |= {"pattern": f"^{_PATTERNS[column.kind]}$", "examples": [_EXAMPLES[column.kind]]}
    elif column.kind is Kind.WHOLE:
        bounds = {"minimum": column.min_value, "maximum": column.max_value}
        schema |= {name: int(bound) for name, bound in bounds.items() if bound is not None}
    return schema


def cell_fields(
    columns: Iterable[Column], *, optional: bool = False, in_address: bool = False
) -> dict[str, Any]:
    """The pydantic fields that read those columns. With `optional`, even a required one may be left out."""
    fields = {}
    for column in columns:
        read = PlainValidator(partial(read_parameter if in_address else read_cell, column))
        schema = WithJsonSchema(cell_schema(column, nullable=not column.required and not in_address))
        unless_sent: dict[str, Any] = (
            {} if column.required and not optional else {"default_factory": _nothing}
        )
        field = Field(alias=column.name, title=column.label, description=column.help or None, **unless_sent)
        # The prefix keeps a column from hiding an attribute of the model.
        fields[f"cell_{column.name}"] = (Annotated[Any, read, schema], field)
    return fields


def _nothing() -> None:
    """A default that, unlike None itself, is not shown in the schema."""
