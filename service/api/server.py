"""Listen on a port and serve the API until told to stop."""

import errno
import logging
import os
import socket
from collections.abc import Callable
from ipaddress import ip_address

import uvicorn

from demopt.service.api.app import create_app
from demopt.service.api.capacity.allocator import return_large_blocks
from demopt.service.jobs.lifecycle import migrated_database, running_dispatcher, stop_on_signal
from demopt.service.settings import Settings, StartupError, is_loopback
from demopt.service.store.keys import KeyStore

__all__ = ["serve"]

logger = logging.getLogger(__name__)


def serve(
    settings: Settings, *, host: str, port: int, solvers: int, on_ready: Callable[[str], None]
) -> None:
    """Serve until Ctrl-C or SIGTERM. ``on_ready`` gets the service's URL once it answers."""
    return_large_blocks()
    with (
        _listen(host, port, settings) as listener,
        stop_on_signal() as stop,
        running_dispatcher(settings, solvers) as dispatcher,
    ):
        address, port = listener.getsockname()[:2]

        class Server(uvicorn.Server):
            async def startup(self, sockets: list[socket.socket] | None = None) -> None:
                await super().startup(sockets)
                if stop.is_set():
                    self.should_exit = True
                else:
                    on_ready(_url(address, port))

            async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
                dispatcher.notifier.close()
                dispatcher.previewer.stop_solving()
                await super().shutdown(sockets)

        app = create_app(dispatcher, settings, loopback=is_loopback(address))
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            root_path=settings.root_path,
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_graceful_shutdown=5,
        )
        Server(config).run([listener])


def _listen(host: str, port: int, settings: Settings) -> socket.socket:
    try:
        # IPv4 first: that is where most clients look for "localhost".
        family, kind, protocol, _, address = min(
            socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        )
    except (OSError, UnicodeError):
        raise StartupError(f"--host {host!r} is not an address. Try 127.0.0.1.") from None
    if not is_loopback(str(address[0])):
        _check_exposure(host, settings)
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    listener = socket.socket(family, kind, protocol)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} is in use. Stop what uses it, or choose another with --port."
        else:
            message = f"Cannot listen on {host}:{port}: {error.strerror}. Check --host and --port."
        raise StartupError(message) from None
    return listener


def _check_exposure(host: str, settings: Settings) -> None:
    """Refuse to serve other machines without a key, or warn if that is allowed under any name."""
    if settings.oidc_issuer:
        return
    if (settings.allow_anonymous and settings.allowed_hosts) or _has_keys(settings):
        return
    if not settings.allow_anonymous:
        raise StartupError(
            f"--host {host} would let anyone who reaches this machine read and delete scenarios. "
            "Create a key with `demopt keys create NAME`, use 127.0.0.1, or set "
            "DEMOPT_ALLOW_ANONYMOUS=true if the network is trusted."
        )
    logger.warning(
        "The service needs no key and answers to any Host, so a web page can read and delete "
        "scenarios through the browser of anyone who reaches it (DNS rebinding). Set "
        "DEMOPT_ALLOWED_HOSTS to the service's names, such as localhost, or create a key."
    )


def _has_keys(settings: Settings) -> bool:
    with migrated_database(settings) as engine:
        return bool(KeyStore(engine).all())


def _url(address: str, port: int) -> str:
    parsed = ip_address(address)
    if parsed.version == 6:
        return f"http://[{'::1' if parsed.is_unspecified else address}]:{port}"
    return f"http://{'127.0.0.1' if parsed.is_unspecified else address}:{port}"
