"""A package's classes of shares, and the number of each in issue.

Nothing here stops the awards from being imported. What cannot be read is left out with a warning, and the shares
are then not valued until it has been entered.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Any

from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.importing.formats.ocf.awards import Award
from esoapp.importing.formats.ocf.objects import Found, MalformedObject, OcfObject, UnsupportedObject
from esoapp.importing.formats.ocf.package import Package
from esoapp.importing.formats.ocf.securities import STOCK_ISSUANCE, Securities
from esoapp.messages import Message

# These pass a security's shares on to others of its class.
_PASSING = ("TX_STOCK_TRANSFER", "TX_STOCK_REISSUANCE", "TX_STOCK_CONSOLIDATION")
_ENDING = ("TX_STOCK_CANCELLATION", "TX_STOCK_REPURCHASE", "TX_STOCK_CONVERSION")
_SPLIT, _NEW_RATIO = "TX_STOCK_CLASS_SPLIT", "TX_STOCK_CLASS_CONVERSION_RATIO_ADJUSTMENT"


def stock_rows(
    package: Package,
    securities: Securities,
    awards: Mapping[str, Award],
    award_classes: set[str],
    currency: str,
) -> list[Found]:
    """Rows of `share_classes` and `shares_in_issue`."""
    classes = {item.optional("id"): item for item in package.stock_classes}
    if not classes or not package.of_kind(STOCK_ISSUANCE):
        return []
    try:
        names = _names(classes, award_classes)
        holdings = _Holdings(package, securities, awards)
        issued = list(holdings.rows(names))
    except (MalformedObject, UnsupportedObject) as error:
        message = Message(
            "holdings_left_out",
            "its share classes and shares in issue were left out, because of an error in them ({error}). Enter "
            "them to value the shares",
            error=error.args[0],
        )
        package.warn(package.manifest, message)
        return []
    held = {row["share_class"] for _, row, _ in issued}
    others = [item for key, item in classes.items() if names[key] and names[key] in held]
    return [*_class_rows(package, others, currency), *issued]


def _names(classes: Mapping[str, OcfObject], award_classes: set[str]) -> dict[str, str | None]:
    """Each class's name in the book. The class that the awards are over, or else the first common one, has none."""
    common = [key for key, item in classes.items() if item.optional("class_type") == "COMMON"]
    ordinary = next(iter(award_classes or common), None)
    if ordinary not in common:
        raise UnsupportedObject(Message("no_common_class", "the awards are not over a class of common stock"))
    names = {key: None if key == ordinary else item.text("name") for key, item in classes.items()}
    if len(set(names.values())) < len(names) or sum(map(is_ordinary, names.values())) > 1:
        raise UnsupportedObject(Message("class_name_repeated", "two classes would have one name"))
    return names


def _class_rows(package: Package, classes: list[OcfObject], currency: str) -> Iterator[Found]:
    preferred = [item for item in classes if item.optional("class_type") != "COMMON"]
    for item in classes:
        try:
            terms = _preferred_terms(package, item, preferred, currency) if item in preferred else {}
        except (MalformedObject, UnsupportedObject) as error:
            message = Message(
                "class_left_out",
                "the terms of {name} were left out ({error}). Add it to the share classes to value the shares",
                name=item.text("name"),
                error=error.args[0],
            )
            package.warn(item, message)
            continue
        if terms.get("preference") and "cap" not in terms:
            message = Message(
                "taken_as_not_participating",
                "{name} is taken not to participate, because Open Cap Format cannot say that a class participates "
                "without a cap. Correct the share class if it does",
                name=item.text("name"),
            )
            package.warn(item, message)
        yield "share_classes", {"share_class": item.text("name"), **terms}, item.source


def _preferred_terms(
    package: Package, item: OcfObject, preferred: list[OcfObject], currency: str
) -> dict[str, Any]:
    if package.of_kind(_SPLIT) or any(
        each.optional("stock_class_id") == item.optional("id") for each in package.of_kind(_NEW_RATIO)
    ):
        raise UnsupportedObject(
            Message("terms_adjusted", "a split or a new conversion ratio may have changed them")
        )
    multiple, (price, stated_in) = (
        item.number("liquidation_preference_multiple"),
        item.money("price_per_share"),
    )
    if stated_in != currency:
        raise UnsupportedObject(
            Message("class_in_other_currency", "its price is in {theirs}", theirs=stated_in)
        )

    def times(factor: Fraction) -> Decimal:
        return Decimal(round(Fraction(price) * factor * 10**6)) / 10**6

    terms: dict[str, Any] = {}
    if preference := times(multiple):
        # In the format, the highest number is paid first.
        above = {
            each.number("seniority")
            for each in preferred
            if each.number("seniority") > item.number("seniority")
        }
        terms = {"preference": preference, "seniority": len(above) + 1}
        if "participation_cap_multiple" in item and (cap := item.number("participation_cap_multiple")):
            terms |= {"participating": True, "cap": times(max(cap, multiple))}
    for right in item.parts("conversion_rights")[:1]:
        terms["conversion"] = right.part("conversion_mechanism").ratio("ratio")
    return terms


