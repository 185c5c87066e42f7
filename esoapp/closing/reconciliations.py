"""The warning, at a close, of reconciliations that were kept with it and have differences."""

from collections.abc import Iterator
from datetime import date

from esoapp.messages import Message
from esoapp.models import Attachment


def reconciliation_warnings(last: date | None, day: date, as_of: int) -> Iterator[str]:
    """One for each reconciliation of a day after the `last` close, if its latest kept result has differences."""
    kept = Attachment.objects.known_at(as_of).filter(close_date__gt=last or date.min, close_date__lte=day)
    latest = dict(kept.exclude(differences=None).order_by("id").values_list("reconciliation", "differences"))
    for title, count in latest.items():
        if count:
            yield Message(
                "reconciliation_differs",
                "{title}: the reconciliation that is kept with this close has {count:,} {noun}. Correct the book and "
                "keep a new result, or attach a note that explains why.",
                title=title,
                count=count,
                noun="difference" if count == 1 else "differences",
            )
