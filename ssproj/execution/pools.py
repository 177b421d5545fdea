"""Where tasks run. A task is a function of a context, which all share, and of one item."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from ssproj.errors import InputError
from ssproj.execution.forking import can_fork, forked_map
from ssproj.execution.resources import usable_cores

_Result = TypeVar("_Result")

# Called with what is being done, how many items are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(label: str, done: int, total: int) -> None:
    """Show no progress."""


class Pool(Protocol):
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
        try:
            self.progress(label, 0, len(items))
            for result in executor.map(partial(task, context), items):
                results.append(result)
                self.progress(label, len(results), len(items))
        finally:
            executor.shutdown(cancel_futures=True)
        return results


@contextmanager
def open_pool(workers: int | None, scheduler: str | None, progress: Progress) -> Iterator[Pool]:
    if scheduler is None:
        yield Local(workers, progress)
        return
    try:
        from ssproj.execution.cluster import connect
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the source folder: pip install ".[cluster]"'
        ) from None
    with connect(scheduler, progress) as cluster:
        yield cluster
