"""Where tasks run. A task is a function of a context, which all share, and of one item."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from ssproj.errors import InputError
from ssproj.execution.forking import can_fork, forked_map
from ssproj.execution.progress import Progress, Stage, silent
from ssproj.execution.resources import usable_cores
from ssproj.execution.stopping import abandoned_when

_Result = TypeVar("_Result")


class Pool(Protocol):
    """`in_python` says that the tasks hold Python's lock, so that threads gain little."""

    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def map(
        self,
        task: Callable[..., _Result],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool = False,
        kept: Sequence[Any] = (),
    ) -> list[_Result]:
        """Give the results in the order of the items. Each task also gets one of any `kept`."""

    def keep(
        self,
        task: Callable[..., Any],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool,
    ) -> list[Any]:
        """Leave the results where they were made, and give what stands for them in `map`."""


class Local:
    """This computer's cores, as threads. Tasks `in_python` get forks, where that is safe."""

    def __init__(self, workers: int | None = None, progress: Progress = silent) -> None:
        if workers is not None and workers < 1:
            raise InputError("--workers must be at least 1")
        self.workers, self.progress = workers or usable_cores(), progress

    def map(
        self,
        task: Callable[..., _Result],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool = False,
        kept: Sequence[Any] = (),
    ) -> list[_Result]:
        workers, results = min(self.workers, len(items)), []

        def perform(index: int) -> _Result:
            return task(context, items[index], *kept[index : index + 1])

        def finished(count: int) -> None:
            stage.show(self.progress, count, len(items))

        finished(0)
        if in_python and workers > 1 and can_fork():
            return forked_map(perform, range(len(items)), workers, finished)
        executor = ThreadPoolExecutor(self.workers)
        try:
            for result in (executor.map if workers > 1 else map)(perform, range(len(items))):
                results.append(result)
                finished(len(results))
        finally:
            executor.shutdown(cancel_futures=True)
        return results

    def keep(
        self,
        task: Callable[..., Any],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool,
    ) -> list[Any]:
        return self.map(task, context, items, stage, in_python)


class Supervisor(Local):
    """For long tasks that wait on other programs. An error or Ctrl-C stops those under way."""

    def map(
        self,
        task: Callable[..., _Result],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool = False,
        kept: Sequence[Any] = (),
    ) -> list[_Result]:
        over = threading.Event()
        finished: queue.SimpleQueue[Future[_Result]] = queue.SimpleQueue()

        def perform(item: Any) -> _Result:
            with abandoned_when(over.is_set):
                return task(context, item)

        executor, done = ThreadPoolExecutor(self.workers), 0
        try:
            stage.show(self.progress, 0, len(items))
            futures = [executor.submit(perform, item) for item in items]
            for future in futures:
                future.add_done_callback(finished.put)
            while done < len(items):
                # On Windows, Ctrl-C does not interrupt a wait that has no time limit.
                with suppress(queue.Empty):
                    finished.get(timeout=0.1).result()
                    done += 1
                    stage.show(self.progress, done, len(items))
        finally:
            over.set()
            executor.shutdown(cancel_futures=True)
        return [future.result() for future in futures]


@contextmanager
def open_pool(
    workers: int | None, scheduler: str | None, progress: Progress, local: type[Local] = Local
) -> Iterator[Pool]:
    """Give this computer's workers, or those of a Dask scheduler."""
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
