"""Whole commands and pages on large books, beside the bare database driver.

Flags narrow it, such as `python -m benchmarks.scale --lines 100000 --database sqlite --book all-employee`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from benchmarks.bare_driver import bare_times
from benchmarks.big_books import BOOKS

YEAR = ("--from", "2024-01-01", "--to", "2024-12-31")
MAX_MEMORY = 1.5 * 2**30
PAGE_SECONDS = 0.2
CHANGED_FRONT_PAGE_SECONDS = 1
FOLLOWING = "What follows the front page"
MAX_GROWTH = 12
# These have a goal only for memory.
_OTHER_REPORTS = ("tax", "journal", "movements", "dilution", "disclosure")
NOT_INHERITED = ("DATABASE_URL", "REDIS_URL", "PYTHONDONTWRITEBYTECODE", "NUMBA_CACHE_DIR")


@dataclass(frozen=True)
class Timing:
    work: str
    seconds: float
    goal: float | None
    peak: int | None = None


@dataclass(frozen=True)
class Site:
    environment: Mapping[str, str]

    def run(self, *arguments: str) -> tuple[float, int, str]:
        """Seconds, peak bytes, and what it printed."""
        with tempfile.TemporaryFile("w+") as said:
            began = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *arguments], env=self.environment, stdout=said, stderr=said
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - began, status
            said.seek(0)
            if status:
                sys.exit(f"{' '.join(arguments)} failed:\n{said.read()[-2000:]}")
            return seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), said.read()

    def timed(self, work: str, goal: float | None, *arguments: str) -> Timing:
        seconds, peak, _ = self.run("-m", "esoapp", *arguments)
        return Timing(work, seconds, goal, peak)

    def pages(self, when: str = "") -> Iterator[Timing]:
        for line in self.run("-m", "benchmarks.in_process", "pages")[2].splitlines():
            name, seconds = line.rsplit("\t", 1)
            goal = CHANGED_FRONT_PAGE_SECONDS if name.startswith("Front page, after") else PAGE_SECONDS
            yield Timing(name + when, float(seconds), None if name == FOLLOWING else goal)


def measure(site: Site, folder: Path, insert: float, read: float, closes: int) -> Iterator[Timing]:
    output = ("-o", str(folder / "report.csv"))
    by_grant = ("report", "expense", *YEAR, "--by", "grant", *output)
    five_years = ("--from", "2022-01-01", "--to", "2026-12-31", "--period", "month")
    site.run("-m", "esoapp", "report", "vesting")
    yield site.timed("Import", 10 * insert, "import", str(folder / "book"))
    yield site.timed("A year's expense by grant", 4 * read, *by_grant)
    yield site.timed("Five-year monthly forecast", 10 * read, "report", "forecast", *five_years, *output)
    yield site.timed("A year's expense by line", None, "report", "expense_working", *YEAR, *output)
    yield from site.pages()
    yield site.timed("A close", 10 * read, "close", "2020-12-31")
    if closes:
        site.run("-m", "benchmarks.in_process", "closes", str(closes - 2))
        after = f", after {closes} closes"
        yield site.timed(f"A close{after}", 10 * read, "close", "2025-12-31")
        yield site.timed(f"A year's expense by grant{after}", 4 * read, *by_grant)
        yield from site.pages(after)
    for report in _OTHER_REPORTS:
        yield site.timed(f"A year's {report} report", None, "report", report, *YEAR, *output)
    yield site.timed("Check", None, "check")
    yield site.timed("Export", None, "export", str(folder / "exported"))
    yield site.timed("Backup", None, "backup", str(folder / "backup.zip"))


def one_book(book: str, lines: int, url: str, closes: int) -> list[Timing]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        BOOKS[book](folder / "book", lines)
        # In a process of its own, since this one's peak memory would be counted in each command's.
        with ProcessPoolExecutor(1) as apart:
            insert, read = apart.submit(bare_times, url, folder, lines).result()
        print(f"  Bare insert {insert:.2f} s, bare read {read:.2f} s")
        inherited = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
        site = Site(
            inherited | {"ESOAPP_HOME": str(folder / "home")} | ({"DATABASE_URL": url} if url else {})
        )
        timings = []
        for timing in measure(site, folder, insert, read, closes):
            goal = f"goal {timing.goal:6.2f} s" if timing.goal else " " * 13
            peak = f"{timing.peak / 2**30:.2f} GiB" if timing.peak else ""
            print(f"  {timing.work:48}{timing.seconds:7.2f} s  {goal}  {peak}", flush=True)
            timings.append(timing)
        return timings


def misses(by_size: Mapping[int, list[Timing]]) -> Iterator[str]:
    """The goals for time are for a million lines: below that, starting Python is most of a command."""
    for lines, timings in by_size.items():
        for number, timing in enumerate(timings):
            if lines >= 1_000_000 and timing.goal and timing.seconds > timing.goal:
                yield f"{timing.work} took {timing.seconds:.2f} s, against {timing.goal:.2f} s"
            if timing.peak and timing.peak > MAX_MEMORY:
                yield f"{timing.work} took {timing.peak / 2**30:.2f} GiB"
            tenth = by_size.get(lines // 10)
            if tenth and (growth := timing.seconds / tenth[number].seconds) > MAX_GROWTH:
                yield f"{timing.work} took {growth:.0f} times as long at ten times the size"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument(
        "--database", choices=("sqlite", "postgresql"), nargs="+", default=["sqlite", "postgresql"]
    )
    parser.add_argument("--book", choices=BOOKS, nargs="+", default=list(BOOKS))
    parser.add_argument("--closes", type=int, choices=(0, *range(2, 62)), default=0, metavar="COUNT")
    chosen, missed = parser.parse_args(), []
    for database in chosen.database:
        with ExitStack() as stack:
            server = None
            if database == "postgresql":
                from tests.servers import running_postgres

                server = stack.enter_context(running_postgres())
            for book in chosen.book:
                by_size = {}
                for lines in chosen.lines:
                    print(f"{database}, {book}, {lines:,} lines")
                    by_size[lines] = one_book(
                        book, lines, server.new_database() if server else "", chosen.closes
                    )
                missed += [f"{database}, {book}: {miss}" for miss in misses(by_size)]
    print("\n".join(["Goals missed:", *missed]) if missed else "Every goal was met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
