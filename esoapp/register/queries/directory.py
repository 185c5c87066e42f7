"""Grants, holders and cohorts in summary. Rows that tie in a sorted list are in the order of their names."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np
from django.db.models import Count, F, Max, Min, OuterRef, Q, Subquery, Sum

from esoapp.accounting.base.arrays import BLANK, Ints
from esoapp.models import GrantTerms, Holder, HolderDetails, Leaver, Line, Segment, Setting, Tranche
from esoapp.register.cache.list_totals import ById, Cohort, days_left
from esoapp.register.cache.membership import membership_of
from esoapp.register.cache.versioned import cached_until_change, last_changes_to
from esoapp.register.loading.columns import read
from esoapp.register.queries.holder_names import folded, name_contains, references_containing
from esoapp.register.queries.listing import PAGE_SIZE, Page, Search, list_facts, matching, paginate, window
from esoapp.register.queries.visibility import visible, visible_lines, visible_terms, visible_totals
from esoapp.register.schema.definitions import Row
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import all_records, as_rows
from esoapp.register.tables.awards import GRANT_TERMS, TRANCHES


def has_grants() -> bool:
    """Whether the book has any grant."""
    return GrantTerms.objects.current().exists()


def has_grant(grant: str) -> bool:
    """Whether the book has a grant with that reference."""
    return GrantTerms.objects.current().filter(grant__reference=grant).exists()


def has_holder(holder: str) -> bool:
    """Whether the holder with that reference has an award in the book."""
    return Line.objects.current().filter(holder__reference=holder).exists()


def is_set_up() -> bool:
    """Whether the book has any company setting or any grant."""
    return Setting.objects.current().exists() or has_grants()


def list_grants(search: Search) -> Page[Row]:
    """A page of grants, each with its holders, units, last vest date and lowest exercise price."""
    if search.sorted_by in ("holders", "units"):
        page = _grants_by(visible_totals().of_grants[search.sorted_by], search)
    elif search.sorted_by in ("last_vest", "lowest_price"):
        page = _grants_by(visible_terms()[search.sorted_by], search)
    else:
        page = list_facts(GRANT_TERMS, search)
    # Given `current()`, SQLite would read every current tranche and not only these grants'.
    tranches = Tranche.objects.filter(grant__reference__in=[row["grant"] for row in page.rows])
    terms = (
        visible(TRANCHES, tranches)
        .values("grant__reference", "grant_id")
        .annotate(
            last_vest=Max("vest_date", filter=Q(withdrawn=None)),
            lowest_price=Min("exercise_price", filter=Q(withdrawn=None)),
        )
    )
    summed = {row["grant__reference"]: row for row in _with(visible_totals().of_grants, "grant_id", terms)}
    return replace(page, rows=[{**row, **summed[row["grant"]]} for row in page.rows])


def _grants_by(figures: ById, search: Search) -> Page[Row]:
    found = matching(GRANT_TERMS, search).order_by("grant__reference").values_list("id", "grant")
    facts, grants = np.array(found, np.int64).reshape(-1, 2).T
    number, rows = window(len(facts), search.page)
    wanted = facts[_order(figures[grants], search)[rows]].tolist()
    terms = {row["id"]: row for row in as_rows(GRANT_TERMS, all_records(GRANT_TERMS).filter(pk__in=wanted))}
    return Page([terms[fact] for fact in wanted], len(facts), number)


def list_holders(search: Search) -> Page[Row]:
    """A page of holders, with their totals. Filters are `cohort`, and `status`, which is `left` or `serving`."""
    return _page_of_holders(_holders_matching(search), search)


def list_grant_holders(grant: str, search: Search) -> Page[Row]:
    """A page of a grant's holders, each with their units and their number of tranches in it."""
    lines = visible_lines().filter(grant__reference=grant)
    members = read("lines", lines, ["holder"])["holder"] if is_limited() else membership_of(grant).holders
    holders = _holders_matching(search)
    page = _page_of_holders(holders[np.isin(holders, members)], search)
    # Given the grant too, a database could go through all of its lines and not only these holders'.
    theirs = visible_lines().filter(holder__in=[row["id"] for row in page.rows])
    shown = theirs.values_list("holder", "grant__reference")
    totals = {
        holder: {"units": units, "tranches": count}
        for holder, held_in, units, count in shown.annotate(Sum("quantity"), Count("id"))
        if held_in == grant
    }
    return replace(page, rows=[{**row, **totals[row["id"]]} for row in page.rows if row["id"] in totals])


