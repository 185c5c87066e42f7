"""`esoapp pack`."""

import tempfile
from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from esoapp.companies.registry import with_company
from esoapp.drafts import using_temporary_folder
from esoapp.exports.pack import pack_name, write_pack
from esoapp.exports.pack.schedules import OPTIONS
from esoapp.management.arguments import day
from esoapp.management.base import BookCommand
from esoapp.management.output import write_result
from esoapp.models import Activity


class Command(BookCommand):
    help = "Write the audit pack for a period, as one zip file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        for flag, name, which in (("--from", "start", "first"), ("--to", "end", "last")):
            parser.add_argument(
                flag, dest=name, metavar="DATE", type=day, required=True, help=f"the {which} day"
            )
        parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="default: named by its dates")
        for name, option in OPTIONS.items():
            text = f"{option.label}. {option.help}".replace("%", "%%")
            parser.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=text)

    def handle(self, *_: Any, start: date, end: date, output: Path | None, **options: Any) -> None:
        path = output or Path(with_company(pack_name(start, end)))
        # The file is opened before the work begins, so that a mistyped folder is refused at once.
        write_result(self._chunks(start, end, [name for name in OPTIONS if options[name]]), path)
        author = self.author()
        summary = f"Exported the audit pack for {start} to {end} as {path.name}"
        Activity.objects.create(
            at=author.at, kind=Activity.Kind.DOWNLOAD, author=author.name, summary=summary
        )
        self.say(f"Wrote the audit pack to {path}.")

    def _chunks(self, start: date, end: date, stated: list[str]) -> Iterator[bytes]:
        from tqdm import tqdm

        with using_temporary_folder(), tempfile.TemporaryFile() as file:
            # `disable=None` draws the bar only on a terminal.
            with tqdm(bar_format="{percentage:3.0f}% |{bar:20}| {desc}", leave=False, disable=None) as bar:

                def show(doing: str, done: int, total: int) -> None:
                    bar.total, bar.n = total, done
                    bar.set_description_str(doing)

                contents = write_pack(file, start, end, show, stated=stated)
            for warning in (*contents.warnings, *contents.summary()):
                self.say(f"Warning: {warning}")
            file.seek(0)
            while chunk := file.read(1 << 20):
                yield chunk
