"""Starting up, and writing large files, in processor seconds. Fails if a goal is missed."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time

import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks.big_books import BOOKS
from benchmarks.scale import NOT_INHERITED, YEAR

LINES = 100_000
SMALL_GRANT = {
    "awards": "grant,holder,grant_date,vest_date,expiry_date,quantity,exercise_price\n"
    "G1,E1,2021-04-15,2024-04-15,2031-04-15,30000,10",
    "prices": "date,close\n2021-04-15,10",
    "assumptions": "date,model,volatility,rate,dividend_yield,exit_rate,exercise_multiple\n"
    "2021-01-01,employee,40%,4%,1%,5%,2.5",
}


def command_seconds(home: Path, *arguments: str) -> float:
    inherited = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "esoapp", *arguments]
    subprocess.run(command, env=inherited | {"ESOAPP_HOME": str(home)}, check=True, capture_output=True)
    return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def xlsxwriter_seconds(written: Path, copy: Path) -> float:
    """The time that XlsxWriter takes for the same cells, already in memory."""
    rows = CalamineWorkbook.from_path(written).get_sheet_by_index(0).to_python()
    began = process_time()
    with xlsxwriter.Workbook(copy, {"constant_memory": True}) as workbook:
        sheet, style = workbook.add_worksheet(), workbook.add_format({"num_format": "0.00"})
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row, style)
    return process_time() - began


def first_valuation_seconds(folder: Path) -> float:
    """The time to value one grant on the employee lattice, in a home that holds no compiled code."""
    (folder / "book").mkdir(parents=True)
    for name, text in SMALL_GRANT.items():
        (folder / "book" / f"{name}.csv").write_text(text)
    command_seconds(folder / "home", "import", str(folder / "book"))
    return command_seconds(folder / "home", "value")


def main() -> int:
    met = True

    def show(work: str, seconds: float, goal: float | None = None) -> None:
        nonlocal met
        met &= goal is None or seconds <= goal
        print(f"{work:44}{seconds:7.2f} s", f"  goal {goal:.2f} s" if goal else "", flush=True)

    with tempfile.TemporaryDirectory() as scratch:
        folder, home = Path(scratch), Path(scratch, "home")
        show("--help", min(command_seconds(home, "--help") for _ in range(3)), 0.1)
        show("The first command in a new home", command_seconds(home, "report", "vesting"), 2)
        show("The first valuation in a new home", first_valuation_seconds(folder / "small"), 2)
        BOOKS["all-employee"](folder / "book", LINES)
        command_seconds(home, "import", str(folder / "book"))
        working, workbook = ("report", "expense_working", *YEAR, "-o"), folder / "working.xlsx"
        show(
            f"A CSV file of {LINES:,} lines", command_seconds(home, *working, str(folder / "working.csv")), 2
        )
        ours, peer = (
            command_seconds(home, *working, str(workbook)),
            xlsxwriter_seconds(workbook, folder / "peer.xlsx"),
        )
        show("XlsxWriter, for the same cells", peer)
        show("The same as a workbook", ours, peer / 2)
        show("The audit pack", command_seconds(home, "pack", *YEAR, "-o", str(folder / "pack.zip")), 30)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
