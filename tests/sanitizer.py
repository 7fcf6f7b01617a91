"""What the tests need when they run under AddressSanitizer."""

import contextlib
import os
import threading
import time
from pathlib import Path

SANITIZED = "asan" in os.environ.get("LD_PRELOAD", "")
#: A thread that is ending needs far less, and one that is still at work must not stop a test.
PATIENCE_SECONDS = 2


def _another_thread_runs():
    for task in Path("/proc/self/task").iterdir():
        with contextlib.suppress(OSError):  # it has just ended
            state = (task / "stat").read_text().rpartition(")")[2].split()[0]
            if state in "RD" and int(task.name) != threading.get_native_id():
                return True
    return False


def wait_for_other_threads():
    """For use before a fork. Unlike the C library's allocator, that of GCC 12's sanitizer stays
    locked in a child if another thread was in it. Even a thread that Python has joined can be.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS
    while _another_thread_runs() and time.monotonic() < deadline:
        time.sleep(0.001)
