"""The book and its template, to take away. Anyone who may read the book may have them.

Only those who can prepare it get the confidential columns.
"""

import io

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from esoapp.importing.export.export import book_archive, book_workbook
from esoapp.importing.export.template import template_workbook
from esoapp.reports.writers.captions import file_name
from esoapp.web.access.rules import Right, allow, rights_of


@allow(Right.READ)
def export_page(request: HttpRequest) -> HttpResponse:
    """The page that offers the book for download."""
    return render(request, "imports/export.html")


@allow(Right.READ)
def workbook(request: HttpRequest) -> FileResponse:
    """The book as an Excel download."""
    data = book_workbook(confidential=Right.PREPARE in rights_of(request))
    return _download(data, file_name(f"book-{timezone.localdate()}", ".xlsx"))


@allow(Right.READ)
def archive(request: HttpRequest) -> FileResponse:
    """The book as a download of zipped CSV files."""
    book_archive(packed := io.BytesIO(), confidential=Right.PREPARE in rights_of(request))
    return _download(packed.getvalue(), file_name(f"book-{timezone.localdate()}", ".zip"))


@allow(Right.READ)
def template(request: HttpRequest) -> FileResponse:
    """The blank import template as a download."""
    return _download(template_workbook(), "template.xlsx")


@allow(Right.READ)
def example(request: HttpRequest) -> FileResponse:
    """The import template, filled with the example company, as a download."""
    return _download(template_workbook(example=True), "example.xlsx")


def _download(data: bytes, name: str) -> FileResponse:
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=name)
