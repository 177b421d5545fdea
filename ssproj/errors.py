"""The errors that ssproj raises on purpose, and the wording that they share."""

import difflib
from collections.abc import Iterable

KeyPath = tuple[str | int, ...]


class SsprojError(Exception):
    """A run or a check failed. The command line exits with code 1."""


class InputError(SsprojError):
    """A file or an option is wrong; the message says where and why. Exit code 2."""


class ScenarioError(ValueError):
    """A fault at a path of scenario keys, which `Variant.locating` turns into a file and line."""

    def __init__(self, path: KeyPath, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """Write a sentence that names the closest choice, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(wrong.casefold(), by_folded, n=1)
    if close:
        return f'Did you mean "{by_folded[close[0]]}"?'
    return f"Choose from: {', '.join(by_folded.values())}."


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers as ranges: 1-3, 7."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(f"{first}-{last}" if first != last else str(first) for first, last in runs)
