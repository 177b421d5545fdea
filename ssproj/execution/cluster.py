"""Tasks on a Dask cluster, whose workers must see the same files under the same paths.

Dask is given only bytes and a function that travels by value. So the scheduler needs no ssproj,
and a worker without it gives an error, where it would otherwise drop out in silence.
"""

import pickle
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, KilledWorker, as_completed, get_worker

from ssproj.errors import InputError, SsprojError
from ssproj.execution.progress import Stage
from ssproj.execution.stopping import abandoned_when
from ssproj.version import __version__

_Result = TypeVar("_Result")

_CONNECT_SECONDS = 10
# A first worker may have to queue. Later, only a restart or a job that is due is worth the wait.
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 3600, 300
_WATCH_SECONDS = 1.0


def _launcher() -> Callable[..., Any]:
    """An inner function is pickled whole, not by the name of its module."""
    wanted = __version__

    def launch(shared: bytes, item: bytes, *kept: Any) -> Any:
        try:
            from ssproj.version import __version__ as found
        except ImportError:
            found = ""
        if found != wanted:
            raise ImportError(
                f"the worker at {get_worker().address} has "
                + (f"ssproj {found}" if found else "no ssproj")
                + f", and the command has {wanted}. Start workers in its Python environment."
            )
        from ssproj.execution.cluster import _perform

        return _perform(shared, item, *kept)

    return launch


@lru_cache(maxsize=2)
def _opened(shared: bytes) -> Any:
    """Once for each worker, so that its tasks share what is planned from the context."""
    return pickle.loads(shared)


def _perform(shared: bytes, item: bytes, *kept: Any) -> Any:
    task, context = _opened(shared)
    with abandoned_when(_is_cancelled):
        return task(context, pickle.loads(item), *kept)


def _is_cancelled() -> bool:
    """Dask marks a running task whose client has gone, but leaves it to stop by itself."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


@dataclass(frozen=True)
class Cluster:
    client: Client
    progress: Callable[[str, int, int], None]

    @property
    def workers(self) -> int:
        return max(self._threads(), 1)

    def _threads(self) -> int:
        try:
            return sum(self.client.nthreads().values())
        except OSError:
            raise TimeoutError("its scheduler has gone") from None

    def require_workers(self, label: str, seconds: float) -> None:
        """Dask itself would wait for ever."""
        deadline = time.monotonic() + seconds
        if self._threads():
            return
        self.progress(label, 0, 1)
        while not self._threads():
            if time.monotonic() > deadline:
                raise TimeoutError(
                    f"it has had no worker for {seconds:g} s. If their jobs ran out of time, give "
                    "them a longer walltime, or use --shard."
                )
            time.sleep(_WATCH_SECONDS / 10)

    def keep(
        self,
        task: Callable[..., Any],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool,
    ) -> list[Any]:
        return self._submit(task, context, items, ())

    def _submit(
        self, task: Callable[..., Any], context: Any, items: Sequence[Any], kept: Sequence[Any]
    ) -> list[Any]:
        # As a task's result, unlike scattered data, the context survives the loss of any worker.
        name = f"ssproj-{uuid.uuid4().hex}"
        shared = self.client.submit(bytes, cloudpickle.dumps((task, context)), key=name)
        arguments = [[shared] * len(items), list(map(cloudpickle.dumps, items))]
        keys = [(name, index) for index in range(len(items))]
        return list(self.client.map(_launcher(), *arguments, *([kept] if kept else []), key=keys))

    def map(
        self,
        task: Callable[..., _Result],
        context: Any,
        items: Sequence[Any],
        stage: Stage,
        in_python: bool = False,
        kept: Sequence[Any] = (),
    ) -> list[_Result]:
        futures = self._submit(task, context, items, kept)
        results: dict[Any, _Result] = {}
        stage.show(self.progress, 0, len(items))
        for future, result in self._arrivals(futures):
            results[future.key] = result
            stage.show(self.progress, len(results), len(items))
        return [results[future.key] for future in futures]

    def _arrivals(self, futures: list[Any]) -> Iterator[tuple[Any, Any]]:
        arriving = as_completed(futures, loop=self.client.loop, with_results=True)
        heard = time.monotonic()
        while not arriving.is_empty():
            if arriving.has_ready():
                future, result = next(arriving)
                if isinstance(result, CancelledError):
                    raise result
                yield future, result
            elif time.monotonic() > heard + _WATCH_SECONDS:
                self.require_workers("Waiting for another worker", _NEXT_WORKER_SECONDS)
            else:
                time.sleep(0.005)
                continue
            heard = time.monotonic()


@contextmanager
def connect(address: str, progress: Callable[[str, int, int], None]) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, for as long as the context lasts."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    with client:
        try:
            cluster = Cluster(client, progress)
            cluster.require_workers("Waiting for the cluster's first worker", _FIRST_WORKER_SECONDS)
            yield cluster
        except (KilledWorker, TimeoutError, CancelledError, ImportError) as error:
            raise SsprojError(f"the cluster at {address} failed: {error}") from None
