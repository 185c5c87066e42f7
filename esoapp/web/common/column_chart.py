"""The geometry of a chart with a column for each period, and a step line to compare it with."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count

from esoapp.reports.writers.text import figure

_WIDTH, _LEFT, _RIGHT, _TOP, _PLOT, _FOOT = 1100, 76, 24, 12, 240, 30
MAX_TICKS, MAX_CAPTIONS, MAX_PHONE_CAPTIONS, _WIDEST = 5, 12, 3, 90


@dataclass(frozen=True)
class ChartColumn:
    """One column of the chart: its amount, its position and its size."""

    label: str
    pennies: int
    x: str
    y: int
    width: str
    height: int
    middle: int
    captioned: bool
    # A phone has room for only a few of the captions.
    on_phones: bool
    text: str
    css: str

    @property
    def place(self) -> str:
        """Its middle, in per cent of the width of the plot."""
        return f"{100 * (self.middle - _LEFT) / (_WIDTH - _LEFT - _RIGHT):.1f}"


@dataclass(frozen=True)
class ColumnChart:
    """A column chart, with its scale and the points of its comparison line."""

    columns: Sequence[ChartColumn]
    # The height and the label of each line of the scale.
    ticks: Sequence[tuple[int, str]]
    compared: str
    left: int = _LEFT
    width: int = _WIDTH
    plot_width: int = _WIDTH - _LEFT - _RIGHT
    height: int = _TOP + _PLOT + _FOOT


def columns(
    labels: Sequence[str], amounts: Sequence[int], compared: Sequence[int] = (), *, in_pennies: bool = True
) -> ColumnChart:
    """Lays out a column chart of amounts in pennies or of units, with a step line for any `compared` amounts."""
    places = 2 if in_pennies else 0
    low, high = min(0, *amounts, *compared), max(0, *amounts, *compared)
    steps = (multiple * 10**power for power in count(places) for multiple in (1, 2, 5))
    step: int = next(step for step in steps if step * MAX_TICKS >= high - low)
    low = low // step * step
    high = max(-(-high // step) * step, low + step)
    slot = (_WIDTH - _LEFT - _RIGHT) / len(amounts)
    width = min(slot * 0.72, _WIDEST)
    every = next(n for n in (1, 3, 6, 12, len(amounts)) if n * MAX_CAPTIONS >= len(amounts))

    def y(pennies: int) -> int:
        return _TOP + _PLOT - (pennies - low) * _PLOT // (high - low)

    drawn = []
    for place, (label, pennies) in enumerate(zip(labels, amounts, strict=True)):
        top, bottom = sorted((y(0), y(pennies)))
        middle = _LEFT + slot * (place + 0.5)
        x, captioned = f"{middle - width / 2:.1f}", place % every == 0
        on_phones = place % (every * -(-len(amounts) // (every * MAX_PHONE_CAPTIONS))) == 0
        text, css = figure(Decimal(pennies).scaleb(-places), places, places), "down" if pennies < 0 else "up"
        drawn.append(
            ChartColumn(
                label,
                pennies,
                x,
                top,
                f"{width:.1f}",
                bottom - top,
                round(middle),
                captioned,
                on_phones,
                text,
                css,
            )
        )
    line = " ".join(
        f"{_LEFT + slot * (place + side):.1f},{y(pennies)}"
        for place, pennies in enumerate(compared)
        for side in (0, 1)
    )
    ticks = [(y(level), figure(Decimal(level).scaleb(-places), 0, 0)) for level in range(low, high + 1, step)]
    return ColumnChart(drawn, ticks, line)
