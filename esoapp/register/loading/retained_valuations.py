"""Values that a book still needs, though they were deleted before the later change at which its values are read.

The book behind opening balances takes in later values, but not later corrections to its awards. A value that went
because of such a correction must stay with the award as it was.
"""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from esoapp.models import Entity, EventValue, FormerName, GrantTerms, Line, TaxEligibility, Valuation

_KEY = ("grant", "tranche", "cohort", "date")


def retained_valuations(table: str, as_of: int, valued: int) -> list[int]:
    """The ids of a table's deleted values to load: the last for each key, where nothing has taken its place."""
    if valued <= as_of:
        return []
    withdrawn = Q(withdrawn__gt=as_of, withdrawn__lte=valued)
    if table == "valuations":
        by_then = Q(grant=OuterRef("grant"), withdrawn__gt=as_of, withdrawn__lte=OuterRef("withdrawn"))
        corrected = Exists(Line.objects.filter(by_then)) | Exists(GrantTerms.objects.filter(by_then))
        return _unreplaced(Valuation.objects.filter(withdrawn, corrected), valued, _KEY)
    if table == "event_values":
        return _unreplaced(EventValue.objects.filter(withdrawn), valued, (*_KEY, "terms"))
    if table in ("tax_eligibility", "entities"):
        renamed = (Entity if table == "entities" else TaxEligibility).objects.filter(
            withdrawn, withdrawn__in=FormerName.objects.values("recorded")
        )
        return list(renamed.filter(withdrawn__undone_by=None).values_list("id", flat=True))
    return []


def _unreplaced(gone: QuerySet[Any], valued: int, key: tuple[str, ...]) -> list[int]:
    last = {row[1:]: row[0] for row in gone.order_by("id").values_list("id", *key)}
    if last:
        for state in (
            gone.model.objects.known_at(valued).filter(grant__in=gone.values("grant")).values_list(*key)
        ):
            last.pop(state, None)
    return list(last.values())
