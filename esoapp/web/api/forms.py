"""The form for making an API token."""

from collections.abc import Collection
from secrets import token_hex

from django import forms
from django.core.validators import RegexValidator
from django.http import QueryDict

from esoapp.models import ApiToken
from esoapp.register.commands.permissions import Right
from esoapp.web.api.tokens import ACCESS_RIGHTS, MAX_DAYS

_ACCESS = {
    ApiToken.Access.READ: "Read: fetch records and reports",
    ApiToken.Access.PREPARE: "Read and record: also add, correct and delete records",
    ApiToken.Access.APPROVE: "Read, record and close: also close and reopen periods",
}


class ApiTokenForm(forms.Form):
    """The form for a new token. It offers no more than the user may do."""

    name = forms.CharField(
        label="What will use it?",
        max_length=100,
        validators=[RegexValidator(r"[\x00-\x1f]", "Keep this to one line.", inverse_match=True)],
        help_text="Such as Payroll. The audit trail shows this beside your name.",
    )
    access = forms.ChoiceField(
        label="What may it do?", widget=forms.RadioSelect, initial=ApiToken.Access.READ
    )
    days = forms.IntegerField(
        label="Days until it expires",
        min_value=1,
        max_value=MAX_DAYS,
        initial=90,
        help_text=f"At most {MAX_DAYS}.",
    )
    token = forms.RegexField(r"\A[0-9a-f]{64}\Z", widget=forms.HiddenInput, initial=token_hex)

    def __init__(self, rights: Collection[Right], data: QueryDict | None) -> None:
        super().__init__(data)
        field = self.fields["access"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(key, text) for key, text in _ACCESS.items() if ACCESS_RIGHTS[key].issubset(rights)]
