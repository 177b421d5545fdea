"""Where tasks run. A task is a function of a context, which all share, and of one item."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Protocol, TypeVar

from ssproj.errors import InputError
from ssproj.execution.forking import can_fork, forked_map
from ssproj.execution.resources import usable_cores
from ssproj.execution.stopping import abandoned_when

_Result = TypeVar("_Result")

# Called with what is being done, how many items are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(label: str, done: int, total: int) -> None:
    """Show no progress."""


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        """The results, in the order of the items."""

    def keep(
        self, task: Callable[[Any, Any], Any], context: Any, items: Sequence[Any], label: str
    ) -> list[Any]:
        """Leave the results where they were made, and return items that stand for them."""


class Local:
    """This computer's cores, as forked processes where that is safe, and otherwise as threads."""

    def __init__(self, workers: int | None = None, progress: Progress = silent) -> None:
        if workers is not None and workers < 1:
            raise InputError("--workers must be at least 1")
        self.workers, self.progress = workers or usable_cores(), progress

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        workers = min(self.workers, len(items))
        if workers < 2 or not can_fork():
            return self.keep(task, context, items, label)
        self.progress(label, 0, len(items))
        return forked_map(
            partial(task, context),
            items,
            workers,
            lambda done: self.progress(label, done, len(items)),
        )

    def keep(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        """On threads, which the compiled parts allow to run side by side."""
        executor, results = ThreadPoolExecutor(self.workers), []
        mapping = executor.map if min(self.workers, len(items)) > 1 else map
        try:
            self.progress(label, 0, len(items))
            for result in mapping(partial(task, context), items):
                results.append(result)
                self.progress(label, len(results), len(items))
        finally:
            executor.shutdown(cancel_futures=True)
        return results


class Supervisor(Local):
    """For long tasks that wait on other programs. An error or Ctrl-C stops those under way."""

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        over = threading.Event()
        finished: queue.SimpleQueue[Future[_Result]] = queue.SimpleQueue()

        def perform(item: Any) -> _Result:
            with abandoned_when(over.is_set):
                return task(context, item)

        executor, done = ThreadPoolExecutor(self.workers), 0
        try:
            self.progress(label, 0, len(items))
            futures = [executor.submit(perform, item) for item in items]
            for future in futures:
                future.add_done_callback(finished.put)
            while done < len(items):
                # On Windows, Ctrl-C does not interrupt a wait that has no time limit.
                with suppress(queue.Empty):
                    finished.get(timeout=0.1).result()
                    done += 1
                    self.progress(label, done, len(items))
        finally:
            over.set()
            executor.shutdown(cancel_futures=True)
        return [future.result() for future in futures]


@contextmanager
def open_pool(
    workers: int | None, scheduler: str | None, progress: Progress, local: type[Local] = Local
) -> Iterator[Pool]:
    if scheduler is None:
        yield local(workers, progress)
        return
    try:
        from ssproj.execution.cluster import connect
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the source folder: pip install ".[cluster]"'
        ) from None
    with connect(scheduler, progress) as cluster:
        yield cluster
