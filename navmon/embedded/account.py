"""Chooses the system account for PostgreSQL, which refuses to run as root."""

import os
import pwd
import stat
import subprocess
import sys
from pathlib import Path
from typing import Any

from navmon.embedded import ServiceError
from navmon.embedded.processes import wait_until

NAME = "navmon-postgres"


def user_id() -> int:
    """The current user's id. For root, the id of a system account that is created if needed."""
    return os.geteuid() or _system_account().pw_uid


def popen_options() -> dict[str, Any]:
    if os.geteuid():
        return {}
    account = _system_account()
    return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def let_through(folder: Path) -> None:
    """As root, set `o+x` on this folder and its parents, so that the account can reach it."""
    if os.geteuid():
        return
    for step in (folder, *folder.parents):
        mode = step.stat().st_mode
        if not mode & stat.S_IXOTH:
            step.chmod(mode | stat.S_IXOTH)
            if step != folder:
                print(
                    f"PostgreSQL cannot run as root, so {step} now lets other users pass (o+x).",
                    file=sys.stderr,
                )


def _system_account() -> pwd.struct_passwd:
    # Retry, because another navmon may be adding the account at this moment.
    if not wait_until(_exists_or_added, seconds=3):
        raise ServiceError(
            f"PostgreSQL cannot run as root, and the account {NAME} could not be added for it. "
            "Run navmon as an ordinary user."
        )
    return pwd.getpwnam(NAME)


def _exists_or_added() -> bool:
    try:
        pwd.getpwnam(NAME)
    except KeyError:
        command = ["/usr/sbin/useradd", "--system", "--user-group", "--shell", "/bin/false", NAME]
        try:
            return subprocess.run(command, capture_output=True).returncode == 0
        except FileNotFoundError:
            return False
    return True
