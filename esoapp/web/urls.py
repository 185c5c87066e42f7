"""Every route. Each view states who may use it, with `access.rules.allow`."""

from django.urls import include, path

from esoapp.web.api import urls as api
from esoapp.web.approval import views as approval
from esoapp.web.attachments import urls as attachments
from esoapp.web.audit import views as audit
from esoapp.web.audit.history import record_history
from esoapp.web.book import edits, lists
from esoapp.web.book.index import all_tables
from esoapp.web.calculator.views import calculator
from esoapp.web.closing import views as closing
from esoapp.web.common.awards_today import today_panel
from esoapp.web.companies import urls as companies
from esoapp.web.company import views as company
from esoapp.web.corrections import urls as corrections
from esoapp.web.events import views as events
from esoapp.web.grants import granting, listing, valuing
from esoapp.web.grants import views as grants
from esoapp.web.grants.read_back import pasted_holders
from esoapp.web.help import views as help_views
from esoapp.web.hmrc import urls as hmrc
from esoapp.web.holders import views as holders
from esoapp.web.holders.leaver_rates import leaver_rates_page
from esoapp.web.home import views as front
from esoapp.web.imports import urls as imports
from esoapp.web.reconciliation import urls as reconciliation
from esoapp.web.reports import explanation, exports, index
from esoapp.web.reports import views as reports
from esoapp.web.reports.forecast.budgets import budgets, delete_budget, save_budget
from esoapp.web.reports.forecast.views import forecast
from esoapp.web.reports.journal import journal
from esoapp.web.reports.note.views import disclosure, note_in_word
from esoapp.web.reports.note.wording import note_wording
from esoapp.web.search.views import search
from esoapp.web.valuation import urls as valuation

urlpatterns = [
    path("", include("esoapp.web.access.urls")),
    path("", front.home, name="home"),
    path("overview/figures/", front.figures, name="overview_figures"),
    path("search/", search, name="search"),
    path("set-up/", company.set_up, name="set_up"),
    path("company/", company.settings, name="company"),
    *companies.urlpatterns,
    *imports.urlpatterns,
    path("grants/", listing.grants, name="grants"),
    path("grants/figures/", listing.figures, name="grant_figures"),
    path("grants/new/", granting.new_grant, name="new_grant"),
    path("grants/pasted/", pasted_holders, name="pasted_holders"),
    path("grant/", grants.grant, name="grant"),
    path("grant/needs/", grants.needs, name="grant_needs"),
    path("grant/add-holders/", granting.more_holders, name="add_holders"),
    *corrections.urlpatterns,
    path("values/", valuing.values, name="valuing"),
    path("values/progress/<int:job_id>/", valuing.progress, name="valuing_progress"),
    *valuation.urlpatterns,
    path("calculator/", calculator, name="calculator"),
    path("holders/", holders.holders, name="holders"),
    path("holder/", holders.holder, name="holder"),
    path("cohorts/", holders.cohorts, name="cohorts"),
    path("leaver-rates/", leaver_rates_page, name="leaver_rates"),
    path("units-today/", today_panel, name="standing"),
    path("events/", events.choose_event, name="choose_event"),
    path("events/<slug:name>/", events.new_event, name="new_event"),
    path("book/", all_tables, name="all_tables"),
    path("book/<slug:name>/", lists.facts, name="facts"),
    path("book/<slug:name>/new/", edits.add_fact, name="add_fact"),
    path("book/<slug:name>/<int:fact_id>/", edits.correct_fact, name="correct_fact"),
    path("book/<slug:name>/<int:fact_id>/withdraw/", edits.withdraw_fact, name="withdraw_fact"),
    path("suggestions/<slug:column>/", lists.suggest, name="suggestions"),
    path("audit-pack/", exports.audit_pack, name="audit_pack"),
    path("exports/<int:job_id>/", exports.export, name="export"),
    path("exports/<int:job_id>/file/", exports.export_file, name="export_file"),
    path("reports/", index.index, name="reports"),
    path("reports/disclosure/", disclosure, name="disclosure"),
    path("reports/disclosure/word/", note_in_word, name="note_in_word"),
    path("reports/disclosure/wording/", note_wording, name="note_wording"),
    path("reports/forecast/", forecast, name="forecast"),
    path("reports/forecast/budgets/", budgets, name="budgets"),
    path("reports/forecast/budgets/new/", save_budget, name="save_budget"),
    path("reports/forecast/budgets/delete/", delete_budget, name="delete_budget"),
    path("reports/journal/", journal, name="journal"),
    path("reports/<slug:name>/", reports.report, name="report"),
    path("approvals/", approval.queue, name="requests"),
    path("approvals/<int:number>/", approval.change_request, name="request"),
    path("approvals/<int:number>/withdraw/", approval.withdraw_request, name="withdraw_request"),
    path("close/", closing.close, name="close"),
    path("close/<slug:day>/", closing.closed, name="closed"),
    path("working/", explanation.explanation, name="explanation"),
    *api.urlpatterns,
    path("help/", help_views.contents, name="help_contents"),
    path("help/<slug:name>/", help_views.page, name="help"),
    *attachments.urlpatterns,
    *reconciliation.urlpatterns,
    *hmrc.urlpatterns,
    path("book/<slug:name>/<int:fact_id>/history/", record_history, name="record_history"),
    path("audit/", audit.audit_trail, name="audit_trail"),
    path("audit/<int:change_id>/", audit.change, name="change"),
]

handler500 = "esoapp.web.common.errors.failed"
