"""The shares that the trust and treasury hold, at cost (IAS 32.33). Each holder of own shares is one pool."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from esoapp.accounting.base.days import as_date
from esoapp.accounting.base.policies import OwnShareCost, SatisfiedFrom
from esoapp.accounting.book.book import Book
from esoapp.accounting.own_shares.transactions import Transaction, TransactionKind, transactions
from esoapp.messages import Message

HOLDERS_OF_OWN_SHARES = (SatisfiedFrom.TRUST, SatisfiedFrom.TREASURY)
_IN_WORDS = {SatisfiedFrom.TRUST: "the trust", SatisfiedFrom.TREASURY: "treasury"}
MAX_NAMED = 10


@dataclass(frozen=True, slots=True)
class Lot:
    """Shares that have one cost each: a single acquisition, or at average cost the whole pool."""

    # Counts the acquisitions from nil. At average cost it is always nil.
    number: int
    shares: int
    cost: int


@dataclass(frozen=True, slots=True)
class Draw:
    """The shares that a delivery or a sale took from a lot, with their cost in pennies."""

    # As it stood just before.
    lot: Lot
    shares: int
    cost: int


@dataclass(frozen=True, slots=True)
class PoolMovement:
    """A transaction with its effect on the pool. Amounts are in pennies."""

    transaction: Transaction
    draws: Sequence[Draw]
    # What is held afterwards.
    shares_held: int
    cost_held: int

    @property
    def goes_out(self) -> bool:
        return self.transaction.kind >= TransactionKind.DELIVERY

    @property
    def released_shares(self) -> int:
        return sum(draw.shares for draw in self.draws)

    @property
    def released_cost(self) -> int:
        return sum(draw.cost for draw in self.draws)

    @property
    def uncovered(self) -> int:
        """The shares that the pool did not have. They carry no cost, and a later purchase does not make them good."""
        return self.transaction.shares - self.released_shares if self.goes_out else 0

    @property
    def gain(self) -> int:
        """The proceeds less the cost. It stays in equity, and never reaches profit (IAS 32.33)."""
        return self.transaction.amount - self.released_cost if self.goes_out else 0


@dataclass(frozen=True, eq=False)
class Pool:
    """The whole history of one holding of own shares."""

    held_by: SatisfiedFrom
    method: OwnShareCost
    movements: Sequence[PoolMovement]
    # After so many movements, so that a report by month goes through them only once.
    _totals: dict[int, Counter[str]] = field(default_factory=dict)

    def until(self, day: int) -> Sequence[PoolMovement]:
        return self.movements[: bisect_right(self.movements, day, key=lambda each: each.transaction.day)]

    def totals(self, day: int) -> Counter[str]:
        """What is held on a day, and the running totals up to it. Closes store these names, so none may change."""
        movements = self.until(day)
        done = max((count for count in self._totals if count <= len(movements)), default=0)
        totals = self._totals.get(done, Counter()).copy()
        for movement in movements[done:]:
            each, name = movement.transaction, movement.transaction.kind.name.lower()
            totals["shares"], totals["cost"] = movement.shares_held, movement.cost_held
            if movement.goes_out:
                totals[f"{name}_shares"] += movement.released_shares
                totals[f"{name}_cost"] += movement.released_cost
                totals[f"{name}_proceeds"] += each.amount
                totals[f"{name}_excess"] += max(movement.gain, 0)
                totals["uncovered"] += movement.uncovered
            else:
                totals[f"{name}_shares"] += each.shares
                totals[f"{name}_cost"] += each.amount
                totals["capital"] += each.capital
                totals["capitalised"] += max(each.capital - each.amount, 0)
        self._totals[len(movements)] = totals
        return totals.copy()

    def weighted_average(self, first: int, last: int) -> int:
        """The mean of the shares held at the end of each day, which basic earnings leave out (IAS 33.20).

        It is in shares of the last day, as if any split had come before the first (IAS 33.28).
        """
        share_days, movements = Fraction(0), self.until(last)
        for movement, following in pairwise([*movements, None]):
            if movement:
                until = following.transaction.day if following else last + 1
                days = max(until - max(movement.transaction.day, first), 0)
                share_days = share_days * movement.transaction.ratio + movement.shares_held * days
        return int(share_days / (last - first + 1) + Fraction(1, 2))


@Book.cached
def pools(book: Book) -> list[Pool]:
    """The holdings that have had any transaction. Raises ValueError for part of a book, which lacks deliveries."""
    if not book.register.whole:
        raise ValueError("Own shares need the whole book")
    found = []
    for held_by in HOLDERS_OF_OWN_SHARES:
        # The law requires a weighted average for treasury shares (Companies Act 2006 s731(4)(a)).
        method = book.policies.own_share_cost if held_by is SatisfiedFrom.TRUST else OwnShareCost.AVERAGE
        if movements := [*_applied(transactions(book, held_by), method)]:
            found.append(Pool(held_by, method, movements))
    return found


def _applied(in_order: Sequence[Transaction], method: OwnShareCost) -> Iterator[PoolMovement]:
    lots: deque[Lot] = deque()
    shares = cost = acquisitions = 0
    for each in in_order:
        draws = []
        if each.kind is TransactionKind.SPLIT:
            lots = deque(_restated(lots, each.ratio))
            shares = int(shares * each.ratio)
        elif each.kind >= TransactionKind.DELIVERY:
            draws = [*_drawn(lots, each.shares)]
            shares, cost = shares - sum(d.shares for d in draws), cost - sum(d.cost for d in draws)
        else:
            shares, cost = shares + each.shares, cost + each.amount
            if method is OwnShareCost.AVERAGE:
                lots = deque([Lot(0, shares, cost)])
            else:
                lots.append(Lot(acquisitions, each.shares, each.amount))
            acquisitions += 1
        yield PoolMovement(each, draws, shares, cost)


def _restated(lots: deque[Lot], ratio: Fraction) -> Iterator[Lot]:
    """The whole holding is rounded down once, and no cost is lost with the fraction."""
    earlier = 0
    for lot in lots:
        yield Lot(lot.number, int((earlier + lot.shares) * ratio) - int(earlier * ratio), lot.cost)
        earlier += lot.shares


def _drawn(lots: deque[Lot], wanted: int) -> Iterator[Draw]:
    """Takes shares from the oldest lots. Each cost is rounded half up, and a lot's last share takes what is left."""
    while wanted and lots:
        lot = lots.popleft()
        shares, cost = min(wanted, lot.shares), lot.cost
        if shares < lot.shares:
            cost = (2 * lot.cost * shares + lot.shares) // (2 * lot.shares)
            lots.appendleft(Lot(lot.number, lot.shares - shares, lot.cost - cost))
        wanted -= shares
        yield Draw(lot, shares, cost)


