"""The awards that break a limit of their tax scheme, and the EMI options that HMRC has yet to be told of."""

from decimal import Decimal

from esoapp.accounting.tax.limits.breaches import SCHEMES, breaches, unchecked_grants
from esoapp.accounting.tax.limits.table import MILLION
from esoapp.accounting.tax.statutory.scheme_limits import LIMIT_LABELS
from esoapp.messages import Message, page_text
from esoapp.register.checks.scheme_limits import scheme_book
from esoapp.register.queries.hmrc_deadlines import outstanding_notices
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report

FIELDS = (
    Field("grant_date", Cell.DATE, "Grant date"),
    Field("grant", Cell.TEXT, "Grant"),
    Field("holder", Cell.TEXT, "Holder"),
    Field("check", Cell.TEXT, "Check"),
    Field("limit", Cell.NUMBER, "Limit"),
    Field("counted", Cell.NUMBER, "Counted", "Against the limit on the grant date, with this award."),
    Field("unapproved_units", Cell.UNITS, "Taxed as unapproved", "In options as they were granted."),
    Field("finding", Cell.TEXT, "Finding"),
)
NOTES = (
    "Each share counts at its unrestricted value at grant, or else its market value for tax, or else that day's "
    "close. The limit is the one in force on the grant date.",
    "These checks cover only the limits. They do not show that the company or a holder qualifies for a scheme.",
)
_NO_POUNDS = Message(
    "limits_in_pounds",
    "The built-in limits are in pounds and this book is not, so amounts are checked only against your own limits.",
)
_NOTICE = Message(
    "emi_notice_due", "HMRC must be told of grant {grant} by {due}, and that is not marked as done."
)
_LABELS = LIMIT_LABELS | {
    "emi_waiting": "EMI three-year wait",
    "csop_price": "CSOP exercise price",
    "no_value": "Not checked",
}


def _number(millionths: int | None) -> Decimal | None:
    return None if millionths is None else Decimal(millionths) / MILLION


def _build(query: Query) -> Report:
    book = scheme_book(set(SCHEMES), query.as_of)
    rows = [
        (
            *(each.day, each.grant, each.holder, _LABELS[each.check]),
            *(_number(each.limit), _number(each.counted), each.units, page_text(each.message)),
        )
        for each in (*breaches(book), *unchecked_grants(book))
    ]
    for notice in outstanding_notices(query.as_of):
        text = page_text(_NOTICE.fill(grant=notice.grant, due=notice.due))
        rows.append((notice.granted, notice.grant, None, "EMI notice to HMRC", None, None, None, text))
    warnings = () if book.register.in_sterling or not len(book.lines) else (_NO_POUNDS,)
    return Report(SCHEME_CHECKS.title, FIELDS, rows, warnings, NOTES)


SCHEME_CHECKS = Definition(
    "scheme_checks",
    "Scheme checks",
    "Awards over the limits of EMI, CSOP, SAYE or SIP, and EMI notices still to send.",
    _build,
    dated=False,
    groups=(),
)
