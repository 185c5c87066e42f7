"""The rules that a release has corrected.

A closed period is calculated for ever by the rules that it was closed with. So a corrected rule keeps its old form
beside the new, and chooses by `Correction.NAME in book.register.corrections`.
"""

from enum import Enum
from typing import TypeAlias

from esoapp.messages import Message
from esoapp.problems import Refused


class Correction(Enum):
    """A corrected rule. Its name is stored, so it never changes. Its value is what reports call it."""

    MOVERS = "relief and NIC for holders who moved between entities"
    ASSET_ON_WITHHELD_SHARES = "deferred tax on shares that will be withheld"
    NET_SETTLED_OPTIONS = "relief on net-settled options"
    CURRENT_TAX_RATE = "the rate of current tax"
    NIC_ON_CANCELLATIONS = "NIC on cancellation payments"
    CSOP_EXERCISES = "NIC on early and late CSOP exercises"
    EMI_DISQUALIFYING_EVENTS = "NIC on EMI options after leaving"
    ELECTIONS_ON_CASH_AWARDS = "NIC on cash-settled awards with a joint election"
    UNCONVERTIBLE_SHARES = "NIC on unconvertible shares that earn no relief"
    MODIFICATIONS_ON_ONE_DAY = "changes of terms made on one day"
    REPLACEMENTS_BY_HOLDER = "replacements for holders with nothing in the new grant"
    DEFERRED_TAX_ROLL_FORWARD = "the prior period in the deferred tax roll-forward"
    UNITS_MOVED_BETWEEN_TRANCHES = "units moved between tranches"
    OUT_OF_PERIOD_IN_THE_NOTE = "what the note calls out of period"
    VALUES_WITH_EVENTS = "the amounts listed for late changes of terms"
    RESERVE_AFTER_MODIFICATIONS = "the reserve for units that had gone before a modification"
    DILUTION_AFTER_TWO_SWITCHES = "dilution by awards that were changed to cash and back"
    ADJUSTMENTS_BY_CHANGE = "the change named for each post-close adjustment"
    VESTING_TERMS_IN_THE_NOTE = "the vesting period that the note describes"
    VALUATIONS_IN_THE_NOTE = "the contractual life and the wording of valuations in the note"
    DIVIDEND_EQUIVALENTS = "dividend equivalents before they are delivered"
    EMI_LIMITS = "NIC on EMI options over the limits or past their term"


Corrections: TypeAlias = frozenset[Correction]

ALL_CORRECTIONS: Corrections = frozenset(Correction)


def as_text(corrections: Corrections) -> str:
    """The names of the corrections, as a `Change` stores them."""
    return " ".join(sorted(each.name for each in corrections))


def from_text(text: str) -> Corrections:
    """The corrections that stored text names. Raises `Refused` for one that only a newer release has."""
    try:
        return frozenset(Correction[name] for name in text.split())
    except KeyError:
        raise Refused(
            Message(
                "closed_by_newer_release",
                "This book was closed by a newer release of esoapp, whose calculations this one does not have. "
                "Upgrade esoapp.",
            )
        ) from None
