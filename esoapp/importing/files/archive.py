"""Zip archives, which workbooks are too. Their size is checked before anything is unpacked."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

from esoapp.importing.base.limits import (
    MAX_PACKING,
    MAX_PARTS,
    MAX_UNPACKED_BYTES,
    MEGABYTE,
    check_file_size,
    check_size,
    too_large,
)
from esoapp.importing.files.paths import ENDINGS, is_clutter, left_out
from esoapp.messages import Message
from esoapp.problems import Problem, Refused

_ALWAYS_UNPACKED = 20 * MEGABYTE
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, KeyError)


def is_archive(data: bytes) -> bool:
    """Whether the data starts as a zip archive does."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def damaged_file_error(name: str) -> Refused:
    """The refusal of a file that is damaged or has a password."""
    return Refused(
        [
            Problem(
                Message(
                    "archive_damaged", "is damaged or has a password; open it and save a copy without one"
                ),
                name,
            )
        ]
    )


@contextmanager
def open_archive(name: str, data: bytes) -> Iterator[zipfile.ZipFile]:
    """A context manager that opens a zip archive, and refuses one that is damaged or too large."""
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise too_large(name, "holds", MAX_PARTS, "files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            most = min(MAX_UNPACKED_BYTES, max(_ALWAYS_UNPACKED, MAX_PACKING * len(data)))
            if size > most:
                raise too_large(name, "unpacks to", most // MEGABYTE, "MB")
            if any(
                p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in archive.infolist()
            ):
                raise Refused(
                    [
                        Problem(
                            Message("archive_unusual", "is packed in an unusual way; unpack it first"), name
                        )
                    ]
                )
            yield archive
    except _DAMAGE:
        raise damaged_file_error(name) from None


def member_chunks(archive: zipfile.ZipFile, part: str | zipfile.ZipInfo) -> Iterator[bytes]:
    """One file of an archive, a megabyte at a time.

    A part that is larger than it claims to be fails its checksum here, with no more than that unpacked.
    """
    with archive.open(part) as stream:
        yield from iter(lambda: stream.read(MEGABYTE), b"")


def unpacked(name: str, data: bytes, warnings: list[Problem]) -> Iterator[tuple[str, bytes]]:
    """The files in a zipped folder. Any other file, a workbook included, is given back as it is."""
    check_size(name, len(data))
    if not is_archive(data):
        yield name, data
        return
    with open_archive(name, data) as archive:
        if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}.intersection(archive.namelist()):
            members = [(name, data)]
        else:
            parts = [
                p for p in archive.infolist() if not p.is_dir() and not is_clutter(PurePath(p.filename).name)
            ]
            check_size(name, sum(part.file_size for part in parts))
            wanted = [part for part in parts if part.filename.lower().endswith(ENDINGS)]
            for part in wanted:
                check_file_size(f"{name}/{part.filename}", part.file_size)
            warnings += (left_out(f"{name}/{part.filename}") for part in parts if part not in wanted)
            members = [(f"{name}/{part.filename}", b"".join(member_chunks(archive, part))) for part in wanted]
    yield from members
