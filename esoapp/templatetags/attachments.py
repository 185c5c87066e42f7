"""The panel of attachments on the page of a grant, a change or a close."""

from datetime import date
from typing import Any

from django import template

from esoapp.evidence.attachment_lists import attached_to_change, attached_to_close, attached_to_grant
from esoapp.register.store.entity_limit import is_limited
from esoapp.web.attachments.entries import entries_of
from esoapp.web.common.links import link

register = template.Library()


@register.inclusion_tag("attachments/panel.html", takes_context=True)
def attachments(
    context: template.Context, grant: str | None = None, change: int | None = None, close: date | None = None
) -> dict[str, Any]:
    """One subject's attachments, and the link that adds more. Someone limited to some entities sees neither."""
    if is_limited():
        return {}
    if close:
        found = attached_to_close(close)
    else:
        found = attached_to_change(change) if change else attached_to_grant(grant or "")
    request = context["request"]
    return {
        "entries": entries_of(found),
        "add": link("attach", grant=grant, change=change, close=close, next=request.get_full_path()),
        "reconcile": close and link("reconcile", as_at=f"{close:%d/%m/%Y}"),
        "with_subjects": bool(change),
        "can": context["can"],
        "request": request,
    }
