"""The parts of requests and answers that many operations share."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema

from esoapp.register.schema.definitions import Column, Kind
from esoapp.web.api.errors import STATUSES
from esoapp.web.api.limits import DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE
from esoapp.web.api.v1.cells import cell_schema, read_cell, read_parameter

MAX_ID = 2**63 - 1
_DAY = Column("date", Kind.DATE, "Date", required=True)
_TEXT = Column("text", Kind.TEXT, "Text")
_FLAG = Column("flag", Kind.FLAG, "Flag")

Id = Annotated[int, Field(ge=0, le=MAX_ID)]
Day = Annotated[
    Any, PlainValidator(lambda sent: read_cell(_DAY, sent)), WithJsonSchema(cell_schema(_DAY, nullable=False))
]
Text = Annotated[
    str,
    PlainValidator(lambda sent: read_cell(_TEXT, sent) or ""),
    WithJsonSchema({"type": ["string", "null"]}),
]
FlagParameter = Annotated[
    bool, PlainValidator(lambda text: read_parameter(_FLAG, text)), WithJsonSchema({"type": "boolean"})
]
Money = Annotated[str, Field(pattern=r"^-?[0-9]+\.[0-9]{2}$", examples=["1250.00"])]


def choice_of(names: Iterable[str]) -> Any:
    """The type of a string that must be one of those names."""
    literal: Any = Literal
    return literal[tuple(names)]


class Sent(BaseModel):
    """The base of whatever a program sends. A name that is not known is an error, and is never ignored."""

    model_config = ConfigDict(extra="forbid")

    def cells(self) -> dict[str, Any]:
        """The values that were sent for the fields that `cell_fields` made, by column."""
        names = (name for name in type(self).model_fields if name in self.model_fields_set)
        return {name.removeprefix("cell_"): getattr(self, name) for name in names if name.startswith("cell_")}


class PageQuery(Sent):
    """The parameters of a list."""

    page_size: int = Field(DEFAULT_PAGE_SIZE, ge=1, le=MAX_PAGE_SIZE, description="The most rows to give.")
    cursor: Id = Field(0, description="Where the page starts. Follow `next`, which sets it.")


class VersionedQuery(PageQuery):
    """The parameters of a list that is read from one version of the book."""

    as_of: Id | None = Field(
        None, description="Read the book as it stood after this change. Default: the latest."
    )


class WriteQuery(Sent):
    """The parameters of a write."""

    dry_run: FlagParameter = Field(
        False, description="Check the request and give its effect, but save nothing."
    )


class WriteBody(Sent):
    """What any change to the book may say of itself."""

    reason: Text = Field("", description="Kept in the audit trail. Required wherever a page requires one.")
    confirm: list[Annotated[str, Field(max_length=64)]] = Field(
        [], description="The `key` of each warning that you have checked and accept."
    )


class Paged(BaseModel):
    """The base of one page of a list."""

    next: str | None = Field(description="The path and parameters of the next page, or null on the last.")


class ProblemBody(BaseModel):
    """One error or warning, with as much of its place as is known."""

    code: str
    message: str
    parameters: dict[str, str]
    table: str | None
    row: int | None = Field(description="Counted from 1, among the rows that were sent.")
    column: str | None
    value: str | None
    key: str | None = Field(description="On a warning that needs confirming: what to put in `confirm`.")


class ErrorBody(BaseModel):
    """Why a request was not carried out."""

    code: str = Field(json_schema_extra={"enum": [*STATUSES]})
    message: str
    problems: list[ProblemBody]
    problem_count: int = Field(description="How many problems there are. Only the first hundred are listed.")


class PeriodEffect(BaseModel):
    """A period's expense, without a change and with it."""

    period: str
    before: Money
    after: Money
    difference: Money


class EffectBody(BaseModel):
    """What a change would do, for the grants that it touches."""

    expense: list[PeriodEffect]
    post_close_adjustment: Money = Field(description="The part that belongs to closed periods.")
    employer_nic: Money
    tax_credit: Money


class WriteAnswer(BaseModel):
    """What a write did, or in a dry run would do. The counts are of records, by table."""

    outcome: Literal["saved", "unchanged", "waiting_for_approval"]
    dry_run: bool
    change: int | None = Field(description="The change that was saved, if one was.")
    request: int | None = Field(description="The request for approval that was made, if one was.")
    summary: str
    added: dict[str, int]
    corrected: dict[str, int]
    deleted: dict[str, int]
    already_in_book: dict[str, int]
    warnings: list[ProblemBody]
    notes: list[str]
    effect: EffectBody | None = Field(description="Only in a dry run, and null if it cannot be calculated.")


class Recorded(BaseModel):
    """Who made a change, when and why."""

    recorded_at: datetime
    recorded_by: str
    reason: str
