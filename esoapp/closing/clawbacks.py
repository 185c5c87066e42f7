"""The warning, at a close, of clawbacks that the journal does not post."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q

from esoapp.closing.closed_periods import ClosedPeriod
from esoapp.messages import Message
from esoapp.models import Clawback
from esoapp.naming import grants_named


def clawback_warnings(day: date, as_of: int, previous: ClosedPeriod | None) -> Iterator[str]:
    """A warning of the clawbacks up to a day that no earlier close has seen."""
    clawbacks = Clawback.objects.known_at(as_of).filter(date__lte=day)
    if previous:
        clawbacks = clawbacks.filter(Q(date__gt=previous.until) | Q(recorded__gt=previous.version.as_of))
    if grants := sorted(set(clawbacks.values_list("grant__reference", flat=True))):
        yield Message(
            "clawback_not_posted",
            "Shares or cash were clawed back under {grants}. No expense is reversed, and the journal has no entry "
            "for what was recovered, so post that yourself.",
            grants=grants_named(tuple(grants)),
        )
