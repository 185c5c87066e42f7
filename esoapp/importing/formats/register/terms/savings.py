"""The numbers, prices and vesting that a sheet of SAYE or SIP awards leaves to be calculated."""

from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.register.incoming.schemes import implied_terms, scheme_error, scheme_rows

# What matching a row to the book needs. The rest is filled in as the row is recorded.
_NEEDED = ("quantity", "exercise_price", "vest_months", "vest_date")


def translate_savings(sheet: RegisterSheet) -> None:
    """Fills in those cells, and drops the rows for which they cannot be calculated."""
    invalid = set()
    for index, row in list(scheme_rows(sheet.columns)):
        implied = implied_terms(row)
        if error := scheme_error(row | implied):
            sheet.error(index, *error)
            invalid.add(index)
        for name in implied.keys() & _NEEDED:
            sheet.column(name)[index] = implied[name]
    if sheet.columns and "quantity" not in sheet.columns:
        sheet.column("quantity")
    sheet.reading.drop(invalid)
