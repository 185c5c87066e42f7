"""References to the standards. Our wording cites IFRS, and this gives the paragraph of FRS 102 in its place."""

import re
from functools import partial

from esoapp.accounting.base.policies import AccountingBasis
from esoapp.messages import Message

_PARAGRAPH = r"(?:IG(?: example )?\d+|B?\d+[A-H]?(?:\([a-z]+\))*(?:-(?:B?\d+)?[A-H]?(?<!-))?)"
_CITATION = re.compile(
    rf"(?<!following )\b(?P<standard>IFRS 2|IAS (?:12|24|32|37))\b"
    rf"(?:[. ](?P<paragraphs>{_PARAGRAPH}(?:, {_PARAGRAPH}(?![ ]\w))*))?"
)
# By standard: patterns for the start of its paragraphs, each with the paragraph of FRS 102 (September 2024).
# The first that matches applies. One with no match is a matter on which FRS 102 is silent.
_EQUIVALENTS = {
    "IFRS 2": (
        (r"33[E-H]|B44A|B3[1-3]\b", ""),
        (r"1[0-3]\b", "26.7-8"),
        (r"1[45]\b", "26.5-6"),
        (r"(?:19|2[0-3])A?\b", "26.9"),
        (r"2[45]\b", "26.10-11"),
        (r"2[67]\b|B4[2-4]\b", "26.12"),
        (r"2[89]A?\b", "26.13"),
        (r"3[0-3][A-D]?\b", "26.14"),
        (r"43[A-D]\b", "26.16"),
        (r"3[4-9]\b", "26.15B"),
        (r"45\b", "26.18"),
        (r"4[6-9]\b", "26.19"),
        (r"5[01]\b", "26.23"),
        (r"B(?:[1-3]?\d|4[01])\b", "26.10-11"),
    ),
    "IAS 12": (
        (r"68C\b", "29.22"),
        (r"68", "29.6, 29.10"),
        (r"24\b", "29.7"),
        (r"46\b", "29.5"),
        ("", "section 29"),
    ),
    "IAS 24": (("", "33.6"),),
    "IAS 32": (("", "22.16"),),
    "IAS 37": (("", "section 21"),),
}


def cited(text: str, basis: AccountingBasis) -> str:
    """Our own wording, with its references to IFRS replaced by those of the basis. Never give it a user's text.

    IAS 33 stays, since a company that gives earnings per share follows it under either basis (FRS 102 1.4).
    """
    if basis is AccountingBasis.IFRS:
        return text
    change = partial(_CITATION.sub, _under_frs_102)
    return text.reworded(change) if isinstance(text, Message) else change(text)


def has_citation(text: str) -> bool:
    """Whether the wording would differ between the bases."""
    return bool(_CITATION.search(text))


def _under_frs_102(found: re.Match[str]) -> str:
    standard = found["standard"]
    if not found["paragraphs"]:
        return "FRS 102"
    equivalents = {
        paragraph: next((new for old, new in _EQUIVALENTS[standard] if re.match(old, paragraph)), "")
        for paragraph in found["paragraphs"].split(", ")
    }
    own = [*dict.fromkeys(filter(None, equivalents.values()))]
    if silent := [paragraph for paragraph, new in equivalents.items() if not new]:
        own.append(f"10.6, following {standard} {', '.join(silent)}")
    return f"FRS 102 {', '.join(own)}"
