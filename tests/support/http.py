"""HTTP servers on loopback that listen or misbehave, and a proxy to only the one server given."""

import json
import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

SLOW_HEADERS = b"HTTP/1.1 200 OK\r\nX-Slow: "
SLOW_BODY = b"HTTP/1.1 200 OK\r\nContent-Length: 1000000\r\n\r\n"


@contextmanager
def _serving(respond, tls=None):
    """`heads` are the requests' lines and headers. `hung_up` is set when a connection ends."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                peer = tls.wrap_socket(self.request, server_side=True) if tls else self.request
                with peer:
                    received = b""
                    while b"\r\n\r\n" not in received and (piece := peer.recv(1 << 16)):
                        received += piece
                    server.heads.append(received.partition(b"\r\n\r\n")[0].decode())
                    respond(peer, received, finished)
            server.hung_up.set()

    finished = threading.Event()
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.heads, server.hung_up, server.port = [], threading.Event(), server.server_address[1]
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            finished.set()
            server.shutdown()


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append(
            {"path": self.path, "login": self.headers["Authorization"], **json.loads(body)}
        )
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()


@contextmanager
def receiving():
    """Keeps each JSON document that is posted to it in `received`, and answers with `status`."""
    with HTTPServer(("127.0.0.1", 0), _Receiver) as server:
        server.received, server.status = [], 204
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()


def trickling(start):
    """Sends `start`, and then a byte every 20 ms for ever."""

    def respond(peer, _, finished):
        peer.sendall(start)
        while not finished.wait(0.02):
            peer.sendall(b"a")

    return _serving(respond)


def answering(body=b"", status=200, tls=None):
    def respond(peer, *_):
        peer.sendall(b"HTTP/1.1 %d No\r\nContent-Length: %d\r\n\r\n%b" % (status, len(body), body))
        while peer.recv(1 << 16):
            pass

    return _serving(respond, tls)


def proxy_to(server, tls=None):
    def respond(peer, received, _):
        with socket.create_connection(server.server_address) as onward:
            if received.startswith(b"CONNECT"):
                peer.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            else:
                onward.sendall(received)
            other = {peer: onward, onward: peer}
            while piece := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                other[ready].sendall(piece)

    return _serving(respond, tls)


def certified(folder):
    """A server's TLS context for 127.0.0.1, and the file of the authority that signed it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=test"), timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / "ca.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "key.pem").write_bytes(key.private_bytes(pem, form, serialization.NoEncryption()))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "ca.pem", folder / "key.pem")
    return context, folder / "ca.pem"