class _Holdings:
    """The stock outstanding, followed security by security. Quantities are held as they were before any split."""

    def __init__(self, package: Package, securities: Securities, awards: Mapping[str, Award]) -> None:
        self._package, self._securities = package, securities
        self._restricted = {key: each for key, each in awards.items() if each.issuance.kind == STOCK_ISSUANCE}
        self._stock = {
            key: item
            for key, item in securities.issuances.items()
            if item.kind == STOCK_ISSUANCE and key not in securities.retracted
        }
        self._splits = [
            (item.text("stock_class_id"), item.day(), item.ratio("split_ratio"))
            for item in package.of_kind(_SPLIT)
        ]
        if not all(ratio for *_, ratio in self._splits):
            raise MalformedObject(Message("nil_split", "its split_ratio is nil"))

    def _growth(self, class_id: str, day: date) -> Fraction:
        return prod(
            (ratio for key, on, ratio in self._splits if key == class_id and on <= day), start=Fraction(1)
        )

    def _movements(self) -> Iterator[tuple[date, str, Fraction]]:
        """The shares that each security gains or loses, with their day."""
        held = {}
        for key, item in self._stock.items():
            held[key] = item.number("quantity") / self._growth(item.text("stock_class_id"), item.day())
            yield item.day(), key, held[key]
        for item in sorted(self._package.of_kind(*_PASSING, *_ENDING), key=OcfObject.day):
            results = [item.optional("resulting_security_id"), *item.texts("resulting_security_ids")]
            if item.kind in _PASSING and not self._stock.keys() & results:
                continue
            name = next((each for each in ("quantity", "quantity_converted") if each in item), None)
            for key in held.keys() & [item.optional("security_id"), *item.texts("security_ids")]:
                gone = held[key]
                if name and item.optional("balance_security_id") not in self._stock:
                    growth = self._growth(self._stock[key].text("stock_class_id"), item.day())
                    gone = min(gone, item.number(name) / growth)
                held[key] -= gone
                yield item.day(), key, -gone

    def rows(self, names: Mapping[str, str | None]) -> Iterator[Found]:
        """A row for each day on which a class's number changed.

        Restricted stock counts as it vests, because the register has it until then.
        """
        # By day, and then by class and any award that the stock came from.
        moved: dict[date, dict[tuple[str, str], Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for day, key, shares in self._movements():
            class_id, origin = self._stock[key].text("stock_class_id"), self._securities.origin(key)
            if class_id not in names:
                raise MalformedObject(
                    Message("unknown_stock_class", "there is no class {name}", name=class_id)
                )
            moved[day][class_id, origin if origin in self._restricted else ""] += shares
        last = self._package.as_of() or max(moved, default=date.min)
        vest_dates = {day for award in self._restricted.values() for day in award.tranches if day <= last}
        split_days = {day for _, day, _ in self._splits}
        held: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
        recorded: Counter[str] = Counter()
        for day in sorted({*moved, *vest_dates, *split_days}):
            for part, shares in moved.get(day, {}).items():
                held[part] += shares
            totals: dict[str, Fraction] = defaultdict(Fraction)
            for (class_id, origin), shares in held.items():
                totals[class_id] += min(shares, self._vested(origin, class_id, day)) if origin else shares
            for class_id, total in totals.items():
                # The book takes a split to divide every class, so the others start from their numbers after it.
                if names[class_id] and day < max(split_days, default=date.min):
                    continue
                number = int(total * self._growth(class_id, day))
                if number != recorded[class_id]:
                    recorded[class_id] = number
                    row = {"date": day, "share_class": names[class_id], "quantity": number}
                    yield "shares_in_issue", row, self._package.manifest.file

    def _vested(self, security: str, class_id: str, day: date) -> Fraction:
        award = self._restricted[security]
        units = sum(count for vests, count in award.tranches.items() if vests <= day)
        return units / self._growth(class_id, award.issuance.day())
