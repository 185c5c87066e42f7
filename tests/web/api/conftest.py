import pytest

from tests.web.api.support import Program, closed_book


@pytest.fixture
def program(db):
    """A preparer's program, on the closed book."""
    closed_book()
    return Program()
