"""The page for a share incentive plan's monthly purchases and matching awards."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from esoapp.approval.queueing import execute_or_queue
from esoapp.problems import Problem, Refused
from esoapp.register.commands.records import AddRecords
from esoapp.register.schema.definitions import Column, Kind, Rows
from esoapp.register.tables.awards import AWARDS
from esoapp.register.writing.sip_purchases import SipPurchases
from esoapp.reports.base.definition import Cell, Field
from esoapp.reports.preview.effect import effect_of
from esoapp.web.common.forms import CellField, ChangeForm, show_receipt
from esoapp.web.common.grid import Grid, grid_of
from esoapp.web.common.links import link
from esoapp.web.grants.pasted import HoldersField
from esoapp.web.previews.effect import effect_context

SIP_PURCHASES = "sip_purchases"
_RATIO = re.compile(r"(\d+)[ -]*(?::|for(?: every| each)?|to)[ -]*([1-9]\d*)", re.ASCII | re.IGNORECASE)
_AWARD = AWARDS.by_name
_TERMS = (
    replace(
        _AWARD["grant"],
        label="Reference",
        help="Each day makes its own grants, such as SIP matching 2026-01-31.",
        default="SIP",
    ),
    replace(_AWARD["plan"], help="Reports can be grouped by it.", default="SIP"),
    Column(
        "ratio",
        Kind.NUMBER,
        "Matching shares for each share bought",
        "Such as 2, 1/3 or 0 for none. In 1:2 or 1 for 2, the matching shares come first. Each award is rounded down.",
        required=True,
        min_value=0,
        max_value=10,
    ),
    Column(
        "forfeiture_months",
        Kind.WHOLE,
        "Forfeiture period (months)",
        "Matching shares are expensed over it. Give 0 if a leaver never forfeits them.",
        required=True,
        default=36,
        min_value=0,
        max_value=60,
    ),
    Column(
        "partnership",
        Kind.FLAG,
        "Record the partnership shares too",
        "They cost nothing. Record them if you will record their withdrawals.",
        default=True,
    ),
)
PURCHASE_COLUMNS = (
    replace(_AWARD["grant_date"], label="Date"),
    _AWARD["holder"],
    replace(_AWARD["quantity"], label="Shares bought"),
    replace(_AWARD["exercise_price"], label="Price", required=True, min_value=Fraction(1, 10_000)),
    *(_AWARD[name] for name in ("name", "cohort", "entity", "cost_centre")),
)
_GRANTS = (
    # Not named "grant", which would link to a page that is not there yet.
    Field("reference", Cell.TEXT, "Grant"),
    Field("holders", Cell.UNITS, "Holders"),
    Field("shares", Cell.UNITS, "Shares"),
)


class MatchingRatioField(CellField):
    """A field for a number, or for a ratio of matching shares to shares bought, in the order of HMRC's return."""

    def to_python(self, value: Any) -> Any:
        if found := _RATIO.fullmatch((value or "").strip()):
            value = f"{found[1]}/{found[2]}"
        elif value and re.search(r"[:a-z]", value, re.IGNORECASE):
            raise forms.ValidationError(
                "Give the matching shares and then the shares bought, such as 1 for 2, or one number, such as 0.5."
            )
        return super().to_python(value)


class SipPurchasesForm(ChangeForm):
    """The form for any number of months' purchases of partnership shares, and the shares that match them."""

    rows_field = "purchases"

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.add_columns(_TERMS)
        self.fields["ratio"] = MatchingRatioField(next(each for each in _TERMS if each.name == "ratio"))
        self.fields["purchases"] = field = HoldersField(PURCHASE_COLUMNS)
        field.label = "Purchases"
        field.help_text = (
            "One row for each holder each month: date, holder's reference, shares bought and the price of one, in "
            "pounds. With a row of headings (date, holder, shares, price), the columns can come in any order and "
            "include name, cohort, entity and cost centre. Rows that are already recorded are skipped."
        )
        field.widget.attrs |= {
            "rows": 12,
            "placeholder": "31/01/2026\tE001\t14\t10.50\n28/02/2026\tE001\t13\t11.20",
        }

    def field_for(self, problem: Problem) -> str | None:
        return "purchases" if problem.row else None

    def awards(self) -> list[Rows]:
        names = ("purchases", *(column.name for column in _TERMS))
        return SipPurchases(*(self.cleaned_data[name] for name in names)).awards()


def sip_purchases(request: HttpRequest) -> HttpResponse:
    """The page for recording monthly purchases. The page for a new grant has checked who may use it."""
    form = SipPurchasesForm(request.POST or None)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            command, author = AddRecords(form.awards()), form.author(request)
            if "preview" not in request.POST:
                show_receipt(request, execute_or_queue(command, author), author)
                return redirect(link("grants"))
            grants = {grant for rows in command.batch for grant in rows.cells("grant")}
            effect = effect_of(command, author, [{"grant": each} for each in grants], timezone.localdate())
            context |= effect_context(effect) | {"grants_made": _grants_grid(command.batch)}
        except Refused as refusal:
            form.refuse(refusal.problems)
    return render(request, "grants/sip_purchases.html", context)


def _grants_grid(batch: Sequence[Rows]) -> Grid:
    holders, shares = Counter[str](), Counter[str]()
    for rows in batch:
        for grant, quantity in zip(rows.cells("grant"), rows.cells("quantity"), strict=True):
            holders[grant] += 1
            shares[grant] += quantity
    return grid_of("Grants", _GRANTS, [[grant, holders[grant], shares[grant]] for grant in sorted(shares)])
