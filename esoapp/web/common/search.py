"""The controls above a list, read from its address."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.http import HttpRequest

from esoapp.register.queries.listing import Search, date_column
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.web.common.forms import PageForm
from esoapp.web.common.links import query_parameter, url_with_parameters

_TEXT = Column("q", Kind.TEXT, "Search")
_DATES = (Column("since", Kind.DATE, "From"), Column("until", Kind.DATE, "To"))


@dataclass(frozen=True)
class FilterChip:
    """A filter that came with a link, and has no control of its own."""

    name: str
    label: str
    value: str
    without: str
    # What the user reads, where the value is a code.
    wording: str = ""

    @property
    def text(self) -> str:
        return self.wording or self.value or "none"


def whole_number(request: HttpRequest, name: str) -> int | None:
    """A query parameter as a whole number, or None if it is not one."""
    text = query_parameter(request, name)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


def page_number(request: HttpRequest, name: str = "page") -> int:
    """The page number in the address, or else 1."""
    return whole_number(request, name) or 1


class SearchForm(PageForm):
    """The search box and the filters above a list."""

    def __init__(
        self, request: HttpRequest, *, controls: Sequence[Column] = (), linked: Sequence[Column] = ()
    ) -> None:
        super().__init__(request.GET, auto_id="search_%s")
        self.add_columns([_TEXT, *(replace(c, required=False, default=None, help="") for c in controls)])
        for field in self.fields.values():
            if choices := getattr(field.widget, "choices", None):
                choices[0] = ("", "Any")
        self.chips = [
            FilterChip(
                c.name,
                c.label,
                query_parameter(request, c.name),
                url_with_parameters(request, **{c.name: None}),
            )
            for c in linked
            if c.name in request.GET
        ]
        self.sort, self._page = query_parameter(request, "sort"), page_number(request)

    @classmethod
    def for_table(cls, request: HttpRequest, table: Table) -> "SearchForm":
        choices = [column for column in table.columns if column.kind is Kind.CHOICE][:3]
        texts = [column for column in table.columns if column.kind is Kind.TEXT and not column.confidential]
        return cls(request, controls=[*choices, *(_DATES if date_column(table) else ())], linked=texts)

    def search(self) -> Search:
        """A control that cannot be read shows its error, and narrows nothing."""
        self.is_valid()
        given: dict[str, Any] = {name: v for name, v in self.cleaned_data.items() if v is not None}
        text, since, until = given.pop("q", ""), given.pop("since", None), given.pop("until", None)
        filters = given | {chip.name: chip.value for chip in self.chips}
        return Search(text, filters, since, until, self.sort, self._page)

    @property
    def narrowed(self) -> bool:
        return bool(self.chips) or any(self.data.get(name) for name in self.fields)
