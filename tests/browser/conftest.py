"""A real `esoapp` process and a real Chromium. A page that logs an error fails its test."""

import os
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.steps import make_first_account, sign_in_to_demo
from tests.support import free_port, program

_ROOT = Path(__file__).parents[2]
_PATIENCE_SECONDS = 180
# htmx logs these when a newer request or page replaces one under way. A request that fails logs its own error too.
_CALLED_OFF = ("htmx:sendAbort", "htmx:afterRequest")


@dataclass(frozen=True)
class Server:
    address: str
    log: Path
    environment: dict

    def said(self, pattern):
        return re.search(pattern, self.log.read_text())

    def run(self, *arguments):
        """Another command, on the same book."""
        command = [sys.executable, "manage.py", *map(str, arguments)]
        done = subprocess.run(command, cwd=_ROOT, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout


@contextmanager
def _serving(command, ready, folder):
    port = free_port()
    environment = {k: v for k, v in os.environ.items() if k not in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL")}
    environment["ESOAPP_HOME"] = str(folder / "home")
    server = Server(f"http://127.0.0.1:{port}", folder / "server.log", environment)
    arguments = [sys.executable, "manage.py", command, "--port", str(port)]
    with server.log.open("w") as log:
        process = subprocess.Popen(arguments, cwd=_ROOT, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not server.said(ready):
            assert process.poll() is None, server.log.read_text()
            assert time.monotonic() < deadline, server.log.read_text()
            time.sleep(0.1)
        yield server
    finally:
        process.kill()
        process.wait()


def _copy_database(source, target):
    with closing(sqlite3.connect(source)) as read, closing(sqlite3.connect(target, timeout=60)) as written:
        read.backup(written)


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    with _serving("serve", "first-account", folder) as running:
        database = folder / "home" / "book.sqlite3"
        _copy_database(database, folder / "empty.sqlite3")
        yield running, lambda: _copy_database(folder / "empty.sqlite3", database)


@pytest.fixture
def server(_shared_server):
    """An empty installation. Starting one is slow, so tests share a process and its database is emptied."""
    running, empty = _shared_server
    empty()
    logged = len(running.log.read_text())
    yield running
    assert "Traceback" not in (since := running.log.read_text()[logged:]), since


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Shared, so a test that changes it should add a grant of its own."""
    with _serving("demo", "Sign in as", tmp_path_factory.mktemp("demo")) as running:
        yield running
    assert not running.said("Traceback"), running.log.read_text()


# Playwright runs an event loop while it is open, and Django refuses to use its database inside one.
@pytest.fixture(scope="package")
def chromium():
    executable = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"])


@pytest.fixture
def page(chromium):
    page = chromium.new_page(viewport={"width": 1280, "height": 900}, locale="en-GB")
    logged = []
    page.on("console", lambda message: message.type == "error" and logged.append((page.url, message.text)))
    page.on("pageerror", lambda error: logged.append((page.url, str(error))))
    yield page
    page.context.close()
    assert [(url, text) for url, text in logged if not text.startswith(_CALLED_OFF)] == []


@pytest.fixture
def new_user(page, server):
    """The page of an administrator who has just made the first account."""
    make_first_account(page, server)
    return page


@pytest.fixture
def demo_user(page, demo):
    sign_in_to_demo(page, demo)
    return page
