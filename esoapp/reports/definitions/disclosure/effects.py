"""The effect on profit, on the balance sheet and on earnings per share (IFRS 2.50-51, IAS 24.17(e), IAS 33)."""

from collections.abc import Iterator

from esoapp.accounting.awards.dividends import accrues
from esoapp.accounting.disclosure.note_figures import vested_intrinsic_value
from esoapp.accounting.warnings import stale_price
from esoapp.messages import Message
from esoapp.reports.definitions.dilution import no_average_price_message
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.published import (
    NOT_ANALYSED,
    NOT_ENTERED,
)
from esoapp.reports.definitions.disclosure.scope import NoteScope

_CHARGES = {"equity_settled": "Equity-settled", "cash_settled": "Cash-settled", "total": "Total charge"}


def charge_by_kind(scope: NoteScope) -> Iterator[NoteEntry]:
    """The charge by kind, and its total. One that is not known has no amount, and never passes for nil."""
    disclosed = scope.sources.disclosed
    found, source = disclosed.charge, disclosed.source
    if scope.plan:
        # The book's figures by plan would not add up to a charge that was booked elsewhere.
        for item, description in _CHARGES.items():
            amount = None if source else getattr(scope.plan.charge, item)
            yield NoteEntry("expense", item, description, amount=amount, text=source and NOT_ANALYSED)
        return
    scope.warnings += disclosed.warnings
    for item, description in _CHARGES.items():
        yield NoteEntry("expense", item, description, amount=getattr(found, item, None), text=source)


def charge(scope: NoteScope) -> Iterator[NoteEntry]:
    """The charge, with the parts of it that are for earlier periods and for key management."""
    yield from charge_by_kind(scope)
    if scope.plan:
        return
    found, source = scope.sources.disclosed.charge, scope.sources.disclosed.source
    if found and found.out_of_period:
        description = "Of which for earlier periods, recorded after they were closed"
        yield NoteEntry("prior_period", "total", description, amount=found.out_of_period)
    if found and found.opening_difference:
        description = "Of which calculated cost less opening balances"
        yield NoteEntry("opening_difference", "total", description, amount=found.opening_difference)
    amount = found.key_management if found else None
    text = NOT_ENTERED if amount is None else source
    yield NoteEntry(
        "key_management", "total", "Charge for key management personnel", amount=amount, text=text
    )
    if found and amount is None:
        scope.warnings.append(
            Message(
                "no_published_management_charge",
                "The published comparative from {start} does not give the charge for key management, so the note "
                "leaves it out.",
                start=scope.period.start,
            )
        )


def liabilities(scope: NoteScope) -> Iterator[NoteEntry]:
    """The liabilities' carrying amount, and the intrinsic value of those that have vested (IFRS 2.51)."""
    intrinsic, missing_inputs = vested_intrinsic_value(scope.closing)
    scope.missing_inputs += missing_inputs
    if (scope.closing.state.owed & (scope.closing.units.exercisable > 0)).any():
        scope.warnings += [warning.text for warning in stale_price(scope.book, scope.last)]
    yield from closing_liability(scope)
    vested = int(scope.period.groups.total(intrinsic, scope.period.end).sum())
    yield NoteEntry(
        "liabilities", "vested_intrinsic_value", "Intrinsic value of awards that had vested", amount=vested
    )


def closing_liability(scope: NoteScope) -> Iterator[NoteEntry]:
    """The liabilities' carrying amount (IFRS 2.51(b)(i), FRS 102 26.23(b))."""
    period = scope.period
    carried, source = scope.sources.published.liability(period, int(period.after("liability").sum()))
    if carried is None:
        scope.warnings.append(
            Message(
                "no_opening_liability",
                "The opening balances do not say what liability was carried on {end}, so the note leaves it out. "
                "Give it in the published comparatives.",
                end=period.end,
            )
        )
    yield NoteEntry("liabilities", "carrying_amount", "Carrying amount", amount=carried, text=source)


def dividend_equivalents(scope: NoteScope) -> Iterator[NoteEntry]:
    """The dividend equivalents accrued on the awards outstanding, and those delivered in the period."""
    period = scope.period
    # A period that was closed before they accrued keeps the note that it had.
    if not accrues(scope.book):
        return
    for item, description, figure in (
        ("accrued", "Accrued on the awards outstanding", period.after),
        ("delivered", "Delivered with awards", period.moved),
    ):
        shares, cash = (int(figure(f"dividend_{form}_{item}").sum()) for form in ("shares", "cash"))
        if shares or cash:
            yield NoteEntry("dividend_equivalents", item, description, shares, amount=cash)


def dilution(scope: NoteScope) -> Iterator[NoteEntry]:
    """The entries on dilution.

    IAS 33 binds only listed companies, so a book with no prices still has the rest of its note.
    """
    figures, loss = scope.sources.diluted, scope.sources.loss
    if figures is None:
        scope.warnings.append(no_average_price_message(scope.period) + " It is left out.")
        return
    scope.warnings += [warning.text for warning in figures.warnings]
    price, _, dilutive, anti_dilutive = (column.tolist()[0] for column in figures.columns)
    yield NoteEntry("dilution", "average_price", "Average share price", price=price)
    yield NoteEntry("dilution", "dilutive_shares", "Dilutive shares", dilutive, text="Loss" if loss else None)
    yield NoteEntry("dilution", "anti_dilutive", "Anti-dilutive awards, left out", anti_dilutive)
