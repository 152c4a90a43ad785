"""Private folders for Unix sockets. The embedded servers listen on nothing else."""

import hashlib
import os
import re
import stat
from pathlib import Path

from navmon.embedded import ServiceError

# A socket's whole path is limited to about 100 bytes. Other characters than these have a special
# meaning in a URL or in a server's options.
USABLE_PATH = re.compile(r"[A-Za-z0-9_./-]{1,85}")


def socket_folder(folder: Path, service: str) -> Path:
    """The folder for a service's socket: in the data folder if its path is usable, else in /tmp."""
    inside = folder / f"{service}-socket"
    if USABLE_PATH.fullmatch(str(inside)):
        return inside
    digest = hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    # Not TMPDIR: every process must compute the same path, whatever its environment.
    return Path("/tmp") / f"navmon-{digest}-{service}"


def make_private(path: Path, *, owner: int) -> None:
    """Create a folder that only `owner` can enter, refusing one that someone else put there."""
    path.mkdir(mode=0o700, exist_ok=True)
    found = path.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid not in (owner, os.geteuid()):
        raise ServiceError(f"{path} is not a folder of this user's. Remove it and start again.")
    path.chmod(0o700)
    if found.st_uid != owner:
        os.chown(path, owner, -1)
