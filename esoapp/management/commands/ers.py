"""`esoapp ers`."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.utils import timezone

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.companies.registry import with_company
from esoapp.hmrc.annual_return import annual_return
from esoapp.hmrc.sheets import SHEETS
from esoapp.importing.export.export import save
from esoapp.management.base import BookCommand
from esoapp.messages import uk_date
from esoapp.models import Activity
from esoapp.problems import Refused


def _tax_year(text: str) -> TaxYear:
    try:
        return TaxYear.read(text)
    except ValueError as error:
        raise ArgumentTypeError(f'"{text}" {error.args[0]}') from None


class Command(BookCommand):
    help = "Write the files for HMRC's annual return of employment-related securities."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("year", metavar="TAX_YEAR", type=_tax_year, help="such as 2025-26")
        parser.add_argument("-o", "--output", metavar="FOLDER", type=Path, help="default: named by the year")
        parser.add_argument(
            "--overwrite", action="store_true", help="replace the return that is already there"
        )

    def handle(self, *_: Any, year: TaxYear, output: Path | None, overwrite: bool, **options: Any) -> None:
        folder, found = output or Path(with_company(f"ers-{year}")), annual_return(year, timezone.localdate())
        files = {folder / name: [data] for name, data in found.files().items()}
        # A sheet from an earlier run must not be left to be sent with these.
        earlier = [path for sheet in SHEETS if (path := folder / sheet.file_name).exists()]
        if earlier and not overwrite:
            raise Refused(f"{folder} already has a return in it. Choose another folder, or give --overwrite.")
        if files:
            save(files, overwrite=True)
            author, summary = self.author(), f"Exported HMRC's annual return for {year}"
            Activity.objects.create(
                at=author.at, kind=Activity.Kind.DOWNLOAD, author=author.name, summary=summary
            )
        for path in set(earlier) - files.keys():
            path.unlink()
        for warning in found.warnings:
            self.say(f"Warning: {warning}")
        for sheet, rows in found.rows.items():
            self.say(f"Wrote {folder / sheet.file_name}, with {len(rows):,} row{'s' * (len(rows) > 1)}.")
        if found.nil or not files:
            schemes = ", ".join(found.nil) or "any scheme"
            self.say(
                f"There is nothing to report for {schemes}. A registered scheme still needs a nil return."
            )
        self.say(f"The return for {year} is due by {uk_date(year.return_due)}.")
