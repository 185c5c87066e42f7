"""Refusals of a correction whose grant or holder is no longer in the book."""

from esoapp.messages import Message
from esoapp.problems import Refused


def unknown_grant(grant: str) -> Refused:
    """The refusal to raise when the book has no such grant."""
    return Refused(
        Message(
            "unknown_grant",
            "The book has no grant called {grant}. It may have been renamed or deleted.",
            grant=grant,
        )
    )


def unknown_holder(holder: str) -> Refused:
    """The refusal to raise when the book has no such holder."""
    return Refused(
        Message(
            "unknown_holder",
            "The book has no holder called {holder}. They may have been renamed or deleted.",
            holder=holder,
        )
    )
