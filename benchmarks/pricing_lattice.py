"""American options, the employee lattice and implied volatility beside QuantLib. Fails if a goal is missed."""

import sys
from collections.abc import Callable
from functools import partial
from time import process_time
from typing import Any

import numpy as np
import QuantLib as ql  # noqa: N813

import pricing

STEPS = 1_000
IMPLIED_GOAL = 400e-9
PUT: dict[str, Any] = {
    "strike": 100,
    "term": 1,
    "rate": 0.05,
    "volatility": 0.4,
    "type": "put",
    "exercise": "american",
}


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The best CPU time, after one run that pays for compiling."""
    work()
    times = []
    for _ in range(repeats):
        start = process_time()
        work()
        times.append(process_time() - start)
    return min(times)


def quantlib_put(
    engine: Callable[[Any], Any], spot: float = 100, volatility: float = PUT["volatility"]
) -> Any:
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, PUT["rate"], days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, 100), ql.AmericanExercise(today, today + 365)
    )
    option.setPricingEngine(engine(process))
    return option


def quantlib_tree() -> float:
    return float(quantlib_put(lambda process: ql.BinomialVanillaEngine(process, "crr", STEPS)).NPV())


def converged_american() -> bool:
    """Ours beside QuantLib's best engine, whose options are set up before the clock starts."""
    draw, size = np.random.default_rng(1), 500
    spots, volatilities = draw.uniform(80, 130, size), draw.uniform(0.2, 0.7, size)

    def peer(scheme: Any) -> Callable[[], Any]:
        engine = lambda process: ql.QdFpAmericanEngine(process, scheme)  # noqa: E731
        options = [quantlib_put(engine, *each) for each in zip(spots, volatilities, strict=True)]
        return lambda: [option.recalculate() or option.NPV() for option in options]

    exact, schemes = np.array(peer(ql.QdFpAmericanEngine.highPrecisionScheme())()), ql.QdFpAmericanEngine
    terms: dict[str, Any] = PUT | {"volatility": volatilities, "spot": spots, "threads": 1}
    trials: dict[str, Callable[[], Any]] = {
        "QuantLib QdFpAmericanEngine, fast scheme": peer(schemes.fastScheme()),
        "QuantLib QdFpAmericanEngine, accurate scheme": peer(schemes.accurateScheme()),
        "Converged American, in a batch of 500": lambda: pricing.binomial(**terms).value,
    }
    times, errors = [], []
    for name, work in trials.items():
        times.append(seconds(work) / size)
        errors.append(np.abs(work() / exact - 1).max())
        print(f"{name:<44}{times[-1] * 1e6:>9,.1f} microseconds, out by at most {errors[-1]:.1e}")
    return bool(times[2] <= times[1] and errors[2] <= errors[1])


def implied_volatilities() -> bool:
    size = 100_000
    terms = {name: grants(size)[name] for name in ("spot", "strike", "term", "rate", "dividend_yield")}
    prices = pricing.black_scholes(**terms, volatility=grants(size)["volatility"]).value
    each = seconds(partial(pricing.implied_volatility, **terms, price=prices)) / size
    forwards = terms["spot"] * np.exp((terms["rate"] - terms["dividend_yield"]) * terms["term"])
    rows = np.column_stack([forwards, prices, np.exp(-terms["rate"] * terms["term"])])[:5000].tolist()
    peer = seconds(lambda: [ql.blackFormulaImpliedStdDev(ql.Option.Call, 10, *row) for row in rows]) / len(
        rows
    )
    print(f"{'QuantLib implied volatility, one at a time':<44}{peer * 1e9:>9,.0f} nanoseconds")
    print(
        f"{'Implied volatility, in a batch':<44}{each * 1e9:>9,.0f} nanoseconds (goal {IMPLIED_GOAL * 1e9:.0f})"
    )
    return each <= IMPLIED_GOAL


def grants(size: int) -> dict[str, Any]:
    draw = np.random.default_rng(1)
    return {
        "spot": draw.uniform(7, 14, size),
        "strike": 10,
        "term": draw.uniform(5, 10, size),
        "vest": draw.uniform(1, 4, size),
        "rate": draw.uniform(0, 0.06, size),
        "dividend_yield": draw.uniform(0, 0.04, size),
        "volatility": draw.uniform(0.2, 0.7, size),
        "exit_rate": draw.uniform(0, 0.15, size),
        "exercise_multiple": draw.uniform(1.5, 3, size),
    }


def main() -> int:
    tree = partial(pricing.binomial, **PUT, steps=STEPS, threads=1)
    ours, theirs = float(tree(spot=100).value), quantlib_tree()
    print(f"American put, {STEPS:,} steps: {ours:.4f}; QuantLib {ql.__version__}: {theirs:.4f}")
    peer = seconds(quantlib_tree)
    print(f"{'QuantLib tree':<44}{peer * 1e6:>9,.0f} microseconds")
    met = abs(ours / theirs - 1) < 1e-4
    trials: tuple[tuple[str, Callable[[], object], int, int | None], ...] = (
        ("American tree, in a batch of 500", partial(tree, spot=np.linspace(80, 120, 500)), 500, 40),
        ("American tree, one call with its checks", partial(tree, spot=100), 1, None),
        (
            "Employee option, in a batch of 2,000",
            partial(pricing.employee, **grants(2000), threads=1),
            2000,
            100,
        ),
    )
    for name, work, rows, goal in trials:
        each = seconds(work) / rows
        print(
            f"{name:<44}{each * 1e6:>9,.1f} microseconds {peer / each:>6,.0f} times",
            f"(goal {goal})" if goal else "",
        )
        met &= goal is None or peer / each >= goal
    return 0 if all([met, converged_american(), implied_volatilities()]) else 1


if __name__ == "__main__":
    sys.exit(main())
