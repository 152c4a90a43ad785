"""The embedded Valkey, Celery's broker. It saves nothing, since all data is in PostgreSQL."""

import os
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from navmon import home
from navmon.embedded import ServiceError, processes, programs
from navmon.embedded.sockets import make_private, socket_folder


def broker_url(folder: Path) -> str:
    return f"redis+socket://{_socket(folder)}"


def prepare(folder: Path) -> list[str]:
    """Make the socket's folder, and return the command that runs the server."""
    program = programs.valkey_server()
    home.create(folder)
    make_private(_socket(folder).parent, owner=os.geteuid())
    options = {
        "port": "0",
        "unixsocket": str(_socket(folder)),
        "unixsocketperm": "700",
        "dir": str(_socket(folder).parent),
        "save": "",
        "hz": "1",  # of its housekeeping, which is nearly all its idle CPU time; tasks do not wait
        "loglevel": "warning",
        "set-proc-title": "no",  # a leftover server is recognised by its command line
    }
    return [str(program), *(word for name in options for word in (f"--{name}", options[name]))]


def answers(folder: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as client:
        return client.connect_ex(str(_socket(folder))) == 0


def clear(folder: Path) -> None:
    """Remove the socket folder of a stopped server."""
    shutil.rmtree(_socket(folder).parent, ignore_errors=True)


@contextmanager
def running(folder: Path) -> Iterator[None]:
    """Run a server during the block. It is not started again if it dies."""
    command = prepare(folder)
    log = folder / "valkey.log"
    with processes.open_private(log) as output:
        server = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        processes.wait_until(lambda: answers(folder) or server.poll() is not None, seconds=30)
        if not answers(folder):
            raise ServiceError(f"Valkey did not start. From {log}:\n{processes.last_lines(log)}")
        yield
    finally:
        server.kill()
        server.wait()
        clear(folder)


def _socket(folder: Path) -> Path:
    return socket_folder(folder, "valkey") / "valkey.sock"
