"""The data sets that a run of Stock Synthesis simulated, in either way that it writes them."""

import re
from collections.abc import Iterator
from pathlib import Path

_HEADING = re.compile(rb"#_bootstrap file: *(\d+)")


def data_sets(folder: Path) -> Iterator[tuple[int, bytes]]:
    """Yield the whole data sets, by number, without the time at which they were written."""
    for number, lines in _in_files(folder) if _separate(folder) else _in_one_file(folder):
        kept = [line.rstrip() for line in lines if not line.startswith(b"#_Start_time")]
        data = b"\n".join(kept).rstrip()
        if data.endswith(b"\n999"):
            yield number, data + b"\n"


def is_seeded(data_set: bytes, seed: int) -> bool:
    """Say whether Stock Synthesis made a data set with the seed that it was given."""
    return re.search(rb"irand_seed: *%d\b" % seed, data_set) is not None


def has_size_compositions(data_set: bytes) -> bool:
    """Say whether a data set has generalised size compositions."""
    return re.search(rb"(?m)^ *-?[1-9]\d* *#.*sizefreq methods", data_set) is not None


def _separate(folder: Path) -> list[Path]:
    return sorted(folder.glob("data_boot_[0-9]*.ss"))


def _in_files(folder: Path) -> Iterator[tuple[int, list[bytes]]]:
    for path in _separate(folder):
        yield int(path.stem.removeprefix("data_boot_")), path.read_bytes().splitlines()


def _in_one_file(folder: Path) -> Iterator[tuple[int, list[bytes]]]:
    """Before 3.30.19, they follow the data and their expected values in data.ss_new."""
    if not (folder / "data.ss_new").exists():
        return
    number, lines = 0, list[bytes]()
    with (folder / "data.ss_new").open("rb") as file:
        for line in file:
            heading = _HEADING.match(line)
            if heading or line.startswith(b"ENDDATA"):
                if number:
                    yield number, lines
                number, lines = int(heading[1]) if heading else 0, []
            lines.append(line)
    if number:
        yield number, lines
