"""A small OpenID Connect provider on loopback, which signs in whoever `claims` describes."""

import base64
import hashlib
import json
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from secrets import token_hex
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT_ID, CLIENT_SECRET = "esoapp-test", "a test secret"


class Provider(ThreadingHTTPServer):
    def __init__(self, path=""):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}{path}"
        self.key = rsa.generate_private_key(65537, 2048)
        self.claims, self.challenges = {}, {}
        # What the userinfo endpoint gives, where that is not the token's claims.
        self.profile = None


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        if address.path.endswith("/authorization_endpoint"):
            code = token_hex(8)
            provider.challenges[code] = query["code_challenge"], query["redirect_uri"]
            back = f"{query['redirect_uri']}?{urlencode({'code': code, 'state': query['state']})}"
            self.answer({}, 302, Location=back)
        elif address.path.endswith("/userinfo_endpoint"):
            self.answer(provider.profile or provider.claims)
        elif address.path.endswith("/jwks_uri"):
            key = jwt.algorithms.RSAAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
            self.answer({"keys": [key | {"kid": "1", "alg": "RS256"}]})
        else:
            names = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")
            self.answer({"issuer": provider.issuer} | {name: f"{provider.issuer}/{name}" for name in names})

    def do_POST(self):
        provider = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        proof = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).decode()
        if (provider.challenges.pop(form["code"], None), form["client_secret"]) != (
            (proof[:-1], form["redirect_uri"]),
            CLIENT_SECRET,
        ):
            self.answer({"error": "invalid_grant"}, 400)
            return
        now = int(time.time())
        claims = {"iss": provider.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 60} | provider.claims
        token = jwt.encode(claims, provider.key, "RS256", headers={"kid": "1"})
        self.answer({"access_token": token_hex(8), "token_type": "Bearer", "id_token": token})

    def answer(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        """Requests are of no interest."""
