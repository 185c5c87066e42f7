"""What the note's page and its Word file are made from."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class NoteCell:
    """One cell or column heading in a table of the note."""

    text: str
    css: str = ""


@dataclass(frozen=True)
class Row:
    """One labelled row in a table of the note."""

    label: str
    cells: Sequence[NoteCell]
    total: bool = False


@dataclass(frozen=True)
class Passage:
    """Words that the company can replace with its own."""

    name: str
    plan: str
    label: str
    standard: str
    own: str | None

    @property
    def text(self) -> str:
        return self.own or self.standard


@dataclass(frozen=True)
class Block:
    """One part of the note: any of a heading, a paragraph and a table, in that order."""

    heading: str = ""
    words: str = ""
    label: str = ""
    # Each year's name, over that many of the columns.
    years: Sequence[NoteCell] = ()
    span: int = 1
    columns: Sequence[NoteCell] = ()
    rows: Sequence[Row] = ()
    footnote: str = ""
    # Those of its words that can be edited.
    passages: Sequence[Passage] = ()

    @property
    def paragraphs(self) -> list[str]:
        return [line.strip() for line in self.words.splitlines() if line.strip()]
