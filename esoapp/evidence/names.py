"""Following a grant or a holder through its renames."""

from collections.abc import Iterator
from typing import NamedTuple

from esoapp.models import Change, FormerName


class Renaming(NamedTuple):
    """One change that moved everything from one name to another. Undoing a rename is one too."""

    change: int
    old: str
    new: str


class NameHistory:
    """The renames of one kind of name, in order, up to a change."""

    def __init__(self, kind: str, as_of: int | None = None) -> None:
        self.steps = sorted(step for step in _renamings(kind) if as_of is None or step.change <= as_of)

    def present(self, name: str, change: int) -> str:
        """What the thing that had that name at that change is called now."""
        for step in self.steps:
            if step.change > change and step.old == name:
                name = step.new
        return name

    def related(self, name: str) -> set[str]:
        """A name, with every other that it has been renamed from or to, or merged with."""
        names = {name}
        while more := {n for _, *pair in self.steps if not names.isdisjoint(pair) for n in pair} - names:
            names |= more
        return names


def _renamings(kind: str) -> Iterator[Renaming]:
    # An undoing records a former name again, which is no new rename.
    made = FormerName.objects.filter(recorded__undoes=None, kind=kind)
    renames = list(made.values_list("recorded", "former_name", "new_name"))
    undone_by = dict(Change.objects.exclude(undoes=None).values_list("undoes", "id")) if renames else {}
    for change, old, new in renames:
        step: Renaming | None = Renaming(change, old, new)
        while step:
            yield step
            step = Renaming(undone_by[step.change], step.new, step.old) if step.change in undone_by else None
