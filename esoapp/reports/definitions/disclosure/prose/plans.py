"""Which plan each line belongs to, in every version of the book that one period of the note reads."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.book.book import Book
from esoapp.models import GrantTerms
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.engine.period_figures import PeriodFigures

_SCHEMES = {"emi": "EMI options", "csop": "CSOP options", "saye": "SAYE options", "sip": "SIP shares"}


def plan_codes(book: Book) -> tuple[list[str], Ints]:
    """The plans' names, and each line's place among them. An award with no plan goes by its type."""
    terms, row, share = book.lines.terms, book.lines.terms_row, book.lines.share
    codes, plan = {name: code for code, name in enumerate(terms.labels["plan"])}, terms["plan"][row]
    schemes = [
        (name, terms.says("scheme", scheme)[row] & (share == (scheme == "sip")))
        for scheme, name in _SCHEMES.items()
    ]
    for name, chosen in (*schemes, ("Share awards", share), ("Options", ~share)):
        plan[chosen & (plan == BLANK)] = codes.setdefault(name, len(codes))
    return list(codes), plan


def has_several_plans() -> bool:
    """Whether the book's grants are in more than one plan. A tax-advantaged scheme with no plan counts as one."""
    found = GrantTerms.objects.current().values_list("plan", "scheme").distinct()
    return len({plan or _SCHEMES.get(scheme) for plan, scheme in found}) > 1


class NotePlans:
    """The plans of one period, under the names that they have at the change `named_at`."""

    def __init__(self, period: PeriodFigures, named_at: int) -> None:
        self._period, self._named_at = period, named_at
        self._by_grant: WeakKeyDictionary[Book, dict[str, str]] = WeakKeyDictionary()

    @property
    def names(self) -> list[str]:
        books = self._period.booked.book, self._period.closing.book
        return sorted({name for book in books for name in self._of_grants(book).values()})

    def holding(self, plan: str) -> Callable[[Book], Mask]:
        """The lines that each book has in a plan, so that its numbers open as they were last reported."""
        return lambda book: _lines_of(book, self._of_grants(book), plan)

    def charged_to(self, plan: str) -> Callable[[Book], Mask]:
        """The lines whose charge is a plan's. A grant that was put in the wrong plan takes no past cost with it."""
        now = self._of_grants(self._period.closing.book)

        def chosen(book: Book) -> Mask:
            renamed = new_names(renames_between(book.register.as_of, self._period.as_of)).get("grant", {})
            plans = {
                name: now.get(renamed.get(name, name), own) for name, own in self._of_grants(book).items()
            }
            return _lines_of(book, plans, plan)

        return chosen

    def by_grant(self) -> dict[str, str]:
        """The plan that each grant is charged to, under its name at the end of the period."""
        renamed = self._period.renamed.get("grant", {})
        earlier = {
            renamed.get(name, name): plan for name, plan in self._of_grants(self._period.booked.book).items()
        }
        return earlier | self._of_grants(self._period.closing.book)

    def _of_grants(self, book: Book) -> dict[str, str]:
        if book not in self._by_grant:
            (names, codes), grants = plan_codes(book), book.register.grants
            renamed = new_names(renames_between(book.register.as_of, self._named_at)).get("plan", {})
            of_grant = np.full(len(grants), BLANK)
            of_grant[book.lines.grant] = codes
            self._by_grant[book] = {
                grant: renamed.get(names[code], names[code])
                for grant, code in zip(grants, of_grant.tolist(), strict=True)
                if code != BLANK
            }
        return self._by_grant[book]


def _lines_of(book: Book, plans: dict[str, str], plan: str) -> Mask:
    chosen: Mask = np.array([plans.get(name) == plan for name in book.register.grants], bool)[
        book.lines.grant
    ]
    return chosen
