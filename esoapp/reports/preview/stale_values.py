"""The stored values that a change would make stale, for its preview and its receipt."""

from collections.abc import Collection

from esoapp.register.store.changes import latest_change
from esoapp.reports.preview.share_values import newly_stale_shares
from esoapp.valuation.runs.stale_candidates import StaleCandidate, stale_candidates
from esoapp.valuation.runs.staleness import StaleValue, stale_among, stale_book_warnings

# Other writers wait while these are compared.
MAX_COMPARED = 500


class StalePreview:
    """The stale values among those that a change touched.

    Make it once the change is written, in a dry run or for good. `before` is the change that it follows.
    """

    def __init__(self, grants: Collection[str] | None, before: int) -> None:
        now, self._before = latest_change(), before
        touched = stale_candidates(grants, now, after=before) if now > before else []
        self.unchecked = max(len(touched) - MAX_COMPARED, 0)
        self._stale = stale_among(touched[:MAX_COMPARED], now)

    def to_value_again(self, grants: Collection[str]) -> list[str]:
        """Those of the grants that have a stale value, and none that could not be calculated again."""
        stale = set(grants) if self.unchecked else {each.grant for each in self._stale}
        return sorted(stale.intersection(grants) - {each.grant for each in self._stale if not each.can_value})

    def newly_stale(self) -> list[StaleValue]:
        """The values that were not already stale in the same way. Call it once any dry run is over."""
        were = stale_among(
            (StaleCandidate(each.valuation_id, each.of_event) for each in self._stale), self._before
        )
        return [each for each in self._stale if each not in were]


def made_stale_by(change: int, valued_again: Collection[str] = ()) -> list[str]:
    """A warning for each grant whose value a saved change made stale, since a form need not be previewed."""
    values = [each for each in StalePreview(None, change - 1).newly_stale() if each.grant not in valued_again]
    return [
        *newly_stale_shares(change, change - 1),
        *(warning.text for warning in stale_book_warnings(values)),
    ]
