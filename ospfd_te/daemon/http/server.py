"""The HTTP server: GET and HEAD, and nothing else."""

import logging
import socket
import socketserver
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

from ospfd_te.config.daemon import host_and_port
from ospfd_te.daemon.http.routes import Reply, Site, refusal
from ospfd_te.errors import InputError, OspfdTeError

log = logging.getLogger(__name__)


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, host: str, port: int, site: Site) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.site = site
        super().__init__((host, port), _Handler)

    def handle_error(self, request: object, client_address: object) -> None:
        log.debug("An HTTP client went away.", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    server_version = "ospfd-te"
    sys_version = ""
    timeout = 30

    def do_GET(self) -> None:
        reply = self._reply()
        body = reply.body.encode()
        self.send_response(reply.status)
        self.send_header("Content-Type", reply.kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET  # noqa: N815

    def _reply(self) -> Reply:
        try:
            return self.server.site.get(self.path)
        except OspfdTeError as error:
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except Exception:
            log.exception("Could not make the page %s.", self.path)
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "This page failed. The log says why.")

    def log_message(self, format: str, *args: object) -> None:
        log.debug(f"HTTP: {format}", *args)


@contextmanager
def serving(listen: str, site: Site) -> Iterator[str]:
    """Yields the server's URL, which has the real port where 0 was asked for."""
    try:
        server = _Server(*host_and_port(listen), site)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", "that is not a host name")
        raise InputError(f"cannot listen on {listen}: {cause}. Change http.listen.") from None
    thread = threading.Thread(target=server.serve_forever, args=[0.1], name="http")
    thread.start()
    try:
        yield f"http://{listen.rpartition(':')[0]}:{server.server_address[1]}/"
    finally:
        server.shutdown()
        server.server_close()
        thread.join()