def own_share_balances(book: Book, day: int) -> dict[str, int]:
    """Every pool's totals on a day, other than nil, by names such as `trust.cost`. A close stores these."""
    return {
        f"{pool.held_by}.{name}": amount
        for pool in pools(book)
        for name, amount in pool.totals(day).items()
        if amount
    }


def uncovered_deliveries(book: Book, day: int) -> list[str]:
    """A message for each delivery or sale up to a day that its pool could not cover."""
    short = [(pool, each) for pool in pools(book) for each in pool.until(day) if each.uncovered]
    messages = [_uncovered(pool, movement) for pool, movement in short[:MAX_NAMED]]
    if (more := len(short) - MAX_NAMED) > 0:
        messages.append(
            Message(
                "more_uncovered",
                "Own shares cannot cover {more:,} more deliveries or sales. The own shares working lists them.",
                more=more,
            )
        )
    return messages


def _uncovered(pool: Pool, movement: PoolMovement) -> str:
    each = movement.transaction
    if each.kind is TransactionKind.SALE:
        message = Message(
            "sale_uncovered",
            "The sale of {shares:,} shares on {day} is more than the {held:,} that {held_by} held. Record the "
            "shares that it acquired by then, or correct the sale.",
            fix="own_shares",
        )
    else:
        message = Message(
            "delivery_uncovered",
            "The delivery of {shares:,} shares on {day} for grant {grant}{holder} is more than the {held:,} that "
            "{held_by} held. Record the shares that it acquired by then, or say where else these came from.",
            fix="own_shares",
            grant=each.grant,
            holder=f" to holder {each.holder}" if each.holder else "",
        )
    return message.fill(
        shares=each.shares,
        day=as_date(each.day),
        held=movement.released_shares,
        held_by=_IN_WORDS[pool.held_by],
    )
