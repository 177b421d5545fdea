"""starter.ss of any 3.30 version: read as Stock Synthesis reads it, and written with changes.

Its values are known by position alone. Those that a bootstrap leaves alone are kept as written.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ssproj.decoding import decode
from ssproj.errors import InputError
from ssproj.text import PLAIN_NUMBER, printable

MAX_SEED = 2**31 - 1
# Added to the minimal report, which has 1, 2, 5, 6 and 14 to 16.
_TABLES = (1, 5, 7, 10, 13, 14, 16, 17, 19, 32, 35, 36, 40, 43, 47, 48)
_CUSTOM, _END = 3, -999
# The closing values are the MCMC detail, the ALK tolerance, from 3.30.15 the seed, and from
# 3.30.24 a flag for time-varying biology.
_SEED_PLACE, _MOST_CLOSING = 2, 4


@dataclass(frozen=True)
class Starter:
    data_file: str
    control_file: str
    custom_tables: bool
    priors_and_bounds: tuple[str, ...]
    last_phase: int
    reporting: tuple[str, ...]  # from the first year of the SD report to the basis of F
    closing: tuple[str, ...]

    @property
    def has_seed_line(self) -> bool:
        return len(self.closing) > _SEED_PLACE

    @property
    def seed(self) -> int | None:
        """None if it is left to the clock."""
        seed = int(float(self.closing[_SEED_PLACE])) if self.has_seed_line else -1
        return seed if 0 <= seed <= MAX_SEED else None

    def for_data_sets(self, count: int, seed: int | None) -> bytes:
        """Estimates nothing. The first two data files are the data and their expected values."""
        return self._text(self.custom_tables, count + 2, 0, seed)

    def for_refit(self, custom_tables: bool, seed: int | None) -> bytes:
        return self._text(custom_tables, 0, self.last_phase, seed)

    def _text(self, custom_tables: bool, data_files: int, phase: int, seed: int | None) -> bytes:
        closing = list(self.closing)
        if seed is not None:
            closing[_SEED_PLACE : _SEED_PLACE + 1] = [str(seed)]
        tables = (_CUSTOM, -100, *_TABLES, _END) if custom_tables else (1,)
        lines = (
            "# Written by ssproj bootstrap",
            "data.ss",
            "control.ss",
            "1 # start from the par file",
            "1 # screen detail",
            f"{' '.join(map(str, tables))} # report tables",
            "0 0 0 # no checkup, parameter trace or cumulative report",
            f"{' '.join(self.priors_and_bounds)} # priors on fixed parameters, soft bounds",
            f"{data_files} # data files to write",
            f"{phase} # last phase",
            "0 1 # MCMC burn-in and thinning",
            "0 # jitter",
            *self.reporting,
            *closing,
            "3.30",
        )
        return "".join(f"{line}\n" for line in lines).encode()


class _Values:
    """The words outside comments, one at a time."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path, self.line = path, 1
        lines = re.split(r"\r\n|\r|\n", decode(data).partition("\x1a")[0])
        self._words: Iterator[tuple[int, str]] = (
            (number, word)
            for number, line in enumerate(lines, 1)
            for word in re.findall(r"[^ \t\f\v]+", line.partition("#")[0])
        )

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}:{self.line}: {printable(cause)}")

    def word(self, name: str) -> str:
        try:
            self.line, word = next(self._words)
        except StopIteration:
            raise self.error(f"the file ends before {name}") from None
        return word

    def file_name(self, name: str) -> str:
        word = self.word(name)
        if printable(word) != word:
            raise self.error(f'expected {name}, found "{word[:40]}"')
        return word

    def number(self, name: str) -> str:
        word = self.word(name)
        if len(word) > 40 or not PLAIN_NUMBER.fullmatch(word) or math.isinf(float(word)):
            raise self.error(f'expected a number for {name}, found "{word[:40]}"')
        return word

    def whole(self, name: str, least: int = -MAX_SEED) -> int:
        word = self.number(name)
        if not float(word).is_integer() or not least <= float(word) <= MAX_SEED:
            raise self.error(
                f"{name} cannot be {word[:40]}. Is a line missing above, or is there one too many?"
            )
        return int(float(word))


def read_starter(path: Path, data: bytes) -> Starter:
    """Read a starter file."""
    values = _Values(path, data)
    data_file = values.file_name("the name of the data file")
    control_file = values.file_name("the name of the control file")
    values.whole("the source of initial values")
    values.whole("the screen detail")
    custom_tables = values.whole("report_table_selection (the detailed output)") == _CUSTOM
    while custom_tables and values.whole("the custom list of tables (ended by -999)") != _END:
        pass
    for name in ("the checkup", "the parameter trace", "the cumulative report"):
        values.whole(name)
    priors_and_bounds = (values.whole("the use of priors"), values.whole("the soft bounds"))
    values.whole("the number of data files")
    last_phase, phase_line = values.whole("the last phase"), values.line
    values.whole("the MCMC burn-in")
    values.whole("the MCMC thinning")
    values.number("the jitter")
    reporting, closing = _reporting(values), _closing(values)
    if last_phase < 1:
        raise InputError(
            f"{path}:{phase_line}: the last phase is {last_phase}, so a refit would estimate "
            "nothing. Set it as it was for the fit, such as 10."
        )
    return Starter(
        data_file,
        control_file,
        custom_tables,
        tuple(map(str, priors_and_bounds)),
        last_phase,
        reporting,
        closing,
    )


def _reporting(values: _Values) -> tuple[str, ...]:
    kept: list[int | str] = [
        values.whole("the first year of the SD report"),
        values.whole("the last year of the SD report"),
        extra := values.whole("the number of extra SD years", least=0),
    ]
    kept += [values.whole("an extra SD year") for _ in range(extra)]
    kept += [
        values.number("the convergence criterion"),
        values.whole("the retrospective year"),
        values.whole("the summary age"),
        values.number("the depletion basis"),
        values.number("the depletion fraction"),
        values.whole("the SPR basis"),
        units := values.whole("the units of F"),
    ]
    if units in (4, 5):
        kept += [values.whole("the first age of F"), values.whole("the last age of F")]
    return tuple(map(str, [*kept, values.number("the basis of F")]))


def _closing(values: _Values) -> tuple[str, ...]:
    closing: list[str] = []
    while float(word := values.number("the closing 3.30")) != 3.3:
        if float(word) == 999 and not closing:
            raise values.error(
                "this model is in the format of Stock Synthesis 3.24. Convert it to 3.30 with "
                "ss_trans, and fit it again."
            )
        if len(closing) == _MOST_CLOSING:
            raise values.error(
                f"expected the closing 3.30, found {word[:40]}. Is there a line too many above?"
            )
        closing.append(word)
    if len(closing) < _SEED_PLACE:
        raise values.error(
            "3.30 comes before the MCMC detail or the ALK tolerance. Is a line missing above?"
        )
    return tuple(closing)
