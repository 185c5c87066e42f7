"""Vesting as people write it. Every word must be understood, so that nothing is guessed."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

from esoapp.register.schema.schedule import Schedule
from esoapp.register.tables.common import MAX_TRANCHES


@dataclass(frozen=True)
class VestingTerms:
    """Vesting terms that were read from words. With no schedule, the award vests on its grant date, or on an exit."""

    schedule: Schedule | None = None
    on_exit: bool = False
    # The words count from the grant date, whenever service started.
    from_grant: bool = False
    # It vests over time, but cannot be exercised before an exit.
    exit_to_exercise: bool = False


_CARDINALS = "one two three four five six seven eight nine ten eleven twelve"
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
_NUMBERS = {word: str(n) for words in (_CARDINALS, _ORDINALS) for n, word in enumerate(words.split(), 1)}
_PARTS = {"half": 2, "third": 3, "quarter": 4, "fifth": 5}
_INTERVALS = {
    6: r"half ?yearly|semi ?annual(?:ly)?|(?:6|six) monthly",
    1: r"monthly|(?:each|every|per|a) month|pcm",
    3: r"quarterly|(?:each|every|per) quarter",
    12: r"annual(?:ly)?|yearly|(?:each|every|per|a) year|per annum|pa|(?:each|every) anniversary",
}
_SPELLINGS = (
    (r"p\.a\.?", "pa"),
    (r"(?<=\d) ?(?:per ?cent|%)", "% "),
    (r"(?<=\d)(?:st|nd|rd|th)s?\b", ""),
    (r"(?<=\d) ?(?:years?|yrs?|y)\b|\byrs?\b|\byears\b", " year"),
    (r"(?<=\d) ?(?:months?|mths?|mos?|m)\b|\bmonths\b", " month"),
    (r"(?<!\d)[./]|[./](?!\d)|[-,;:()+&\u2013\u2014]", " "),
)
_FILLER = re.compile(
    r"\b(?:vest(?:s|ing|ed)?|exercisable|the|of|and|with|w|in|on|upon|at|equal(?:ly)?|evenly|straight line|"
    r"fully?|all|a|an|only|period|schedule|time based|service|graded|linear|rat(?:e)?ably|remainder|rest|balance|"
    r"remaining|next|following|further|date|from|after)\b"
)
# These speak of instalments, so a term alone beside them is not one date.
_SPREAD = re.compile(r"graded|linear|straight|equal|evenly|rate?ably|remain|rest\b|balance")
_FROM_GRANT = re.compile(r"\b(?:from|after|of|following) (?:the )?(?:date of )?(?:grant|award)(?: date)?\b")
_AT_ONCE = re.compile(
    r"(?:100% )?(?:immediate(?:ly)?|(?:at|on) (?:once|grant)|(?:fully )?vested (?:at|on) grant)"
)
_EXIT = re.compile(
    r"(?:100% )?(?:exit(?: event| based)?|(?:sale|exit) or (?:ipo|listing|sale)|sale|ipo|change control)"
)
_EXERCISED_ON_EXIT = re.compile(
    r"(?P<vesting>.+?)[ ,;.(]+(?:but |and )?(?:only )?exercis(?:able|ed?) (?:only )?(?:on|upon|at) (?P<event>[^)]+)\)?"
)
_SHARE, _SPAN = r"\d+(?:\.\d+)?%|\d+/\d+", r"<\d+>"
_CLIFF = rf"(?:(?P<cliff>{_SPAN}) cliff|cliff (?P<cliff_after>{_SPAN}))"
# Shares such as 33% and 33.3% stand for a third.
_ROUNDING = Fraction(7, 1000)


def read_vesting(text: str) -> VestingTerms | None:
    """The vesting terms that the words give. None where they are not understood, or leave something open."""
    words = " ".join(
        text.casefold().replace("\u2153", "1/3").replace("\xbc", "1/4").replace("\xbd", "1/2").split()
    )
    if (both := _EXERCISED_ON_EXIT.fullmatch(words)) and _EXIT.fullmatch(_tokens(both["event"])):
        over_time = read_vesting(both["vesting"])
        if over_time and not over_time.on_exit:
            return replace(over_time, exit_to_exercise=True)
    if _AT_ONCE.fullmatch(re.sub(r"^vests? |^vesting | vesting$|\.$", "", words)):
        return VestingTerms()
    words, from_grant = _FROM_GRANT.subn(" ", words)
    spread, words = _SPREAD.search(words), _tokens(words)
    if _EXIT.fullmatch(words):
        return VestingTerms(on_exit=True)
    schedule = (
        (None if spread else _once(words)) or _instalments(words) or _cliff_then(words) or _steps(words)
    )
    if schedule is None or not 0 < schedule.vest_months <= MAX_TRANCHES:
        return None
    return VestingTerms(schedule, from_grant=bool(from_grant))


def _tokens(words: str) -> str:
    """Spans become <months> and intervals [months], and words that add nothing go."""
    for pattern, spelling in _SPELLINGS:
        words = " ".join(re.sub(pattern, spelling, words).split())
    words = re.sub(
        rf"\b(?:(?:one|a|1) ({'|'.join(_PARTS)})|^(half))\b(?! anniversary| year)",
        lambda found: f"1/{_PARTS[found[1] or found[2]]}",
        words,
    )
    for months, pattern in _INTERVALS.items():
        words = re.sub(rf"\b(?:{pattern})\b", f"[{months}]", words)
    words = " ".join(_NUMBERS.get(word, word) for word in words.split())
    words = re.sub(
        r"\b(\d{1,4}(?:\.5)?) (?:year|anniversary)\b", lambda n: f"<{float(n[1]) * 12:.0f}>", words
    )
    words = re.sub(r"\byear (\d{1,2})\b", lambda n: f"<{int(n[1]) * 12}>", words)
    words = re.sub(r"\b(\d{1,4}) month\b", r"<\1>", words)
    words = re.sub(r"\bevery <(\d+)>", r"[\1]", words)
    words = re.sub(r"\b(?:for|across)\b", "over", words.replace("thereafter", "then"))
    words = re.sub(r"\b(?:instal+ments?|tranches?|parts)\b", "parts", words)
    return " ".join(_FILLER.sub(" ", words).split())


def _months(token: str | None) -> int:
    return int(token[1:-1]) if token else 0


def _share(token: str) -> Fraction:
    top, _, bottom = token.partition("/")
    return (
        Fraction(top[:-1]) / 100
        if not bottom
        else Fraction(int(top), int(bottom))
        if int(bottom)
        else Fraction(0)
    )


def _is_about(share: Fraction, exact: Fraction) -> bool:
    return abs(share - exact) <= min(_ROUNDING, exact / 25)


def _once(words: str) -> Schedule | None:
    found = re.fullmatch(rf"(?:100% )?(?:cliff )?({_SPAN})(?: cliff)?(?: 100%)?", words)
    return Schedule(_months(found[1])) if found else None


def _instalments(words: str) -> Schedule | None:
    """An interval, with the term, the share or the number of instalments, in any order. All must agree."""
    parts: dict[str, str] = {}
    for name, pattern in (
        ("cliff", _CLIFF),
        ("every", r"\[\d+\]"),
        ("term", _SPAN),
        ("share", _SHARE),
        ("count", r"\b\d+\b(?=.*parts)"),
    ):
        # In "4 years, cliff 1 year" the span before the word is the term.
        trailing = re.search(rf"cliff {_SPAN}$", words) if name == "cliff" else None
        if found := trailing or re.search(pattern, words):
            parts[name] = found[0].replace("cliff", "").strip()
            words = f"{words[: found.start()]} {words[found.end() :]}"
    words = re.sub(r"\bno cliff\b", "", words)
    every, cliff = _months(parts.get("every")), _months(parts.get("cliff"))
    if (
        not every
        or set(words.split()) - {"over", "parts", "then", "each"}
        or ("then" in words and "term" in parts)
    ):
        return None
    terms = {_months(parts["term"])} if "term" in parts else set()
    if "count" in parts:
        terms.add(int(parts["count"]) * every)
    if "share" in parts:
        share = _share(parts["share"])
        if not 0 < share <= 1 or not _is_about(share, Fraction(1, round(1 / share))):
            return None
        terms.add(round(1 / share) * every)
    if len(terms) != 1 or (term := terms.pop()) % every or cliff > term:
        return None
    return Schedule(term, every, cliff or None)


def _cliff_then(words: str) -> Schedule | None:
    """Such as "25% after 1 year, then monthly over 3 years", where the first share must be its time's worth."""
    found = re.fullmatch(
        rf"({_SHARE}) ({_SPAN})(?: cliff)?(?: then)? (\[\d+\])(?: then)?(?: over ({_SPAN}))?", words
    )
    if not found or not (share := _share(found[1])) or (not found[4] and "then" not in words):
        return None
    cliff, every = _months(found[2]), _months(found[3])
    term = cliff + _months(found[4]) if found[4] else round(cliff / share)
    fits = every and cliff and not term % every and _is_about(share, Fraction(cliff, term))
    return Schedule(term, every, cliff) if fits else None


def _steps(words: str) -> Schedule | None:
    """Such as "50% after 2 years, 50% after 3 years"."""
    step = rf"({_SHARE}) ({_SPAN})"
    if not re.fullmatch(rf"{step}(?:(?: then)? {step})+", words):
        return None
    shares, spans = zip(*re.findall(step, words), strict=True)
    parts, months = list(map(_share, shares)), list(map(_months, spans))
    if sum(parts) != 1 and all(_is_about(part, Fraction(1, len(parts))) for part in parts):
        parts = [Fraction(1, len(parts))] * len(parts)
    if sum(parts) != 1 or not all(parts) or months != sorted(set(months)):
        return None
    return Schedule(months[-1], steps=tuple(zip(months, accumulate(parts), strict=True)))
