"""The sections that explain a line's expense."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from esoapp.accounting.base.exact import ONE
from esoapp.accounting.cost.components import ComponentKind, CostComponent
from esoapp.accounting.cost.payments import payments
from esoapp.accounting.positions import Positions
from esoapp.reports.base.definition import Cell, Total
from esoapp.reports.definitions.expense import FIELDS
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.pages.explanation import reasons
from esoapp.reports.pages.explanation.steps import EQUALS, MINUS, PLUS, TIMES, Section, Step
from esoapp.reports.pages.explanation.words import day, in_currency, only

_KINDS = {
    ComponentKind.ORIGINAL: ("Grant-date cost", "IFRS 2.15, 19-23"),
    ComponentKind.ADDED: ("Value added", "IFRS 2.27, B43"),
    ComponentKind.CONVERTED: ("Equity award in place of cash", "IFRS 2 B44A"),
    ComponentKind.MOVED: ("Moved from the reserve to the liability", "IFRS 2.27, IG example 9"),
    ComponentKind.REMEASURED: ("Liability", "IFRS 2.30-33D"),
}


def _heading(term: CostComponent) -> tuple[str, str]:
    title, paragraph = _KINDS[term.kind]
    if term.kind is ComponentKind.REMEASURED and not term.state.owed[0]:
        title, paragraph = "Intrinsic value", "IFRS 2.24"
    if term.turn:
        title += f" on {day(term.born)}"
    if term.given_up:
        return f"{title}, of units taken away on {day(term.state.day)}", "IFRS 2 B44(b)"
    return title, "IFRS 2.28(a)" if term.service.cancelling else paragraph


def _product(term: CostComponent, base_units: int) -> Iterator[Step]:
    value, held = in_currency(term.value.amount, base_units), Fraction(only(term.held), base_units)
    yield Step("", "Value of one unit", Cell.PRICE, value, reasons.why_value(term))
    yield Step(TIMES, "Units", Cell.NUMBER, held, reasons.why_units(term, base_units))
    if term.share is not ONE:
        label = "Part taken away" if term.given_up else "Part not taken away"
        yield Step(TIMES, label, Cell.PROPORTION, term.share.fraction(0), "Fewer units cancel that part.")
    if any(term.state.of(term.state.book.has[kind])[0] for kind in ("non_market", "exit")):
        yield Step(
            TIMES, "Performance", Cell.PROPORTION, term.performance.fraction(0), reasons.why_performance(term)
        )
    yield Step(
        TIMES,
        "Expected to remain in service",
        Cell.PROPORTION,
        term.retention.fraction(0),
        reasons.why_retention(term),
    )
    yield Step(
        TIMES,
        "Vesting period elapsed",
        Cell.PROPORTION,
        term.service.served.fraction(0),
        reasons.why_served(term.service),
    )


def _amount(operator: str, term: CostComponent, position: Positions) -> Step:
    """The terms at a fixed value are added up before they are rounded, so each of several is shown unrounded."""
    title = _heading(term)[0]
    if term.kind is ComponentKind.REMEASURED:
        return Step(operator, title, Cell.MONEY, only(position.remeasured_cost))
    if len(position.fixed_terms) == 1:
        return Step(operator, title, Cell.MONEY, only(position.fixed_cost))
    return Step(operator, title, Cell.PRICE, in_currency(term.amount))


def _settled(position: Positions) -> Iterator[Step]:
    paid = payments(position.book)
    paid = paid.only((paid.line == position.lines[0]) & (paid.day <= position.state.day))
    for row in range(len(paid)):
        event = f"{'Cancelled' if paid.fact[row] < 0 else 'Settled'} on {day(paid.day[row])}"
        if paid.final_value[row]:
            why = reasons.why_final(position.book, int(paid.fact[row]))
            yield Step(PLUS, event, Cell.MONEY, int(paid.final_value[row]), why)
        if paid.excess[row]:
            why = "Paid above that day's value. The rest of the payment was debited to equity (IFRS 2.28(b))."
            yield Step(PLUS, event, Cell.MONEY, int(paid.excess[row]), why)


def cost_sections(period: PeriodFigures, expense: Mapping[str, int]) -> Iterator[Section]:
    """The sections that explain a line's expense. `expense` is the line's row of the expense report."""
    closing = period.closing
    base_units = only(closing.state.market.base_units(closing.state.day))
    first, *others = closing.terms
    cumulative, booked = expense["closing"], expense["opening"]
    further = [*(_amount(PLUS, term, closing) for term in others), *_settled(closing)]
    if adjustment := cumulative - only(closing.cumulative):
        why = "What was really booked, less that calculation. It reverses on the next day."
        further.append(Step(PLUS, "Taken over or closed", Cell.MONEY, adjustment, why))
    yield Section(
        "Expense for the period",
        _heading(first)[1],
        (
            *_product(first, base_units),
            *([_amount(EQUALS, first, closing), *further] if further else []),
            Step(
                EQUALS,
                "Cumulative expense",
                Cell.MONEY,
                cumulative,
                f"At {day(closing.state.day)}, to the penny.",
            ),
            Step(
                MINUS,
                "Booked before",
                Cell.MONEY,
                booked,
                f"Cumulative expense at {day(period.opening.state.day)}.",
            ),
            Step(EQUALS, "Expense", Cell.MONEY, cumulative - booked),
        ),
    )

    split = [
        Step(
            "" if field.name == "service" else PLUS, field.label, Cell.MONEY, expense[field.name], field.help
        )
        for field in FIELDS
        if field.total is Total.FLOW and field.name != "expense"
    ]
    yield Section(
        "What caused it", "IFRS 2.20", (*split, Step(EQUALS, "Expense", Cell.MONEY, cumulative - booked))
    )
    for term in others:
        yield Section(*_heading(term), (*_product(term, base_units), _amount(EQUALS, term, closing)))
