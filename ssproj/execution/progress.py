"""How a job tells its caller how far it has come."""

from collections.abc import Callable
from typing import NamedTuple

# Called with what is being done, how many items are finished, and how many there are.
Progress = Callable[[str, int, int], None]


def silent(label: str, done: int, total: int) -> None:
    """Show no progress."""


class Stage(NamedTuple):
    """What some tasks are part of, for `Progress`. Without a label, nothing is shown."""

    label: str
    done: int = 0  # tasks before these
    total: int = 0  # tasks in all, if there are others

    def show(self, progress: Progress, finished: int, tasks: int) -> None:
        """Report that so many of the tasks in hand are finished."""
        if self.label:
            progress(self.label, self.done + finished, self.total or tasks)
