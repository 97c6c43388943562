"""A receiver of callbacks, on loopback, which checks signatures without the signing library."""

import base64
import hmac
import json
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from tests.servers import wait_until

_KEY = b"the signing key of these tests.."
SECRET = "whsec_" + base64.b64encode(_KEY).decode()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, headers = self.server.receiver, self.headers
        body = self.rfile.read(int(headers["content-length"]))
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        signature = "v1," + base64.b64encode(hmac.digest(_KEY, signed, "sha256")).decode()
        call = SimpleNamespace(id=headers["webhook-id"], path=self.path, body=json.loads(body))
        call.is_signed = headers["webhook-signature"] == signature
        receiver.connections.append(self.connection)
        receiver.calls.append(call)
        receiver.answering.wait()
        with suppress(OSError):
            self.answer(receiver.statuses.pop(0) if receiver.statuses else 204)

    def answer(self, status):
        if self.path.endswith("/endless-headers"):
            self.wfile.write(b"HTTP/1.1 200 OK\r\nPadding: ")
            while not self.server.receiver.closed.wait(0.02):
                self.wfile.write(b"x")
            return
        self.send_response(status)
        self.send_header("Location", "/hooks/elsewhere")
        self.end_headers()
        while self.path.endswith("/endless-body"):
            self.wfile.write(b"x" * 1000)

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 64


class Receiver:
    """Answers with ``statuses`` and then with 204, but only while ``answering`` is set."""

    def __init__(self):
        self.calls, self.statuses, self.connections = [], [], []
        self.answering, self.closed = threading.Event(), threading.Event()
        self.answering.set()
        self._port = 0
        self.start()
        self.url = f"http://127.0.0.1:{self._port}/hooks"
        self.settings = {"callback_urls": self.url, "callback_secret": SECRET}
        self.header = {"Callback-Url": self.url}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.closed.set()
        self.kill()
        self.answering.set()

    def start(self):
        self._server = _Server(("127.0.0.1", self._port), _Handler)
        self._server.receiver, self._port = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def kill(self):
        """Stop listening and drop every connection unanswered, as a killed process does."""
        self._server.shutdown()
        self._server.server_close()
        for connection in self.connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def about(self, subject_id):
        return [call for call in self.calls if call.body["data"]["id"] == subject_id]

    def announced(self, subject_id):
        """Wait for a callback. Return its type and status, on which all its repeats agree."""
        first, *_ = calls = wait_until(lambda: self.about(subject_id))
        assert all(c.is_signed and (c.id, c.body) == (first.id, first.body) for c in calls)
        return first.body["type"], first.body["data"]["status"]


def delivered(client, path):
    """Wait until a scenario or batch shows its callback as delivered, and return the callback."""
    wait_until(lambda: client.get(path).json()["callback"]["status"] == "delivered")
    return client.get(path).json()["callback"]
