"""The working behind one line's figures. It shows the factors that `positions` multiplied, and recalculates none."""

from dataclasses import replace
from datetime import date

from esoapp.accounting.base.citations import cited
from esoapp.accounting.base.policies import AccountingBasis
from esoapp.messages import Message
from esoapp.numerals import pounds
from esoapp.problems import Refused
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.expense import expense_columns
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.lazy_rows import refuse_if_problems
from esoapp.reports.engine.period_figures import period_figures
from esoapp.reports.pages.explanation.cost import cost_sections
from esoapp.reports.pages.explanation.dividends import clawback_sections, dividend_sections
from esoapp.reports.pages.explanation.steps import Explanation as Explanation
from esoapp.reports.pages.explanation.steps import Section as Section
from esoapp.reports.pages.explanation.steps import Step as Step
from esoapp.reports.pages.explanation.tax import tax_sections


def _cited(title: str, basis: AccountingBasis, sections: tuple[Section, ...]) -> Explanation:
    def section(each: Section) -> Section:
        steps = tuple(replace(step, why=cited(step.why, basis)) for step in each.steps)
        return replace(each, paragraph=cited(each.paragraph, basis), steps=steps)

    return Explanation(title, tuple(map(section, sections)))


def explain(
    grant: str, tranche: int, holder: str, start: date, end: date, basis: str | None = None
) -> Explanation:
    """The step-by-step working of one line's expense and tax for a period."""
    if end < start:
        raise Refused(
            Message(
                "ends_before_start",
                "The period ends on {end}, before it starts on {start}.",
                end=end,
                start=start,
            )
        )
    query = Query(
        start,
        end,
        only=(("grant", grant), ("tranche", str(tranche)), ("holder", holder)),
        options=((BASIS.name, basis),),
    )
    (period,) = period_figures(query)
    if not len(period.closing):
        booked = period.before("cumulative").item()
        reversal = f" It was deleted after a close, so the {pounds(booked):,.2f} booked is reversed."
        gone = reversal if booked else ""
        raise Refused(
            Message(
                "unknown_line",
                "Holder {holder} has no award in tranche {tranche} of grant {grant}.{gone}",
                holder=holder,
                tranche=tranche,
                grant=grant,
                gone=gone,
            )
        )
    expense = {name: int(amounts[0]) for name, amounts in expense_columns(period).items()}
    refuse_if_problems(period.problems)
    title = f"Grant {grant}, tranche {tranche}, holder {holder}"
    return _cited(
        title,
        period.closing.book.policies.basis,
        (
            *cost_sections(period, expense),
            *dividend_sections(period),
            *clawback_sections(period.closing),
            *tax_sections(period),
        ),
    )
