"""The second person, who decides on what the user sends for approval."""

from esoapp.models import Change, ChangeRequest
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.web.common.links import link
from tests.access_fixtures import signed_in
from tests.stateful import records
from tests.stateful.browser import Browser
from tests.stateful.previews import previewed_differences


def waiting():
    """The one request that waits, if there is one."""
    found = list(ChangeRequest.objects.filter(state="waiting"))
    assert len(found) <= 1, "One form made two requests"
    return found[0] if found else None


def decide(user, request, button):
    """Approves or rejects it, on its own page or from the list. Returns the differences that its page showed."""
    user.approver = user.approver or Browser(signed_in("approver", "second@example.com"), user.browser.watch)
    user.log.append(f"  {button.upper()} request {request.pk}: {request.summary}")
    before, address = records.contents(), link("request", request.pk)
    assert "approve" not in user.open(address).form("seen").buttons, "A request was offered to its own author"
    if request.first_day is None or request.first_day.year < 2100:
        blocks = user.open(link("close", date="2099-12-31")).errors()
        assert "waiting for approval" in " ".join(blocks), "A close was offered over a request"
    page = user.approver.open(address)
    form = page.form("seen")
    if user.chance(0.5):
        form = user.approver.open(link("requests")).form("chosen").fill({"chosen": "yes"})
    records.assert_unchanged(before, "Looking at a request")
    errors = user.approver.press(form.fill({"reason": "Looked at"}), button).errors()
    assert not errors, errors
    if button == "reject":
        records.assert_unchanged(before, "Rejecting")
    else:
        assert Change.objects.get(pk=latest_change()).request == request
    assert not waiting()
    user.counts[f"{button} request"] += 1
    return previewed_differences(page)


def switch_approval(user, on):
    """Switching it off is itself a change that needs approval."""
    if company().policies.approval != on:
        form = user.open(link("company")).form()
        user.press(form.fill({"approval": "yes" if on else "no", "reason": "The board's policy"}))
        if not on:
            decide(user, waiting(), "approve")
    assert company().policies.approval == on
