"""The rows for the year's grants, which are added up by date, value and price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.tax.limits.emi import emi_excess
from esoapp.accounting.tax.limits.table import MILLION
from esoapp.accounting.tax.limits.usage import limit_uses
from esoapp.hmrc import sheets
from esoapp.hmrc.events import OTHER, ReturnEvent
from esoapp.hmrc.rows import ReturnRows, cells
from esoapp.hmrc.sheets import pounds, shares, yes_or_no


def granted_in_year(rows: ReturnRows, base_units: Ints) -> Iterator[ReturnEvent]:
    """An event for each line granted in the year that has some of those base units, in order of date."""
    days, events = rows.book.lines.grant_date, rows.events
    lines = np.flatnonzero(events.reported & events.within(days) & (base_units > 0))
    for line in lines[np.argsort(days[lines], kind="stable")].tolist():
        yield events.event(line, int(days[line]), int(base_units[line]))


def totals(events: list[ReturnEvent]) -> tuple[str, str, str]:
    """Three cells for the grants of one row: the day, the number of holders and the number of shares."""
    holders, units = {event.holder for event in events}, sum(event.units for event in events)
    return str(events[0].day), str(len(holders)), shares(units)


def option_grants(rows: ReturnRows) -> None:
    """Adds the rows for CSOP, SAYE and other grants. Conditional shares count as options at no price."""
    book, lines = rows.book, rows.book.lines
    own = granted_in_year(rows, book.granted * ~lines.says("scheme", "emi") * ~lines.sip)
    excess = (replace(event, scheme=OTHER) for event in granted_in_year(rows, emi_excess(book)))
    groups: dict[tuple[object, ...], list[ReturnEvent]] = defaultdict(list)
    for event in sorted((*own, *excess), key=lambda each: each.day):
        listing = () if event.scheme == OTHER else rows.details.listing(event.grant)
        worth = rows.value_at_grant(event, unrestricted=True)
        groups[event.scheme, event.day, worth, lines.exercise_price[event.line], *listing].append(event)
    uses = limit_uses(book, np.zeros(len(lines), bool)) if groups else ()
    over = {lines.grant[use.line] for use in uses if use.check == "csop_holder"}
    for events in groups.values():
        first, (day, holders, units) = events[0], totals(events)
        value = pounds(rows.value_at_grant(first, unrestricted=True))
        if first.scheme == OTHER:
            rows.add(sheets.OTHER_GRANTS, A=day, B=holders, C=value, D=units)
            continue
        price = pounds(Fraction(int(lines.exercise_price[first.line]), MILLION))
        row = cells(
            "A B C D E F G H", (day, holders, units, value, price, *rows.details.listing(first.grant))
        )
        if first.scheme == "saye":
            rows.add(sheets.SAYE_GRANTS, row)
        else:
            rows.add(sheets.CSOP_GRANTS, row, I=yes_or_no(any(lines.grant[e.line] in over for e in events)))
