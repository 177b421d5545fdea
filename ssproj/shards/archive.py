"""A shard's file: a NumPy .npz archive, written and read one array at a time.

Its array `index` is JSON. The others are plain numbers, end to end. Nothing in it is pickled.
"""

import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ssproj.arrays import FloatArray
from ssproj.errors import SsprojError
from ssproj.writing import stamp

_NUMBER = np.dtype("<f8")


def write_numbers(archive: zipfile.ZipFile, name: str, arrays: Sequence[FloatArray]) -> None:
    """Add some arrays as one flat one, without first copying them together."""
    count = sum(array.size for array in arrays)
    header = {"descr": _NUMBER.str, "fortran_order": False, "shape": (count,)}
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        npy.write_array_header_1_0(member, header)
        for array in arrays:
            member.write(np.asarray(array, _NUMBER).tobytes())


def write_index(archive: zipfile.ZipFile, index: dict[str, Any]) -> None:
    """Add the index, which may come last."""
    text = json.dumps(index, default=lambda array: array.tolist())
    with archive.open("index.npy", "w", force_zip64=True) as member:
        np.save(member, np.frombuffer(text.encode(), np.uint8))


class Archive:
    """One that has been found whole. Opening a damaged one raises ValueError."""

    def __init__(self, path: Path) -> None:
        self.path, self._stamp = path, stamp(path)
        try:
            with zipfile.ZipFile(path) as archive:
                if damaged := archive.testzip():
                    raise ValueError(f"the checksum of {damaged} is wrong")
                text = npy.read_array(io.BytesIO(archive.read("index.npy")), allow_pickle=False)
                self.names = {name.removesuffix(".npy") for name in archive.namelist()}
        except MemoryError:
            raise
        except Exception as error:  # Damaged headers make zipfile and NumPy raise almost anything.
            raise ValueError(error) from None
        self.index: dict[str, Any] = json.loads(text.tobytes())

    def numbers(self, name: str) -> FloatArray:
        """Read one of its flat arrays."""
        with self._opened() as archive, archive.open(f"{name}.npy") as member:
            return np.asarray(npy.read_array(member, allow_pickle=False), np.float64)

    def extract(self, name: str, folder: Path) -> Path:
        """Copy one of its arrays into a file of its own, from which parts can be read."""
        with self._opened() as archive:
            return Path(archive.extract(f"{name}.npy", folder))

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            with self.path.open("rb") as file:
                if stamp(self.path) != self._stamp:
                    cause = "replaced while it was being merged. Merge again."
                    raise SsprojError(f"{self.path}: {cause}")
                with zipfile.ZipFile(file) as archive:
                    yield archive
        except OSError as error:
            raise SsprojError(f"{self.path}: cannot be read: {error.strerror or error}") from None
