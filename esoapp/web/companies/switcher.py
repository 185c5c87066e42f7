"""The company's name on every page and download, and the way to the user's other companies."""

from dataclasses import dataclass
from email.message import Message
from email.utils import collapse_rfc2231_value
from functools import cached_property

from django.http import HttpRequest, HttpResponseBase
from django.utils.http import content_disposition_header

from esoapp.companies.registry import current_company, has_many_companies, with_company
from esoapp.database.context import current_book
from esoapp.models import Account, Tenant
from esoapp.web.access.addresses import company_address, installation_address, is_installation_path
from esoapp.web.access.authors import roles_for
from esoapp.web.access.headers import Handler

# With more companies than this, the switcher has those last opened, and the list has the rest.
MAX_CHOICES = 10
_RECENT = "recent_companies"


@dataclass(frozen=True)
class Switcher:
    """What the top of a page says about companies. It asks the database only if the page is drawn whole."""

    request: HttpRequest

    @cached_property
    def many(self) -> bool:
        """Whether someone is signed in to an installation that has several companies."""
        signed_in = isinstance(getattr(self.request, "user", None), Account)
        return signed_in and (hasattr(self.request, "company") or has_many_companies())

    @cached_property
    def current(self) -> Tenant | None:
        """The company that the page belongs to, if the user has a role in it."""
        path = self.request.path_info
        # A path still has its prefix only if its company was refused.
        if not self.many or is_installation_path(path) or path.startswith("/c/"):
            return None
        if current_book() not in roles_for(self.request):
            return None
        # A page under a company's prefix has found it already.
        return getattr(self.request, "company", None) or current_company()

    @property
    def outside(self) -> bool:
        """Whether the page belongs to none of several companies, and so has no company's menus."""
        return self.many and self.current is None

    @cached_property
    def others(self) -> list[tuple[str, str]]:
        """The name and the address of each other company that is offered."""
        books = set(roles_for(self.request))
        if len(books) > MAX_CHOICES:
            books.intersection_update(self._recent())
        books -= {self.current.book} if self.current else set()
        found = Tenant.objects.filter(book__in=books, archived=False).values_list("name", "slug")
        return sorted(
            ((name, company_address(slug)) for name, slug in found), key=lambda each: each[0].casefold()
        )

    @property
    def is_offered(self) -> bool:
        """Whether the user has another company to go to."""
        return self.many and len(roles_for(self.request)) > (self.current is not None)

    @property
    def list_address(self) -> str:
        return installation_address("companies")

    def _recent(self) -> list[str]:
        recent: list[str] = self.request.session.get(_RECENT, [])
        if self.current and self.current.book not in recent:
            recent = self.request.session[_RECENT] = [self.current.book, *recent][:MAX_CHOICES]
        return recent


def switcher_for_templates(request: HttpRequest) -> dict[str, Switcher]:
    """A context processor for `switcher`."""
    return {"switcher": Switcher(request)}


def name_downloads(respond: Handler) -> Handler:
    """Middleware that puts the company's name into that of any download that lacks it, where there are several."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        header = Message()
        header["Content-Disposition"] = response.get("Content-Disposition", "")
        given = header.get_param("filename", header="Content-Disposition")
        if (
            given
            and header.get_content_disposition() == "attachment"
            and not is_installation_path(request.path_info)
        ):
            name = with_company(collapse_rfc2231_value(given))
            response["Content-Disposition"] = str(content_disposition_header(True, name))
        return response

    return middleware
