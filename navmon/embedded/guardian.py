"""A small process that stops navmon's programs and servers if its parent is killed."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from navmon.embedded import parts, postgres, processes, valkey


@contextmanager
def watching(folder: Path) -> Iterator[None]:
    """Run a guardian during the block. It calls `tidy_up` if this process is killed."""
    with subprocess.Popen(
        parts.python(__name__, str(folder), str(os.getpid())),
        cwd=parts.CODE_FOLDER,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as guardian:
        try:
            yield
        finally:
            guardian.kill()


def tidy_up(folder: Path) -> None:
    """Stop the folder's programs and servers, unless another navmon process is using them."""
    with processes.open_private(folder / "up.lock") as lock:
        # If the lock is taken, the programs belong to a `navmon up` that is still running.
        if processes.try_lock(lock):
            parts.kill_leftovers(folder)
            valkey.clear(folder)
    postgres.stop_if_unused(folder)


if __name__ == "__main__":
    sys.stdin.read()  # returns when the parent's end of the pipe closes
    # The parent may hold its locks until it has fully exited.
    processes.wait_until(lambda: os.getppid() != int(sys.argv[2]), seconds=10)
    tidy_up(Path(sys.argv[1]))
