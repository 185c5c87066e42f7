"""`--company`, which is read before the command's own arguments so that every command has it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from esoapp.problems import Refused

FLAG = "--company"
HELP = f"{FLAG} NAME chooses the company, where there are several. Without it, the first is used."
# The commands that no one company could be meant for.
WHOLE_INSTALLATION = {"companies", "demo", "worker"}

_named = ContextVar("company_named", default=False)


def split_company(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The company that is named, if any, and the other arguments."""
    named: list[str] = []
    rest: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            rest += [argument, *remaining]
        elif argument == FLAG:
            named.append(next(remaining, ""))
        elif argument.startswith(f"{FLAG}="):
            named.append(argument.partition("=")[2])
        else:
            rest.append(argument)
    # A script's variable that was never set must not come to mean the first company.
    if len(named) > 1 or any(not name.strip() or name.startswith("-") for name in named):
        raise Refused(f"Give {FLAG} once, followed by a company's name. `esoapp companies list` shows them.")
    return (named[0] if named else None), rest


@contextmanager
def naming(named: bool) -> Iterator[None]:
    """A block in which `company_was_named` gives that answer."""
    token = _named.set(named)
    try:
        yield
    finally:
        _named.reset(token)


def company_was_named() -> bool:
    """Whether the running command was given `--company`, which can name the first."""
    return _named.get()
