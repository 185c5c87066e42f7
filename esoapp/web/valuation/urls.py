"""The routes of the valuation pages."""

from django.urls import path

from esoapp.web.valuation import funding_round, memos, pool, proposals, share_values

urlpatterns = [
    path("valuation/memos/", memos.memos, name="memos"),
    path("valuation/memo/", memos.memo_page, name="memo"),
    path("valuation/proposals/", proposals.proposals, name="proposals"),
    path("valuation/pool/", pool.pool, name="pool"),
    path("valuation/shares/", share_values.share_values, name="share_values_page"),
    path("valuation/shares/memo/", share_values.share_memo, name="share_memo"),
    path("valuation/shares/round/", funding_round.funding_round, name="funding_round"),
    # A calculated value cannot be corrected, so its page in the book is its memo.
    path("book/engine_values/<int:fact_id>/", memos.to_memo),
]
