"""Workers forked from this process, with its inputs and compiled code but their own GIL.

Their results come back through one file in memory, which the parent maps. That is several times
quicker than the executor's pipe.
"""

import gc
import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from itertools import accumulate
from typing import Any

from ssproj.errors import SsprojError
from ssproj.execution.threads import is_only_thread

# Where a result's pickle, and then each of its large arrays, start and end in the shared file.
_Parcel = list[tuple[int, int]]

_ALIGNMENT = 64
_LEAST_APART = 2**14  # bytes of an array that is worth a write of its own
_inherited: list[Any] = []


def can_fork() -> bool:
    """Forking is safe only on Linux, and with no other thread, whose locks would stay held."""
    return (
        hasattr(os, "memfd_create")
        and sys.platform == "linux"
        and os.access("/dev/shm", os.W_OK)
        and not multiprocessing.current_process().daemon
        and is_only_thread()
    )


def forked_map(
    perform: Callable[[Any], Any],
    items: Sequence[Any],
    workers: int,
    finished: Callable[[int], None],
) -> list[Any]:
    """Perform each item in one of some forked processes, and give the results in order."""
    if sys.platform != "linux":
        raise SsprojError("workers are forked only on Linux")
    fork, parcels = multiprocessing.get_context("fork"), []
    file, used = os.memfd_create("ssproj"), fork.Value("q", 0)
    executor = ProcessPoolExecutor(workers, fork, _inherit, (perform, items, file, used))
    try:
        chunk = min(1 + len(items) // (workers * 50), 8)
        # Python loses a Ctrl-C that comes while it forks, so one is held back until the workers
        # have started. They keep it held back: the parent answers for all.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            arriving = executor.map(_perform, range(len(items)), chunksize=chunk)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
        for parcel in arriving:
            parcels.append(parcel)
            finished(len(parcels))
        os.ftruncate(file, used.value + 1)
        shared = memoryview(mmap.mmap(file, 0))
    except BrokenExecutor:
        raise SsprojError(
            "a worker was killed, perhaps for want of memory. Try fewer --workers."
        ) from None
    finally:
        executor.shutdown(cancel_futures=True)
        os.close(file)
    parts = ([shared[first:end] for first, end in spans] for spans in parcels)
    return [pickle.loads(body, buffers=arrays) for body, *arrays in parts]


def _inherit(*inheritance: Any) -> None:
    _inherited[:] = inheritance
    gc.freeze()  # Collections would otherwise go through all that the parent had, and so copy it.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _perform(place: int) -> _Parcel:
    if sys.platform != "linux":
        raise SsprojError("workers are forked only on Linux")
    perform, items, file, used = _inherited
    buffers: list[pickle.PickleBuffer] = []

    def is_small(buffer: pickle.PickleBuffer) -> bool:
        """It then stays in the pickle. The others are noted."""
        if not (small := buffer.raw().nbytes < _LEAST_APART):
            buffers.append(buffer)
        return small

    body = pickle.dumps(perform(items[place]), 5, buffer_callback=is_small)
    arrays = [memoryview(body), *(buffer.raw() for buffer in buffers)]
    sizes = [-(-len(data) // _ALIGNMENT) * _ALIGNMENT for data in arrays]
    with used.get_lock():
        first = used.value
        used.value += sum(sizes)
    spans = []
    for data, start in zip(arrays, accumulate(sizes, initial=first), strict=False):
        written = 0
        while written < len(data):
            written += os.pwrite(file, data[written:], start + written)
        spans.append((start, start + len(data)))
    return spans
