"""Every report, grouped by what it is for."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.queries.features import is_shown
from esoapp.reports.catalogue import REPORTS
from esoapp.web.access.rules import Right, allow, rights_of, within_limit
from esoapp.web.common.links import link

# A report belongs to the purpose with the longest start of its name, so a new one is never left off the page.
_PURPOSES = {
    "Expense and journals": ("expense", "catch_up", "journal", "late_facts"),
    "Tax": ("tax", "nic", "deferred_tax", "rates", "scheme_checks"),
    "For the accounts": (
        "disclosure",
        "movements",
        "dilution",
        "dividend_equivalents",
        "reserves",
        "own_shares",
    ),
    "Awards and planning": (
        "forecast",
        "budget",
        "headroom",
        "vesting",
        "exit_proceeds",
        "valuations",
        "share_values",
    ),
    "For the auditor": (
        "changes",
        "estimate_review",
        "expense_working",
        "tax_working",
        "tax_abroad_working",
        "recharge_working",
        "nic_working",
        "translation_working",
        "dividend_working",
        "own_shares_working",
        "headroom_working",
    ),
    "Other reports": ("",),
}
_UNUSED = "For features not used yet"


@dataclass(frozen=True)
class IndexEntry:
    """One link on the page of all reports."""

    title: str
    help: str
    href: str


def _purpose(name: str) -> str:
    matches = (
        (len(s), purpose) for purpose, starts in _PURPOSES.items() for s in starts if name.startswith(s)
    )
    return max(matches)[1]


def _entries(purpose: str, may_prepare: bool) -> Iterator[IndexEntry]:
    if purpose == "For the auditor":
        yield IndexEntry(
            "Audit pack", "All that an auditor needs for a period, in one file.", link("audit_pack")
        )
    if purpose == "Tax" and may_prepare:
        about = "The files for the return of employment-related securities, which is due by 6 July."
        yield IndexEntry("HMRC annual return", about, link("hmrc_return"))
    for name, report in REPORTS.items():
        if purpose in (_purpose(name), _UNUSED) and is_shown(report.shown_with) != (purpose == _UNUSED):
            yield IndexEntry(report.title, report.help, link("report", name))


@allow(Right.READ, honours_entity_limit=True)
def index(request: HttpRequest) -> HttpResponse:
    """The page of all reports, grouped by purpose."""
    purposes = [
        (purpose, entries)
        for purpose in (*_PURPOSES, _UNUSED)
        if (
            entries := [
                each
                for each in _entries(purpose, Right.PREPARE in rights_of(request))
                if within_limit(each.href)
            ]
        )
    ]
    return render(request, "reports/index.html", {"purposes": purposes})
