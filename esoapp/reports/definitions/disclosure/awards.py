"""The awards themselves: their terms, their exercise and what is left of them (IFRS 2.45)."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingInput, missing_lines
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.disclosure.note_figures import days_remaining, exercise_prices, price_bands
from esoapp.messages import Message, uk_date
from esoapp.reports.definitions.disclosure.before_grant import before_grant_words, being_earned
from esoapp.reports.definitions.disclosure.entries import NoteEntry, mean_price, rounded
from esoapp.reports.definitions.disclosure.prose.wording import DAYS_IN_A_YEAR, in_years, listed
from esoapp.reports.definitions.disclosure.scope import NoteScope, rows_by_key, sum_of_products
from esoapp.reports.writers.text import figure

# The text of a plan's priced movements, where the price is what employees paid for their own shares.
PARTNERSHIP_SHARES = "Partnership shares"
_CONDITIONS = {
    "non_market": "a non-market performance condition",
    "market": "a market condition",
    "exit": "an exit, such as a sale of the company",
}
_MOVEMENTS = {
    "opening": "Outstanding at the start of the {}",
    "granted": "Granted",
    "adjusted": "Adjusted",
    "forfeited": "Forfeited",
    "cancelled": "Cancelled",
    "exercised": "Exercised",
    "expired": "Expired",
    "closing": "Outstanding at the end of the {}",
    "exercisable": "Exercisable at the end of the {}",
}


def arrangements(scope: NoteScope) -> Iterator[NoteEntry]:
    """A description of each plan that had awards outstanding or being earned in the period (IFRS 2.45(a))."""
    (names, plan), existed = scope.plans, np.flatnonzero(scope.existed | being_earned(scope))
    for part in rows_by_key(plan[existed]):
        name = names[plan[existed[part[0]]]]
        yield NoteEntry("arrangements", name, name, text=_described(scope, existed[part]))


def _described(scope: NoteScope, rows: Ints) -> str:
    book = scope.book
    bought = book.lines.says("sip_shares", "partnership")[scope.closing.lines[rows]]
    if bought.any():
        # They are bought outright, so the terms of the awards are not theirs.
        awards = "" if bought.all() else f"{_described(scope, rows[~bought])} "
        return (
            f"{awards}Employees {'also ' if awards else ''}buy partnership shares, which they cannot forfeit."
        )
    state = scope.closing.state.part(rows)
    share, choice = scope.share[rows], state.of(book.lines.choice)
    paid = exercise_prices(state) > 0
    sip, matching = state.of(book.lines.sip), state.of(book.lines.says("sip_shares", "matching"))
    kinds = {
        "options": ~share & paid,
        "nil-cost options": ~share & ~paid & ~state.cash,
        "phantom shares": ~share & ~paid & state.cash,
        "conditional shares": share & ~sip,
        "free shares": share & sip & ~matching,
        "matching shares": share & sip & matching,
    }
    ways = {
        "in shares": ~state.owed,
        "in cash": state.cash,
        "in cash or shares at the holder's choice": choice & ~state.cash,
    }
    what, how = (listed([name for name, has in each.items() if has.any()]) for each in (kinds, ways))
    granted = state.of(book.lines.grant_date)
    # The terms, and not the day on which a leaver happened to vest early.
    corrected = Correction.VESTING_TERMS_IN_THE_NOTE in book.register.corrections
    vest = state.vest_by(state.day) if corrected else state.vest
    wait = in_years((vest - granted).min(), (vest - granted).max())
    when = "on grant" if wait == "0 years" else f"{wait} after grant"
    needs = ["continued service"] if (vest > state.start).any() else []
    tested = {words: state.of(book.has[kind]) for kind, words in _CONDITIONS.items()}
    if state.of(book.exits.to_vest).all():
        # Their vest date is only an estimate, and is no part of the terms.
        when = f"on {_CONDITIONS['exit']}"
        del tested[_CONDITIONS["exit"]]
    needs += [words for words, has in tested.items() if has.all()]
    # Under a plan's own heading it is prose, and elsewhere a cell of a table.
    what = f"Awards under the plan are {what}" if scope.plan else what.capitalize()
    said = f"{what}, settled {how}. They vest {when}"
    said += f", subject to {listed(needs)}." if needs else "."
    if some := [words for words, has in tested.items() if has.any() and not has.all()]:
        said += f" Some also have {' or '.join(some)}."
    expiry = state.expiry[~share]
    if len(expiry) and (expiry < NEVER).all():
        longest = (expiry - granted[~share]).max()
        noun = "options" if (~share & ~kinds["phantom shares"]).any() else "awards"
        said += f" The maximum term of the {noun} is {in_years(longest, longest)}."
    return said + before_grant_words(scope, rows)


def movement_tables(scope: NoteScope) -> Iterator[NoteEntry]:
    """The movements in all awards, as in the movements report, and then in two kinds apart (IFRS 2.45(b)).

    Within a plan the kinds are those with an exercise price and those without, so that no average mixes them.
    """
    end, lines = scope.period.end, scope.book.lines
    texts: dict[str, str] = {}
    if plan := scope.plan:
        priced = scope.movements.totals(
            end, lambda book: plan.holding(book) & (book.lines.exercise_price > 0)
        )
        free = scope.movements.totals(end, lambda book: plan.holding(book) & (book.lines.exercise_price <= 0))
        own = plan.holding(scope.book)
        bought = lines.says("sip_shares", "partnership")[own & (lines.exercise_price > 0)]
        if len(bought) and bought.all():
            texts["priced_movements"] = PARTNERSHIP_SHARES
        tables = [
            ("movements", {name: priced[name] + free[name] for name in priced}, _delivered(lines.share[own])),
            ("priced_movements", priced, _delivered(lines.share[own & (lines.exercise_price > 0)])),
            ("nil_cost_movements", free, _delivered(lines.share[own & (lines.exercise_price <= 0)])),
        ]
    else:
        either = "Exercised or released" if lines.share.any() else "Exercised"
        tables = [
            ("movements", scope.movements.totals(end), either),
            ("option_movements", scope.movements.totals(end, lambda book: ~book.lines.share), "Exercised"),
            ("share_movements", scope.movements.totals(end, lambda book: book.lines.share), "Released"),
        ]
    for section, totals, exercised in tables:
        for item, description in (_MOVEMENTS | {"exercised": exercised}).items():
            units, prices = int(totals[item].units.sum()), int(totals[item].prices.sum())
            price = mean_price(abs(prices), abs(units))
            yield NoteEntry(
                section, item, description.format(scope.noun), units, price, text=texts.get(section)
            )
    if plan:
        yield from _capital_changes(scope, adjusted=bool(tables[0][1]["adjusted"].units.any()))


def _capital_changes(scope: NoteScope, *, adjusted: bool) -> Iterator[NoteEntry]:
    """The splits and rights issues behind a plan's adjustments, which also restate its prices at exercise."""
    splits = scope.book.market.splits
    rights = splits.says("kind", "rights_issue")
    events = [
        f"the {'rights issue' if rights[row] else 'share split or consolidation'} on {uk_date(as_date(day))}"
        for row, day in enumerate(splits["date"].tolist())
        if scope.first <= day <= scope.last
    ]
    if events and scope.existed.any():
        text = (
            f"Awards then outstanding were adjusted for {listed(events)}."
            if adjusted
            else f"The number of awards was not changed by {listed(events)}."
        )
        yield NoteEntry("capital_changes", "adjusted", "Changes in share capital", text=text)


