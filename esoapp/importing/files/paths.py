"""The files that a path stands for."""

from pathlib import Path

from esoapp.importing.base.limits import MAX_PARTS, check_file_size, check_size, too_large
from esoapp.messages import Message
from esoapp.problems import Problem, Refused

ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".ocf.json")


def is_clutter(name: str) -> bool:
    """Whether a file is one that desktops and open workbooks leave in a folder, such as Thumbs.db."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")


def left_out(name: str) -> Problem:
    """The warning for a file that is not of a kind that can be imported."""
    return Problem(Message("file_left_out", "is not a CSV file or a workbook, so it was left out"), name)


def files_at(path: Path) -> tuple[list[tuple[str, bytes]], list[Problem]]:
    """The names and contents of the files at a path, with a warning for each thing left out.

    A single file is taken whatever its ending. A folder gives the files directly in it.
    """
    try:
        if path.is_file() and path.name.lower() == "manifest.ocf.json":
            files, _ = files_at(path.parent)
            return [file for file in files if file[0].lower().endswith(".ocf.json")], []
        if not path.is_dir():
            check_file_size(path.name, path.stat().st_size)
            return [(path.name, path.read_bytes())], []
        entries = sorted(entry for entry in path.iterdir() if not is_clutter(entry.name))
        wanted = [entry for entry in entries if entry.is_file() and entry.name.lower().endswith(ENDINGS)]
        if not wanted:
            raise Refused(
                [
                    Problem(
                        Message("no_files", "holds no file that ends {endings}", endings=", ".join(ENDINGS)),
                        str(path),
                    )
                ]
            )
        if len(wanted) > MAX_PARTS:
            raise too_large(str(path), "holds", MAX_PARTS, "files")
        check_size(str(path), sum(entry.stat().st_size for entry in wanted))
        for entry in wanted:
            check_file_size(entry.name, entry.stat().st_size)
        others = [left_out(entry.name) for entry in entries if entry not in wanted]
        return [(entry.name, entry.read_bytes()) for entry in wanted], others
    except OSError as error:
        message = Message(
            "cannot_read", "cannot be read: {strerror}", strerror=(error.strerror or str(error)).lower()
        )
        raise Refused([Problem(message, str(error.filename or path))]) from None
