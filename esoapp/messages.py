"""Messages as data: a code, a template and typed parameters, worded once for the terminal and once for pages."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from html import escape
from numbers import Integral
from string import Formatter
from typing import Any, Self

# The label of the import page's control for each of the import command's options.
OPTION_LABELS = {
    "--cancellations": "The package's cancellations are",
    "--dates": "Order of dates",
    "--decimal": "Decimal mark",
    "--encoding": "Text encoding",
    "--forget": "Start afresh",
    "--map": "Read as",
    "--prices-in": "Share prices are in",
    "--sheet": "Read as",
    "--skip-unknown-holders": "Leave out leavers who hold no award",
    "--skip-unsupported": "Leave out what lacks terms",
    "--split-adjusted": "The prices are adjusted for splits",
    "--table": "Read as",
    "--ticker": "Peer's ticker",
    "--unit": "Written in",
}
_ADVICE = "or_option"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# A sentence that starts with one of these parameters leaves its capitals as the user wrote them.
_REFERENCES = ("{grant}", "{holder}", "{ticker}", "{source}")


def uk_date(day: date) -> str:
    """A date written like 1 Mar 2024."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


@dataclass(frozen=True)
class ColumnName:
    """A parameter that names a column: by its name in the terminal, and by its label on a page."""

    name: str
    label: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class CommandOption:
    """A parameter that names an option of the import command. A page names the control for it instead."""

    flag: str
    usage: str = ""
    # Whether it is an instruction: "give --table" in the terminal is "use “Read as”" on a page.
    give: bool = False

    def __str__(self) -> str:
        return " ".join(filter(None, ("give" if self.give else "", self.flag, self.usage)))


class Message(str):
    """What a problem, a warning or a note says. As a string, it is the terminal's wording.

    `code` names the kind of message, and `fix` the table or route where it is put right. `page` is a template for
    pages, where theirs must differ. A parameter may be another message. Adding text with `+`, or using `joined`,
    keeps the parameters; an f-string or `str.join` loses them.
    """

    code: str
    template: str
    params: Mapping[str, Any]
    fix: str
    page: str

    def __new__(cls, code: str, template: str, /, *, fix: str = "", page: str = "", **params: Any) -> Self:
        params = {name: _parameter(value) for name, value in params.items()}
        made = super().__new__(cls, template.format_map(_Unfilled(params)))
        made.code, made.template, made.params, made.fix, made.page = code, template, params, fix, page
        return made

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.code, self.template), {"fix": self.fix, "page": self.page, **self.params}

    def __add__(self, other: str) -> "Message":
        return joined("", (self, other))

    def __radd__(self, other: str) -> "Message":
        return joined("", (other, self))

    def __html__(self) -> str:
        """Django's templates call this, so a page cannot show the terminal's wording by mistake."""
        return escape(page_text(self))

    def fill(self, **params: Any) -> "Message":
        """The same message with more of its parameters given. Those that it does not name are ignored."""
        named = {name: value for name, value in params.items() if self.needs(name)}
        inner = {k: v.fill(**params) if isinstance(v, Message) else v for k, v in self.params.items()}
        return self.replacing(**(inner | named))

    def needs(self, name: str) -> bool:
        """Whether the template has a parameter of that name that is not given yet."""
        return name not in self.params and (f"{{{name}}}" in self.template or f"{{{name}:" in self.template)

    def reworded(self, change: Callable[[str], str]) -> "Message":
        """The same message with a change to its wording and that of its parts, but to no other parameter."""
        params = {k: v.reworded(change) if isinstance(v, Message) else v for k, v in self.params.items()}
        return Message(self.code, change(self.template), fix=self.fix, page=change(self.page), **params)

    def replacing(self, **params: Any) -> "Message":
        """The same message with other values for those parameters."""
        return Message(self.code, self.template, fix=self.fix, page=self.page, **{**self.params, **params})


