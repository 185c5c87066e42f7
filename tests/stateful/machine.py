"""The state machine. Hypothesis draws the first book, and for each step the number that settles its choices."""

import logging
import sys
from collections import Counter
from contextlib import contextmanager
from random import Random

from django.core.management import call_command
from hypothesis import Phase, settings
from hypothesis import seed as seeded
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from esoapp.register.cache.versioned import clear_caches
from esoapp.register.store.changes import latest_change
from esoapp.web.book.index import listed_tables
from esoapp.web.common.links import link
from esoapp.web.navigation import menus
from tests.stateful import invariants
from tests.stateful.books import BOOKS, start_from
from tests.stateful.registry import all_steps
from tests.stateful.user import User


class _Errors(logging.Handler):
    """A job that crashes is logged, and its page is no 500."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.records = []

    def emit(self, record):
        self.records.append(record)


class Session:
    """One user on one book. `counts` gathers the steps that succeeded, and the comparisons that were made."""

    def __init__(self, book, counts, *, thorough=False):
        call_command("flush", interactive=False, inhibit_post_migrate=True)
        clear_caches()
        self.steps, self.counts = all_steps(thorough), counts
        self.user = user = User(counts, thorough)
        user.interrupt = self._interrupt
        user.log.append(f"Starting from: {book}")
        start_from(book, user)
        user.remember(item.href for menu in menus("/") for item in menu.items or [menu])
        user.remember(link("facts", table.name) for table in listed_tables())
        self._checked = latest_change()

    def take(self, dice, step=None, *, careful=False):
        """Takes that step, or any. A careful user makes no slips. Returns whether the step succeeded."""
        self.user.dice, self.user.careful = dice, careful
        with self._watched():
            return self._take(step)

    def check(self):
        with self._watched():
            invariants.check_pages_open(self.user)
            # A step that made no change has been shown to have written nothing.
            if self._checked != latest_change():
                invariants.check_closed_reports(self.user)
                invariants.check_units(self.user)
                invariants.check_book()
                self._checked = latest_change()

    def finish(self):
        with self._watched():
            invariants.check_closed_reports(self.user, everything=True)

    @contextmanager
    def _watched(self):
        """Fails if an error is logged. Any failure comes with all that the user has done."""
        errors, logger = _Errors(), logging.getLogger("esoapp")
        logger.addHandler(errors)
        try:
            yield
            if errors.records:
                first = errors.records[0]
                raise AssertionError(first.getMessage()) from first.exc_info and first.exc_info[1]
        except Exception as error:
            error.add_note("\n".join(self.user.log))
            raise
        finally:
            logger.removeHandler(errors)

    def _take(self, step=None):
        step = step or self.user.dice.choices(self.steps, [each.weight for each in self.steps])[0]
        self.user.log.append(step.name)
        done = bool(step.take(self.user))
        self.counts["steps"] += 1
        self.counts[step.name] += done
        return done

    def _interrupt(self):
        self.user.log.append("Meanwhile, in another tab:")
        self._take()
        self.user.log.append("Back in the first tab:")


def run_machine(seed, books, steps, *, thorough=False, shrink=False):
    """Takes up to that many steps on each of that many books, and returns the counts."""
    counts = Counter()
    # Hypothesis always begins with the first, so each seed has its own order.
    starts = [*BOOKS][(seed - 1) % len(BOOKS) :] + [*BOOKS][: (seed - 1) % len(BOOKS)]

    class Machine(RuleBasedStateMachine):
        session = None

        @initialize(book=st.sampled_from(starts), slip_rate=st.sampled_from((0.5, 0.15)))
        def start(self, book, slip_rate):
            self.session, self.drawn = Session(book, counts, thorough=thorough), Counter()
            self.session.user.slip_rate = slip_rate

        # One rule, since Hypothesis gives rules no weights, and would spend its first run on one of them.
        @rule(number=st.integers(0, 2**32))
        def take_a_step(self, number):
            # Hypothesis favours a few numbers, so one that comes up again means another step.
            self.drawn[number] += 1
            self.session.take(Random(f"{seed} {number} {self.drawn[number]}"))
            self.session.check()

        def teardown(self):
            # After a failure this would only hide it.
            if self.session and not sys.exception():
                self.session.finish()

    phases = [Phase.generate, Phase.shrink] if shrink else [Phase.generate]
    chosen = settings(
        max_examples=books,
        stateful_step_count=steps,
        phases=phases,
        derandomize=False,
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(seeded(seed)(Machine), settings=chosen)
    return counts
