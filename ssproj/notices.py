"""Warnings, and how those of one cause are told as one."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

_MOST_NAMED = 8


class Gravity(IntEnum):
    """How much a warning takes from the results. The gravest comes first."""

    NO_ADVICE = 0  # They may be wrong, or rest on stand-ins.
    UNCERTAINTY = 1  # Their ranges and risks are in doubt.
    CHOICE = 2  # A choice or a default of the scenario moves them.
    DETAIL = 3  # It concerns some rows alone.


class Notice(NamedTuple):
    """A warning. Shards store its fields in this order."""

    topic: str  # its cause
    text: str
    gravity: int = Gravity.CHOICE
    size: float = 0.0  # Among those of one cause, the largest speaks for all.
    subject: str = ""  # the variants that it concerns; otherwise its text begins with a file


def gravest_first(notices: Iterable[Notice]) -> list[Notice]:
    """Put warnings in order, each once, with those of one cause together."""
    by_topic: dict[str, dict[str, Notice]] = {}
    for notice in sorted(notices, key=lambda each: each.gravity):
        by_topic.setdefault(notice.topic, {}).setdefault(notice.text, notice)
    return [
        notice
        for own in by_topic.values()
        for notice in sorted(own.values(), key=lambda each: -each.size)
    ]


def as_one(notices: Sequence[Notice]) -> Notice:
    """Let the first of some warnings of one cause speak for the others, which it names."""
    first, *others = notices
    if not others:
        return first
    paths = [each.subject or each.text.split(": ")[0] for each in notices]
    files = [each.subject or Path(path).name for each, path in zip(notices, paths, strict=True)]
    names = list(dict.fromkeys((files if len(set(files)) == len(set(paths)) else paths)[1:]))
    listed = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
    is_named = all(each.subject or ": " in each.text for each in others)
    more = f"in {len(others)} more: {listed}" if is_named else f"{len(others)} more times."
    return first._replace(text=f"{first.text} Likewise {more}")


def grouped(notices: Iterable[Notice]) -> list[str]:
    """Give one warning for each cause, the gravest first."""
    by_topic: dict[str, list[Notice]] = {}
    for notice in gravest_first(notices):
        by_topic.setdefault(notice.topic, []).append(notice)
    return [as_one(own).text for own in by_topic.values()]
