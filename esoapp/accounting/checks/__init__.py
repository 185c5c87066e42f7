"""Records that the rest of the book rules out, and records that are probably mistakes."""

from esoapp.accounting.book.book import Book
from esoapp.accounting.checks import (
    awards,
    estimates,
    events,
    exercises,
    lapses,
    leavers,
    likely_slips,
    modifications,
    replacements,
    tax_events,
)
from esoapp.accounting.checks.errors import RecordError as RecordError
from esoapp.accounting.checks.schemes import all_employee, clawbacks, exits, own_shares, share_classes

_IMPOSSIBLE = (
    awards.impossible_awards,
    estimates.impossible_conditions,
    estimates.impossible_estimates,
    estimates.impossible_values,
    events.impossible_leavers,
    events.impossible_modifications,
    modifications.contradicting_modifications,
    events.impossible_cancellations,
    events.impossible_details,
    tax_events.impossible_tax_events,
    exercises.impossible_exercises,
    exits.impossible_exits,
    lapses.impossible_lapses,
    own_shares.impossible_own_shares,
    leavers.impossible_numbers_kept,
    clawbacks.impossible_clawbacks,
    all_employee.impossible_sip_awards,
    all_employee.impossible_withdrawals,
    all_employee.impossible_contracts,
    share_classes.impossible_class_terms,
)
# An earlier release accepted these, and the rules can calculate them, so only new ones are refused.
_INADMISSIBLE = (
    modifications.unreconciled_modifications,
    modifications.excessive_modifications,
    replacements.empty_replacements,
    clawbacks.excessive_clawbacks,
)
_DOUBTFUL = (
    leavers.leavers_before_outcome,
    modifications.repeated_modifications,
    replacements.partial_replacements,
    awards.award_warnings,
    all_employee.savings_warnings,
    all_employee.rights_issue_warnings,
    estimates.estimate_warnings,
    estimates.outcome_warnings,
    events.leaver_warnings,
    exits.exit_warnings,
    tax_events.tax_event_warnings,
    lapses.lapse_warnings,
    own_shares.opening_holding_warnings,
    likely_slips.ineffective_events,
    likely_slips.unsuitable_terms,
)


def record_errors(book: Book) -> list[RecordError]:
    """The errors in records that the rest of the book rules out."""
    return [error for check in _IMPOSSIBLE for error in check(book)]


def entry_errors(book: Book) -> list[RecordError]:
    """The errors that refuse a record as it is entered, but not one that the book already holds."""
    return [error for check in _INADMISSIBLE for error in check(book)]


def record_warnings(book: Book) -> list[RecordError]:
    """The warnings about records that are allowed, but are probably mistakes."""
    return [error for check in _DOUBTFUL for error in check(book)]
