"""What each further row costs `esoapp price`, reading and writing included. Fails if a goal is missed."""

import csv
import os
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any

import numpy as np

from benchmarks.pricing_lattice import PUT, STEPS, grants, quantlib_tree, seconds
from benchmarks.pricing_processes import on_one_thread
from benchmarks.pricing_simulation import TSR, plain_sampling
from esoapp.cli import run
from pricing.base.compiling import cores

_PERCENTAGES = ("rate", "dividend_yield", "volatility", "exit_rate", "peer_volatility", "correlation")
_BUSY_SHARE = 0.6


def trees(size: int) -> dict[str, Any]:
    market = grants(size)
    varied = {"spot": market["spot"] * 10, "rate": market["rate"], "volatility": market["volatility"]}
    return {"model": "binomial", **PUT, "steps": STEPS, **varied}


def employee_options(size: int) -> dict[str, Any]:
    return {"model": "employee", **grants(size)}


def tsr_awards(size: int) -> dict[str, Any]:
    varied = {"spot": grants(size)["spot"], "volatility": np.linspace(0.3, 0.4, size)}
    return {"model": "relative_tsr", **TSR, **varied, "vesting_curve": "50%:25%;75%:100%"}


def written(path: Path, columns: Mapping[str, Any], size: int) -> Path:
    """To six places, so that hardly a cell repeats and the reader can reuse nothing."""

    def text(name: str, cell: Any) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return f"{cell:.4%}" if name in _PERCENTAGES else f"{cell:.6f}"

    cells = [[text(name, c) for c in np.broadcast_to(each, size).tolist()] for name, each in columns.items()]
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = zip((f"Option {number}" for number in range(size)), *cells, strict=True)
        csv.writer(file).writerows([["name", *columns], *rows])
    return path


def price(path: Path, *flags: str) -> None:
    if run(["price", str(path), "-o", str(path.with_suffix(".out")), *flags]):
        sys.exit(f"{path.name} was refused.")


def each_further_row(folder: Path, columns: Mapping[str, Any], size: int) -> float:
    """The time for a file less that for one of its rows, so that starting the command is left out."""
    many = written(folder / "many.csv", columns, size)
    one = folder / "one.csv"
    one.write_bytes(b"".join(many.read_bytes().splitlines(keepends=True)[:2]))
    longer, shorter = (seconds(partial(price, path, "--threads", "1"), 3) for path in (many, one))
    return (longer - shorter) / (size - 1)


def cores_busy(work: Callable[[], object]) -> float:
    """CPU time over elapsed time."""
    cpu, clock = process_time(), perf_counter()
    work()
    return (process_time() - cpu) / (perf_counter() - clock)


def hash_on_every_core() -> None:
    """Work that holds no lock, to show how many cores the machine has to spare."""
    block = bytes(2**24)
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(sha256, [block] * 32 * cores()))


def main(folder: Path) -> int:
    tree, sampling = seconds(quantlib_tree), plain_sampling().seconds
    print(f"QuantLib tree: {tree * 1e6:,.0f} microseconds. Plain sampling to 0.1%: {sampling:.1f} s.")
    met = True
    for name, columns, size, peer, goal in (
        (f"American tree, {STEPS:,} steps", trees, 5_000, tree, 30),
        ("Employee option", employee_options, 10_000, tree, 50),
        ("Relative TSR, 100 peers", tsr_awards, 50, sampling, 100),
    ):
        each = each_further_row(folder, columns(size), size)
        print(f"{name:<32}{each * 1e6:>9,.0f} microseconds a row {peer / each:>6,.0f} times (goal {goal})")
        met &= peer / each >= goal
    for name, size, batch in (
        ("trees of 10,000 steps", 200 * cores(), trees(200 * cores()) | {"steps": 10_000}),
        ("TSR awards", 50 * cores(), tsr_awards(50 * cores())),
    ):
        spare = cores_busy(hash_on_every_core)
        busy = cores_busy(partial(price, written(folder / "batch.csv", batch, size)))
        print(
            f"{size} {name} keep {busy:.2f} of {cores()} cores busy; hashing keeps {spare:.2f} "
            f"(goal {_BUSY_SHARE * spare:.2f})"
        )
        met &= busy >= _BUSY_SHARE * spare
    return 0 if met else 1


if __name__ == "__main__":
    on_one_thread()
    with TemporaryDirectory() as scratch:
        os.environ.update(DJANGO_SETTINGS_MODULE="esoapp.settings", ESOAPP_HOME=scratch)
        sys.exit(main(Path(scratch)))
