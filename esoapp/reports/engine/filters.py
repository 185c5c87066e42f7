"""A report's filters, which must name things that the book has had, so that a slip is never shown as nil."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.messages import Message
from esoapp.models import (
    BudgetLine,
    Grant,
    GrantTerms,
    Holder,
    Move,
    Plan,
    PlannedGrant,
    Segment,
    Setting,
    Tranche,
)
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem
from esoapp.register.queries.holder_names import holder_reference
from esoapp.register.queries.visibility import visible_lines
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import entity_limit, is_limited
from esoapp.register.store.records import value_filter
from esoapp.register.tables.awards import LINES
from esoapp.reports.base.definition import GROUPS, Query

# A blank asks for the lines that have none.
_OPTIONAL = ("cohort", "plan", "entity", "cost_centre")
_MAX_LISTED = 8
_MAX_TRANCHE_DIGITS = 5


def filters_of(query: Query) -> dict[str, list[str]]:
    """The values asked for in each group. A line counts if it has one of them in every group."""
    filters: dict[str, list[str]] = {}
    for group, value in dict.fromkeys(query.only):
        filters.setdefault(group, []).append(value)
    return filters


def of_grants_with(term: str, values: list[str], as_of: int) -> Q:
    """The condition that a record's grant has one of those plans or schemes. A blank means none."""
    matching = Q((f"{term}__in", values)) | (Q((term, None)) if "" in values else Q())
    return Q(grant__in=GrantTerms.objects.known_at(as_of).filter(matching).values("grant"))


def with_references(query: Query) -> Query:
    """The query with a reference in place of each holder's full name. Raises `Refused` for one that is shared."""

    def reference(holder: str) -> str:
        return holder if not is_limited() and _is_known("holder", holder) else holder_reference(holder)

    only = tuple((group, reference(value) if group == "holder" else value) for group, value in query.only)
    return replace(query, only=only)


def filter_errors(query: Query) -> Iterator[Problem]:
    """What is wrong with the query's filters. A deleted record still counts, since a closed period may have it."""
    for group, values in filters_of(query).items():
        if group not in GROUPS:
            yield Problem(
                Message("not_a_choice", "must be one of: {groups}", groups=", ".join(GROUPS)),
                column="only",
                value=group,
            )
            continue
        for value in values:
            if is_limited() and group != "tranche":
                yield from () if _is_within_limit(group, value) else [Problem(_outside(group, value))]
            elif group == "tranche" and not _is_number(value):
                yield Problem(
                    Message("not_a_tranche", "is not a tranche's number"), column="tranche", value=value
                )
            elif (value or group not in _OPTIONAL) and not _is_known(group, value):
                yield Problem(_unknown(group, value))


def _is_within_limit(group: str, value: str) -> bool:
    if group == "entity":
        return value in (entity_limit() or ())
    lines = visible_lines()
    if group in ("plan", "scheme"):
        return lines.filter(of_grants_with(group, [value], latest_change())).exists()
    moves = Move.objects.current().filter(cost_centre=value, holder__in=lines.values("holder"))
    return lines.filter(value_filter(LINES, group, value)).exists() or (
        group == "cost_centre" and moves.exists()
    )


def _outside(group: str, value: str) -> str:
    """It says the same whether or not another entity has that name, and suggests none."""
    if group == "entity":
        return Message("filter_outside_entities", '"{value}" is not one of your entities.', value=value)
    return Message(
        "filter_outside_entities",
        'Your entities have no {group} "{value}".',
        group=group.replace("_", " "),
        value=value,
    )


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= _MAX_TRANCHE_DIGITS


def _sources(group: str) -> list[tuple[QuerySet[Any], str]]:
    """The tables and fields in which a group's values are recorded."""
    parents = Setting.objects.filter(setting="parent_entity")
    sources: dict[str, list[tuple[QuerySet[Any], str]]] = {
        "grant": [(Grant.objects.all(), "reference")],
        "tranche": [(Tranche.objects.all(), "tranche")],
        "holder": [(Holder.objects.all(), "reference")],
        "cohort": [(Segment.objects.all(), "cohort")],
        "plan": [(GrantTerms.objects.all(), "plan"), (Plan.objects.all(), "plan")],
        "scheme": [(GrantTerms.objects.all(), "scheme")],
        "entity": [(Segment.objects.all(), "entity"), (Move.objects.all(), "entity"), (parents, "value")],
        "cost_centre": [(Segment.objects.all(), "cost_centre"), (Move.objects.all(), "cost_centre")],
    }
    if group in ("plan", "entity", "cost_centre"):
        sources[group].append((PlannedGrant.objects.all(), group))
    if group in ("entity", "cost_centre"):
        sources[group].append((BudgetLine.objects.all(), group))
    return sources[group]


def _is_known(group: str, value: str) -> bool:
    return any(rows.filter(Q((field, value))).exists() for rows, field in _sources(group))


def _unknown(group: str, value: str) -> str:
    found = {
        each for rows, field in _sources(group) for each in rows.values_list(field, flat=True).distinct()
    }
    known = [str(each) for each in sorted(filter(None, found))]
    message = Message(
        "unknown_filter",
        'The book has never had the {group} "{value}".',
        group=group.replace("_", " "),
        value=value,
    )
    if group != "tranche" and (nearest := _nearest(value, known)):
        return message + ' Did you mean "' + nearest + '"?'
    return (message + " It has " + abbreviated_list(known, _MAX_LISTED) + ".") if known else message


def _nearest(value: str, known: list[str]) -> str | None:
    # A spreadsheet turns 0042 into 42.
    by_key = {name.casefold().lstrip("0"): name for name in known}
    keys = get_close_matches(value.strip().casefold().lstrip("0"), by_key, n=1)
    return by_key[keys[0]] if keys else None
