"""Options that wait for an exit, and the exit that is expected."""

from datetime import timedelta

from esoapp.web.common.links import link
from tests.stateful.inputs import TODAY, row_for
from tests.stateful.registry import step
from tests.stateful.steps.grants import make_grant


@row_for("exits")
def _exit(user, award):
    # It ends every award, so it comes late enough to leave the other steps something to do.
    return {
        "date": TODAY - timedelta(days=user.pick((0, 1, 5))),
        "share_price": user.pick(("4", "9.50")),
        "unvested": user.pick(("vest", "lapse")),
    }


@step()
def grant_options_that_wait_for_an_exit(user):
    on_exit = {"vesting": "exit", "vest_date": TODAY + timedelta(days=400)}
    granted = make_grant(
        user, "emi", **user.pick((on_exit, {"vesting": "cliff", "before_exit": "exit_to_exercise"}))
    )
    expected = {"date": TODAY, "exit_date": TODAY + timedelta(days=user.pick((30, 700)))}
    return bool(granted) and user.submit(link("new_event", "expected-exit"), expected)
