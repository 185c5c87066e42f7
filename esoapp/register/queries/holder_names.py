"""Finding holders by name, and searching text without regard to capitals or accents."""

import re
import unicodedata
from functools import partial
from typing import Any

from django.db.models import Func, IntegerField, Model, Q, QuerySet
from django.db.models.functions import Length

from esoapp.messages import Message
from esoapp.models import Change, Holder, HolderDetails
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem, Refused
from esoapp.register.cache.versioned import cached_until_change
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.queries.visibility import visible_lines

# Letters that Unicode does not split into a letter and an accent, and the apostrophe that a word processor types.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "\u2019": "'"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")
# Each is a condition in the query.
MAX_WORDS = 8


def folded(text: str) -> str:
    """Text in small letters and without accents."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())).translate(_PLAIN)


class _Bytes(Func):
    function = "OCTET_LENGTH"
    output_field = IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="LENGTH(CAST(%(expressions)s AS BLOB))", **extra)


@partial(cached_until_change, Change.objects.all)
def _accented(model: type[Model], field: str) -> list[tuple[int, str]]:
    """The id and folded text of each row that is not plain ASCII. SQLite can search only the others."""
    rows = model._default_manager.alias(size=_Bytes(field)).filter(size__gt=Length(field))
    return [(pk, folded(text)) for pk, text in rows.values_list("pk", field)]


def containing(model: type[Model], field: str, *words: str) -> Q:
    """The condition that a field contains each of the words, whatever their capitals and accents."""
    plain = [folded(word) for word in words[:MAX_WORDS]]
    accented = [pk for pk, text in _accented(model, field) if all(word in text for word in plain)]
    found = Q(*((f"{field}__icontains", word) for word in plain))
    return found | Q(pk__in=id_list_sql(accented)) if accented else found


def name_contains(text: str) -> Q:
    """The condition that a holder's name has every word of the text, in any order."""
    return containing(HolderDetails, "name", *(text.replace(",", " ").split() or [text]))


def references_containing(model: type[Model], text: str) -> QuerySet[Any]:
    """The grants or holders whose reference contains the text."""
    return model._default_manager.filter(containing(model, "reference", text))


def _name_words(name: str) -> list[str]:
    """The same for "Zoë Sample" and "SAMPLE, Zoe"."""
    surname, _, given = folded(name).partition(",")
    return _WORD.findall(f"{given} {surname}")


def holders_named(name: str) -> list[str]:
    """The references of the holders with that full name, within any entity limit."""
    if not (words := _name_words(name)):
        return []
    details = HolderDetails.objects.current().filter(containing(HolderDetails, "name", *words))
    names = list(details.values_list("holder", "name"))
    if len(words) > 1 and not any(map(str.isdigit, name)):
        # Someone with no staff number has their name as their reference.
        names += Holder.objects.filter(containing(Holder, "reference", *words)).values_list("pk", "reference")
    ids = [pk for pk, each in names if _name_words(each or "") == words]
    held = visible_lines().filter(holder__in=id_list_sql(ids)) if ids else None
    return [] if held is None else sorted(set(held.values_list("holder__reference", flat=True)))


def holder_reference(typed: str) -> str:
    """The reference that was typed, or that of the holder whose full name was. Anything else is returned as it is.

    Raises `Refused` for a name that several holders have.
    """
    if visible_lines().filter(holder__reference=typed).exists():
        return typed
    named = holders_named(typed)
    if len(named) > 1:
        raise Refused([Problem(shared_name(typed, named))])
    return named[0] if named else typed


def shared_name(name: str, references: list[str]) -> Message:
    """The message that refuses a name that several holders have."""
    return Message(
        "holder_name_shared",
        "More than one holder is called {name}: {references}. Give the reference instead.",
        name=name,
        references=abbreviated_list(references),
    )
