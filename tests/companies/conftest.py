import pytest

from esoapp.database import creation
from esoapp.database.connections import close_company_connections
from esoapp.models import Tenant
from tests.companies.support import with_acme


@pytest.fixture
def acme(db):
    """The second of two companies. A test's transaction covers only the first, so the others are dropped."""
    added = with_acme()
    yield added
    close_company_connections()
    for book in {added.book, *(each.book for each in Tenant.objects.all() if not each.is_first)}:
        creation.drop_book(book)
