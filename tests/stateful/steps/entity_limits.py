"""A second person, limited to one entity, reads the book as it stands."""

from esoapp.register.commands.permissions import limit_to_store
from esoapp.register.queries.visibility import entity_names
from esoapp.web.common.links import link
from tests.access_fixtures import signed_in
from tests.stateful import records
from tests.stateful.inputs import TODAY
from tests.stateful.registry import step


@step(1)
def read_as_a_limited_user(user):
    """Their pages open, and their expense is the whole company's filtered to the entity."""
    if not (award := user.pick(records.awards())):
        return False
    entity = user.pick(sorted(entity_names()))
    client = signed_in("auditor", f"limited{len(user.log)}@example.com")
    client.account.entities = limit_to_store([entity or "Dormant Ltd"])
    client.account.save()
    for address in (
        link("home"),
        link("grant", grant=award["grant"]),
        link("holder", holder=award["holder"]),
    ):
        assert client.get(address).status_code in (200, 404), address
    if entity is None:
        assert client.get(link("holders")).context["page"].total == 0
        return True
    # Open periods only: in a closed one, a filter means whichever entity had the name then.
    query = {"from": TODAY, "to": TODAY, "by": "holder", "format": "csv"}
    theirs, whole = (
        client.get(link("report", "expense", **query)),
        user.open(link("report", "expense", entity=entity, **query)),
    )
    assert theirs.status_code == whole.status
    assert whole.status != 200 or theirs.getvalue() == whole.content
    return True
