"""How a long task learns that nobody waits for it any more."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_abandoned: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=lambda: False)


class Abandoned(Exception):
    """Ends a task whose result is no longer wanted."""


@contextmanager
def abandoned_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Let a task find out that it is no longer wanted. A pool enters this in the task's thread."""
    token = _abandoned.set(condition)
    try:
        yield
    finally:
        _abandoned.reset(token)


def stop_if_abandoned() -> None:
    """End the task in hand if it is no longer wanted."""
    if _abandoned.get()():
        raise Abandoned
