"""`esoapp check` on a small book with 3 closes and with 30, in processor seconds. Fails if it grows too fast."""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.big_books import BOOKS
from benchmarks.scale import MAX_GROWTH, NOT_INHERITED, Site

LINES = 2_000
CLOSES = (3, 30)


def check_seconds(folder: Path, closes: int) -> float:
    """The time for the check itself. Starting Python is left out, since it would hide the growth."""
    inherited = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    site = Site(inherited | {"ESOAPP_HOME": str(folder / f"home-{closes}")})
    site.run("-m", "esoapp", "import", str(folder / "book"))
    site.run("-m", "benchmarks.in_process", "closes", str(closes))
    return float(site.run("-m", "benchmarks.in_process", "check")[2])


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        BOOKS["all-employee"](Path(scratch, "book"), LINES)
        few, many = (check_seconds(Path(scratch), closes) for closes in CLOSES)
    print(f"{CLOSES[0]} closes: {few:.2f} s. {CLOSES[1]} closes: {many:.2f} s.")
    print(f"That is {many / few:.1f} times as long, and the goal is {MAX_GROWTH}.")
    return int(many / few > MAX_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
