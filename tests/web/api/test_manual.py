"""Runs the examples of the manual's page, in order, and compares each answer with the one that it shows."""

import json
import re
import shlex

import pytest

from esoapp.manual import manual_pages
from esoapp.web.api.errors import STATUSES

PAGE = manual_pages()["api"].read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```(sh|python)\n(.*?)```\n\n```\w+\n(.*?)```", PAGE, re.DOTALL)


def curl(program, command):
    command = command.replace("\\\n", "").replace("$API", "/api/v1").replace("$TOKEN", program.token)
    _, address, *words = shlex.split(command)
    options = list(zip(words[::2], words[1::2], strict=True))
    assert {flag for flag, _ in options} <= {"-H", "--json"}
    headers = {"Authorization": ""} | dict(text.split(": ") for flag, text in options if flag == "-H")
    body = dict(options).get("--json", "")
    return program.client.generic(
        "POST" if body else "GET", address, body, "application/json", headers=headers
    ).json()


def shortened(answer, shown):
    """An answer with only the names that the manual shows, and only the first rows."""
    if isinstance(shown, dict):
        return {
            name: shortened(answer[name][: len(part)] if name == "rows" else answer[name], part)
            for name, part in shown.items()
        }
    if isinstance(shown, list):
        return [shortened(*pair) for pair in zip(answer, shown, strict=True)]
    return answer


@pytest.mark.filterwarnings("ignore::esoapp.notebooks.ReportWarning")
def test_each_example_gives_what_the_manual_shows(program, capsys):
    assert len(EXAMPLES) == PAGE.count("```") / 4 > 5
    for language, code, shown in EXAMPLES:
        if language == "sh":
            assert shortened(curl(program, code), json.loads(shown)) == json.loads(shown), code
        else:
            exec(code, {})
            assert capsys.readouterr().out == shown


def test_the_manual_lists_every_error_code():
    assert [code for code in STATUSES if f"`{code}`" not in PAGE] == []
