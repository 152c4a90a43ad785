import signal
import subprocess
import sys

import psutil
import pytest

from navmon.embedded import processes
from tests.support import eventually

MAIN_THREAD_ENDS_FIRST = """
import ctypes, sys, threading
threading.Thread(target=lambda: (sys.stdin.read(), ctypes.CDLL(None)._exit(0))).start()
ctypes.CDLL(None).pthread_exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows such a process as a zombie")
def test_a_zombie_counts_as_alive_until_its_last_thread_has_gone():
    command = [sys.executable, "-c", MAIN_THREAD_ENDS_FIRST]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as child:
        process = psutil.Process(child.pid)
        eventually(lambda: process.status() == psutil.STATUS_ZOMBIE)
        assert processes.is_alive(process)
        child.stdin.close()
        eventually(lambda: not processes.is_alive(process))


def test_a_process_that_ignores_the_request_to_stop_is_killed_with_its_children():
    with subprocess.Popen(["sh", "-c", "trap '' TERM; sleep 60; true"]) as shell:
        process = psutil.Process(shell.pid)
        [child] = eventually(process.children)
        processes.stop(process, politely=signal.SIGTERM, seconds=0.1)
    assert shell.returncode == -signal.SIGKILL
    assert not processes.is_alive(child)
