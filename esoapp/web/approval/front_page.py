"""What the front page says of the approval queue."""

from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from esoapp.closing.changes import waiting_requests
from esoapp.models import ChangeRequest
from esoapp.register.store.entity_limit import is_limited
from esoapp.web.access.authors import account_of

MAX_SHOWN = 5
_REJECTIONS_SHOWN_FOR = timedelta(days=14)


def approvals_context(request: HttpRequest) -> dict[str, Any]:
    """The context of approval/waiting.html. Someone who is limited to some entities sees only their own requests."""
    email = account_of(request).email
    waiting = waiting_requests().filter(author=email) if is_limited() else waiting_requests()
    rejected = ChangeRequest.objects.defer("command", "preview").filter(
        author=email,
        state=ChangeRequest.State.REJECTED,
        decided_at__gte=timezone.now() - _REJECTIONS_SHOWN_FOR,
    )
    return {
        "requests_waiting": waiting.count(),
        "first_requests": waiting[:MAX_SHOWN],
        "rejected_requests": rejected.order_by("-decided_at")[:MAX_SHOWN],
    }
