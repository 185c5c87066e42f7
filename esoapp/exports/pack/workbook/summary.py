"""The first sheet: the formulas' totals, tied to the reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from esoapp.exports.pack.workbook.formulas import NUDGE
from esoapp.exports.pack.workbook.sheets import INPUT_COLOUR, WrittenColumns
from esoapp.reports.base.definition import Cell
from esoapp.reports.writers.workbook import cell_style, date_serial

OPENING_DAY, CLOSING_DAY = "OpeningDate", "ClosingDate"
_NOTES = (
    "Blue figures are inputs from the book. Black figures are formulas: change an input and they follow.",
    "A line's Difference adds up the gaps between its formulas and what was reported, ignoring their signs.",
    "The period elapsed is calculated from the dates. Where a period was shortened prospectively it does not "
    "elapse evenly, so the share is given as an input.",
    "An adjustment, or a prior_period row of tax, is the gap between what was closed or taken over and what the "
    "records now give. It is an input: schedules/late_facts.csv names the records behind it.",
    "A spreadsheet works in binary, which can leave an exact half penny just short of itself. Nudge lifts it "
    "back, so that it rounds up as it does in the reports.",
)


@dataclass(frozen=True)
class Tie:
    """A column whose total must agree with a reported figure."""

    label: str
    lines: WrittenColumns
    column: str
    # In pennies.
    reported: int


def write_summary(
    workbook: Any, sheet: Any, title: str, start: date, end: date, ties: Sequence[Tie], missing: Sequence[str]
) -> None:
    """Writes the summary sheet: the shared inputs, each total against its report, and whether all agree."""

    def style(kind: Cell, **more: Any) -> Any:
        return cell_style(workbook, kind, align="right", **more)

    sheet.set_column(0, 0, 48)
    sheet.set_column(1, 3, 24)
    sheet.fit_to_pages(1, 0)
    sheet.write_string(0, 0, title, workbook.add_format({"bold": True, "font_size": 14}))
    day = style(Cell.DATE, font_color=INPUT_COLOUR)
    tiny = workbook.add_format({"num_format": "0E+00", "font_color": INPUT_COLOUR})
    inputs = (
        ("Opening date", OPENING_DAY, date_serial((start - timedelta(days=1)).toordinal()), day),
        ("Closing date", CLOSING_DAY, date_serial(end.toordinal()), day),
        ("Nudge", "Nudge", NUDGE, tiny),
    )
    for line, (label, name, value, look) in enumerate(inputs, 2):
        sheet.write_string(line, 0, label)
        sheet.write_number(line, 1, value, look)
        workbook.define_name(name, f"={sheet.name}!$B${line + 1}")

    line, money, given = 6, style(Cell.MONEY), style(Cell.MONEY, font_color=INPUT_COLOUR)
    for place, label in enumerate(("Total", "From the formulas", "As reported", "Difference")):
        look = workbook.add_format({"bold": True, "bottom": 1, "align": "right" if place else "left"})
        sheet.write_string(line, place, label, look)
    for tie in ties:
        line, pennies = line + 1, tie.lines.pennies[tie.column]
        sheet.write_string(line, 0, tie.label)
        sheet.write_formula(
            line, 1, f"ROUND(SUM({','.join(tie.lines.ranges[tie.column])}),2)", money, pennies / 100
        )
        sheet.write_number(line, 2, tie.reported / 100, given)
        sheet.write_formula(
            line, 3, f"ROUND(B{line + 1}-C{line + 1},2)", money, (pennies - tie.reported) / 100
        )
    differences = f"D8:D{line + 1}"
    agrees = all(tie.lines.pennies[tie.column] == tie.reported for tie in ties)
    agreed = "Agrees, but is incomplete" if missing else "Agrees to the penny"
    verdicts, strong = (agreed, "DOES NOT AGREE"), style(Cell.NUMBER, bold=True, top=1)
    check = f'IF(SUMSQ({differences})=0,"{verdicts[0]}","{verdicts[1]}")'
    for place, text in enumerate(("Result", "", "")):
        sheet.write(line + 1, place, text, workbook.add_format({"bold": True, "top": 1}))
    sheet.write_formula(line + 1, 3, check, strong, verdicts[not agrees])

    wrapped = workbook.add_format({"text_wrap": True, "valign": "top"})
    for place, remark in enumerate([*missing, *_NOTES], line + 3):
        sheet.set_row(place, 15 * (len(remark) // 105 + 1) + 4)
        sheet.merge_range(place, 0, place, 3, "", wrapped)
        sheet.write_string(place, 0, remark, wrapped)