def _page_of_holders(holders: Ints, search: Search) -> Page[Row]:
    holders = _in_order(holders, search)
    number, rows = window(len(holders), search.page)
    wanted = holders[rows].tolist()
    details = HolderDetails.objects.current().filter(holder=OuterRef("pk"))
    leaving = Leaver.objects.current().filter(holder=OuterRef("pk")).order_by("-date")
    found = Holder.objects.filter(pk__in=wanted).values(
        "id",
        holder=F("reference"),
        name=Subquery(details.values("name")),
        left=Subquery(leaving.values("date")[:1]),
    )
    summed = _with(visible_totals().of_holders, "id", found)
    return Page(sorted(summed, key=lambda row: wanted.index(row["id"])), len(holders), number)


def _holders_matching(search: Search) -> Ints:
    lines = visible_totals()
    holders = lines.holders
    if "cohort" in search.filters:
        holders = holders[lines.in_cohort(holders, search.filters["cohort"])]
    if "status" in search.filters:
        holders = holders[(days_left()[holders] != BLANK) == (search.filters["status"] == "left")]
    if search.text:
        named = HolderDetails.objects.current().filter(name_contains(search.text))
        referred = references_containing(Holder, search.text)
        found = read("named", named, ["holder"])["holder"], read("referred", referred, [])["id"]
        holders = holders[np.isin(holders, np.concatenate(found))]
    return holders


def _in_order(holders: Ints, search: Search) -> Ints:
    match search.sorted_by:
        case "name":
            figures = _places_by_name()
        case "left":
            figures = days_left()
        case "grants" | "units":
            figures = visible_totals().of_holders[search.sorted_by]
        case _:
            return holders[::-1] if search.descending else holders
    ordered: Ints = holders[_order(figures[holders], search)]
    return ordered


@partial(cached_until_change, partial(last_changes_to, HolderDetails))
def _places_by_name() -> ById:
    named = HolderDetails.objects.current().exclude(name=None).order_by("name", "holder")
    holders = np.fromiter(named.values_list("holder", flat=True), np.int64)
    return ById(holders, np.arange(len(holders)))


def _order(figures: Ints, search: Search) -> Ints:
    """Blanks come last either way, and ties stay as they were."""
    keys = np.where(figures == BLANK, np.iinfo(np.int64).max, -figures if search.descending else figures)
    return np.argsort(keys, kind="stable")


def _with(counts: dict[str, ById], key: str, found: Iterable[Row]) -> list[Row]:
    rows = list(found)
    ids = np.array([row[key] for row in rows], np.int64)
    # A blank is a grant or holder that was withdrawn while the page was being made.
    columns = {name: figures[ids].clip(0).tolist() for name, figures in counts.items()}
    return [{**row, **{name: cells[i] for name, cells in columns.items()}} for i, row in enumerate(rows)]


def list_cohorts(search: Search) -> Page[Cohort]:
    """A page of cohorts, with their totals."""
    cohorts = [cohort for cohort in visible_totals().cohorts if folded(search.text) in folded(cohort.name)]
    if search.sorted_by in ("holders", "grants", "units"):
        cohorts.sort(key=attrgetter(search.sorted_by), reverse=search.descending)
    elif search.descending:
        cohorts.reverse()
    return paginate(cohorts, search.page)


def suggestions(column: str, typed: str) -> list[tuple[str, str | None]]:
    """Grants, holders or cohorts that contain the typed text, each with its plan or name if it has one."""
    if column == "holder":
        return [(row["holder"], row["name"]) for row in list_holders(Search(typed)).rows]
    if column == "grant":
        return [(row["grant"], row["plan"]) for row in list_facts(GRANT_TERMS, Search(typed)).rows]
    if is_limited():
        return [(cohort.name, None) for cohort in list_cohorts(Search(typed)).rows if cohort.name]
    names = (
        Segment.objects.filter(cohort__icontains=typed).exclude(cohort="").values_list("cohort", flat=True)
    )
    return [(name, None) for name in names.distinct().order_by("cohort")[:PAGE_SIZE]]


def with_names(lines: Page[Row]) -> Page[Row]:
    """The page with each row's holder's name added."""
    details = HolderDetails.objects.current().filter(
        holder__reference__in={row["holder"] or "" for row in lines.rows}
    )
    names = dict(details.values_list("holder__reference", "name"))
    return replace(lines, rows=[{**row, "name": names.get(row["holder"])} for row in lines.rows])