def _delivered(share: Mask) -> str:
    return "Exercised" if not share.any() else "Released" if share.all() else "Exercised or released"


def prices_at_exercise(scope: NoteScope) -> Iterator[NoteEntry]:
    """The weighted average share prices at exercise and at release (IFRS 2.45(c)).

    Each is for a share of the period's last day, so that prices from both sides of a split can be averaged.
    """
    book, settled = scope.book, scope.book.settlements
    here = np.zeros(len(book.lines), bool)
    here[scope.closing.lines[scope.here]] = True
    during = here[settled.line] & scope.during(settled, "exercises")
    released = book.lines.share[settled.line]
    unpriced = settled.share_price == BLANK
    scope.missing_inputs += missing_lines(
        MissingInput.PRICE, during & ~released & unpriced, settled.line, settled.day
    )
    for item, description, chosen in (
        ("options", "Options exercised", during & ~released),
        ("shares", "Share awards released", during & released),
    ):
        if (chosen & unpriced).any():
            day = as_date(settled.day[chosen & unpriced].min())
            scope.warnings.append(
                Message(
                    "no_release_price",
                    "There is no share price on or before {day}, so the price on release of shares is left out.",
                    fix="prices",
                    day=day,
                )
            )
        elif len(rows := np.flatnonzero(chosen)):
            sizes = np.broadcast_to(book.market.base_units(settled.priced_on[rows]), len(rows))
            worth = sum(
                Fraction(sum_of_products(settled.share_price[part], settled.base_units[part]), size)
                for size in np.unique(sizes).tolist()
                for part in [rows[sizes == size]]
            )
            units = Fraction(int(settled.base_units[rows].sum()), int(book.market.base_units(scope.last)))
            yield NoteEntry("price_at_exercise", item, description, price=mean_price(worth, units))


def outstanding(scope: NoteScope) -> Iterator[NoteEntry]:
    """Options by range of exercise price, with their remaining contractual life (IFRS 2.45(d))."""
    state, closing = scope.closing.state, scope.moved["closing"]
    prices, days = exercise_prices(state), days_remaining(state)
    held = scope.here & (closing.units > 0)
    options = held & ~scope.share

    def entry(section: str, item: str, description: str, chosen: Mask) -> NoteEntry:
        units, dated = int(closing.units[chosen].sum()), chosen & (days != BLANK)
        whole = int(closing.units[dated].sum())
        years = (
            rounded(sum_of_products(days[dated], closing.units[dated]) / DAYS_IN_A_YEAR / whole, 2)
            if whole
            else None
        )
        price = mean_price(int(closing.prices[chosen].sum()), units)
        return NoteEntry(section, item, description, units, price, years=years)

    for least, above, chosen in price_bands(prices, options):
        yield entry("price_bands", f"from_{_amount(least).normalize():f}", _band(least, above), chosen)
    if options.any():
        yield entry("price_bands", "total", "All options", options)
        for item, price in (("lowest", prices[options].min()), ("highest", prices[options].max())):
            yield NoteEntry("price_range", item, f"{item.capitalize()} exercise price", price=_amount(price))
    if (held & scope.share).any():
        yield entry("shares_outstanding", "total", "Share awards", held & scope.share)
    if (endless := options & (days == BLANK)).any():
        scope.warnings.append(
            Message(
                "no_expiry",
                "The options of {named} have no expiry date, so the remaining life leaves them out.",
                named=scope.named(endless),
            )
        )


def _amount(millionths: int) -> Decimal:
    return Decimal(int(millionths)).scaleb(-6)


def _band(least: int, above: int | None) -> str:
    if not least:
        return "Nil"
    if above is None:
        return f"{figure(_amount(least), 2, 6)} and over"
    upper = f"under {figure(_amount(above), 2, 6)}"
    return upper.capitalize() if least == 1 else f"{figure(_amount(least), 2, 6)} to {upper}"
