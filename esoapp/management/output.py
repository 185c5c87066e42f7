"""Where a command's result goes."""

import sys
from collections.abc import Iterable
from pathlib import Path

from esoapp.drafts import draft_of
from esoapp.problems import Refused


def write_result(chunks: Iterable[bytes], path: Path | None = None) -> None:
    """Writes a result to standard output, or to a file that appears whole or not at all."""
    if path is None:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            with path.open("wb") as file:
                file.writelines(chunks)
            return
        with draft_of(path, chunks):
            return
    except OSError as error:
        raise Refused(f"{path} could not be written: {error.strerror}.") from error
