"""Comparing a preview with what the expense report says once the change is saved."""

from datetime import timedelta
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from django.utils import timezone

from esoapp.accounting.base.calendar import accounting_month, financial_year
from esoapp.closing.closes import closed_until
from esoapp.messages import uk_date
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from tests.stateful import records
from tests.support import report_rows

_DAY = timedelta(days=1)
_NO_EFFECT = ("This changes no expense", "expense stays as it is")


def previewed_differences(page):
    """By the period's label. None where the page says that it cannot tell."""
    table = page.table("Effect on the expense")
    if not table:
        return {} if any(words in page.root.text for words in _NO_EFFECT) else None
    return {row[0].removesuffix(", still open"): _amount(row[-1]) for row in table[1:-1]}


def _amount(text):
    amount = Decimal(text.strip("()").replace(",", "") if any(map(str.isdigit, text)) else 0)
    return -amount if text.startswith("(") else amount


def compare_with_reports(differences, before, years):
    """Whether they could be compared: not while an award lacks a value.

    `before` is the change that was previewed on, and `years` is how many to compare after this one.
    """
    today, closed = timezone.localdate(), closed_until()
    first, last = financial_year(today, company().year_end)
    month = accounting_month(today, company().year_end)
    ends = {
        "Earlier years": first - _DAY,
        "Earlier this year": max(first, month[0]) - _DAY,
        "This month": min(last, month[1]),
        "The rest of this year": last,
    }
    ends |= {
        f"Year to {uk_date(end)}": end for end in (last + relativedelta(years=n) for n in range(1, years + 1))
    }
    if closed != closed_until(as_of=before) or records.rows("opening_balances") != records.rows(
        "opening_balances", before
    ):
        # These move what counts as booked, which is no period's expense.
        return False
    so_far, compared = 0, False
    for label, end in ends.items():
        so_far += differences.get(label, 0)
        if closed and end <= closed:
            continue
        try:
            reported = _cumulative(end, latest_change()) - _cumulative(end, before)
        except Refused:
            return False
        assert so_far == reported, (
            f"To {end} the preview showed {so_far}, and the expense moved by {reported}"
        )
        compared = True
    return compared


def _cumulative(day, as_of):
    return sum(Decimal(row["closing"]) for row in report_rows("expense", day, day, as_of=as_of))