class _Unfilled(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        return _Blank()


class _Blank:
    def __format__(self, spec: str) -> str:
        return "…"


def _parameter(value: Any) -> Any:
    """An exception stands for its message."""
    if isinstance(value, Exception):
        return value.args[0] if len(value.args) == 1 and isinstance(value.args[0], Message) else str(value)
    return value


def joined(separator: str, items: Iterable[object]) -> Message:
    """Messages, dates or text as one message, which takes the code of the first message among them."""
    params: dict[str, Any] = {f"part{place}": item for place, item in enumerate(items)}
    code = next((item.code for item in params.values() if isinstance(item, Message)), "list")
    return Message(code, separator.join(f"{{{name}}}" for name in params), **params)


def or_option(words: str, option: CommandOption) -> Message:
    """The end of a message that offers an option. Where there is no such option, it can be left off."""
    return Message(_ADVICE, ", or {words} with {option}", words=words, option=option)


def without_advice(text: str, *flags: str) -> str:
    """A message less any `or_option` advice to give one of those options."""
    if not isinstance(text, Message):
        return text
    if text.code == _ADVICE and text.params["option"].flag in flags:
        return ""
    inner = {
        name: without_advice(part, *flags) for name, part in text.params.items() if isinstance(part, str)
    }
    return text.replacing(**inner)


def parts(text: object) -> Iterator[Any]:
    """A message, and then every parameter of it and of the messages within it."""
    yield text
    if isinstance(text, Message):
        for value in text.params.values():
            yield from parts(value)


def has_code(text: str, code: str) -> bool:
    """Whether a message, or any part of it, has that code."""
    return any(isinstance(part, Message) and part.code == code for part in parts(text))


def fix_of(text: str) -> str:
    """Where a message says that it is put right, or else where the first of its parts does."""
    return next((part.fix for part in parts(text) if isinstance(part, Message) and part.fix), "")


def page_text(text: str) -> str:
    """A message as a page words it. Plain text, such as a sentence that an earlier release stored, is unchanged."""
    if not isinstance(text, Message):
        return text
    return _PageFormatter().vformat(text.page or text.template, (), _Unfilled(text.params))


class _PageFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match value:
            case date() if not format_spec:
                return uk_date(value)
            case ColumnName():
                return f"“{value.label}”"
            case CommandOption():
                return f"{'use ' if value.give else ''}“{OPTION_LABELS[value.flag]}”"
            case Message():
                return page_text(value)
        return format(value, format_spec)


def page_sentence(text: str) -> str:
    """A message as a whole sentence on a page, with its capital letter and its full stop."""
    words = page_text(text)
    first = words[:1] if _starts_with_reference(text) else words[:1].upper()
    return first + words[1:] + ("" if words.endswith((".", "?")) else ".")


def _starts_with_reference(text: object) -> bool:
    if not isinstance(text, Message):
        return False
    template = text.page or text.template
    leading = (value for name, value in text.params.items() if template.startswith(f"{{{name}}}"))
    return template.startswith(_REFERENCES) or _starts_with_reference(next(leading, None))


def to_json(value: Any) -> Any:
    """A message as it is stored. It carries its template, so it stays readable when the wording changes."""
    match value:
        case Message():
            params = {name: to_json(each) for name, each in value.params.items()}
            extras = {name: text for name, text in (("fix", value.fix), ("page", value.page)) if text}
            return {"code": value.code, "template": value.template, "params": params, **extras}
        case date():
            return {"date": value.isoformat()}
        case Decimal():
            return {"decimal": str(value)}
        case ColumnName():
            return {"column": [value.name, value.label]}
        case CommandOption():
            return {"option": [value.flag, value.usage, value.give]}
        case str() | float() | bool() | None:
            return value
        case Integral():
            return int(value)
    return str(value)


def from_json(stored: Any) -> Any:
    """The message that `to_json` stored. An earlier release stored plain sentences, which come back as they are."""
    match stored:
        case {"code": code, "template": template, "params": params}:
            params = {name: from_json(each) for name, each in params.items()}
            return Message(code, template, fix=stored.get("fix", ""), page=stored.get("page", ""), **params)
        case {"date": day}:
            return date.fromisoformat(day)
        case {"decimal": amount}:
            return Decimal(amount)
        case {"column": fields}:
            return ColumnName(*fields)
        case {"option": fields}:
            return CommandOption(*fields)
    return stored
