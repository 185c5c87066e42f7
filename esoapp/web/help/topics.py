"""Which page of the manual helps with each page of the application."""

from django.urls import ResolverMatch

from esoapp.register.tables import TABLES
from esoapp.web.common.links import link

# By page of the manual, the names of routes, reports and events. A test fails if a page of the application has none.
_TOPICS = {
    "first-month": "home",
    "finding": "search holders holder cohorts",
    "first-month#1-set-up-the-company": "set_up company",
    "first-month#2-bring-in-the-grants": "grants new_grant grant add_holders",
    "first-month#4-record-what-has-happened": "choose_event new_event leaver_rates",
    "importing": "import import_review import_undo export_book",
    "corrections": "correct_grant delete_grant correct_award delete_award merge_holder delete_holder names rename "
    "correct_fact withdraw_fact",
    "book": "all_tables facts add_fact",
    "valuation": "valuing memos memo proposals pool valuations",
    "share-classes": "share_values share_values_page share_memo funding_round",
    "calculator": "calculator",
    "reports": "reports report explanation",
    "charge-movements": "catch_up estimate_review",
    "journals": "journal",
    "currencies": "translation_working",
    "own-shares": "own_shares own_shares_working reserves headroom headroom_working",
    "tax": "tax deferred_tax deferred_tax_with_nic tax_return nic tax_working nic_working rates",
    "abroad": "tax_abroad_working recharge_working",
    "hmrc-return": "hmrc_return hmrc_files hmrc_holder",
    "scheme-limits": "scheme_checks",
    "disclosure": "disclosure note_wording note_in_word dilution",
    "dividends": "dividend_equivalents dividend_working",
    "exits": "exit_proceeds",
    "sip-and-saye": "sip-withdrawal saver-stops",
    "forecast": "forecast",
    "budget": "budget budgets save_budget delete_budget forecast_planned",
    "closing": "close closed late_facts",
    "reconciling": "reconcile reconciliation",
    "evidence": "attachments attachment attach remove_attachment record_history",
    "api": "api_tokens new_api_token revoke_api_token api_docs api_docs_schema",
    "approval": "requests request withdraw_request changes",
    "companies": "companies add_company manage_company archive_company back_up_company restore_company remove_user",
    "audit-pack": "audit_pack export",
    "access": "audit_trail change users add_user edit_user reset_user my_account account_change_password "
    "account_logout account_reauthenticate mfa_reauthenticate mfa_activate_totp mfa_deactivate_totp "
    "mfa_view_recovery_codes mfa_generate_recovery_codes",
}
PAGE_FOR = {name: page for page, names in _TOPICS.items() for name in names.split()}


def help_link(match: ResolverMatch | None) -> str:
    """The address of the help for the page that was matched, or else of the manual's contents."""
    page = PAGE_FOR.get(match.url_name or "") if match else None
    if match is None or page is None:
        return link("help_contents")
    named: str = match.kwargs.get("name", "")
    if match.url_name == "report" or (match.url_name == "new_event" and named in PAGE_FOR):
        return link("help", PAGE_FOR.get(named, page))
    page, _, section = page.partition("#")
    section = named if page == "book" and named in TABLES else section
    return link("help", page) + (f"#{section}" if section else "")
