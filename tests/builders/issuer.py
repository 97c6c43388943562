"""An OpenID Connect issuer on loopback, which can change its keys and fail."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

AUDIENCE = "demopt"


def new_key():
    return ec.generate_private_key(ec.SECP256R1())


class LocalIssuer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/realms/state"
        self.discovery = {"issuer": self.url, "jwks_uri": f"{self.url}/keys"}
        self.status, self.asked = 200, 0
        # While this is clear, requests get no answer.
        self.awake = threading.Event()
        self.awake.set()
        self.rotate()

    def rotate(self, key=None, algorithm="ES256"):
        self.key, self.algorithm = key or new_key(), algorithm
        self.key_id = f"key-{time.monotonic_ns()}"
        public = jwt.get_algorithm_by_name(algorithm).to_jwk(self.key.public_key(), as_dict=True)
        self.keys = {"keys": [public | {"kid": self.key_id, "use": "sig"}]}

    def token(self, *, key=None, algorithm=None, key_id=None, **changes):
        """An analyst's token. A claim that is None is left out."""
        claims = {"iss": self.url, "aud": AUDIENCE, "exp": time.time() + 600, "sub": "u-1"}
        claims |= {"preferred_username": "ana", "team": "planning", "roles": ["analyst"]} | changes
        return jwt.encode(
            {name: value for name, value in claims.items() if value is not None},
            None if algorithm == "none" else key or self.key,
            algorithm or self.algorithm,
            {"kid": key_id or self.key_id},
        )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server
        discovery = self.path == "/realms/state/.well-known/openid-configuration"
        issuer.asked += discovery
        issuer.awake.wait()
        self.send_response(issuer.status)
        self.end_headers()
        self.wfile.write(json.dumps(issuer.discovery if discovery else issuer.keys).encode())

    def log_message(self, *_):
        pass


@contextmanager
def running_issuer():
    with LocalIssuer() as issuer:
        threading.Thread(target=issuer.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield issuer
        finally:
            issuer.awake.set()
            issuer.shutdown()
