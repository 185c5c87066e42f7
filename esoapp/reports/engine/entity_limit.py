"""Reports for someone who is limited to some entities. With no limit, nothing here changes anything."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from esoapp.accounting.awards.missing_inputs import MissingInput
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.store.entity_limit import entity_limit, is_limited
from esoapp.reports.base.definition import Query

# Those whose every figure follows the entity filter. The working reports do not, since they count a line whole.
_REPORTS = {
    *("expense", "catch_up", "journal", "movements", "forecast", "vesting"),
    *("tax", "deferred_tax", "deferred_tax_with_nic", "tax_return", "nic"),
}
# Messages that speak only of the lines reported, or of the company. Any other could name another entity's people.
_SAFE_CODES = {
    *(each.value.code for each in MissingInput),
    *("new_target_unvalued", "missing_at_close", "assumption_in_closed_period", "not_a_choice"),
    *("exit_overdue", "no_exit_expected", "exit_after_expiry"),
    *("no_estimate", "old_estimate", "no_outcome", "left_awaiting_outcome"),
    *("old_liability_value", "old_share_price", "lapses_in_forecast", "leavers_counted_twice"),
    *("sample_account_codes", "codes_entered_after_close", "no_nominal_value", "no_parent"),
    *("election_on_cash", "old_settlement_price", "withheld_not_stated", "csop_reason_missing"),
    *(
        "no_exchange_rate",
        "old_exchange_rate",
        "rates_after_close",
        "local_needs_entity",
        "not_a_report_currency",
    ),
    *("old_disqualification_price", "parent_journal_outside_entities", "report_outside_entities"),
}
_NOT_FOR_ENTITIES = Message(
    "report_outside_entities",
    "This report covers more than your entities, so it needs access to the whole company.",
)
_WARNING_WITHHELD = Message(
    "warning_withheld",
    "These figures have a warning that can only be shown to someone with access to the whole company. Ask them "
    "before you rely on the figures.",
)
_REASON_WITHHELD = Message(
    "reason_withheld",
    "This cannot be calculated, for a reason that can only be shown to someone with access to the whole company.",
)


def can_see_report(name: str) -> bool:
    """Whether the report of that name may be run."""
    return not is_limited() or name in _REPORTS


def require_report(name: str) -> None:
    """Raises `Refused` unless the report of that name may be run."""
    if not can_see_report(name):
        raise Refused(_NOT_FOR_ENTITIES)


def narrowed(query: Query) -> Query:
    """The query for only the entities of the limit, or for those of them that it names."""
    if (entities := entity_limit()) is None:
        return query
    asked = {value for group, value in query.only if group == "entity"}
    if not entities or asked - entities:
        raise Refused(_NOT_FOR_ENTITIES)
    more = () if asked else [("entity", name) for name in sorted(entities)]
    return replace(query, only=(*query.only, *more), whole_lines=False)


def screened(warnings: Iterable[str]) -> tuple[str, ...]:
    """The warnings, with one notice in place of all that could speak of another entity."""
    if not is_limited():
        return tuple(warnings)
    return tuple(dict.fromkeys(text if _is_safe(text) else _WARNING_WITHHELD for text in warnings))


@contextmanager
def screening() -> Iterator[None]:
    """A block whose refusal, if it has one, speaks of no other entity."""
    try:
        yield
    except Refused as refusal:
        if not is_limited():
            raise
        raise Refused(screened_problems(refusal.problems)) from None


def screened_problems(problems: Iterable[Problem]) -> list[Problem]:
    """The problems for a limited user, with one notice in place of all that could speak of another entity."""
    return list(
        dict.fromkeys(each if _is_safe(each.message) else Problem(_REASON_WITHHELD) for each in problems)
    )


def _is_safe(text: str) -> bool:
    return isinstance(text, Message) and text.code in _SAFE_CODES
