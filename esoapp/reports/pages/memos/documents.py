"""Each memo as a file that needs nothing else to be read."""

import re
from collections.abc import Iterator
from datetime import date
from heapq import merge
from pathlib import Path

from django.template.loader import get_template

import esoapp
from esoapp.messages import uk_date
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.reports.pages.memos.share_classes import share_memo_context
from esoapp.valuation.memos.workings import StoredWorking, stored_workings_of, values_with_workings
from esoapp.valuation.runs.share_values import stored_share_values

# Cross-checks price an award some forty times more, so a large book has them only for its latest values.
MAX_CHECKED = 100
_STYLE = Path(esoapp.__file__).parent / "static" / "esoapp" / "memo.css"


def memo_documents(as_of: int | None, until: date) -> Iterator[tuple[str, bytes]]:
    """A file name and its HTML for each calculated value that stood at a change, the latest first."""
    # Pricing is slow to import, and most users of this package's neighbours never need it.
    from esoapp.reports.pages.memos.layout import memo_context
    from esoapp.valuation.memos.memo import memo_of

    change = latest_change() if as_of is None else as_of
    tables = values_with_workings(change)
    streams = [
        (
            record
            for fact in facts.filter(date__lte=until).iterator(200)
            for record in stored_workings_of(fact)
        )
        for facts in tables
    ]
    template = get_template("valuation/memo_document.html")
    shared = {"style": _STYLE.read_text("utf-8"), "company": company(as_of), "most_checked": MAX_CHECKED}
    for place, record in enumerate(merge(*streams, key=lambda record: record.on, reverse=True)):
        memo = memo_of(record, checked=place < MAX_CHECKED)
        yield _file_name(record), template.render(shared | memo_context(memo)).encode()
    for day in sorted(stored_share_values(change), reverse=True):
        if day <= until and (context := share_memo_context(change, day)):
            about = {"subject": f"share values at {uk_date(day)}", "body": "valuation/share_memo_body.html"}
            yield f"memo-share-values-{day}.html", template.render(shared | context | about).encode()


def _file_name(record: StoredWorking) -> str:
    """The value's own number keeps apart references that differ only in what a file name cannot hold."""
    fact = record.fact
    grant = re.sub(r"[^A-Za-z0-9]+", "-", fact.grant.reference).strip("-")[:40]
    parts = ("memo", grant, f"tranche-{fact.tranche}", record.on, record.number)
    return f"{'-'.join(str(part) for part in parts if part)}.html"
