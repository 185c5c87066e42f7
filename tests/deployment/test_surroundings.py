"""A bad setting, a full disk, a signal or a strange server gives a plain message, and leaves nothing behind."""

import errno
import os
import signal
import socket
import ssl
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class

from esoapp.cli import run
from esoapp.importing.files.paths import files_at
from esoapp.jobs.broker import wake
from esoapp.management.overview import overview
from esoapp.problems import Refused
from esoapp.reports.writers.workbook import new_workbook
from esoapp.settings.environment import time_zone
from tests.support import program


def test_help_lists_every_command_without_starting_django():
    code = "import sys; from esoapp.cli import main; main(); assert 'django' not in sys.modules"
    printed = subprocess.run(
        [sys.executable, "-c", code, "--help"], capture_output=True, text=True, check=True
    )
    assert printed.stdout == overview() + "\n"
    for name in (name for name, app in get_commands().items() if app == "esoapp"):
        assert load_command_class("esoapp", name).help.split(". ")[0].rstrip(".") in printed.stdout


@pytest.mark.parametrize("zone", ["Europe/Londn", "Europe", "../x"])
def test_a_mistyped_time_zone_is_named(monkeypatch, zone):
    monkeypatch.setenv("ESOAPP_TIME_ZONE", zone)
    with pytest.raises(SystemExit, match=r"ESOAPP_TIME_ZONE .* such as Europe/London"):
        time_zone("ESOAPP_TIME_ZONE", "Europe/London")


@pytest.mark.django_db
def test_a_read_only_home_is_named(monkeypatch, capsys, settings):
    # The tests may run as root, whom no permission stops.
    monkeypatch.setattr(os, "access", lambda *_: False)
    on_sqlite = "sqlite" in settings.DATABASES["default"]["ENGINE"]
    assert run(["imports"]) == on_sqlite
    assert ("(ESOAPP_HOME) is read-only" in capsys.readouterr().err) == on_sqlite


def test_a_full_temporary_folder_is_blamed():
    with tempfile.TemporaryFile() as file, pytest.raises(Refused) as refusal, new_workbook(file):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert f"temporary folder {tempfile.gettempdir()} is full" in str(refusal.value)


def test_a_terminated_command_leaves_no_draft(tmp_path):
    code = """
import sys, time
from pathlib import Path
from esoapp import cli
from esoapp.management.output import write_result

def chunks():
    yield b"pay data"
    print(flush=True)
    time.sleep(60)

cli.run = lambda _: write_result(chunks(), Path(sys.argv[1]))
cli.main()
"""
    command = [sys.executable, "-c", code, tmp_path / "pack.zip"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 1
        process.send_signal(signal.SIGTERM)
    assert list(tmp_path.iterdir()) == []


def test_oversized_json_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "Transactions.ocf.json").open("wb") as file:
        file.truncate(201 * 2**20)
    monkeypatch.delattr(Path, "read_bytes")
    for path in (tmp_path, tmp_path / "Transactions.ocf.json"):
        with pytest.raises(Refused, match="more than 200 MB"):
            files_at(path)


@pytest.mark.parametrize(
    ("name", "trusted", "spoken_to"),
    [("IP:127.0.0.1", False, False), ("DNS:other.example", True, False), ("IP:127.0.0.1", True, True)],
)
def test_redis_over_tls_must_prove_who_it_is(tmp_path, settings, name, trusted, spoken_to):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=sample -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([program("openssl"), *request.split(), f"subjectAltName={name}", *files], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def hears_a_command(server):
        with server:
            connection = server.accept()[0]
        try:
            with context.wrap_socket(connection, server_side=True) as secured:
                return bool(secured.recv(100))
        except OSError:
            return False

    server = socket.create_server(("127.0.0.1", 0))
    server.settimeout(60)
    settings.REDIS_URL = (
        f"rediss://127.0.0.1:{server.getsockname()[1]}/0" + f"?ssl_ca_certs={certificate}" * trusted
    )
    with ThreadPoolExecutor() as pool:
        heard = pool.submit(hears_a_command, server)
        assert not wake()
        assert heard.result() == spoken_to
