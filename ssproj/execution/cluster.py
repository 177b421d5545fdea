"""Tasks on a Dask cluster, whose workers must see the same files under the same paths."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker, as_completed, get_worker

from ssproj.errors import InputError, SsprojError
from ssproj.execution.stopping import abandoned_when
from ssproj.version import __version__

_Result = TypeVar("_Result")

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 3600


class _Opaque:
    """Keeps Dask from searching a value for tasks, and from rebuilding its tuples."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _itself(value: _Opaque) -> _Opaque:
    return value


def _perform(shared: _Opaque, item: Any) -> Any:
    version, task, context = shared.value
    if version != __version__:
        raise SsprojError(f"a worker has ssproj {__version__}, and the command has {version}")
    with abandoned_when(_is_cancelled):
        return task(context, item.value if isinstance(item, _Opaque) else item)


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
        return max(sum(self.client.nthreads().values()), 1)

    def keep(
        self, task: Callable[[Any, Any], Any], context: Any, items: Sequence[Any], label: str
    ) -> list[Any]:
        # As a task's result, unlike scattered data, the context survives the loss of any worker.
        name = f"ssproj-{uuid.uuid4().hex}"
        shared = self.client.submit(_itself, _Opaque((__version__, task, context)), key=name)
        wrapped = [item if isinstance(item, Future) else _Opaque(item) for item in items]
        keys = [(name, place) for place in range(len(items))]
        return list(self.client.map(_perform, [shared] * len(items), wrapped, key=keys))

    def map(
        self, task: Callable[[Any, Any], _Result], context: Any, items: Sequence[Any], label: str
    ) -> list[_Result]:
        futures = self.keep(task, context, items, label)
        results: dict[Any, _Result] = {}
        self.progress(label, 0, len(items))
        for batch in as_completed(futures, loop=self.client.loop).batches():
            results.update(
                zip((future.key for future in batch), self.client.gather(batch), strict=True)
            )
            self.progress(label, len(results), len(items))
        return [results[future.key] for future in futures]


@contextmanager
def connect(address: str, progress: Callable[[str, int, int], None]) -> Iterator[Cluster]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
    with client:
        try:
            if not client.nthreads():
                progress("Waiting for the cluster's first worker", 0, 1)
                client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
            yield Cluster(client, progress)
        except (KilledWorker, TimeoutError, CancelledError) as error:
            raise SsprojError(f"the cluster at {address} failed: {error}") from None
