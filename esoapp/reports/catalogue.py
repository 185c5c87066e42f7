"""Every report, by the name that commands and addresses use."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.incoming.validation import FIRST_YEAR, LAST_YEAR, cell_error
from esoapp.reports.base.definition import PERIODS, Definition, Query, Report
from esoapp.reports.definitions.budget.comparison import BUDGET
from esoapp.reports.definitions.budget.planned import PLANNED_WORKING
from esoapp.reports.definitions.controls.catch_up import CATCH_UP
from esoapp.reports.definitions.controls.changes import CHANGES
from esoapp.reports.definitions.controls.estimate_review import ESTIMATE_REVIEW
from esoapp.reports.definitions.controls.late_facts import LATE_FACTS
from esoapp.reports.definitions.dilution import DILUTION
from esoapp.reports.definitions.disclosure import DISCLOSURE
from esoapp.reports.definitions.dividends import DIVIDEND_EQUIVALENTS, DIVIDEND_WORKING
from esoapp.reports.definitions.exit_proceeds import EXIT_PROCEEDS
from esoapp.reports.definitions.expense import EXPENSE
from esoapp.reports.definitions.expense_working import EXPENSE_WORKING
from esoapp.reports.definitions.forecast import FORECAST
from esoapp.reports.definitions.journal.recharge_working import RECHARGE_WORKING
from esoapp.reports.definitions.journal.report import JOURNAL
from esoapp.reports.definitions.movements import MOVEMENTS
from esoapp.reports.definitions.own_shares.headroom import HEADROOM, HEADROOM_WORKING
from esoapp.reports.definitions.own_shares.holdings import OWN_SHARES
from esoapp.reports.definitions.own_shares.reserves import RESERVES
from esoapp.reports.definitions.own_shares.working import OWN_SHARES_WORKING
from esoapp.reports.definitions.share_values import SHARE_VALUES_REPORT
from esoapp.reports.definitions.tax.abroad_working import ABROAD_WORKING
from esoapp.reports.definitions.tax.corporation_tax import TAX
from esoapp.reports.definitions.tax.deferred_tax import DEFERRED_TAX, DEFERRED_TAX_WITH_NIC
from esoapp.reports.definitions.tax.nic import NIC
from esoapp.reports.definitions.tax.nic_working import NIC_WORKING
from esoapp.reports.definitions.tax.rates import RATES
from esoapp.reports.definitions.tax.scheme_checks import SCHEME_CHECKS
from esoapp.reports.definitions.tax.tax_return import TAX_RETURN
from esoapp.reports.definitions.tax.tax_working import TAX_WORKING
from esoapp.reports.definitions.translated import TRANSLATED
from esoapp.reports.definitions.translated.working import TRANSLATION_WORKING
from esoapp.reports.definitions.valuations import VALUATIONS
from esoapp.reports.definitions.vesting import VESTING
from esoapp.reports.engine.basis import BASIS, on_basis
from esoapp.reports.engine.entity_limit import narrowed, require_report, screened, screening
from esoapp.reports.engine.filters import filter_errors, with_references
from esoapp.reports.translation.option import currency_asked
from esoapp.reports.writers.captions import caption

_DEFINITIONS = [
    EXPENSE,
    CATCH_UP,
    ESTIMATE_REVIEW,
    JOURNAL,
    TAX,
    DEFERRED_TAX,
    DEFERRED_TAX_WITH_NIC,
    TAX_RETURN,
    NIC,
    SCHEME_CHECKS,
    DISCLOSURE,
    MOVEMENTS,
    DILUTION,
    DIVIDEND_EQUIVALENTS,
    RESERVES,
    OWN_SHARES,
    HEADROOM,
    FORECAST,
    PLANNED_WORKING,
    BUDGET,
    LATE_FACTS,
    CHANGES,
    EXPENSE_WORKING,
    TAX_WORKING,
    NIC_WORKING,
    ABROAD_WORKING,
    RECHARGE_WORKING,
    DIVIDEND_WORKING,
    OWN_SHARES_WORKING,
    HEADROOM_WORKING,
    TRANSLATION_WORKING,
    RATES,
    EXIT_PROCEEDS,
    VESTING,
    VALUATIONS,
    SHARE_VALUES_REPORT,
]
REPORTS: dict[str, Definition] = {definition.name: definition for definition in _DEFINITIONS}


def build_report(name: str, query: Query) -> Report:
    """Builds the named report, with its caption. Raises `Refused` for a bad query or a missing input.

    Under an entity limit it is of those entities only.
    """
    if name not in REPORTS:
        raise Refused(
            Message(
                "unknown_report",
                'There is no report called "{name}". Choose from: {reports}.',
                name=name,
                reports=", ".join(REPORTS),
            )
        )
    require_report(name)
    query = with_references(query)
    if problems := list(_errors(REPORTS[name], query)):
        raise Refused(problems)
    query = narrowed(replace(query, as_of=query.change))
    currency = currency_asked(query) if name in TRANSLATED else None
    with screening():
        report = TRANSLATED[name](query, currency) if currency else REPORTS[name].build(query)
    report = on_basis(report, query, follows_basis=BASIS in REPORTS[name].options)
    described = caption(REPORTS[name], query, report.currency)
    return replace(report, caption=described, warnings=screened(report.warnings))


def _errors(definition: Definition, query: Query) -> Iterator[Problem]:
    for name, day in (("from", query.start), ("to", query.end)) if definition.dated else ():
        if day is None:
            yield Problem(
                Message("required", "is needed for the {name} report", name=definition.name), column=name
            )
        elif not FIRST_YEAR <= day.year <= LAST_YEAR:
            yield Problem(
                Message(
                    "date_out_of_range",
                    "must be from {first_year} to {last_year}",
                    first_year=FIRST_YEAR,
                    last_year=LAST_YEAR,
                ),
                column=name,
                value=str(day),
            )
    if query.start and query.end and query.end < query.start:
        yield Problem(
            Message("ends_before_start", "is before the report's first day, {start}", start=query.start),
            column="to",
            value=str(query.end),
        )
    if query.period is not None and query.period not in PERIODS:
        yield Problem(
            Message("not_a_choice", "must be one of: {periods}", periods=", ".join(PERIODS)),
            column="period",
            value=query.period,
        )
    for group in dict.fromkeys(query.by):
        if not definition.groups:
            yield Problem(
                Message("cannot_group", "the {name} report cannot be grouped", name=definition.name),
                column="by",
                value=group,
            )
        elif group not in definition.groups:
            yield Problem(
                Message("not_a_choice", "must be one of: {groups}", groups=", ".join(definition.groups)),
                column="by",
                value=group,
            )
        elif query.by.count(group) > 1:
            yield Problem(Message("repeated", "is given twice"), column="by", value=group)
    yield from filter_errors(query)
    columns = {column.name: column for column in definition.options}
    for name, chosen in query.options:
        if name not in columns:
            yield Problem(
                Message("unknown_option", "is not an option of the {name} report", name=definition.name),
                column=name,
            )
        elif chosen is not None and (message := cell_error(columns[name], chosen)):
            yield Problem(message, column=name)
