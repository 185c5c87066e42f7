"""Reading settings from the environment. A bad value stops the program and names the variable."""

import ipaddress
import os
import re
from typing import NoReturn
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_ENTRA_HOSTS = ("login.microsoftonline.com", "login.microsoftonline.us", "login.partner.microsoftonline.cn")
_FLAGS = {"1": True, "true": True, "yes": True, "": False, "0": False, "false": False, "no": False}


def text(name: str) -> str:
    """A variable's value without surrounding spaces, or an empty string if it is not set."""
    return os.environ.get(name, "").strip()


def refuse(name: str, expected: str) -> NoReturn:
    """Stops the program, saying what the variable should have held."""
    raise SystemExit(f'{name} "{text(name)}": expected {expected}')


def flag(name: str) -> bool:
    """A yes-or-no variable, which is false if it is not set."""
    if text(name).lower() not in _FLAGS:
        refuse(name, "yes or no")
    return _FLAGS[text(name).lower()]


def whole(name: str, default: int) -> int:
    """A variable that holds a whole number from 1 to 999,999."""
    value = text(name) or str(default)
    if not value.isdecimal() or not 0 < int(value) < 1_000_000:
        refuse(name, "a whole number from 1 to 999999")
    return int(value)


def time_zone(name: str, default: str) -> str:
    """A variable that names a time zone."""
    try:
        return ZoneInfo(text(name) or default).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        refuse(name, f"the name of a time zone, such as {default}")


def origin(name: str) -> str:
    """A scheme, a host and perhaps a port, spelt as a browser sends them."""
    if not text(name):
        return ""
    expected = "an address with no path, such as https://shares.example.com"
    try:
        parts = urlsplit(text(name).lower().rstrip("/"))
        port = parts.port
    except ValueError:
        refuse(name, expected)
    usual_port = {"http": 80, "https": 443}.get(parts.scheme)
    if not usual_port or not parts.hostname or parts.username or any(parts[2:]):
        refuse(name, expected)
    return parts.geturl().removesuffix(f":{port}") if port == usual_port else parts.geturl()


def proxy_address(name: str) -> str:
    """One IP address, or `*` for any. waitress compares it as text, so it is spelt as a socket spells it."""
    if text(name) in ("", "*"):
        return text(name)
    expected = (
        "one IP address, such as 10.0.0.5, or * for any. A range, a list or a host name would never match"
    )
    try:
        address = ipaddress.ip_address(text(name))
    except ValueError:
        refuse(name, expected)
    if address.is_unspecified:
        refuse(name, expected)
    return str(getattr(address, "ipv4_mapped", None) or address)


def entra_tenant(name: str, *, required: bool) -> str:
    """The tenant in an issuer's address, if that is Microsoft Entra ID's. With `required`, Entra's must have one."""
    parts = urlsplit(text(name).lower())
    found = re.fullmatch(r"/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})/v2\.0/?", parts.path)
    if parts.hostname in _ENTRA_HOSTS and required and not found:
        refuse(name, f"https://{parts.hostname}/TENANT-ID/v2.0, with the ID of your own tenant")
    # Other Microsoft services have addresses of this form, and let people sign themselves up.
    return found[1] if found and parts.hostname in (*_ENTRA_HOSTS, "127.0.0.1", "localhost") else ""
