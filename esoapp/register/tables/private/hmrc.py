"""The `scheme_limits` and `hmrc_filings` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.accounting.base.tax_year import TaxYear
from esoapp.accounting.tax.statutory.scheme_limits import LIMIT_LABELS
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS
from esoapp.register.tables.common import ANY_GRANT, dated

MAX_YEARS = 100


def _check_limit(row: Row) -> Iterator[tuple[str, str]]:
    if row["limit"] == "emi_term" and (row["amount"] % 1 or not 1 <= row["amount"] <= MAX_YEARS):
        yield "amount", Message("not_whole_years", "must be a whole number of years, from 1 to 100")
    if row["limit"] == "saye_discount" and not 1 <= row["amount"] <= 100:
        yield "amount", Message("not_per_cent", "must be from 1 to 100, such as 20 for a discount of 20%")


def _check_filing(row: Row) -> Iterator[tuple[str, str]]:
    if row["kind"] == "emi_notice":
        if row["tax_year"] is not None:
            yield "tax_year", Message("year_only_for_return", "is only for an annual return")
        return
    if row["grant"] is not None:
        yield "grant", Message("grant_only_for_notice", "is only for a notice of EMI options")
    try:
        year = TaxYear.read(row["tax_year"] or "")
    except ValueError as error:
        yield "tax_year", error.args[0]
        return
    if row["date"] <= year.end:
        yield "date", Message("filed_before_year_end", "must be after the year ends, on {end}", end=year.end)


SCHEME_LIMITS = Table(
    "scheme_limits",
    "Scheme limits",
    "scheme limit",
    "Your own limits for EMI, CSOP, SAYE and SIP. Rows for a limit replace the built-in ones from the earliest day "
    "that they give.",
    (
        Column("limit", Kind.CHOICE, "Limit", required=True, choices=LIMIT_LABELS),
        Column("effective_from", Kind.DATE, "For grants from", required=True),
        Column(
            "amount",
            Kind.AMOUNT,
            "Amount",
            "In the book's currency, unless the limit names another unit.",
            required=True,
            min_value=0,
        ),
    ),
    models.SchemeLimit,
    key=("limit", "effective_from"),
    check=_check_limit,
    shown_with=("scheme_limits",),
    effects=MEASURES_ONLY,
)

HMRC_FILINGS = Table(
    "hmrc_filings",
    "Sent to HMRC",
    "HMRC filing",
    "The annual returns and notices of EMI options that you have sent. Each takes its deadline off the overview.",
    (
        dated("Sent on"),
        Column(
            "kind",
            Kind.CHOICE,
            "What was sent",
            required=True,
            choices={"annual_return": "Annual return", "emi_notice": "Notice of EMI options"},
        ),
        Column("tax_year", Kind.TEXT, "Tax year", "For a return, such as 2025-26."),
        replace(ANY_GRANT, help="For a notice. Blank covers all the EMI options granted by that day."),
    ),
    models.HmrcFiling,
    key=("date", "kind", "tax_year", "grant"),
    check=_check_filing,
    shown_with=("hmrc_filings",),
    effects=replace(NO_EFFECTS, deleted_with_award=True),
)
