"""A zip file that is written piece by piece, and lists the checksum of everything in it."""

import hashlib
import re
from collections.abc import Iterable
from datetime import datetime
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

CHECKSUMS = "SHA256SUMS.txt"
MAX_STEM_LENGTH = 100


class Archive(ZipFile):
    """A zip file that keeps the SHA-256 checksum of each entry added."""

    def __init__(self, file: IO[bytes], dated: datetime) -> None:
        super().__init__(file, "w")
        self._dated = max(dated.timetuple()[:6], (1980, 1, 1, 0, 0, 0))
        self._sums: dict[str, str] = {}
        # Some file systems do not tell capitals from small letters.
        self._taken: set[str] = set()

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        entry, digest = ZipInfo(name, self._dated), hashlib.sha256()
        # Before Python 3.13, only `writestr` sets an entry's level. The lightest is several times as fast.
        with ZipFile(BytesIO(), "w") as scratch:
            scratch.writestr(
                entry, b"", ZIP_STORED if name.endswith(".xlsx") else ZIP_DEFLATED, compresslevel=1
            )
        entry.external_attr = 0o100600 << 16
        with self.open(entry, "w", force_zip64=True) as file:
            for chunk in chunks:
                digest.update(chunk)
                file.write(chunk)
        self._sums[name] = digest.hexdigest()
        self._taken.add(name.casefold())

    def add_checksums(self) -> None:
        """Adds the list of checksums, in the form that `sha256sum --check` reads."""
        self.add(CHECKSUMS, [f"{digest}  {name}\n".encode() for name, digest in sorted(self._sums.items())])

    def free_name(self, folder: str, wanted: str) -> str:
        """An unused, safe name. A user's text must neither leave the folder nor replace another file."""
        path = PurePosixPath(re.sub(r"[^A-Za-z0-9._-]+", "-", wanted).strip(".-") or "file")
        stem, number = f"{folder}/{path.stem[:MAX_STEM_LENGTH]}", 1
        name = stem + path.suffix
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}-{number}{path.suffix}"
        return name
