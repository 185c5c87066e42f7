"""A package as rows of the book."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from esoapp.importing.base.options import Cancellations, Options
from esoapp.importing.formats.ocf.awards import Award, AwardReader
from esoapp.importing.formats.ocf.events import CANCELLATIONS, AwardHistory, Departure
from esoapp.importing.formats.ocf.issuer import (
    company_rows,
    one_share_class,
    price_rows,
    split_rows,
    splits_of,
)
from esoapp.importing.formats.ocf.objects import Found, MalformedObject, OcfObject, UnsupportedObject
from esoapp.importing.formats.ocf.package import Package
from esoapp.importing.formats.ocf.people import STATUS, check_undated_leaver, follow_person
from esoapp.importing.formats.ocf.recorded import BookHistory, references
from esoapp.importing.formats.ocf.securities import ISSUANCE, PREFIX, STOCK_ISSUANCE, Securities
from esoapp.importing.formats.ocf.stock import stock_rows
from esoapp.importing.formats.ocf.windows import plan_rows
from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.company import company
from esoapp.register.tables import TABLES

MAX_NAMED = 10


def translate(package: Package, options: Options) -> list[Rows]:
    """The package as rows of the book's tables. Errors and warnings are added to the package."""
    securities, people = Securities(package), package.of_kind("STAKEHOLDER")
    book = BookHistory(
        {name for person in people for name in references(person, "issuer_assigned_id", "id")},
        {name for item in securities.awards for name in references(item, "custom_id", "security_id")},
    )
    awards = _awards(package, securities, book)
    classes = one_share_class(package, awards)
    splits = splits_of(package, classes, awards)
    new = [award for award in awards.values() if not book.holds(award.who["holder"], award.who["grant"])]
    histories = _histories(package, securities, awards, splits, book, options.cancellations)
    settings = list(company_rows(package, classes, awards))
    currency = next(
        (row["value"] for _, row, _ in settings if row["setting"] == "currency"), company().currency
    )
    found: list[Found] = [
        *settings,
        *(("awards", row, award.issuance.source) for award in awards.values() for row in award.rows()),
        *(each for history in histories for each in _events(package, history, book)),
        *plan_rows(package, [(a.terms["plan"], a.windows) for a in new if a.terms["instrument"] == "option"]),
        *price_rows(package, classes),
        *split_rows(package, splits),
        *stock_rows(package, securities, awards, classes, currency),
    ]
    if new:
        message = Message(
            "no_values_or_schemes",
            "Open Cap Format carries no fair values and no UK tax schemes. Give assumptions and value the "
            "grants, or import values, and set the scheme of any EMI, CSOP or SAYE grant.",
        )
        package.warnings.append(Problem(message))
    grouped: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    for table, row, source in found:
        # Awards go together, because the register checks each batch of them against the book.
        place = source.partition(", ")[0] if table == "awards" else source
        # A column that a row lacks says nothing, so rows with other columns are kept apart.
        grouped.setdefault((table, place, *row), []).append(row)
    return [Rows.of(TABLES[table], rows, source) for (table, source, *_), rows in grouped.items()]


def _awards(package: Package, securities: Securities, book: BookHistory) -> dict[str, Award]:
    reader, awards = AwardReader(package, securities.awards, book), {}
    for item in securities.awards:
        with package.reading(item):
            security = item.text("security_id")
            if (count := securities.times_issued[security]) > 1:
                raise MalformedObject(
                    Message(
                        "security_repeated",
                        "the security ID {security} is repeated, on {count} issuances",
                        security=security,
                        count=count,
                    )
                )
            if security not in securities.retracted:
                awards[security] = reader.read(item)
            elif grant := reader.recorded_grant(item):
                raise UnsupportedObject(
                    Message(
                        "retracted_but_recorded",
                        "it was retracted, but {grant} is in the book and must be deleted there",
                        grant=grant,
                    )
                )
            else:
                package.warn(item, Message("retracted", "was retracted, so it was left out"))
    if missing := reader.unlisted():
        more = f" and {len(missing) - MAX_NAMED:,} more" if len(missing) > MAX_NAMED else ""
        named = ", ".join(missing[:MAX_NAMED])
        package.warn(
            package.manifest,
            Message(
                "awards_not_listed",
                "its holders also have {named}{more} in the book, which it does not list",
                named=named,
                more=more,
            ),
        )
    return awards


