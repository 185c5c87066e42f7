"""Another system, which writes through the API with a token that the user makes on its page."""

import json

from esoapp.jobs.running import work_until_idle
from esoapp.register.store.changes import latest_change
from esoapp.register.tables import TABLES
from esoapp.web.api.v1.cells import cell_json
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import likely_row
from tests.stateful.registry import step
from tests.stateful.slips import slip
from tests.stateful.steps.events import award_for
from tests.stateful.user import typed


def _token(user):
    form = user.open(link("new_api_token")).form("days").fill({"name": "HR", "access": "prepare"})
    return next(
        e.attrs["value"] for e in user.press(form).root.all("input") if e.attrs.get("id") == "api_token"
    )


@step(2)
def post_through_the_api(user):
    """A dry run writes nothing and refuses what saving refuses, and the same key saves once."""
    name = user.pick(("leavers", "leavers", "moves"))
    if not (award := award_for(user, name)):
        return False
    row = {
        key: cell_json(TABLES[name].by_name[key], cell) for key, cell in likely_row(user, name, award).items()
    }
    row = {key: cell for key, cell in row.items() if cell != ""}
    if user.slips():
        key = user.pick(row)
        row[key] = slip(user.dice, typed(row[key]))
    headers = {"Authorization": f"Bearer {_token(user)}", "Idempotency-Key": f"step-{len(user.log)}"}

    def post(body, **query):
        address = link("api", f"tables/{name}", **query)
        response = user.browser.client.post(address, json.dumps(body), "application/json", headers=headers)
        user.log.append(f"  POST {address} {body} -> {response.status_code} {response.text[:300]}")
        assert response.status_code in (200, 202, 422)
        return response.json()

    before, as_of = records.contents(), latest_change()
    tried = post({"rows": [row]}, dry_run="true")
    records.assert_unchanged(before, "A dry run")
    body = {"rows": [row], "confirm": [each["key"] for each in tried.get("warnings", ()) if each["key"]]}
    answer = post(body)
    for part in ("problems", "outcome", "added"):
        assert answer.get(part) == tried.get(part), "The dry run did not say what saving would do"
    if not answer.get("change"):
        records.assert_unchanged(before, "A write that was not saved")
        return False
    saved = records.contents()
    assert post(body) == answer
    records.assert_unchanged(saved, "The same key again")
    work_until_idle()
    return latest_change() > as_of
