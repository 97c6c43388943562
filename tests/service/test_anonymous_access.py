"""The warning for a service that is open to other machines under any host name."""

import socket

import pytest

from tests.servers import Process, fresh_database


@pytest.mark.parametrize(
    ("hosts", "has_key", "warns"),
    [("", False, True), ("localhost", False, False), ("", True, False)],
)
def test_serve_warns_if_neither_a_key_nor_host_names_guard_it(tmp_path, hosts, has_key, warns):
    # The port is taken, so the service opens nothing to the network.
    with socket.create_server(("127.0.0.1", 0)) as busy, fresh_database(tmp_path) as url:
        if has_key:
            with Process(tmp_path, url, "keys", "create", "planning") as keys:
                assert keys.popen.wait() == 0
        command = "serve", "--host", "0.0.0.0", "--port", busy.getsockname()[1]
        with Process(tmp_path, url, *command, allow_anonymous=True, allowed_hosts=hosts) as server:
            server.wait_for_output("in use")
    assert ("Set DEMOPT_ALLOWED_HOSTS" in server.output) == warns
