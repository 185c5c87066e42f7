"""Bringing the book's exercises and lapses into line with a register's totals, and checking its balances."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from esoapp.importing.base.questions import Answers, Question
from esoapp.importing.formats.register.as_at import date_for_undated_event
from esoapp.importing.formats.register.columns import LOSSES
from esoapp.importing.formats.register.history.balances import BookBalances, SheetBalance
from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.schema.definitions import Row, Rows, Table
from esoapp.register.store.identities import among_grants
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.store.storage import mark_withdrawn
from esoapp.register.tables.events import EXERCISES, LAPSES, LEAVERS
from esoapp.register.tables.lifecycle import CANCELLATIONS
from esoapp.register.writing.edit import Edit

_TOTALS = {EXERCISES: ("exercised", "exercise_date"), LAPSES: ("lapsed", "lapse_date")}
_AFTER_A_SPLIT = ", in shares as they are after a split. If that is wrong, correct it on the holder's page"


class RegisterReconciliation:
    """The reconciliation of the book's exercises and lapses to a register's totals.

    Use it once the awards and leavers are stored. Anything that the book has too much of is a difference, which the
    user must confirm.
    """

    def __init__(
        self, edit: Edit, balances: Sequence[SheetBalance], answers: Answers, *, update: bool
    ) -> None:
        self._edit, self._balances, self._answers, self._update = edit, balances, answers, update
        self._book = BookBalances(balances)
        # Rows that have an error, and so need no second one.
        self._failed: set[int] = set()
        self._added: dict[Table, list[tuple[SheetBalance, Row]]] = defaultdict(list)
        self._withdrawn: dict[Table, list[int]] = defaultdict(list)

    def record_exercises(self) -> None:
        for place, balance, events in self._stating(EXERCISES):
            missing = (balance.exercised or 0) - self._book.exercised[place]
            # Shares are released with no entry.
            if self._book.is_shares[place] and missing <= 0:
                continue
            if missing < 0:
                self._reduce_exercises(place, events, -missing)
            elif not self._redated(place, EXERCISES, events, missing) and missing:
                self._add(place, EXERCISES, missing, self._date(place, EXERCISES, balance.exercise_date))
        self._save()

    def record_lapses(self) -> None:
        """A lapse that is too large is taken back, and then whatever is still due of it is recorded again."""
        again: dict[int, date] = {}
        for place, balance, events in self._stating(LAPSES):
            excess = self._book.lapsed[place] - (balance.lapsed or 0)
            if excess > 0 and events and not self._book.split[place]:
                self._lapsed_differs(place)
                again[place] = min(event["date"] for event in self._withdraw_latest(LAPSES, events, excess))
            elif excess <= 0:
                self._redated(place, LAPSES, events, -excess)
        self._save()
        by_the_sheet = self._prorate_as_the_sheet_does()
        due: dict[int, tuple[int, date]] = {}
        for place, balance, _ in self._stating(LAPSES):
            if (
                missing := (balance.lapsed or 0) - self._book.lapsed[place]
            ) > 0 and place not in self._failed:
                stated = (
                    by_the_sheet.get(place)
                    or balance.lapse_date
                    or again.get(place)
                    or self._book.left_on[place]
                )
                if day := self._date(place, LAPSES, stated):
                    due[place] = missing, day
        days = [
            due[place][1] if place in due else balance.day for place, balance in enumerate(self._balances)
        ]
        outstanding, doubtful = self._book.at_risk(days) if due else ([], [])
        for place, (missing, day) in due.items():
            if doubtful[place] and place not in by_the_sheet:
                self._add_doubtful_lapse(place, missing, day, outstanding[place])
            else:
                self._add(place, LAPSES, missing, day)
        self._save()

    def _prorate_as_the_sheet_does(self) -> dict[int, date]:
        """Plans count time served in their own ways, often in whole months, and so may let a leaver keep a little more.

        Such a leaver keeps the award in full, less the sheet's own lapse. Gives each such row's leaving date.
        """
        found, done = {}, set()
        for place, leaver_id in self._book.prorated_leavers().items():
            balance = self._balances[place]
            if not balance.lapsed or self._book.lapsed[place] <= balance.lapsed or place in self._failed:
                continue
            record = current_facts(LEAVERS).filter(pk=leaver_id)
            (leaver,) = as_rows(LEAVERS, record)
            message = Message(
                "pro_rata_differs", "time served would lapse {lapsed:,}", lapsed=self._book.lapsed[place]
            )
            if leaver["vests_early"] or leaver["date"] > balance.day:
                continue
            if record.filter(recorded=self._edit.change).exists():
                warning = message + ", but the sheet's own figure was used"
                self._edit.receipt.warnings.append(balance.problem("lapsed", warning))
            else:
                self._lapsed_differs(place)
            found[place] = leaver["date"]
            if (balance.grant, balance.holder) not in done:
                done.add((balance.grant, balance.holder))
                self._withdrawn[LEAVERS] += [leaver_id] if leaver["grant"] else []
                kept = {**leaver, "grant": balance.grant, "treatment": "keep"}
                self._added[LEAVERS].append(
                    (balance, {n: kept[n] for n in kept if n != "id" or leaver["grant"]})
                )
        self._save()
        return found

    def check(self) -> None:
        book = self._book
        for place, balance in enumerate(self._balances):
            if place in self._failed:
                continue
            split = ", counted in that day's shares" if book.split[place] else ""
            if balance.lapsed is not None and balance.lapsed < book.lapsed[place]:
                message = Message(
                    "too_few_lapsed",
                    "is less than the {lapsed:,} that leaving, expiry, outcomes and cancellations have taken "
                    "by {day}{split}",
                    lapsed=book.lapsed[place],
                    day=balance.day,
                    split=split,
                )
                self._fail(place, balance.problem("lapsed", message + self._advice(place)))
            elif balance.outstanding not in (None, book.outstanding[place]):
                gone = f"{book.exercised[place]:,} {'released' if book.is_shares[place] else 'exercised'}"
                message = Message(
                    "outstanding_differs",
                    "the book would have {outstanding:,} outstanding on {day}{split}: {granted:,} granted, "
                    "with {gone} and {lapsed:,} lapsed",
                    outstanding=book.outstanding[place],
                    day=balance.day,
                    split=split,
                    granted=book.granted[place],
                    gone=gone,
                    lapsed=book.lapsed[place],
                )
                self._fail(place, balance.problem("outstanding", message + self._advice(place)))

    def _advice(self, place: int) -> str:
        balance, book = self._balances[place], self._book
        if book.left_on[place] and (balance.outstanding or 0) > book.outstanding[place]:
            return ". If the leaver kept more, change their treatment"
        if (
            not balance.sheet.columns.keys() & set(LOSSES)
            and (balance.outstanding or 0) < book.outstanding[place]
        ):
            return ". If the rest have lapsed or been exercised, add a column that says so"
        return ". Correct the row, or the day that the register is made up to"

    def _stating(self, table: Table) -> Iterator[tuple[int, SheetBalance, list[Row]]]:
        """The rows whose sheet has that total, each with its recorded events, the latest last."""
        total, day = _TOTALS[table]
        events = defaultdict(list)
        recorded = among_grants(current_facts(table), {balance.grant for balance in self._balances})
        for event in as_rows(table, recorded.order_by("date", "id"), stream=True):
            events[event["grant"], event["holder"]].append(event)
        for place, balance in enumerate(self._balances):
            if not balance.column(total) or place in self._failed:
                continue
            if getattr(balance, day) and not getattr(balance, total):
                meant = "expiry" if table is LAPSES else "vest"
                message = Message(
                    "date_without_number",
                    "gives a date, but no number is {total}. If the column holds {meant} dates, read it as those",
                    total=total,
                    meant=meant,
                )
                self._fail(place, balance.problem(day, message))
                continue
            own = events[balance.grant, balance.holder]
            yield place, balance, [event for event in own if balance.tranche in (None, event["tranche"])]

    def _reduce_exercises(self, place: int, events: list[Row], excess: int) -> None:
        balance = self._balances[place]
        message = Message(
            "exercised_differs", "the book has {exercised:,} exercised", exercised=self._book.exercised[place]
        )
        events = [event for event in events if event["date"] <= balance.day]
        if self._book.split[place] or sum(event["quantity"] for event in events) < excess:
            reason = (
                _AFTER_A_SPLIT if self._book.split[place] else ". Correct the exercises on the holder's page"
            )
            self._fail(place, balance.problem("exercised", message + reason))
            return
        self._differ(balance, "exercised", message)
        going = self._withdraw_latest(EXERCISES, events, excess)
        if kept := sum(event["quantity"] for event in going) - excess:
            self._added[EXERCISES].append((balance, {**going[-1], "quantity": kept}))

    def _withdraw_latest(self, table: Table, events: list[Row], excess: int) -> list[Row]:
        """One of just that size is the likeliest mistake. Otherwise the latest go first."""
        going = [event for event in events if event["quantity"] == excess][-1:]
        for event in reversed(events) if not going else ():
            going.append(event)
            if (excess := excess - (event["quantity"] or excess)) <= 0:
                break
        self._withdrawn[table] += [event["id"] for event in going]
        return going

    def _redated(self, place: int, table: Table, events: list[Row], missing: int) -> bool:
        """Whether the book has the event, but on another day."""
        balance, name = self._balances[place], _TOTALS[table][1]
        day = getattr(balance, name)
        if missing:
            moving = [
                event for event in events if event["date"] > balance.day and event["quantity"] == missing
            ]
        else:
            moving = [event for event in events if event["date"] <= balance.day]
            # The sheet's date may be that of the leaving or the expiry, which came later than any lapse.
            explained = table is LAPSES and sum(event["quantity"] or 0 for event in moving) < (
                balance.lapsed or 0
            )
            if explained or any(event["date"] == day for event in events):
                return False
        if not moving or not day:
            return False
        self._differ(
            balance,
            name,
            Message(
                "event_on_other_day",
                "the book has that {noun} on {date}",
                noun=table.noun,
                date=moving[-1]["date"],
            ),
        )
        self._withdrawn[table].append(moving[-1]["id"])
        self._added[table].append((balance, {**moving[-1], "date": day}))
        return True

    def _date(self, place: int, table: Table, stated: date | None) -> date | None:
        balance = self._balances[place]
        column = balance.column(_TOTALS[table][0])
        day = stated or date_for_undated_event(
            balance.sheet, balance.index, column, f"the {table.noun}", self._answers
        )
        if day is None:
            self._failed.add(place)
        return day

    def _add(self, place: int, table: Table, quantity: int, day: date | None) -> None:
        balance = self._balances[place]
        if day is None:
            return
        if (units := self._book.in_units_of(quantity, place, day)) is None:
            message = Message(
                "not_whole_shares",
                "leaves {quantity:,} to record, which was not a whole number of shares on {day}",
                quantity=quantity,
                day=day,
            )
            self._fail(place, balance.problem(_TOTALS[table][0], message))
        else:
            self._added[table].append((balance, {"date": day, "quantity": units, **balance.names}))

    def _add_doubtful_lapse(self, place: int, quantity: int, day: date, outstanding: int) -> None:
        """Only a forfeiture reverses cost (IFRS 2.19, 21, 28A), and a register does not say which this is."""
        balance = self._balances[place]
        question = Question(
            "lapse",
            balance.grant,
            f"Some of {balance.grant} lapsed before vesting, and leaving does not explain it. Why?",
            {
                "cancellation": "A cancellation, as when a saver stops: the rest of the cost is charged at once",
                "forfeiture": "A forfeiture, as with malus: the cost is reversed",
            },
            "If a share-price or other market target was missed, record that outcome first. The cost then stays.",
            for_all="Why did all of these lapse before vesting?",
            lasting=(),
        )
        answer = self._answers.ask(question)
        if answer == "forfeiture":
            self._add(place, LAPSES, quantity, day)
        elif not answer:
            message = Message(
                "lapse_unexplained",
                "has {quantity:,} that lapsed before vesting. Was it an outcome, a cancellation or a "
                "forfeiture? Only a forfeiture reverses the cost. For an outcome, record that first",
                quantity=quantity,
            )
            self._fail(place, balance.problem("lapsed", message, question.name))
        elif self._book.in_units_of(quantity, place, day) == outstanding:
            self._added[CANCELLATIONS].append((balance, {"date": day, **balance.names}))
        else:
            message = Message(
                "partial_cancellation",
                "cancels only {quantity:,} of the {outstanding:,} outstanding on {day}. Record that first, as "
                "a change of terms that reduces the number of units",
                quantity=quantity,
                outstanding=outstanding,
                day=day,
            )
            self._fail(place, balance.problem("lapsed", message))

    def _lapsed_differs(self, place: int) -> None:
        message = Message("lapsed_differs", "the book has {lapsed:,} lapsed", lapsed=self._book.lapsed[place])
        self._differ(self._balances[place], "lapsed", message)

    def _differ(self, balance: SheetBalance, name: str, message: str) -> None:
        problem = balance.problem(
            name, (message + " for grant " + balance.grant + ", holder " + balance.holder + ".")
        )
        self._edit.differ([problem], update=self._update)

    def _fail(self, place: int, problem: Problem) -> None:
        self._failed.add(place)
        self._edit.problems.append(problem)

    def _save(self) -> None:
        if not any(self._added.values()) and not any(self._withdrawn.values()):
            return
        receipt = self._edit.receipt
        for table, ids in self._withdrawn.items():
            mark_withdrawn(table, ids, self._edit.change)
            receipt.withdrawn[table.name] += len(ids)
        self._edit.add(
            [rows for table, added in self._added.items() for rows in _rows(table, added)], repeat=True
        )
        for table, added in self._added.items():
            corrected = sum("id" in row for _, row in added)
            receipt.corrected[table.name] += corrected
            receipt.added[table.name] -= corrected
            receipt.withdrawn[table.name] -= corrected
        self._added.clear()
        self._withdrawn.clear()
        self._book = BookBalances(self._balances)


def _rows(table: Table, added: Sequence[tuple[SheetBalance, Row]]) -> Iterator[Rows]:
    total, day = _TOTALS.get(table, _TOTALS[LAPSES])
    by_sheet: dict[int, list[tuple[SheetBalance, Mapping[str, Any]]]] = defaultdict(list)
    for balance, row in added:
        by_sheet[id(balance.sheet)].append((balance, {name: row.get(name) for name in table.by_name}))
    for pairs in by_sheet.values():
        first = pairs[0][0]
        reading = first.sheet.reading
        rows = Rows.of(
            table, [row for _, row in pairs], reading.source, [balance.row for balance, _ in pairs]
        )
        heading = reading.heading_of(first.column(total))
        yield replace(rows, headings={"quantity": heading, "date": reading.heading_of(day) or heading})
