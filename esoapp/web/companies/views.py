"""The list of companies, and the pages that add, rename, archive, back up and restore one."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.text import slugify
from django.views.decorators.http import require_POST

from esoapp.backups.contents import BackupContents
from esoapp.backups.everything import own_part
from esoapp.backups.manifest import UnusableBackup
from esoapp.backups.restoring import RestoreBackup, Restored
from esoapp.backups.saving import write_backup
from esoapp.companies import lifecycle, registry
from esoapp.companies.summaries import read_summary, status_of, waiting_labels
from esoapp.messages import Message, uk_date
from esoapp.models import Account, Membership, Role, Tenant
from esoapp.problems import Refused
from esoapp.register.commands.execution import execute
from esoapp.register.store.changes import Author
from esoapp.reports.writers.captions import file_name
from esoapp.web.access.addresses import company_address
from esoapp.web.access.authors import account_of, author_of
from esoapp.web.access.forms import posted
from esoapp.web.access.rules import Right, allow, any_company
from esoapp.web.common.links import link, query_parameter
from esoapp.web.companies.forms import CompanyNameForm, CompanyRenameForm, RestoreForm, refusals_beside_fields


@any_company
def companies(request: HttpRequest) -> HttpResponse:
    """The list of the user's companies, with each one's last close, next year end and what is waiting."""
    account, wanted = account_of(request), query_parameter(request, "q").strip()
    rows = list(_rows(account))
    found = [row for row in rows if wanted.casefold() in row["name"].casefold()]
    context = {
        "total": len(rows),
        "wanted": wanted,
        "in_use": [row for row in found if not row["archived"]],
        "archived": [row for row in found if row["archived"]],
        "may_add": registry.runs_installation(account),
    }
    return render(request, "companies/list.html", context)


def _rows(account: Account) -> Iterator[dict[str, Any]]:
    today, root, roles = timezone.localdate(), link("home"), registry.roles_of(account)
    limited = set(
        Membership.objects.filter(account=account).exclude(entities=[]).values_list("book", flat=True)
    )
    many = registry.has_many_companies()
    listed = list(registry.companies_of(account)) if many else [registry.first_company()]
    for company in listed:
        if not many:
            company.summary = read_summary()
        status, front = status_of(company, today), f"{root}c/{company.slug}/" if many else root
        # The counts are of the whole company.
        hidden = company.archived or (bool(account.entities) if company.is_first else company.book in limited)
        yield {
            "name": company.name,
            "address": front,
            "archived": company.archived,
            "role": roles[company.book].capitalize(),
            "closed": uk_date(status.closed) if status.closed else "",
            "year_end": uk_date(status.next_year_end) if status.next_year_end else "",
            "waiting": [
                (label, route and front + link(route).removeprefix(root))
                for label, route in (() if hidden else waiting_labels(status))
            ],
            "manage": many
            and roles[company.book] == Role.ADMINISTRATOR
            and front + link("manage_company").removeprefix(root),
        }


@allow(Right.ADMINISTER)
def add_company(request: HttpRequest) -> HttpResponse:
    """The page on which an administrator of the first company adds another, and becomes its administrator."""
    form = CompanyNameForm(posted(request))
    if form.is_valid():
        with refusals_beside_fields(form):
            name, slug = form.cleaned_data["name"], form.cleaned_data["slug"]
            added = lifecycle.add_company(name, author_of(request), [account_of(request)], slug)
            messages.success(request, f"Added {added.name}. So far, only you have a role in it.")
            return redirect(company_address(added.slug))
    return render(request, "companies/add.html", {"form": form})


@allow(Right.ADMINISTER)
def manage(request: HttpRequest) -> HttpResponse:
    """The page that renames the company, and offers to back it up, restore it or archive it."""
    company = _listed()
    form = CompanyRenameForm(posted(request), initial={"name": company.name, "slug": company.slug})
    if form.is_valid():
        with refusals_beside_fields(form):
            name, slug = form.cleaned_data["name"], form.cleaned_data["slug"]
            lifecycle.rename_company(company, name, author_of(request), slug)
            messages.success(request, f"The company is called {company.name}.")
            return redirect(company_address(company.slug, "manage_company"))
    context = {
        "form": form,
        "listed": company,
        "may_restore": registry.runs_installation(account_of(request)),
    }
    return render(request, "companies/manage.html", context)


@allow(Right.ADMINISTER)
@require_POST
def archive(request: HttpRequest) -> HttpResponse:
    """The view that archives the company, or brings it back."""
    company, archived = _listed(), request.POST.get("archived") == "yes"
    try:
        lifecycle.set_archived(company, archived, author_of(request))
        messages.success(request, f"{company.name} is {'archived' if archived else 'in use'}.")
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("manage_company")


@allow(Right.ADMINISTER)
def backup(request: HttpRequest) -> FileResponse:
    """The company's backup as a download. It holds no account, and nothing of any other company."""
    _listed()
    now = timezone.localtime()
    # The response closes it.
    file = TemporaryFile(dir=settings.HOME)  # noqa: SIM115
    write_backup(file, now, BackupContents.COMPANY)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=file_name(f"backup-{now:%Y%m%d-%H%M%S}", ".zip"))


@allow(Right.ADMINISTER)
def restore(request: HttpRequest) -> HttpResponse:
    """The page that loads a backup. Its rows are taken on trust, so it is for those who run the installation."""
    _listed()
    if not registry.runs_installation(account_of(request)):
        raise PermissionDenied
    form = RestoreForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_beside_fields(form):
            restored = _restore(form.cleaned_data["backup"], author_of(request))
            kept = " What was here before is saved on the server." if restored.replaced else ""
            messages.success(request, f"The backup is restored. Users and their roles are unchanged.{kept}")
            return redirect("home")
    return render(request, "companies/restore.html", {"form": form})


def _restore(upload: UploadedFile, author: Author) -> Restored:
    with TemporaryDirectory(dir=settings.HOME, prefix=".backup-") as folder:
        path = Path(folder, f"{slugify(Path(upload.name or '').stem)[:100] or 'backup'}.zip")
        with path.open("wb") as file:
            file.writelines(upload.chunks())
        try:
            with own_part(path) as part:
                return execute(RestoreBackup(part, True, settings.HOME / "backups"), author)
        except UnusableBackup:
            raise Refused(
                Message(
                    "backup_unusable",
                    "That file is damaged, is not an esoapp backup, or was made by a later release of esoapp. "
                    "Nothing was changed.",
                )
            ) from None


def _listed() -> Tenant:
    if (company := registry.current_company()) is None:
        raise Http404
    return company
