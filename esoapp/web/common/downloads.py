"""Sending rows that are not a report of the catalogue as a file."""

from django.http import Http404, StreamingHttpResponse
from django.utils.http import content_disposition_header

from esoapp.reports.base.definition import Report
from esoapp.reports.writers import WRITERS


def report_download(report: Report, stem: str, kind: str) -> StreamingHttpResponse:
    """A response that streams a report as a file of that format. Raises `Http404` if there is no such format."""
    if kind not in WRITERS:
        raise Http404
    writer = WRITERS[kind]
    headers = {"Content-Disposition": content_disposition_header(True, stem + writer.suffix)}
    return StreamingHttpResponse(writer.chunks(report), writer.media_type, headers=headers)
