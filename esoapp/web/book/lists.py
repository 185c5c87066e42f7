"""The rows of any table."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.accounting.tax.statutory.uk import CORPORATION_TAX
from esoapp.register.commands.own_staff import can_change_table
from esoapp.register.queries.directory import suggestions, with_names
from esoapp.register.queries.listing import list_facts, shows_holder_names
from esoapp.register.queries.visibility import can_see_table
from esoapp.register.schema.definitions import Table
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import HOLDERS
from esoapp.register.tables.company import TAX_RATES
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.event_kinds import kinds_of
from esoapp.web.book.forms import SUGGESTED
from esoapp.web.book.rows import fact_grid, table_named
from esoapp.web.common.grid import field_of, grid_of, sorted_on
from esoapp.web.common.links import link, query_parameter
from esoapp.web.common.search import SearchForm


@allow(Right.READ, honours_entity_limit=can_see_table)
def facts(request: HttpRequest, name: str) -> HttpResponse:
    """The page that lists a table's records."""
    table = table_named(name)
    form = SearchForm.for_table(request, table)
    page = list_facts(table, form.search())
    rows, extra = (
        (with_names(page).rows, [HOLDERS.by_name["name"]]) if shows_holder_names(table) else (page.rows, [])
    )
    known = {chip.name: chip.value for chip in form.chips}
    context = {
        "table": table,
        "search": form,
        "page": page,
        "grid": sorted_on(request, fact_grid(request, table, rows, extra=extra, sorts=""), extra),
        "add": _adding(table, known | {"next": request.get_full_path()}) if can_change_table(name) else "",
    }
    if table is TAX_RATES and not page.total and not form.narrowed:
        built_in = [[getattr(rate, column.name) for column in table.columns] for rate in CORPORATION_TAX]
        context["built_in"] = grid_of("Built-in rates", [*map(field_of, table.columns)], built_in[::-1])
    return render(request, "book/list.html", context)


def _adding(table: Table, query: dict[str, str]) -> str:
    """An event is asked about in its own words, and anything else by its columns."""
    match [kind for kind in kinds_of(table) if kind.is_offered()]:
        case []:
            return link("add_fact", table.name, **query) if table.name in TABLES else ""
        case [kind]:
            return link("new_event", kind.name, **query)
    return link("choose_event", table=table.name, **query)


@allow(Right.READ, honours_entity_limit=True)
def suggest(request: HttpRequest, column: str) -> HttpResponse:
    """The page fragment that suggests references containing what has been typed so far."""
    if column not in SUGGESTED:
        raise Http404
    found = suggestions(column, query_parameter(request, column).strip())
    return render(request, "book/suggestions.html", {"suggestions": found})
