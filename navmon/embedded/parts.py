"""The processes that `navmon up` runs, and the record of them in the data folder."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from navmon.embedded import processes

# Python children start here, so they import this very navmon wherever the command was typed.
CODE_FOLDER = Path(__file__).resolve().parents[2]


def python(*arguments: str) -> list[str]:
    return [sys.executable, "-m", *arguments]


@dataclass
class Program:
    """A program in a session of its own, so that it can be ended with all that it started."""

    name: str
    command: list[str]
    log: Path | None = None  # by default it writes where `navmon up` does
    sockets: tuple[int, ...] = ()
    process: subprocess.Popen[bytes] = field(init=False)

    def start(self) -> None:
        with ExitStack() as stack:
            output = stack.enter_context(processes.open_private(self.log)) if self.log else None
            self.process = subprocess.Popen(
                self.command,
                cwd=CODE_FOLDER,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=self.sockets,
                start_new_session=True,
            )

    def ending(self) -> str | None:
        """How it ended, or None while it runs."""
        code = self.process.poll()
        if code is None:
            return None
        return f"killed by signal {-code}" if code < 0 else f"exit code {code}"

    def kill(self) -> None:
        """End it at once, with any children that outlived it."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def record_path(folder: Path) -> Path:
    return folder / "up.json"


def write_record(folder: Path, *, url: str, parts: list[Program]) -> None:
    record = {
        "pid": os.getpid(),
        "url": url,
        "parts": {part.name: {"pid": part.process.pid, "command": part.command} for part in parts},
    }
    draft = folder / "up.json.draft"
    draft.write_text(json.dumps(record, indent=2))
    draft.replace(record_path(folder))


def read_record(folder: Path) -> dict[str, Any]:
    try:
        return json.loads(record_path(folder).read_text())
    except (FileNotFoundError, ValueError):
        return {}


def kill_leftovers(folder: Path) -> None:
    """End what a killed `navmon up` left running. The caller holds the folder's `up.lock`."""
    recorded = read_record(folder).get("parts", {}).values()
    commands = {part["pid"]: part["command"] for part in recorded}

    def is_leftover(process: psutil.Process) -> bool:
        # Ids are reused, so the command must match too.
        try:
            command = commands.get(os.getsid(process.pid))
            return command is not None and process.cmdline()[1:] == command[1:]
        except (OSError, psutil.Error):
            return False

    for _ in range(2):  # the second look finds any child that was forked during the first
        processes.kill(list(filter(is_leftover, psutil.process_iter())) if commands else [])
    record_path(folder).unlink(missing_ok=True)
