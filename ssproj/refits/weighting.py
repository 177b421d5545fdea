"""The control file of a refit, which must not weight the compositions a second time.

Stock Synthesis writes a data set's length and age samples with their sizes already multiplied by
the control file's variance adjustments. The other adjustments it leaves out, so they stay.
"""

import math
import re
from typing import NamedTuple

from ssproj.errors import InputError
from ssproj.text import PLAIN_NUMBER

LENGTHS, AGES, SIZES = 4, 5, 7
_END = -9999
_KINDS = {"lencomp": "lengths of fleet", "agecomp": "ages of fleet", "sizefreq": "sizes of group"}


class Adjustment(NamedTuple):
    factor: float
    fleet: float
    value: float


def _words(text: str) -> list[re.Match[str]]:
    return [word for word in re.finditer(r"#.*|[^\s#]+", text, re.ASCII) if word[0][0] != "#"]


def _number(word: re.Match[str]) -> float:
    found = PLAIN_NUMBER.match(word[0])
    return float(found[0]) if found else math.nan


def read_adjustments(echo: bytes) -> list[Adjustment]:
    """Read the variance adjustments from control.ss_new, where they have a heading."""
    listed = echo.decode("latin-1").partition("# Input variance adjustments")[2]
    numbers = [_number(word) for word in _words(listed.partition("\n")[2])]
    if _END not in numbers[::3]:
        raise InputError(
            "Stock Synthesis wrote no variance adjustments in control.ss_new, so the refits "
            "cannot be weighted. Is it version 3.30?"
        )
    starts = range(0, 3 * numbers[::3].index(_END), 3)
    return [Adjustment(*numbers[start : start + 3]) for start in starts]


def for_refit(control: bytes, adjustments: list[Adjustment], name: str) -> bytes:
    """Set the adjustments of length and age samples to 1, and leave every other byte as it was."""
    applied = [
        place
        for place, each in enumerate(adjustments)
        if each.factor in (LENGTHS, AGES) and each.value != 1
    ]
    if not applied:
        return control
    text = control.decode("latin-1")
    words = _words(text)
    numbers = [_number(word) for word in words]
    wanted = [number for each in adjustments for number in each]
    starts = [
        end - len(wanted)
        for end in range(len(wanted), len(numbers))
        if numbers[end] == _END
        and all(
            math.isclose(written, echoed, rel_tol=1e-3, abs_tol=1e-3)  # The echo is rounded.
            for written, echoed in zip(numbers[end - len(wanted) : end], wanted, strict=True)
        )
    ]
    if len(starts) != 1:
        raise InputError(
            f"{name}: cannot tell where its variance adjustments are, which the refits must "
            "leave out. Fit the model with control.ss_new as its control file."
        )
    for place in reversed(applied):
        value = words[starts[0] + 3 * place + 2]
        text = f"{text[: value.start()]}1{text[value.end() :]}"
    return text.encode("latin-1")


def lambda_warnings(echo: bytes) -> list[str]:
    """Warn of compositions that the fit weights down by lambdas, from control.ss_new."""
    last_phase = re.findall(
        r"(?m)^#.* (\S+) #_(lencomp|agecomp|sizefreq):_(\d+)", echo.decode("latin-1")
    )
    low = [
        (value, f"{_KINDS[kind]} {number}")
        for word, kind, number in last_phase
        if PLAIN_NUMBER.fullmatch(word) and 0 < (value := float(word)) < 1
    ]
    if not low:
        return []
    listed = ", ".join(f"{value:g} on the {whose}" for value, whose in low)
    return [
        f"the fit has lambdas below 1 ({listed}), but Stock Synthesis simulates those samples at "
        f"their full size. Their noise is up to {1 / math.sqrt(min(low)[0]):.2g} times too small, "
        "so the bootstraps' spread is too narrow. Weight them by variance adjustments instead."
    ]
