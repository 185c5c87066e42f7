"""The connection settings of every company after the first, which follow from the name of its book."""

import re
from pathlib import Path
from typing import Any

COMPANY_PREFIX = "company_"
# It becomes a file's name and a schema's, so nothing else is ever accepted.
_COMPANY_BOOK = re.compile(rf"{COMPANY_PREFIX}[0-9a-f]{{12}}")


def is_company_book(alias: object) -> bool:
    """Whether a database alias is that of a company other than the first."""
    return isinstance(alias, str) and _COMPANY_BOOK.fullmatch(alias) is not None


class Databases(dict[str, Any]):
    """Django's `DATABASES`, which also answers for each company's book without listing it.

    Django visits every listed database several times in each request, so a list would slow every page.
    It would also have to be told when another process added a company.
    """

    def __init__(self, first: dict[str, Any], folder: Path) -> None:
        super().__init__(default=first)
        self.folder = folder

    def file_of(self, book: str) -> Path:
        """The SQLite file of a company's book."""
        return self.folder / f"{book}.sqlite3"

    def __contains__(self, alias: object) -> bool:
        return super().__contains__(alias) or is_company_book(alias)

    def __missing__(self, book: str) -> dict[str, Any]:
        if not is_company_book(book):
            raise KeyError(book)
        first: dict[str, Any] = self["default"]
        if first["ENGINE"].endswith("sqlite3"):
            # A file that has gone missing must be an error, and not a new empty book.
            return first | {"NAME": f"{self.file_of(book).as_uri()}?mode=rw"}
        # The only schema on the path, so that a table that it lacks is never found in the first company's.
        options = f"{first['OPTIONS'].get('options', '')} -c search_path={book}".strip()
        return first | {"OPTIONS": first["OPTIONS"] | {"options": options}}
