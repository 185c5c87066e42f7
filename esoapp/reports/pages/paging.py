"""One page of a report, with the totals of all of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from esoapp.register.queries.listing import Page, window
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.catalogue import build_report
from esoapp.reports.engine.throttle import cached_and_throttled
from esoapp.reports.writers.text import totals

ROWS_ON_A_PAGE = 100
# Pages past these rows are built again when asked for, so that memory holds no long report.
ROWS_KEPT = 20 * ROWS_ON_A_PAGE


@dataclass(frozen=True)
class ReportPage:
    """One page of a report's rows, with the totals of all of them."""

    report: Report
    page: Page[Sequence[Any]]
    totals: Sequence[Any] | None


def report_page(name: str, query: Query, number: int) -> ReportPage:
    """The page of a report that has that number."""
    start = _read_through(name, query)
    number, wanted = window(start.page.total, number, ROWS_ON_A_PAGE)
    rows = start.page.rows if wanted.stop <= ROWS_KEPT else build_report(name, query).rows
    page = Page(list(islice(rows, wanted.start, wanted.stop)), start.page.total, number, ROWS_ON_A_PAGE)
    return replace(start, page=page)


def report_rows(name: str, query: Query, first: int, stop: int) -> ReportPage:
    """The rows of a report from one index up to another, which may be past its end."""
    start = _read_through(name, query)
    first, stop = min(first, start.page.total), min(stop, start.page.total)
    rows = start.page.rows if stop <= ROWS_KEPT or first == stop else build_report(name, query).rows
    return replace(start, page=Page(list(islice(rows, first, stop)), start.page.total))


def whole_report(name: str, query: Query) -> ReportPage:
    """Every row of a report, on one page."""
    start = _read_through(name, query)
    rows = list(start.page.rows if start.page.total <= ROWS_KEPT else build_report(name, query).rows)
    return replace(start, page=Page(rows, len(rows), size=max(len(rows), 1)))


@cached_and_throttled
def _read_through(name: str, query: Query) -> ReportPage:
    report = build_report(name, query)
    kept: list[Sequence[Any]] = []
    count = 0

    def counted() -> Iterator[Sequence[Any]]:
        nonlocal count
        for count, row in enumerate(report.rows, 1):
            if count <= ROWS_KEPT:
                kept.append(row)
            yield row

    rows = counted()
    sums = totals(replace(report, rows=rows))
    # Where nothing is totalled, the rows have not been read yet.
    for _ in rows:
        pass
    return ReportPage(replace(report, rows=()), Page(kept, count), sums)
