"""A small process that tidies up when its parent is killed and cannot do so itself."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from navmon.embedded import parts, postgres, processes, valkey


@contextmanager
def watching(folder: Path) -> Iterator[None]:
    """Should this process die inside the block, what it started on the folder is stopped."""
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
    with processes.open_private(folder / "up.lock") as lock:
        # If the lock is taken, the parts belong to a `navmon up` that is alive.
        if processes.try_lock(lock):
            parts.kill_leftovers(folder)
            valkey.clear(folder)
    postgres.stop_if_unused(folder)


if __name__ == "__main__":
    sys.stdin.read()  # returns when the parent's end of the pipe closes
    # The parent's locks are certain to be free only once it is wholly gone.
    processes.wait_until(lambda: os.getppid() != int(sys.argv[2]), seconds=10)
    tidy_up(Path(sys.argv[1]))
