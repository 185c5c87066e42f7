"""Small trees that show their working: given moves, real-world chances, and every node."""

from collections import deque
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from pricing.base.dividends import Dividends
from pricing.base.inputs import Batch, Range, Words, option_batch, scalar
from pricing.result import PricingError, Result
from pricing.trees.levels import Holder, levels
from pricing.trees.moves import Moves, Share, binomial_moves, carry, two_moves

SMALL = Range(1, 200, whole=True)


@dataclass(frozen=True)
class Node:
    """`shares` bought with the help of `loan` replicate holding the option for one more step."""

    time: float
    price: float
    intrinsic_value: float
    time_value: float
    value: float
    exercised: bool
    shares: float
    loan: float


@dataclass(frozen=True)
class Tree:
    """`nodes[step][up moves]`, with the moves as multiples and the risk-neutral chance of the up move."""

    nodes: tuple[tuple[Node, ...], ...]
    up: float
    down: float
    probability: float

    @property
    def value(self) -> float:
        return self.nodes[0][0].value


def given_moves(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    up: ArrayLike,
    down: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    exercise: Words = "european",
    steps: int = 1,
) -> Result:
    """A tree whose price is multiplied by `up` or `down` at each step.

    The figures are `probability`, and the `shares` and `loan` that replicate the option today.
    """
    batch = option_batch(spot, strike, term, rate, dividend_yield, type, exercise=exercise, up=up, down=down)
    count = int(scalar("steps", steps, SMALL))
    moves = _given(batch, count)
    (today,) = deque(levels(batch, Share.of(batch, moves.gap, (), False), moves, count), maxlen=1)
    figures = {"probability": moves.chances[:, 1], "shares": today.shares[0], "loan": today.loan[0]}
    return batch.result(
        today.value[0], "Binomial tree from given moves", settings={"steps": count}, figures=figures
    )


def real_world(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    term: ArrayLike,
    rate: ArrayLike,
    volatility: ArrayLike,
    expected_return: ArrayLike,
    dividend_yield: ArrayLike = 0,
    type: Words = "call",
    exercise: Words = "european",
    tree: Words = "crr",
    steps: int = 1,
) -> Result:
    """The same value as `binomial`, from real-world chances and the replicating portfolio's expected return.

    The figures are the real-world `probability` of an up move and the first step's `discount_rate`.
    """
    batch = option_batch(
        spot,
        strike,
        term,
        rate,
        dividend_yield,
        type,
        volatility=volatility,
        exercise=exercise,
        tree=tree,
        expected_return=expected_return,
    )
    count = int(scalar("steps", steps, SMALL))
    moves = binomial_moves(batch, batch["volatility"], np.array([count]), batch["tree"])
    growth = (batch["expected_return"] - batch["dividend_yield"]) * batch["term"] / count
    up = two_moves(batch, "expected_return", growth, moves.lowest, moves.gap).chances[:, 1]
    (today,) = deque(
        levels(batch, Share.of(batch, batch["volatility"], (), False), moves, count, up), maxlen=1
    )
    figures = {"probability": up, "discount_rate": today.discount_rate[0]}
    return batch.result(
        today.value[0],
        "Binomial tree with real-world probabilities",
        settings={"steps": count},
        figures=figures,
    )


def small_tree(
    *,
    spot: float,
    strike: float,
    term: float,
    rate: float,
    steps: int,
    volatility: float | None = None,
    up: float | None = None,
    down: float | None = None,
    dividend_yield: float = 0,
    type: str = "call",
    exercise: str = "european",
    tree: str = "crr",
    dividends: Dividends = (),
    scale_volatility: bool = False,
    vest: float | None = None,
    exit_rate: float = 0,
    exercise_multiple: float | None = None,
) -> Tree:
    """Every node of one binomial tree, from `volatility` or from `up` and `down`.

    With `vest`, `exit_rate` or `exercise_multiple`, the holder behaves as in `employee`. So few steps
    illustrate the model; they do not give its value.
    """
    if (volatility is None) == (up is None and down is None):
        raise PricingError("volatility", "or the up and down moves must be given, but not both")
    sizes = {"up": up, "down": down} if volatility is None else {"volatility": volatility}
    batch = option_batch(
        spot, strike, term, rate, dividend_yield, type, exercise=exercise, tree=tree, **sizes
    )
    if batch.shape:
        raise PricingError("tree", "can be shown for only one option at a time")
    count = int(scalar("steps", steps, SMALL))
    share = Share.of(batch, np.array([volatility or 0.0]), dividends, scale_volatility)
    moves = (
        _given(batch, count)
        if volatility is None
        else binomial_moves(batch, share.volatility, np.array([count]), batch["tree"])
    )
    holder = None
    if vest is not None or exit_rate or exercise_multiple is not None:
        if type != "call" or exercise != "european":
            raise PricingError(
                "vest", "and the other employee terms cannot go with a put or American exercise"
            )
        multiple = inf if exercise_multiple is None else scalar("exercise_multiple", exercise_multiple)
        holder = Holder(
            scalar("vest", vest or 0), scalar("exit_rate", exit_rate), strike and multiple * strike
        )
    nodes = []
    for step, level in enumerate(reversed(list(levels(batch, share, moves, count, holder=holder)))):
        batch.refuse(
            "value", "is too large to compute from these inputs", ~np.isfinite(level.value.sum(axis=0))
        )
        columns = (
            level.price,
            level.intrinsic,
            level.value - level.intrinsic,
            level.value,
            level.exercised,
            level.shares,
            level.loan,
        )
        cells = zip(*(column[:, 0].tolist() for column in columns), strict=True)
        nodes.append(tuple(Node(term * step / count, *node) for node in cells))
    lowest, gap = moves.lowest[0], moves.gap[0]
    return Tree(tuple(nodes), float(np.exp(lowest + gap)), float(np.exp(lowest)), float(moves.chances[0, 1]))


def _given(batch: Batch, steps: int) -> Moves:
    batch.refuse("up", "must be above down", batch["up"] <= batch["down"])
    return two_moves(
        batch,
        "tree",
        carry(batch, np.array([steps])),
        np.log(batch["down"]),
        np.log(batch["up"] / batch["down"]),
    )
