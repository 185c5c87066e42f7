"""Every table, grouped by what it is for, with those of the features that the company does not use yet."""

from dataclasses import dataclass

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.register.queries.features import is_shown
from esoapp.register.queries.visibility import can_see_table
from esoapp.register.schema.definitions import Table
from esoapp.register.tables import TABLES
from esoapp.web.access.rules import Right, allow
from esoapp.web.book.event_kinds import kinds_of

_HOLDERS, _AWARDS, _OTHER = "What happens to holders", "What happens to awards", "Other tables"
# A table that is not named here is still listed: see `_heading`.
_HEADINGS = {
    _HOLDERS: "leavers exercises lapses releases holders moves tax_events clawbacks sip_withdrawals",
    _AWARDS: "estimates outcomes modifications cancellations splits provisional_quantities exits",
    "Plans and their terms": "plans conditions scheme_limits",
    "Prices and valuation": "prices dividends assumptions valuations yield_curves share_classes company_valuations",
    "Tax": "tax_rates nic_rates tax_recognition tax_eligibility country_rules hmrc_filings",
    "Ledger and accounts": "accounts ledger_layouts opening_balances comparatives note_wording",
    "Trusts and share capital": "own_shares share_sources shares_in_issue",
    "Group and currencies": "entities exchange_rates",
    "Planning": "planned_grants budgets",
    _OTHER: "",
}
_HEADING_OF = {name: heading for heading, names in _HEADINGS.items() for name in names.split()}


@dataclass(frozen=True)
class TableGroup:
    """The tables under one heading."""

    heading: str
    tables: list[Table]


def listed_tables() -> list[Table]:
    """The tables that have a list of their own, within any entity limit."""
    return [t for t in TABLES.values() if t.model and t.name != "company" and can_see_table(t.name)]


def _heading(table: Table) -> str:
    return _HEADING_OF.get(table.name, _AWARDS if kinds_of(table) else _OTHER)


def _grouped(tables: list[Table]) -> list[TableGroup]:
    groups = (TableGroup(heading, [t for t in tables if _heading(t) == heading]) for heading in _HEADINGS)
    return [group for group in groups if group.tables]


@allow(Right.READ, honours_entity_limit=True)
def all_tables(request: HttpRequest) -> HttpResponse:
    """The page of all tables."""
    tables = listed_tables()
    used = [table for table in tables if is_shown(table.shown_with)]
    context = {"used": _grouped(used), "unused": _grouped([t for t in tables if t not in used])}
    return render(request, "book/index.html", context)
