"""Finding the holder whom each row of a file is about."""

from collections.abc import Collection, Sequence
from functools import cache

from esoapp.importing.base.questions import Answers
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.importing.formats.holders.names import is_name
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.messages import Message
from esoapp.naming import abbreviated_list
from esoapp.problems import Refused
from esoapp.register.store.former_names import aliases


class HolderMatcher:
    """The matching of a file's people to the book's holders, by reference, former reference or name."""

    def __init__(self, reading: SheetReading, known: Collection[str]) -> None:
        self._reading, self._known = reading, set(known)
        self._directory, self._former = HolderDirectory(Answers({})), aliases().get("holder", {})
        blank: list[str | None] = [None] * len(reading.numbers)
        self._references: Sequence[str | None] = reading.columns.get("holder", blank)
        self._names: Sequence[str | None] = reading.columns.get("name", blank)
        self._listed = set(self._references)
        self._guesses: list[str] = []

    def holders(self) -> list[str]:
        """For each row, the holder's reference, or else what the file calls the person. Raises `Refused`."""
        reading, known, match = self._reading, self._known, cache(self._candidates)
        found = []
        for reference, name, number in zip(self._references, self._names, reading.numbers, strict=True):
            candidates = [reference] if reference and reference in known else match(reference, name)
            if len(candidates) == 1:
                found.append(candidates[0])
            elif candidates:
                message = Message(
                    "ambiguous_holder",
                    "could be {described}; give the holder's reference",
                    described=abbreviated_list(candidates, separator=" or "),
                )
                reading.error(message, number, value=reference or name or "")
            else:
                reading.error(Message("no_holder", "does not say whom it is about"), number)
        if reading.errors:
            raise Refused(reading.errors)
        if self._guesses:
            reading.warn(
                Message(
                    "holders_matched",
                    "some references are written differently in the book, so these were read: {pairs}",
                    pairs=abbreviated_list(self._guesses),
                )
            )
        return found

    def name_of(self, holder: str) -> str | None:
        return self._directory.names.get(holder)

    def _candidates(self, reference: str | None, name: str | None) -> list[str]:
        if not reference:
            return (self._directory.named(name) or [name]) if name else []
        if reference in self._former:
            return [self._former[reference]]
        # A spreadsheet turns 0042 into 42. But where the file has both, they are two people.
        if twins := [
            each for each in self._directory.alike(reference.removesuffix(".0")) if each not in self._listed
        ]:
            self._guesses += [f"{reference} as {twins[0]}"] if len(twins) == 1 else []
            return twins
        namesakes = self._directory.named(name or reference)
        # Two staff numbers with one name are two people.
        return [each for each in namesakes if is_name(each) or is_name(reference)] or [reference]
