"""What a change would do to the share values, for its preview."""

from esoapp.messages import Message
from esoapp.numerals import plain
from esoapp.register.store.changes import latest_change
from esoapp.valuation.runs.share_values import due_share_values, find_stale_share_values, stale_share_warning


def newly_stale_shares(now: int, before: int) -> list[str]:
    """A warning for each day whose share values are stale at one change, and were not in that way at another."""
    stale = find_stale_share_values(now) if now > before else {}
    were = find_stale_share_values(before) if stale else {}
    return [stale_share_warning(day, changes) for day, changes in stale.items() if were.get(day) != changes]


class SharePreview:
    """The share values that the worker would store after a change. Make it inside the change's dry run."""

    def __init__(self, before: int, *, whole_book: bool) -> None:
        now = latest_change()
        due = due_share_values(now) if whole_book else []
        self.due = [each for each in due if each.rows]
        self.stale = newly_stale_shares(now, before)
        self.notices = [text for each in due for text in (*each.failures, *each.warnings)]
        self.notices += [
            Message(
                "share_price_preview",
                "One ordinary share will be worth {price} at {day}, after any discount, from an equity value of "
                "{equity:,}. Any figures here include that price.",
                price=plain(each.rows[0]["after_discount"]),
                day=each.day,
                equity=round(each.working["equity_value"]),
            )
            for each in self.due
        ]
