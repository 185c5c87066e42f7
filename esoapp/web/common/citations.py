"""A page's own wording, with the citations of the company's accounting basis."""

from esoapp.accounting.base.citations import cited, has_citation
from esoapp.database.context import NoBookSet
from esoapp.register.store.company import Company, company


def cited_for(text: str, details: Company | None = None) -> str:
    """The wording for the current company, or for one as it was. Never give it a user's text."""
    if not text or not has_citation(text):
        return text
    try:
        return cited(text, (details or company()).policies.basis)
    except NoBookSet:
        return text
