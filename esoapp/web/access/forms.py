"""Forms for accounts and for undoing a change."""

from collections.abc import Iterator
from contextlib import contextmanager
from secrets import token_hex
from typing import Any

from allauth.account import forms as allauth_forms
from django import forms
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest, QueryDict

from esoapp.models import Account, Role
from esoapp.problems import Refused
from esoapp.register.queries.visibility import entity_names

_PASSWORD_ADVICE = "At least 12 characters. A few unrelated words make a good one."
ROLES = {
    Role.AUDITOR: "Auditor: reads and exports everything, and changes nothing",
    Role.PREPARER: "Preparer: records, imports, values and corrects",
    Role.APPROVER: "Approver: prepares, and closes and reopens periods",
    Role.ADMINISTRATOR: "Administrator: prepares, approves, and manages users",
}


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to: None unless the request is a POST."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_shown_on(form: forms.Form) -> Iterator[None]:
    """A context manager that catches `Refused` and shows its problems as the form's errors."""
    try:
        yield
    except Refused as refusal:
        for problem in refusal.problems:
            form.add_error(None, str(problem))


class PersonForm(forms.Form):
    """The base form for a person's name and email address."""

    name = forms.CharField(max_length=150)
    email = forms.EmailField(label="Email address", max_length=254, help_text="This is the sign-in name.")

    def clean_email(self) -> str:
        return str(self.cleaned_data["email"]).lower()


class RoleForm(forms.Form):
    """The base form for a user's role and, in a company that has entities, those that they are limited to."""

    role = forms.ChoiceField(choices=ROLES, widget=forms.RadioSelect)
    entities = forms.MultipleChoiceField(
        label="Limit to these entities",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Tick none for the whole company. A limited user sees only these entities' holders and figures, "
        "can record only their staff's events, and cannot close the books.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # One that the book no longer has stays on the form, or saving it would lift the limit.
        names = sorted({*entity_names(), *self.initial.get("entities", ())})
        field: Any = self.fields["entities"]
        field.choices = [(name, name) for name in names]
        if not names and not self.data.get("entities"):
            del self.fields["entities"]


class InvitationForm(RoleForm, PersonForm):
    """The form for adding a user."""

    field_order = ["name", "email"]

    def ask_about_existing(self) -> None:
        """Adds the box that confirms a sign-in from another company."""
        self.fields["existing"] = forms.BooleanField(label="I have checked that it is theirs", required=False)


class AccountForm(RoleForm):
    """The form for changing a user's name, role, entities or status."""

    field_order = ["name"]

    name = forms.CharField(max_length=150)
    is_active = forms.BooleanField(
        label="Can sign in",
        required=False,
        help_text="Clearing this signs them out and removes their password. Their work is kept.",
    )
    seen = forms.CharField(widget=forms.HiddenInput)


class PasswordForm(forms.Form):
    """The form for choosing a password, which is typed twice."""

    password = forms.CharField(
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_PASSWORD_ADVICE,
    )
    again = forms.CharField(
        label="Password again", strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    def __init__(self, account: Account, data: QueryDict | None) -> None:
        super().__init__(data)
        self.account = account

    def clean(self) -> None:
        """Leaves the password set on the account, which is not saved."""
        password = self.cleaned_data.get("password")
        if not password:
            return
        if self.cleaned_data.get("again", password) != password:
            self.add_error("again", "The two passwords differ.")
        try:
            validate_password(password, self.account)
        except forms.ValidationError as weakness:
            self.add_error("password", weakness)
        if not self.errors:
            self.account.set_password(password)


class FirstAccountForm(PersonForm, PasswordForm):
    """The form for the first administrator's name, email address and password."""

    field_order = ["name", "email"]

    def clean(self) -> None:
        self.account.name = self.cleaned_data.get("name", "")
        self.account.email = self.cleaned_data.get("email", "")
        super().clean()


class ChangePasswordForm(allauth_forms.ChangePasswordForm):  # type: ignore[misc]
    """The allauth form for changing a password, with our own labels and advice."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        labels = {
            "oldpassword": "Current password",
            "password1": "New password",
            "password2": "New password again",
        }
        for name, label in labels.items():
            self.fields[name].label = label
        self.fields["password1"].help_text = _PASSWORD_ADVICE


class UndoForm(forms.Form):
    """The form for undoing a change, which asks for a reason."""

    reason = forms.CharField(label="Why is it being undone?", max_length=500)
    token = forms.CharField(widget=forms.HiddenInput, max_length=64, initial=lambda: token_hex(16))
