"""Compiled kernels, and running them over rows on plain threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import ceil, inf, log
from threading import RLock
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from pricing.base.inputs import Range, scalar
from pricing.base.patience import checkpoint

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities, which mean "no multiple", keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_PIECES_PER_THREAD = 8
# About a second of Python, against several for compiling.
_MOST_TURNS = 1_500_000

_compiling = RLock()


class _OutOfTurns(Exception):
    """The work has proved large enough to repay compiling."""


class Allowance:
    """The turns of a loop that kernels may still take as plain Python."""

    def __init__(self, turns: int) -> None:
        self.turns = turns

    def counted(self, *bounds: int) -> range:
        """A `range`, charged to the allowance."""
        loop = range(*bounds)
        self.turns -= len(loop)
        if self.turns < 0:
            raise _OutOfTurns
        return loop


_allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


class _Kernel:
    """A function that is compiled when it is first needed. Until then numba, which is slow to load, is not imported."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        return (self._compiled or self.compiled())(*arguments)

    def compiled(self) -> Any:
        import numba

        with _compiling:
            if self._compiled is None:
                function = self._linked(_Kernel.compiled, {})
                try:
                    self._compiled = numba.njit(cache=True, **_OPTIONS)(function)
                except RuntimeError:
                    self._compiled = numba.njit(**_OPTIONS)(function)
        return self._compiled

    def interpreted(self, allowance: Allowance) -> Any:
        names = {"range": allowance.counted, "log": _log, "ceil": _ceil}
        return self._linked(lambda called: called.interpreted(allowance), names)

    def _linked(self, form: Callable[["_Kernel"], Any], names: dict[str, Any]) -> FunctionType:
        """A copy of the function that calls that form of each other kernel."""
        code, scope = self._function.__code__, self._function.__globals__
        called = {name: form(scope[name]) for name in code.co_names if isinstance(scope.get(name), _Kernel)}
        return FunctionType(code, scope | called | names)


def _log(number: float) -> float:
    """The logarithm as compiled code takes it, where nil is no error."""
    return log(number) if number else -inf


def _ceil(number: float) -> int:
    """A count of nodes or panels. Where its last bit would decide it, compiled code might count one more or fewer."""
    if isinstance(number, float) and abs(number - round(number)) < 1e-9:
        raise FloatingPointError
    return ceil(number)


def kernel(function: Function) -> Function:
    """Compile on first use, releasing the interpreter lock. Cached on disk if any folder can be written."""
    return cast(Function, _Kernel(function))


@contextmanager
def without_compiling(turns: int = _MOST_TURNS) -> Iterator[Allowance]:
    """A block in which this thread runs the lattice as plain Python, until its loops have taken that many turns.

    Compiled code may reorder a sum, so the two can differ from about the twelfth significant figure.
    """
    allowance = Allowance(turns)
    token = _allowance.set(allowance)
    try:
        yield allowance
    finally:
        _allowance.reset(token)


def run_small(function: Callable[..., None], *arguments: Any) -> None:
    """Call a kernel, as plain Python if `without_compiling` allows. It must be safe to start again part-way."""
    if (allowance := _allowance.get()) and allowance.turns > 0:
        # Python treats overflows, ties and undefined results differently, so compiled code takes those too.
        with (
            suppress(_OutOfTurns, ArithmeticError, ValueError),
            np.errstate(divide="ignore", over="ignore", under="ignore", invalid="raise"),
        ):
            cast(_Kernel, function).interpreted(allowance)(*arguments)
            return
    function(*arguments)


def over_rows(work: Callable[[int, int], None], rows: int, threads: int | None) -> None:
    """Call `work(start, stop)` until every row is covered, on every core unless `threads` says how many."""
    checkpoint()
    count = cores() if threads is None else int(scalar("threads", threads, Range(1, 1024, whole=True)))
    if min(count, rows) <= 1:
        work(0, rows)
        return
    size = -(-rows // (count * _PIECES_PER_THREAD))
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda start: work(start, min(start + size, rows)), range(0, rows, size)))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
