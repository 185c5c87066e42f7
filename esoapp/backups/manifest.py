"""A backup's manifest: the release that made it, and the migrations and columns that its tables had."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from django.db.migrations.loader import MigrationLoader

from esoapp.backups import layout
from esoapp.backups.contents import BackupContents
from esoapp.database.context import FIRST_BOOK, current_book
from esoapp.problems import Refused
from esoapp.register.store.company import company

# Release 0.1.0 listed only its own migrations. These are where the libraries that it was pinned to stood.
_FIRST_LIBRARY_MIGRATIONS = {
    "account": ["0009_emailaddress_unique_primary_email"],
    "mfa": ["0003_authenticator_type_uniq"],
    "socialaccount": ["0006_alter_socialaccount_extra_data"],
}


class UnusableBackup(Refused):
    """The refusal of a file that is damaged, is no backup, or was made by a later release."""


@dataclass(frozen=True)
class Manifest:
    """What a backup says about itself: when it was made, its tables and their migrations."""

    made: datetime
    # By table name: its `columns`, and its count of `rows`.
    tables: dict[str, Any]
    # As (app, name).
    migrations: frozenset[tuple[str, str]]
    # Whether this release has migrations that the backup's tables have not had.
    is_behind: bool
    contents: BackupContents
    # The book that it was made from, and that company's name. An early backup gives no name.
    book: str
    company: str


def write_manifest(archive: ZipFile, tables: dict[str, Any], now: datetime, contents: BackupContents) -> None:
    """Adds the manifest to a backup, with this release's version and migrations."""
    libraries = layout.applied_migrations()
    manifest = {
        "format": layout.FORMAT,
        "release": version("esoapp"),
        "made": now.isoformat(),
        "contents": contents.value,
        "book": current_book(),
        "company": company().name,
        "migrations": libraries.pop("esoapp"),
        "library_migrations": libraries,
        "tables": tables,
    }
    archive.writestr(layout.MANIFEST, json.dumps(manifest, indent=1))


def read_manifest(archive: ZipFile, path: Path) -> Manifest:
    """The manifest of a backup from this release or an earlier one. One from a later release is refused."""
    stored = json.loads(archive.read(layout.MANIFEST))
    if not str(stored["format"]).startswith(layout.FORMAT.rpartition(" ")[0]):
        raise ValueError(stored["format"])
    later = UnusableBackup(
        f"{path} was made by a later release of esoapp ({stored['release']}), which this one cannot read. "
        "Upgrade esoapp, and then restore it. Nothing was changed."
    )
    if stored["format"] != layout.FORMAT or _numbers(stored["release"]) > _numbers(version("esoapp")):
        raise later
    by_app = {"esoapp": stored["migrations"], **stored.get("library_migrations", _FIRST_LIBRARY_MIGRATIONS)}
    migrations = frozenset((app, name) for app, names in by_app.items() for name in names)
    graph = MigrationLoader(None).graph
    if not migrations <= graph.nodes.keys():
        raise later
    latest = {key for key in graph.leaf_nodes() if key[0] not in layout.REMADE_APPS}
    return Manifest(
        datetime.fromisoformat(stored["made"]),
        stored["tables"],
        migrations,
        not latest <= migrations,
        BackupContents(stored.get("contents", BackupContents.STANDALONE)),
        stored.get("book", FIRST_BOOK),
        stored.get("company", ""),
    )


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
