"""How a long task learns that nobody waits for it any more."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=lambda: False)


class Abandoned(Exception):
    """Ends a task whose result is no longer wanted."""


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """A pool puts this around a task, in the thread that runs it."""
    token = _abandoned.set(condition)
    try:
        yield
    finally:
        _abandoned.reset(token)


def stop_if_abandoned() -> None:
    if _abandoned.get()():
        raise Abandoned
