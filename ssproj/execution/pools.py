"""Where tasks run. A task is a function of a context, which all share, and of one item."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from ssproj.errors import InputError, SsprojError
from ssproj.execution.resources import usable_cores
from ssproj.version import __version__

_Result = TypeVar("_Result")

# Called with what is being done, how many items are finished, and how many there are.
Progress = Callable[[str, int, int], None]

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 3600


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


class Threads:
    """Reading and projecting release the GIL, so threads need no copies of anything."""

    def __init__(self, workers: int | None = None, progress: Progress = silent) -> None:
        if workers is not None and workers < 1:
            raise InputError("--workers must be at least 1")
        self.workers, self.progress = workers or usable_cores(), progress

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        executor, results = ThreadPoolExecutor(self.workers), []
        try:
            self.progress(label, 0, len(items))
            for result in executor.map(partial(task, context), items):
                results.append(result)
                self.progress(label, len(results), len(items))
        finally:
            executor.shutdown(cancel_futures=True)
        return results

    keep = map


def _on_worker(version: str, context: Any) -> Any:
    if version != __version__:
        raise SsprojError(f"a worker has ssproj {__version__}, and this is {version}")
    return context


def _perform_on_worker(
    task: Callable[[Any, Any], _Result], version: str, context: Any, item: Any
) -> _Result:
    return task(_on_worker(version, context), item)


class Cluster:
    def __init__(self, client: Any, progress: Progress) -> None:
        self.client, self.progress = client, progress

    def keep(
        self, task: Callable[[Any, Any], Any], context: Any, items: Sequence[Any], label: str
    ) -> list[Any]:
        # As a task's result, unlike scattered data, the context survives the loss of any worker.
        shared = self.client.submit(partial(_on_worker, __version__, context), pure=False)
        perform = partial(_perform_on_worker, task, __version__)
        wrapped = [item if hasattr(item, "key") else _Opaque(item) for item in items]
        return list(
            self.client.map(
                partial(_unwrapping, perform),
                [shared] * len(items),
                wrapped,
                pure=False,
                key="ssproj",
            )
        )

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        from distributed import as_completed

        futures = self.keep(task, context, items, label)
        places = {future.key: place for place, future in enumerate(futures)}
        results: dict[int, _Result] = {}
        self.progress(label, 0, len(items))
        for batch in as_completed(futures).batches():
            for future, result in zip(batch, self.client.gather(batch), strict=True):
                results[places[future.key]] = result
            self.progress(label, len(results), len(items))
        return [results[place] for place in range(len(items))]


class _Opaque:
    """Keeps Dask from searching an item for tasks, and from rebuilding its tuples."""

    def __init__(self, item: Any) -> None:
        self.item = item


def _unwrapping(perform: Callable[[Any, Any], _Result], context: Any, item: Any) -> _Result:
    return perform(context, item.item if isinstance(item, _Opaque) else item)


@contextmanager
def open_pool(workers: int | None, scheduler: str | None, progress: Progress) -> Iterator[Pool]:
    if scheduler is None:
        yield Threads(workers, progress)
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the source folder: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
    with client:
        try:
            if not client.nthreads():
                progress("Waiting for the cluster's first worker", 0, 1)
                client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
            yield Cluster(client, progress)
        except (KilledWorker, TimeoutError, CancelledError) as error:
            raise SsprojError(f"the cluster at {scheduler} failed: {error}") from None
