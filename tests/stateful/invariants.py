"""What must hold after every step, whatever it was."""

import io
import re
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction
from math import prod

from django.core.management import call_command

from esoapp.accounting.positions import positions
from esoapp.closing.closes import closed_until
from esoapp.register.loading import load_book
from esoapp.reports.catalogue import REPORTS
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import FIRST_DAY, TODAY
from tests.support import report_rows

# The forecast is of days to come, and a budget can be saved at any time, so no close fixes them.
# A currency can be taken up after a close, so its own step checks the months that were closed with a rate.
_FIXED_BY_A_CLOSE = [
    report
    for report in REPORTS.values()
    if report.dated and not report.name.startswith(("forecast", "translation", "budget"))
]
# These change no figure, are slow, or end the session.
_NOT_FOLLOWED = ("sign-", "account/", "users/", "static/", "export/book", "import/template", "import/example")


def a_link(user):
    route = user.pick(route for route in user.links if not route[0].startswith(_NOT_FOLLOWED))
    return user.pick(user.links[route]) if route else link("home")


def check_pages_open(user):
    """The front page, and one that some page has linked to. Reading writes nothing."""
    before = records.contents()
    user.open(link("home"))
    user.open(a_link(user))
    if user.thorough:
        user.open(link("grant", grant=user.last_grant))
        user.open(link("report", user.pick(REPORTS), **{"from": date(2024, 7, 1), "to": TODAY}))
    records.assert_unchanged(before, "Reading")


def keep_closed_reports(user, day):
    before = closed_until(before=day)
    dates = {
        "from": before + timedelta(days=1) if before else min(FIRST_DAY, day),
        "to": day,
        "format": "csv",
    }
    addresses = [
        link("report", report.name, **dates, by=[g for g in ("grant", "holder") if g in report.groups])
        for report in _FIXED_BY_A_CLOSE
    ]
    user.closed_reports[day] = {address: _download(user, address) for address in addresses}


def _download(user, address):
    page = user.browser.open(address)
    return page.content.decode().splitlines() if page.status == 200 else "refused"


def check_closed_reports(user, *, everything=False):
    """Each close's expense and one other of its reports, or all of them."""
    published, was = [records.rows(name) for name in ("comparatives", "note_wording")], user.published
    user.published = published
    for reports in user.closed_reports.values():
        # Accounts are written after their year is closed, so a closed note takes the latest published figures
        # and wording.
        if published != was:
            reports |= {
                each: _download(user, each) for each in reports if each.startswith(link("disclosure"))
            }
        expense, *others = reports
        for address in reports if everything else (expense, user.pick(others)):
            assert _download(user, address) == reports[address], f"A closed report has moved: {address}"
            user.counts["closed report compared"] += 1


def check_units(user):
    """The book holds what was typed, and each unit granted is outstanding or has gone in exactly one way."""
    granted = user.tally.totals("granted")
    assert _by_award(map(_unguarded, report_rows("vesting"))) == granted
    assert _by_award(records.rows("exercises")) == user.tally.totals("exercised")
    if not granted:
        return
    terms, splits = {row["grant"]: row for row in records.rows("grants")}, records.rows("splits")
    grown = {row["grant"] for row in records.rows("outcomes") if row["achieved"] > 1}
    grown |= {row["grant"] for row in records.rows("modifications") if (row["units_ratio"] or 0) > 1}
    day = user.pick((TODAY, closed_until() or TODAY, date(2199, 12, 31)))
    for (grant, holder), accounted in _accounted_for(day).items():
        if (since := terms[grant]["grant_date"]) <= day:
            ratio = prod(
                Fraction(s["new_shares"], s["old_shares"]) for s in splits if since < s["date"] <= day
            )
            wanted = granted[grant, holder] * ratio
            held = accounted >= wanted if grant in grown else accounted == wanted
            assert held, f"On {day}, {holder} has {accounted} of the {wanted} units of {grant} accounted for"


def _unguarded(row):
    """A CSV puts an apostrophe before text that a spreadsheet would run as a formula."""
    return {name: re.sub(r"^'(?=[-+=@])", "", text) for name, text in row.items()}


def _by_award(rows):
    totals = Counter()
    for row in rows:
        totals[row["grant"], row["holder"]] += int(row["quantity"])
    return dict(totals)


def _accounted_for(day):
    book = load_book()
    units, base_units = positions(book, day).units, int(book.market.base_units(day.toordinal()))
    parts = (
        units.outstanding,
        units.forfeited,
        units.cancelled,
        units.given_up,
        units.exercised,
        units.expired,
    )
    assert all(part.min() >= 0 for part in parts), f"A count of units is negative on {day}"
    totals = Counter()
    for grant, holder, count in zip(book.lines.grant, book.lines.holder, sum(parts).tolist(), strict=True):
        totals[book.register.grants[grant], book.register.holders[holder]] += Fraction(count, base_units)
    return totals


def check_book():
    """`esoapp check`, which raises if anything is faulty."""
    call_command("check", stdout=io.StringIO())
