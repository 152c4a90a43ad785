"""The address that `navmon up` listens on, and the host names that it accepts."""

import errno
import http.client
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager

import psutil

from navmon.embedded import ServiceError

LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"]
EVERY_INTERFACE = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # each with its own loopback address


@contextmanager
def explained(host: str, port: int) -> Iterator[None]:
    """Turn an error from `bind` or `listen` into a ServiceError that names the port."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ServiceError(
                f"port {port} on {host} is already in use. "
                "Stop what is using it, or choose another with --port."
            ) from error
        raise ServiceError(f"cannot listen on {host}, port {port}: {error.strerror}.") from error


@contextmanager
def reserved(host: str, port: int) -> Iterator[socket.socket]:
    """Bind the port before anything slow is started. The web server inherits the socket."""
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with explained(host, port):
            listener.bind((host, port))
        yield listener


def url(host: str, port: int) -> str:
    return f"http://{_bracketed(EVERY_INTERFACE.get(host, host))}:{port}"


def allowed_hosts(host: str) -> list[str]:
    names = [host]
    if host in EVERY_INTERFACE:
        names.append(socket.gethostname())
        names += [
            each.address.partition("%")[0]
            for addresses in psutil.net_if_addrs().values()
            for each in addresses
            if each.family in (socket.AF_INET, socket.AF_INET6)
        ]
    return list(dict.fromkeys([*LOOPBACK_NAMES, *map(_bracketed, names)]))


def answers(host: str, port: int) -> bool:
    """Whether the web server answers. Any status under 500 counts, including a redirect."""
    connection = http.client.HTTPConnection(EVERY_INTERFACE.get(host, host), port, timeout=1)
    with closing(connection):
        try:
            connection.request("GET", "/healthz")
            return connection.getresponse().status < 500
        except (OSError, http.client.HTTPException):
            return False


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
