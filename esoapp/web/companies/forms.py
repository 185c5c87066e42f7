"""Forms for adding, renaming and restoring a company."""

from collections.abc import Iterator
from contextlib import contextmanager

from django import forms

from esoapp.companies.lifecycle import MAX_NAME
from esoapp.companies.registry import MAX_SLUG
from esoapp.problems import Refused


class CompanyNameForm(forms.Form):
    """The form for a company's name and short name."""

    name = forms.CharField(label="Company name", max_length=MAX_NAME)
    slug = forms.CharField(
        label="Short name",
        required=False,
        max_length=MAX_SLUG,
        help_text="It is in the address of each page, such as acme-holdings. Leave it blank to have one chosen.",
    )


class CompanyRenameForm(CompanyNameForm):
    """The form for changing a company's name or short name."""

    slug = forms.CharField(
        label="Short name",
        max_length=MAX_SLUG,
        help_text="If you change this, bookmarks and programs that use the old one stop working.",
    )


class RestoreForm(forms.Form):
    """The form for loading a backup into a company."""

    backup = forms.FileField(label="Backup file", widget=forms.FileInput({"accept": ".zip"}))
    replace = forms.BooleanField(
        label="Replace this company's records, closes and audit trail with those in the backup"
    )


@contextmanager
def refusals_beside_fields(form: forms.Form) -> Iterator[None]:
    """A context manager that catches `Refused`, and shows each problem beside the field that it names."""
    try:
        yield
    except Refused as refusal:
        for problem in refusal.problems:
            form.add_error(problem.column if problem.column in form.fields else None, problem.message)
