"""How much one program may ask of the API."""

import math
from collections import deque
from collections.abc import Hashable
from threading import Lock

from django.utils import timezone

from esoapp.register.cache.versioned import on_clearing
from esoapp.web.api.errors import ApiError

MAX_BODY_BYTES = 1024 * 1024
MAX_QUERY_BYTES = 8000
MAX_ROWS_WRITTEN = 1000
MAX_FILTERS = 200
DEFAULT_PAGE_SIZE = 500
MAX_PAGE_SIZE = 5000
FAILURES_A_MINUTE = 20
_WINDOW_SECONDS = 60

# Kept in this process, since a count in the database would wait behind a long import to be written.
# The keys are those of the installation: a token's id, or a network address.
_recent: dict[Hashable, deque[float]] = {}
_lock = Lock()
on_clearing(_recent.clear)


def count_request(caller: Hashable, limit: int) -> None:
    """Counts one request, or raises `ApiError` if the caller has already made `limit` in the last minute."""
    now = timezone.now().timestamp()
    with _lock:
        if caller not in _recent:
            for idle in [key for key, times in _recent.items() if times[-1] <= now - _WINDOW_SECONDS]:
                del _recent[idle]
        times = _recent.setdefault(caller, deque())
        while times and times[0] <= now - _WINDOW_SECONDS:
            times.popleft()
        if len(times) < limit:
            times.append(now)
            return
        wait = max(1, math.ceil(times[0] + _WINDOW_SECONDS - now))
    message = f"The limit is {limit} requests a minute. Try again in {wait} seconds."
    raise ApiError("rate_limited", message, headers={"Retry-After": str(wait)})
