"""One row's answer, laid out for the page."""

from dataclasses import dataclass
from math import floor, log10
from time import thread_time
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Rows
from esoapp.valuation.calculator import MODELS, OPTIONS, Answer, Model, calculate
from esoapp.web.calculator.explanations import FIGURES, FIGURES_OF_MODEL, GREEKS
from pricing.base.patience import checking

# Of processor time, so that a busy server gives the same answers as a quiet one.
MAX_SECONDS = 10
_PROPORTIONS = ("Volatility", "Discount", "probability", "discount_rate", "tree_volatility")
_TOTALS = ("pool_value", "ordinary_value")
_ONLY_WITH_DIVIDENDS = ("prepaid_forward", "tree_volatility")
_SETTINGS = {"steps": "Steps", "paths_used": "Paths", "seed": "Random seed"}


@dataclass(frozen=True)
class AnswerLine:
    """One figure of an answer: its label, its formatted value and its meaning."""

    label: str
    text: str
    meaning: str = ""


@dataclass(frozen=True)
class FormattedAnswer:
    """The calculator's answer as the page shows it."""

    value: AnswerLine
    method: str
    accuracy: list[AnswerLine]
    figures: list[AnswerLine]
    greeks: list[AnswerLine]
    notes: tuple[str, ...]


class _Allowance:
    """The longest piece of work is not counted, since on a model's first use that is its compiling."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.longest = seconds, 0.0
        self.start = self.last = thread_time()

    def check(self) -> None:
        now = thread_time()
        self.longest, self.last = max(self.longest, now - self.last), now
        if now - self.start - self.longest > self.seconds:
            raise Refused(
                Message(
                    "too_slow",
                    "This takes longer than the {seconds:g} seconds that the page allows. Ask for fewer steps or "
                    "paths, or a larger standard error; or use esoapp price, which has no limit",
                    seconds=self.seconds,
                )
            )


def answer_for(row: dict[str, Any], seconds: float = MAX_SECONDS) -> FormattedAnswer:
    """The formatted answer for one row. Raises `Refused` for bad inputs, or if the work takes too long."""
    model = MODELS[row["model"]]
    with checking(_Allowance(seconds).check):
        answer = _calculated(row)
    settings = [
        AnswerLine(label, f"{n:,}") for name, label in _SETTINGS.items() if (n := answer.settings.get(name))
    ]
    return FormattedAnswer(
        AnswerLine(model.gives, _text(model.gives, answer.value)),
        answer.method,
        [_error(model, answer), *settings],
        _figures(model, row, answer),
        _greeks(model, row, answer),
        answer.notes,
    )


def _calculated(row: dict[str, Any]) -> Answer:
    return calculate(Rows.of(OPTIONS, [row]), threads=1)[0]


def _error(model: Model, answer: Answer) -> AnswerLine:
    size = f"± {_significant(answer.error, 2)}" if answer.error >= 1e-10 else "Nil"
    if model.simulated:
        return AnswerLine(
            "Standard error", size, "19 simulations in 20 come within twice this of the true figure."
        )
    if model.name in ("given_moves", "real_world"):
        return AnswerLine("Numerical error", size, "The figure is exact for this tree.")
    meaning = "In the arithmetic only. The inputs are far less certain."
    return AnswerLine("Numerical error", size, meaning)


def _figures(model: Model, row: dict[str, Any], answer: Answer) -> list[AnswerLine]:
    figures = answer.figures
    if model.name in ("employee", "greeks") and "shares" not in row:
        gain = float(row["spot"] - row["strike"])
        intrinsic = max(-gain if row.get("type") == "put" else gain, 0)
        figures |= {"intrinsic_value": intrinsic, "time_value": answer.value - intrinsic}
    return [
        AnswerLine(label, _text(name, figures[name]), meaning)
        for name, (label, meaning) in (FIGURES | FIGURES_OF_MODEL.get(model.name, {})).items()
        if name in figures and (row.get("dividends") or name not in _ONLY_WITH_DIVIDENDS)
    ]


def _greeks(model: Model, row: dict[str, Any], answer: Answer) -> list[AnswerLine]:
    """Only where the value is that of Black-Scholes, whose formulae these are."""
    if model.name not in ("black_scholes", "greeks", "implied_volatility") or "shares" in row:
        return []
    terms = {"volatility": answer.value} | {
        name: row[name] for name in MODELS["greeks"].columns if name in row
    }
    found = _calculated({**terms, "model": "greeks"}).figures
    return [
        AnswerLine(label, _text(name, found[name] * unit), meaning)
        for name, (label, unit, meaning) in GREEKS.items()
    ]


def _text(name: str, number: float) -> str:
    if name in _PROPORTIONS:
        return f"{number:z,.2%}"
    if name in _TOTALS:
        return f"{number:z,.2f}"
    return _significant(number, 4) if 1e-10 <= abs(number) < 0.1 else f"{number:z,.4f}"


def _significant(number: float, digits: int) -> str:
    return f"{number:,.{max(digits - 1 - floor(log10(abs(number))), 0)}f}"
