"""A share incentive plan's monthly purchases, turned into awards of partnership and matching shares."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.schema.definitions import Row, Rows


@dataclass(frozen=True)
class SipPurchases:
    """Purchases of partnership shares, with the terms on which they are matched."""

    # Rows of `awards` with the grant date, the holder, the shares bought and the price paid.
    purchases: Rows
    # Each grant's reference starts with it.
    reference: str
    plan: str | None
    # Matching shares for each share bought.
    ratio: Fraction
    forfeiture_months: int
    with_partnership_shares: bool = True

    def awards(self) -> list[Rows]:
        """A grant of each type of shares for each day. Raises `Refused` if the purchases are unsound."""
        if problems := list(self._errors()):
            raise Refused(problems)
        bought, price = self.purchases, self.purchases.cells("exercise_price")
        # The trustees buy the matching shares with the others, so that price is their value and their deduction.
        matching = {name: cells for name, cells in bought.columns.items() if name != "exercise_price"} | {
            "quantity": [int(shares * self.ratio) for shares in bought.cells("quantity")],
            "fair_value": price,
            "tax_market_value": price,
        }
        if self.forfeiture_months:
            matching["vest_months"] = [self.forfeiture_months] * len(bought)
        else:
            matching["vest_date"] = bought.cells("grant_date")
        matched = replace(bought, columns=matching)
        matched = matched.take([index for index, shares in enumerate(matching["quantity"]) if shares])
        batch = [self._granted(bought, "partnership")] if self.with_partnership_shares else []
        if not batch and not len(matched):
            raise Refused(Message("nothing_matched", "No purchase earns a whole matching share."))
        return [*batch, self._granted(matched, "matching")]

    def _granted(self, rows: Rows, shares: str) -> Rows:
        terms: Row = {"sip_shares": shares, "plan": self.plan}
        grants = [f"{self.reference} {shares} {day}" for day in rows.cells("grant_date")]
        shared = {name: [cell] * len(rows) for name, cell in terms.items()}
        return replace(rows, columns={**rows.columns, **shared, "grant": grants})

    def _errors(self) -> Iterator[Problem]:
        rows, names = self.purchases, ("grant_date", "holder", "exercise_price")
        seen, prices = set[object](), dict[object, object]()
        for index, (day, holder, price) in enumerate(zip(*map(rows.cells, names), strict=True)):
            if None in (day, holder, price):
                message = Message(
                    "purchase_incomplete", "needs a date, a holder, the shares bought and their price"
                )
            elif (day, holder) in seen:
                message = Message(
                    "purchase_repeated", "repeats a holder on one day, so add the shares together"
                )
            elif prices.setdefault(day, price) != price:
                message = Message(
                    "purchase_prices_differ", "has another price than an earlier row of that day"
                )
            else:
                seen.add((day, holder))
                continue
            yield rows.problem(index, message)
