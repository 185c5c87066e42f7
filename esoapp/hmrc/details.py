"""The names and references that the return needs besides the awards, and a note of each that is missing."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Row, Table
from esoapp.register.store.company import company
from esoapp.register.store.records import as_rows, model_of
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS
from esoapp.register.tables.company import COMPANY, SETTINGS
from esoapp.register.tables.groups.entities import ENTITIES

_SETTINGS = {setting.name: setting for setting in SETTINGS}
# Letters that Unicode does not split into a plain letter and an accent, and other forms of ' and -.
_PLAIN = str.maketrans(
    dict(zip("øØłŁđĐðÐ\u0131\u2018\u2019`\u2010\u2011\u2013.", "oOlLdDdDi'''--- ", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}
)
_NAME = r"[A-Za-z0-9][A-Za-z0-9 '-]{0,34}"
_NAME_RULE = Message("name_for_hmrc", "up to 35 Latin letters, spaces, hyphens and apostrophes")
_POSTCODE = re.compile(r"[ ,]*\b([A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2})\W*$", re.IGNORECASE)
_ADDRESS_LENGTHS = (27, 27, 27, 18)
# By column: what HMRC accepts, as a pattern and in words.
_RULES = {
    **dict.fromkeys(("first_name", "second_name", "last_name"), (_NAME, _NAME_RULE)),
    "ni_number": ("[A-Z]{2}[0-9]{6}[A-Z]", Message("ni_for_hmrc", "two letters, six digits and a letter")),
    "paye_reference": (
        "[0-9]{3}/?[A-Za-z0-9/]{1,10}",
        Message("paye_for_hmrc", "three digits, a stroke and up to ten letters and digits"),
    ),
    "hmrc_reference": ("[A-Za-z0-9]{1,10}", Message("reference_for_hmrc", "up to ten letters and digits")),
    "company_number": ("[A-Za-z0-9]{1,10}", Message("reference_for_hmrc", "up to ten letters and digits")),
    "name": (
        "[A-Za-z0-9][A-Za-z0-9 '-]{0,119}",
        Message("company_name_for_hmrc", "up to 120 Latin letters and digits"),
    ),
    "listed": ("yes|no", Message("listed_for_hmrc", "yes or no")),
}
_CODES = ("ni_number", "paye_reference", "hmrc_reference", "company_number")


@dataclass(frozen=True)
class MissingDetail:
    """Something that stops the return, with the table in which it is put right."""

    message: str
    table: str
    # The holder, grant or day that it is about.
    subject: str = ""


def for_hmrc(column: str, text: str | None) -> str:
    """A name without its accents, or a reference without its spaces."""
    if column in _CODES:
        return "".join((text or "").split()).upper()
    letters = unicodedata.normalize("NFKD", (text or "").translate(_PLAIN))
    return " ".join("".join(each for each in letters if not unicodedata.combining(each)).split())


def detail_error(column: str, text: str) -> str:
    """What HMRC would accept in a column, if it would not accept that text. Otherwise nothing."""
    pattern, rule = _RULES[column]
    if re.fullmatch(pattern, for_hmrc(column, text)):
        return ""
    return Message("not_for_hmrc", "must be {rule}", rule=rule)


class ReturnDetails:
    """The details in force at one change. Asking for one that is missing or invalid adds it to `missing`."""

    def __init__(self, as_of: int) -> None:
        self._as_of, self._settings = as_of, company(as_of).settings
        self.missing: dict[MissingDetail, None] = {}

    def lack(self, message: str, table: str, subject: str = "") -> None:
        self.missing[MissingDetail(message, table, subject)] = None

    def _rows(self, table: Table) -> dict[str, Row]:
        rows = as_rows(table, model_of(table).objects.known_at(self._as_of), stream=True)
        return {row[table.key[0]]: row for row in rows}

    @cached_property
    def _holders(self) -> dict[str, Row]:
        return self._rows(HOLDERS)

    @cached_property
    def _entities(self) -> dict[str, Row]:
        return self._rows(ENTITIES)

    @cached_property
    def _grants(self) -> dict[str, Row]:
        return self._rows(GRANT_TERMS)

    def _checked(
        self, table: Table, subject: str, column: Column, text: str | None, needed: bool = True
    ) -> str:
        owner = f"{table.noun.capitalize()} {subject}" if subject else "The company"
        if not text and needed:
            message = Message(
                "detail_missing", "{owner}: {column} is needed.", owner=owner, column=column.named
            )
            self.lack(message, table.name, subject)
        elif text and (error := detail_error(column.name, text)):
            message = Message(
                "detail_invalid", "{owner}: {column} {error}.", owner=owner, column=column.named, error=error
            )
            self.lack(message, table.name, subject)
        return for_hmrc(column.name, text)

    def _setting(self, name: str, needed: bool = True) -> str:
        return self._checked(COMPANY, "", _SETTINGS[name], self._settings[name], needed)

    def employee(self, holder: str, entity: str) -> list[str]:
        """The five cells that name a holder: three names, the NI number and the employer's PAYE reference."""
        row = self._holders.get(holder, {})
        cells = [
            self._checked(HOLDERS, holder, HOLDERS.by_name[name], row.get(name), name != "second_name")
            for name in ("first_name", "second_name", "last_name", "ni_number")
        ]
        if own := self._entities.get(entity, {}).get("paye_reference"):
            return [*cells, self._checked(ENTITIES, entity, ENTITIES.by_name["paye_reference"], own)]
        return [*cells, self._setting("paye_reference")]

    def is_abroad(self, entity: str) -> bool:
        return bool(self._entities.get(entity, {}).get("country", "GB") != "GB")

    def listing(self, grant: str | None) -> list[str]:
        """Three cells: whether the shares are listed and, if not, whether HMRC agreed a grant's value, and how."""
        if self._setting("listed") != "no":
            return ["yes", "", ""]
        text = self._grants[grant]["hmrc_reference"] if grant else None
        reference = self._checked(
            GRANT_TERMS, grant or "", GRANT_TERMS.by_name["hmrc_reference"], text, False
        )
        return ["no", "yes" if reference else "no", reference]

    @cached_property
    def issuer(self) -> list[str]:
        """The ten cells that name the company: its name, address, country, postcode and three references."""
        name = _without_punctuation(self._settings["name"], "'-")
        return [
            self._checked(COMPANY, "", _SETTINGS["name"], name),
            *self._address(),
            self._setting("company_number", needed=False),
            "",
            self._setting("paye_reference", needed=False),
        ]

    def _address(self) -> list[str]:
        text, column = self._settings["address"], _SETTINGS["address"].named
        postcode = _POSTCODE.search(text)
        parts = text[: postcode.start() if postcode else None].split(",")
        lines = [line for part in parts if (line := _without_punctuation(part, "'/-").lstrip("-"))]
        fits = (
            len(line) <= most and line.isascii() for line, most in zip(lines, _ADDRESS_LENGTHS, strict=False)
        )
        if not lines:
            message = Message(
                "detail_missing", "{owner}: {column} is needed.", owner="The company", column=column
            )
            self.lack(message, COMPANY.name)
        elif len(lines) > len(_ADDRESS_LENGTHS) or not all(fits):
            message = Message(
                "address_for_hmrc",
                "The company: {column} must have at most four lines before the postcode, with commas between. HMRC "
                "takes 27 Latin characters in each of the first three, and 18 in the fourth.",
                column=column,
            )
            self.lack(message, COMPANY.name)
        return [*[*lines, "", "", "", ""][:4], "", postcode[1].upper() if postcode else ""]


def _without_punctuation(text: str, allowed: str) -> str:
    plain = for_hmrc("name", text.replace("&", " and "))
    return " ".join("".join(each if each.isalnum() or each in allowed else " " for each in plain).split())
