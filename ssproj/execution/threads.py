"""Whether this process has other threads. Every command imports this, so it imports little."""

import threading
import time
from contextlib import suppress
from pathlib import Path

_SURVIVES_FORKS = b"jemalloc_bg_thd"  # PyArrow's allocator, which prepares for a fork itself
_is_own_process = threading.Event()


def own_the_process() -> None:
    """Note that the process is the command's, whose only native threads prepare for a fork."""
    _is_own_process.set()


def is_only_thread() -> bool:
    """But for those that are known to survive a fork. It needs Linux."""
    return threading.active_count() == 1 and (_is_own_process.is_set() or _has_one_native_thread())


def _has_one_native_thread() -> bool:
    """Python does not know of the threads of a library, or of a host such as R."""
    for _ in range(10):  # One that has just been joined takes a moment to go.
        with suppress(OSError):
            names = [path.read_bytes().strip() for path in Path("/proc/self/task").glob("*/comm")]
            if sum(name != _SURVIVES_FORKS for name in names) == 1:
                return True
        time.sleep(0.002)
    return False
