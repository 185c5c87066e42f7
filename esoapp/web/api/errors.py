"""The one shape in which the API says no."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.http import JsonResponse

from esoapp.messages import Message, page_text
from esoapp.problems import Implausible, Problem, Refused
from esoapp.register.commands.own_staff import WHOLE_COMPANY_ONLY

# The codes are a contract: add to them, never rename.
STATUSES = {
    "malformed_request": 400,
    "invalid_token": 401,
    "forbidden": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "conflict": 409,
    "unconfirmed_warnings": 409,
    "idempotency_key_reused": 409,
    "file_expired": 410,
    "too_large": 413,
    "unsupported_media_type": 415,
    "invalid_input": 422,
    "refused": 422,
    "rate_limited": 429,
    "server_error": 500,
    "unavailable": 503,
}
MAX_PROBLEMS = 100
# The refusals that are not about what was sent, by the code of their problem.
_SPECIAL_REFUSALS = {
    **dict.fromkeys(
        ("read_only", "approver_only", "administrator_only", "approver_is_preparer", WHOLE_COMPANY_ONLY.code),
        "forbidden",
    ),
    **dict.fromkeys(("record_changed", "book_changed"), "conflict"),
}


class ApiError(Exception):
    """A request that the API did not carry out. `code` is one of `STATUSES`."""

    def __init__(
        self,
        code: str,
        message: str,
        problems: Iterable[Problem] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.code, self.message, self.problems, self.headers = code, message, [*problems], dict(headers or {})

    def response(self) -> JsonResponse:
        body = {
            "code": self.code,
            "message": self.message,
            "problems": problems_json(self.problems[:MAX_PROBLEMS]),
            "problem_count": len(self.problems),
        }
        return JsonResponse(body, status=STATUSES[self.code], headers=self.headers)


def invalid_input(problems: Iterable[Problem]) -> ApiError:
    """The error for a request that does not match its schema."""
    return ApiError(
        "invalid_input", "The request is not as this operation expects. Nothing was done.", problems
    )


def error_for(refusal: Refused) -> ApiError:
    """The error that reports a refusal by the book."""
    problems = refusal.problems
    if problems and all(isinstance(problem, Implausible) for problem in problems):
        advice = 'Nothing was saved. Correct what was sent, or send it again with each warning\'s key in "confirm".'
        return ApiError("unconfirmed_warnings", advice, problems)
    code = next((_SPECIAL_REFUSALS[p.code] for p in problems if p.code in _SPECIAL_REFUSALS), "refused")
    return ApiError(code, "Nothing was done, for the reasons listed.", problems)


def problems_json(problems: Iterable[Problem | str]) -> list[dict[str, Any]]:
    """Errors or warnings as the API gives them."""
    return [_problem_json(each if isinstance(each, Problem) else Problem(each)) for each in problems]


def _problem_json(problem: Problem) -> dict[str, Any]:
    message = problem.message
    parameters = message.params if isinstance(message, Message) else {}
    return {
        "code": problem.code or "other",
        # A message has wording of its own for pages where the terminal's would name a flag.
        "message": page_text(message) if isinstance(message, Message) and message.page else str(message),
        "parameters": {name: str(value) for name, value in parameters.items()},
        "table": problem.table or None,
        "row": problem.row,
        "column": problem.column or None,
        "value": problem.value or None,
        "key": problem.key if isinstance(problem, Implausible) else None,
    }
