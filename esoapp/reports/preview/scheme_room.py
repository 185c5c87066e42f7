"""The room that each holder of a grant has left under its tax scheme's limit."""

from typing import NamedTuple

import numpy as np

from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.tax.limits.breaches import SCHEMES
from esoapp.accounting.tax.limits.table import value_at_grant
from esoapp.accounting.tax.limits.usage import emi_uses, limit_uses
from esoapp.models import GrantTerms
from esoapp.register.checks.scheme_limits import scheme_book


class HolderRoom(NamedTuple):
    """One holder's limit and what counts against it, with the grant, in millionths."""

    check: str
    holder: str
    limit: int
    counted: int


def holders_room(grant: str) -> list[HolderRoom] | None:
    """Each holder's room on the day of a grant, with the least first. None if its shares have no value to count."""
    terms = GrantTerms.objects.current().filter(
        grant__reference=grant, scheme__in=SCHEMES, settlement="equity"
    )
    if (scheme := terms.values_list("scheme", flat=True).first()) is None:
        return []
    book = scheme_book({scheme})
    chosen = book.lines.grant == book.register.grants.index(grant)
    own = np.flatnonzero(chosen)
    if scheme != "saye" and (value_at_grant(book, own) == BLANK).any():
        return None
    rooms = (
        HolderRoom(use.check, book.register.holders[book.lines.holder[use.line]], use.limit, use.counted)
        for use in (emi_uses(book, own) if scheme == "emi" else limit_uses(book, chosen))
        if chosen[use.line] and use.check != "sip_matching"
    )
    return sorted(rooms, key=lambda room: (room.limit - room.counted, room.holder))
