"""Microsoft Entra ID and Okta, as a local provider that sends the claims that each of them does."""

import importlib.util
from threading import Thread

import pytest
import requests
from django.contrib.auth import get_user
from django.test import Client

from esoapp.settings import environment
from tests.access.identity_provider import CLIENT_ID, CLIENT_SECRET, Provider
from tests.access_fixtures import make_account

pytestmark = pytest.mark.django_db
TENANT, OTHER_TENANT = (f"{digit * 8}-0000-0000-0000-{digit * 12}" for digit in "ab")
EMAIL = "preparer@example.com"


@pytest.fixture(scope="module")
def provider():
    with Provider() as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def configure(provider, settings, monkeypatch):
    """Gives this process the settings that the environment would give a server."""

    def with_issuer(path, **more):
        provider.issuer = f"http://127.0.0.1:{provider.server_port}{path}"
        values = {"ISSUER": provider.issuer, "CLIENT_ID": CLIENT_ID, "CLIENT_SECRET": CLIENT_SECRET} | more
        for name, value in values.items():
            monkeypatch.setenv(f"ESOAPP_OIDC_{name}", value)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setattr("esoapp.settings.web.INSTALLED_APPS", [])
        spec = importlib.util.find_spec("esoapp.settings.sign_in")
        spec.loader.exec_module(read := importlib.util.module_from_spec(spec))
        for name in ("OIDC_NAME", "OIDC_ENTRA_TENANT", "OIDC_TRUST_EMAIL", "SOCIALACCOUNT_PROVIDERS"):
            setattr(settings, name, getattr(read, name))
        importlib.import_module("allauth.socialaccount.providers").registry.register(
            importlib.import_module(f"{read.INSTALLED_APPS[0]}.provider").OpenIDConnectProvider
        )

    make_account("preparer")
    return with_issuer


def arrive(provider, token, profile):
    """The address that is signed in, or else the page that says why not."""
    provider.claims, provider.profile = {"sub": "pat"} | token, {"sub": token.get("sub", "pat")} | profile
    client = Client()
    back = requests.get(client.get("/sign-in/oidc/").url, allow_redirects=False, timeout=10)
    client.get(back.headers["Location"])
    return get_user(client).get_username() or client.get("/sign-in/").text


@pytest.fixture
def entra(provider, configure):
    configure(f"/{TENANT}/v2.0")
    # Microsoft's userinfo has no tenant, no sign-in name and no `email_verified`.
    return lambda **claims: arrive(provider, {"tid": TENANT} | claims, {"email": claims.get("email")})


def test_a_member_of_the_entra_tenant_is_known_by_their_sign_in_name(entra):
    for _ in range(2):
        assert entra(preferred_username="Preparer@Example.com") == EMAIL
    assert "tied to another identity" in entra(sub="a successor", preferred_username=EMAIL)


def test_entras_email_counts_only_when_its_domain_is_verified(entra):
    claims = {"preferred_username": "p123@example.net", "email": EMAIL}
    assert "has no account here" in entra(**claims)
    assert "has no account here" in entra(**claims, xms_edov=False)
    assert entra(**claims, xms_edov=True) == EMAIL


def test_an_entra_guest_needs_a_verified_domain(entra):
    claims = {"preferred_username": EMAIL, "email": EMAIL}
    home = f"https://sts.example/{OTHER_TENANT}/"
    for guest in ({"idp": home}, {"acct": 1}):
        assert "did not confirm an email address" in entra(**claims, **guest)
    assert entra(**claims, idp=home, xms_edov="1") == EMAIL


def test_another_entra_tenant_is_refused(entra, provider):
    claims = {"preferred_username": EMAIL, "email": EMAIL, "xms_edov": True}
    for tenant in (OTHER_TENANT, None):
        assert "another organisation" in entra(**claims, tid=tenant)
    assert "did not work" in entra(**claims, iss=provider.issuer.replace(TENANT, OTHER_TENANT))


@pytest.mark.parametrize("path", ["", "/oauth2/default"])
def test_okta_confirms_the_address_in_the_profile_and_not_the_token(provider, configure, path):
    configure(path)
    thin = {"email": EMAIL, "preferred_username": EMAIL, "idp": "00o1"}
    assert "did not confirm" in arrive(provider, thin, {"email": EMAIL, "email_verified": False})
    assert "did not work" in arrive(provider, thin, {"sub": "else", "email": EMAIL, "email_verified": True})
    assert arrive(provider, thin | {"jti": "ID.1"}, {"email": EMAIL, "email_verified": True}) == EMAIL


def test_people_whom_okta_takes_from_a_directory_can_be_trusted(provider, configure):
    configure("", TRUST_EMAIL="yes")
    assert arrive(provider, {}, {"email": EMAIL, "email_verified": False}) == EMAIL


def test_entras_claims_mean_nothing_from_another_provider(provider, configure):
    configure("")
    claims = {"tid": TENANT, "preferred_username": EMAIL, "email": EMAIL, "xms_edov": True}
    assert "did not confirm" in arrive(provider, claims, {})


def test_the_callback_is_on_the_public_address_whatever_the_host_header(provider, configure, settings):
    configure("")
    settings.PUBLIC_URL = "https://shares.example.com"
    sent_to = Client().get("/sign-in/oidc/", headers={"Host": "127.0.0.1:8000"}).url
    assert "redirect_uri=https%3A%2F%2Fshares.example.com%2Fsign-in%2Foidc%2Fcallback%2F&" in f"{sent_to}&"
    assert arrive(provider, {}, {"email": EMAIL, "email_verified": True}) == EMAIL


def test_an_entra_issuer_must_name_one_tenant(monkeypatch):
    def tenant(issuer):
        monkeypatch.setenv("ISSUER", issuer)
        return environment.entra_tenant("ISSUER", required=True)

    assert tenant(f"https://login.microsoftonline.com/{TENANT.upper()}/v2.0") == TENANT
    assert tenant(f"https://sample.ciamlogin.com/{TENANT}/v2.0") == ""
    for path in ("common/v2.0", "organizations/v2.0", "example.com/v2.0", TENANT):
        with pytest.raises(SystemExit, match="the ID of your own tenant"):
            tenant(f"https://login.microsoftonline.com/{path}")


def test_the_trusted_proxy_is_one_address_as_a_socket_spells_it(monkeypatch):
    def proxy(value):
        monkeypatch.setenv("PROXY", value)
        return environment.proxy_address("PROXY")

    assert [*map(proxy, ("", "*", "10.0.0.5", "FD00:0:0::1"))] == ["", "*", "10.0.0.5", "fd00::1"]
    for value in ("10.0.0.0/8", "10.0.0.5,10.0.0.6", "proxy", "10.0.0.*", "0.0.0.0", "10.0.0.5:80"):
        with pytest.raises(SystemExit, match="expected one IP address"):
            proxy(value)
