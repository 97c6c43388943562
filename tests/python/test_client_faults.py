"""What `demopt.Client` makes of bad addresses, bad certificates and answers from other servers."""

import logging
import ssl
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

import demopt
from tests.packaging.programs import require, run

SCENARIO = {"id": "a", "status": "succeeded"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(httpx.Response(200, json=SCENARIO).content)

    def handle(self):
        # Like the service, and unlike this class, answer a TLS greeting without awaiting a line.
        if self.rfile.peek(1).startswith(b"\x16"):
            self.wfile.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")
        else:
            super().handle()


@contextmanager
def listening(certificate=None):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    require("openssl")
    path = tmp_path_factory.mktemp("tls") / "localhost.pem"
    command = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    run(*command.split(), *names.split(), "-out", path, "-keyout", path.with_suffix(".key"))
    return path


@pytest.fixture
def retries(caplog):
    caplog.set_level(logging.INFO, "demopt.client_transport")
    return lambda: caplog.text.count("Trying again")


def answering(answer, url="http://localhost", **options):
    return demopt.Client(url, transport=httpx.MockTransport(answer), retry_seconds=0.3, **options)


def test_an_untrusted_certificate_is_not_tried_again(certificate, retries):
    with listening(certificate) as port:
        api = demopt.Client(f"https://localhost:{port}", retry_seconds=1)
        with pytest.raises(demopt.UnreachableError, match="SSL_CERT_FILE") as caught:
            api.get("a")
    assert (retries(), caught.value.may_have_arrived) == (0, False)


def test_https_to_a_plain_port_is_not_tried_again(retries):
    with listening() as port, pytest.raises(demopt.UnreachableError, match="http://"):
        demopt.Client(f"https://localhost:{port}", retry_seconds=1).get("a")
    assert retries() == 0


def test_a_handshake_that_is_cut_off_is_tried_again(retries):
    def cut_off(_request):
        raise httpx.ConnectError("EOF") from ssl.SSLEOFError()

    with pytest.raises(demopt.UnreachableError):
        answering(cut_off).get("a")
    assert retries() > 0


def test_localhost_obeys_ssl_cert_file_but_no_proxy(certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with listening(certificate) as port, listening() as proxy:
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{proxy}")
        assert demopt.Client(f"https://localhost:{port}", retry_seconds=0).get("a") == SCENARIO


def test_an_unreadable_certificate_file_is_named(tmp_path, monkeypatch):
    (tmp_path / "empty.pem").touch()
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "empty.pem"))
    with pytest.raises(demopt.InputError, match="SSL_CERT_FILE"):
        demopt.Client("https://localhost")
    demopt.Client("http://localhost").close()


@pytest.mark.parametrize(
    "rest", ["localhost:80a", "localhost:99999", "localhost:0", ":80", "[::1", "a..b", "a b", "a?b"]
)
def test_a_bad_url_is_refused_without_showing_its_password(rest):
    with pytest.raises(demopt.InputError, match="URL") as caught:
        demopt.Client(f"http://me:secret@{rest}")
    assert "secret" not in str(caught.value)


def test_a_password_cannot_displace_the_key():
    with pytest.raises(demopt.InputError, match="Authorization"):
        demopt.Client("http://me:secret@localhost", "key")
    with pytest.raises(demopt.InputError, match="Authorization"):
        demopt.Client("http://localhost", "key", auth=("me", "secret"))


def test_a_password_without_a_key_is_sent():
    def echo(request):
        return httpx.Response(200, json={"id": request.headers["Authorization"]})

    assert answering(echo, "http://me:secret@localhost").get("a").id == "Basic bWU6c2VjcmV0"


@pytest.mark.parametrize(
    "call",
    [
        lambda api: api.solve({}),
        lambda api: api.get("a"),
        lambda api: api.inputs("a"),
        lambda api: api.delete("a"),
        lambda api: api.upload(b""),
        lambda api: next(api.list()),
    ],
)
@pytest.mark.parametrize(
    ("status", "body"),
    [
        (200, "<html>Sign in</html>"),
        (200, '{"message": "Sign in"}'),
        (200, "[]"),
        (403, "<html>Forbidden</html>"),
        (403, '{"type": null, "status": 403, "detail": "Forbidden"}'),
    ],
)
def test_another_servers_answer_is_a_service_error(call, status, body):
    with pytest.raises(demopt.ServiceError, match="did not come from demopt") as caught:
        call(answering(lambda _: httpx.Response(status, text=body)))
    assert caught.value.status == status


def test_a_redirect_names_its_target():
    moved = httpx.Response(308, headers={"Location": "https://localhost/v1?token=secret"})
    with pytest.raises(demopt.ServiceError, match=r"redirects to https://localhost/v1\."):
        answering(lambda _: moved).get("a")


@pytest.mark.parametrize(
    "fault", [httpx.DecodingError, httpx.TooManyRedirects, httpx.LocalProtocolError]
)
def test_a_fault_that_waiting_cannot_mend_is_not_tried_again(fault, retries):
    def fail(_request):
        raise fault("broken")

    with pytest.raises(demopt.UnreachableError, match="broken"):
        answering(fail).get("a")
    assert retries() == 0
