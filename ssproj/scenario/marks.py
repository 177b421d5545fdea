"""The comments with which `init` marks what a user must not take on trust.

They are no keys, so a mark holds until the user deletes it.
"""

import re
from pathlib import Path
from typing import NamedTuple

from ssproj.notices import Gravity, Notice
from ssproj.text import printable

STAND_IN, MISS = "SUPPLY", "MISSES THE FORECAST"

# Earlier releases explain the mark in a comment that begins with it.
_STAND_IN = re.compile(rf"(^|\s)#\s*{STAND_IN}\b(?! only stands in)")
_MISS = re.compile(rf"^\s*#\s*{MISS}: (.*)")
_LONGEST = 60


class Marks(NamedTuple):
    stand_ins: tuple[str, ...] = ()  # each as "line 12, Blim: 1230"
    misses: tuple[tuple[int, str], ...] = ()  # each with its line

    def notices(self, path: Path) -> list[Notice]:
        """Give one warning for all the stand-ins, and one for each miss."""
        texts = [
            f"{path}:{line}: as `init` wrote it, this scenario did not give the author's forecast. "
            f"{text} Delete that comment once you have dealt with it."
            for line, text in self.misses
        ]
        if self.stand_ins:
            texts.append(
                f"{path}: values marked {STAND_IN} only stand in for yours, so these results are "
                f"no advice yet: {'; '.join(self.stand_ins)}. Give each, and delete its mark."
            )
        return [Notice(text, text, Gravity.NO_ADVICE) for text in texts]


def marks_in(text: str) -> Marks:
    """Find them in a scenario's text. A mark on a line of its own is of the next key."""
    stand_ins, misses, is_waiting = [], [], False
    for number, line in enumerate(text.splitlines(), 1):
        if missed := _MISS.match(line):
            misses.append((number, printable(missed[1])))
        is_waiting |= bool(_STAND_IN.search(line))
        keys = re.sub(r"&\w+ ", "", re.split(r"(?:^|\s)#", line)[0]).strip(" -:")
        if is_waiting and keys:
            shown = keys if len(keys) <= _LONGEST else keys[: _LONGEST - 3] + "..."
            stand_ins.append(f"line {number}, {printable(shown)}")
            is_waiting = False
    return Marks(tuple(stand_ins), tuple(misses))
