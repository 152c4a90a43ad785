"""Starts the programs of `navmon up`, and records their process ids in `up.json`."""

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

# Python children start here, so they import this copy of navmon and no other.
CODE_FOLDER = Path(__file__).resolve().parents[2]


def python(*arguments: str) -> list[str]:
    return [sys.executable, "-m", *arguments]


@dataclass
class Program:
    """A child process in its own session, so that it can be killed with all its children."""

    name: str
    command: list[str]
    log: Path | None = None  # by default it writes where `navmon up` does
    sockets: tuple[int, ...] = ()
    # Keeps its standard output for `printed`. It must be short, as it is read only at the end.
    captured: bool = False
    process: subprocess.Popen[bytes] = field(init=False)

    def start(self) -> None:
        with ExitStack() as stack:
            output = stack.enter_context(processes.open_private(self.log)) if self.log else None
            self.process = subprocess.Popen(
                self.command,
                cwd=CODE_FOLDER,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if self.captured else output,
                stderr=output,
                pass_fds=self.sockets,
                start_new_session=True,
            )

    def ending(self) -> str | None:
        """The exit code or the signal, in words. None while the program runs."""
        code = self.process.poll()
        if code is None:
            return None
        return f"killed by signal {-code}" if code < 0 else f"exit code {code}"

    def printed(self) -> str:
        """The standard output of a `captured` program that has ended."""
        return self.process.communicate()[0].decode().strip()

    def kill(self) -> None:
        """Send SIGKILL to the program and its children, even if the program has already ended."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def record_path(folder: Path) -> Path:
    return folder / "up.json"


def write_record(folder: Path, *, url: str, parts: list[Program]) -> None:
    record = {
        "pid": os.getpid(),
        "url": url,
        "parts": {
            program.name: {"pid": program.process.pid, "command": program.command}
            for program in parts
        },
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
    """Kill the programs that a killed `navmon up` left. The caller must hold `up.lock`."""
    recorded = read_record(folder).get("parts", {}).values()
    commands = {program["pid"]: program["command"] for program in recorded}

    def is_leftover(process: psutil.Process) -> bool:
        # Process ids are reused, so the command must match too.
        try:
            command = commands.get(os.getsid(process.pid))
            return command is not None and process.cmdline()[1:] == command[1:]
        except (OSError, psutil.Error):
            return False

    for _ in range(2):  # the second pass finds any child that was forked during the first
        processes.kill(list(filter(is_leftover, psutil.process_iter())) if commands else [])
    record_path(folder).unlink(missing_ok=True)
