"""Files that are still being written."""

import errno
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from esoapp.messages import Message
from esoapp.problems import Refused


@contextmanager
def draft_of(path: Path, chunks: Iterable[bytes]) -> Iterator[None]:
    """A hidden file beside `path`, which takes its place if the block ends well and is removed otherwise.

    It is not in a temporary folder, whose private permissions Windows would let it keep.
    """
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        yield
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def using_temporary_folder() -> Iterator[None]:
    """A block that writes only temporary files, so that a lack of room is blamed on the right disk."""
    try:
        yield
    except Exception as error:
        # XlsxWriter wraps the system's error in one of its own.
        causes = (error, *error.args)
        if not any(
            isinstance(each, OSError) and each.errno in (errno.ENOSPC, errno.EDQUOT) for each in causes
        ):
            raise
        message = Message(
            "temporary_folder_full",
            "The temporary folder {folder} is full. Make room there, or set TMPDIR to another folder.",
            folder=tempfile.gettempdir(),
        )
        raise Refused(message) from None
