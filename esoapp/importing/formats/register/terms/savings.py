"""The numbers, prices and vesting that a sheet of SAYE or SIP awards leaves to be calculated."""

from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.register.incoming.schemes import implied_terms, scheme_error, scheme_rows
from esoapp.register.incoming.validation import REQUIRED

# What matching a row to the book needs. The rest is filled in as the row is recorded.
_NEEDED = ("quantity", "exercise_price", "vest_months", "vest_date")


def translate_savings(sheet: RegisterSheet) -> None:
    """Fills in those cells, and drops the rows for which they cannot be calculated."""
    errors: dict[int, tuple[str, str]] = {}
    by_savings = "quantity" not in sheet.columns
    for index, row in list(scheme_rows(sheet.columns)):
        implied = implied_terms(row)
        if error := scheme_error(row | implied):
            errors[index] = error
        for name in implied.keys() & _NEEDED:
            sheet.column(name)[index] = implied[name]
    for index, quantity in enumerate(sheet.column("quantity") if by_savings else ()):
        if quantity is None:
            errors.setdefault(index, ("monthly_saving", REQUIRED))
    for index, (name, message) in sorted(errors.items()):
        if sheet.reading.heading_of(name):
            sheet.error(index, name, message)
        else:
            sheet.reading.error(message, sheet.reading.numbers[index], name)
    sheet.reading.drop(errors.keys())
