"""One page of results from holders, grants, cohorts, pages and the manual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from esoapp.manual import manual_pages
from esoapp.messages import uk_date
from esoapp.register.queries.directory import list_cohorts, list_holders
from esoapp.register.queries.holder_names import folded
from esoapp.register.queries.listing import Search, list_facts
from esoapp.register.tables.awards import GRANT_TERMS
from esoapp.reports.catalogue import REPORTS
from esoapp.web.access.rules import Right, allow, permissions_for, within_limit
from esoapp.web.book.event_kinds import KINDS
from esoapp.web.book.index import listed_tables
from esoapp.web.common.links import link, query_parameter
from esoapp.web.help.views import anchor_of
from esoapp.web.navigation import menus

MAX_SHOWN = 8
MAX_SEARCH_LENGTH = 200


@dataclass(frozen=True)
class SearchResult:
    """One thing that was found."""

    title: str
    about: str
    href: str


@dataclass(frozen=True)
class ResultGroup:
    """The first results of one kind, how many there are in all, and the list of them if there is one."""

    heading: str
    results: Sequence[SearchResult]
    total: int
    href: str = ""


@allow(Right.READ, honours_entity_limit=True)
def search(request: HttpRequest) -> HttpResponse:
    """The page of search results. A holder or a grant that is the only result is opened at once."""
    text = query_parameter(request, "q").strip()[:MAX_SEARCH_LENGTH]
    if not text:
        return render(request, "search/results.html")
    records = [_holders(text), _grants(text)]
    groups = [
        group for group in (*records, _cohorts(text), _pages(request, text), _manual(text)) if group.total
    ]
    if len(groups) == 1 and groups[0] in records and groups[0].total == 1:
        return redirect(groups[0].results[0].href)
    further = [
        ("the audit trail's reasons", link("audit_trail", q=text)),
        ("every record, past and present", link("audit_trail", value=text)),
        ("the attachments", link("attachments", q=text)),
    ]
    context = {"text": text, "groups": groups, "further": [each for each in further if within_limit(each[1])]}
    return render(request, "search/results.html", context)


def _holders(text: str) -> ResultGroup:
    page = list_holders(Search(text))
    results = [
        SearchResult(
            row["name"] or row["holder"],
            f"Reference {row['holder']}" + (f", left on {uk_date(row['left'])}" if row["left"] else ""),
            link("holder", holder=row["holder"]),
        )
        for row in page.rows[:MAX_SHOWN]
    ]
    return ResultGroup("Holders", results, page.total, link("holders", q=text))


def _grants(text: str) -> ResultGroup:
    page = list_facts(GRANT_TERMS, Search(text))
    results = [
        SearchResult(
            row["grant"],
            f"Granted on {uk_date(row['grant_date'])}" + (f", under {row['plan']}" if row["plan"] else ""),
            link("grant", grant=row["grant"]),
        )
        for row in page.rows[:MAX_SHOWN]
    ]
    return ResultGroup("Grants", results, page.total, link("grants", q=text))


def _cohorts(text: str) -> ResultGroup:
    page = list_cohorts(Search(text))
    results = [SearchResult(row.name, "", link("holders", cohort=row.name)) for row in page.rows[:MAX_SHOWN]]
    return ResultGroup("Cohorts", results, page.total, link("cohorts", q=text))


def _every_page(request: HttpRequest) -> Iterator[SearchResult]:
    writes = Right.PREPARE in permissions_for(request).rights
    for name, report in REPORTS.items():
        yield SearchResult(report.title, report.help, link("report", name))
    for table in listed_tables():
        yield SearchResult(table.label, table.help, link("facts", table.name))
    for kind in KINDS.values() if writes else ():
        yield SearchResult(f"Record an event: {kind.label}", "", link("new_event", kind.name))
    for menu in menus(request.path):
        yield from (SearchResult(m.label, "", m.href) for m in menu.items or [menu] if writes or not m.writes)
    yield SearchResult("Company and policies", "The company's details and settings.", link("company"))
    yield SearchResult("Audit trail", "The history of every change.", link("audit_trail"))


def _pages(request: HttpRequest, text: str) -> ResultGroup:
    """Those with the words in their title come first."""
    found: dict[str, SearchResult] = {}
    for each in _every_page(request):
        if _has_words(f"{each.title} {each.about}", text) and within_limit(each.href):
            found.setdefault(each.href, each)
    results = sorted(found.values(), key=lambda each: not _has_words(each.title, text))
    return ResultGroup("Reports, tables and pages", results[:MAX_SHOWN], len(results))


def _has_words(text: str, typed: str) -> bool:
    """Each typed word starts one of the text's, so that "NIC" does not find "technical"."""
    spaced = f" {folded(text)}"
    return all(f" {word}" in spaced for word in folded(typed).split())


def _manual(text: str) -> ResultGroup:
    results = [each for each in _manual_headings() if _has_words(each.title, text)]
    return ResultGroup(
        "Help",
        [
            SearchResult(each.title, each.page, link("help", each.name) + each.anchor)
            for each in results[:MAX_SHOWN]
        ],
        len(results),
    )


@dataclass(frozen=True)
class _ManualHeading:
    title: str
    page: str
    name: str
    anchor: str


@cache
def _manual_headings() -> list[_ManualHeading]:
    """Read as plain lines, since rendering the whole manual takes a second."""
    found = []
    for name, path in manual_pages().items():
        prose = "".join(path.read_text(encoding="utf-8").split("```")[::2])
        titles = [line.lstrip("# ").replace("`", "") for line in prose.splitlines() if line.startswith("#")]
        found += [_ManualHeading(title, titles[0], name, f"#{anchor_of(title)}") for title in titles]
    return found