def _histories(
    package: Package,
    securities: Securities,
    awards: Mapping[str, Award],
    splits: Mapping[date, Fraction],
    book: BookHistory,
    answer: Cancellations | None,
) -> list[AwardHistory]:
    histories = {key: AwardHistory(award, splits, package, securities) for key, award in awards.items()}
    by_person = defaultdict(list)
    for history in histories.values():
        by_person[history.award.issuance.optional("stakeholder_id")].append(history)
    people = package.by_id("STAKEHOLDER")
    for items in _in_order(package, securities):
        item, security = items[0], securities.origin(items[0].optional("security_id"))
        with package.reading(item):
            if security in histories and item.kind in CANCELLATIONS:
                _cancel(package, histories[security], items, book, answer)
            elif security in histories:
                histories[security].follow(item)
            elif item.kind.startswith(PREFIX) and security not in securities.issuances:
                raise MalformedObject(
                    Message(
                        "unknown_security", 'its security_id "{security}" was never issued', security=security
                    )
                )
            elif item.kind.startswith("CE_") and item.text("stakeholder_id") not in people:
                raise MalformedObject(
                    Message(
                        "unknown_stakeholder",
                        'its stakeholder_id "{stakeholder_id}" does not exist',
                        stakeholder_id=item.text("stakeholder_id"),
                    )
                )
            elif item.kind.startswith("CE_"):
                follow_person(package, item, by_person[item.text("stakeholder_id")])
            elif not item.kind and (security or "stakeholder_id" in item):
                raise MalformedObject(Message("no_object_type", "has no object_type"))
            elif "compensation_type" in item and item.kind != ISSUANCE:
                raise MalformedObject(
                    Message("wrong_object_type", "is an award, but its object_type is {kind}", kind=item.kind)
                )
    for history in histories.values():
        award, person = history.award, people[history.award.issuance.optional("stakeholder_id")]
        leavers = book.events("leavers", **award.who)
        if not history.departure and not any(row["date"] >= award.issuance.day() for row in leavers):
            with package.reading(person):
                check_undated_leaver(package, person, history, package.as_of() or award.issuance.day())
    return list(histories.values())


def _in_order(package: Package, securities: Securities) -> list[list[OcfObject]]:
    """By date, with one day's cancellations of an award together, after its exercises and any leaving."""

    def turn(item: OcfObject) -> tuple[str, int]:
        if item.kind in (ISSUANCE, STOCK_ISSUANCE):
            return item.optional("date"), 4
        late = 3 if item.kind in CANCELLATIONS else 2 if item.kind.startswith("CE_") else 0
        return item.optional("date"), 1 if item.kind == STATUS else late

    groups: dict[object, list[OcfObject]] = {}
    for item in sorted(package.items, key=turn):
        event = securities.origin(item.optional("security_id")), item.optional("date")
        groups.setdefault(event if item.kind in CANCELLATIONS else item, []).append(item)
    return list(groups.values())


def _cancel(
    package: Package,
    history: AwardHistory,
    items: Sequence[OcfObject],
    book: BookHistory,
    answer: Cancellations | None,
) -> None:
    """The user's answer is for new cancellations. One that the book already holds keeps its meaning."""
    day = items[0].day()
    if history.needs_meaning(day) and (
        left := book.earlier_leaver(history.award.issuance.day(), day, **history.award.who)
    ):
        history.departure = Departure(
            items[0], left["date"], treatment="keep" if left["treatment"] == "keep" else None
        )
    known = book.meaning(day=day, **history.award.who) if history.needs_meaning(day) else None
    if known and answer and answer != known and (known != "forfeiture" or answer == "cancellation"):
        noun = "lapse" if known == "forfeiture" else known
        package.warn(
            items[0],
            Message("already_recorded", "is already in the book as a {noun}, and stays one", noun=noun),
        )
    history.cancel(items, known or answer)


def _events(package: Package, history: AwardHistory, book: BookHistory) -> Iterator[Found]:
    award, found = history.award, history.rows()
    for table, row, source in found:
        with package.reading_at(source):
            if stated := book.reconciled(table, row, award.issuance.day(), found):
                yield table, stated, source
            elif table == "lapses":
                message = Message(
                    "already_pro_rated",
                    "was not recorded, as the book already cuts {grant} to the time served",
                    grant=award.who["grant"],
                )
                package.warnings.append(Problem(message, source))
    for table, event in book.unstated(found=found, **award.who):
        # The register itself asks whether a new leaving date corrects the old one.
        if table != "leavers" or not history.departure:
            package.warn(
                award.issuance,
                Message(
                    "event_not_listed",
                    "does not have the {noun} of {grant} on {date}, which is in the book. Delete it there if it "
                    "did not happen",
                    noun=TABLES[table].noun,
                    grant=award.who["grant"],
                    date=event["date"],
                ),
            )
