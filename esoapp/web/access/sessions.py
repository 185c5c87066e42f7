"""A session ends when it has been left idle, and at a fixed age however busy it is."""

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from esoapp.web.access.headers import Handler

_BEGAN, _SEEN = "began", "seen"
# The session is written no more often than this.
_GRAIN_SECONDS = 20
_FRESH_SECONDS = 300


def expire_sessions(respond: Handler) -> Handler:
    """Middleware that signs a user out once their session is idle or too old."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        now = timezone.now().timestamp()
        if request.user.is_authenticated and _expired(request, now):
            auth.logout(request)
            messages.info(request, "Your session has ended. Sign in again to carry on.")
        response = respond(request)
        # The owner of an API token is the request's user too, but has no session.
        if request.user.is_authenticated and auth.SESSION_KEY in request.session:
            request.session.setdefault(_BEGAN, now)
            seen = request.session.setdefault(_SEEN, now)
            if now - seen > _GRAIN_SECONDS and not _polling(request):
                request.session[_SEEN] = now
        return response

    return middleware


def just_signed_in(request: HttpRequest) -> bool:
    """Whether the session began in the last five minutes."""
    return timezone.now().timestamp() - float(request.session.get(_BEGAN, 0)) < _FRESH_SECONDS


def _expired(request: HttpRequest, now: float) -> bool:
    idle = now - float(request.session.get(_SEEN, now))
    age = now - float(request.session.get(_BEGAN, now))
    return idle > settings.SESSION_IDLE_SECONDS or age > settings.SESSION_COOKIE_AGE


def _polling(request: HttpRequest) -> bool:
    """A page that refreshes part of itself is no sign that anyone is there."""
    return request.method == "GET" and "HX-Request" in request.headers
