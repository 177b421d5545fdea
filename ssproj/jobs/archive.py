"""A shard's file: a NumPy .npz archive whose numbers are read a few at a time.

It has two arrays, not compressed: `index`, which is text, and `values`, all the numbers end to end.
Nothing in it is pickled.
"""

import io
import math
import struct
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from ssproj.arrays import FloatArray
from ssproj.errors import SsprojError
from ssproj.writing import stamp, write_whole

Shapes = Mapping[str, Sequence[int]]  # of arrays that stand end to end, by name

_NUMBER = np.dtype("<f8")
_BYTES_AT_A_TIME = 2**20
# Before each member of a ZIP file. It ends in the lengths of the two fields that follow it.
_LOCAL_HEADER = struct.Struct("<26xHH")


def count_of(shapes: Shapes) -> int:
    return sum(map(math.prod, shapes.values()))


class Values(NamedTuple):
    """Where they are on the disk."""

    path: Path
    stamp: object
    start: int  # byte
    length: int

    def read(self, first: int, shapes: Shapes) -> dict[str, FloatArray]:
        arrays = {name: np.empty(shape, _NUMBER) for name, shape in shapes.items()}
        try:
            with self.path.open("rb") as file:
                file.seek(self.start + first * _NUMBER.itemsize)
                filled = sum(file.readinto(array.data) for array in arrays.values())
        except OSError as error:
            raise SsprojError(f"{self.path}: cannot be read: {error.strerror or error}") from None
        if filled != count_of(shapes) * _NUMBER.itemsize or stamp(self.path) != self.stamp:
            raise SsprojError(f"{self.path}: replaced while it was being merged. Merge again.")
        return arrays


def write_archive(path: Path, index: str, arrays: Sequence[FloatArray]) -> None:
    """As `np.savez` would, but without first copying the arrays into one."""
    header = {
        "descr": _NUMBER.str,
        "fortran_order": False,
        "shape": (sum(array.size for array in arrays),),
    }

    def write(file: BinaryIO) -> None:
        with zipfile.ZipFile(file, "w") as archive:
            with archive.open("index.npy", "w", force_zip64=True) as member:
                np.save(member, np.frombuffer(index.encode(), np.uint8))
            with archive.open("values.npy", "w", force_zip64=True) as member:
                npy.write_array_header_1_0(member, header)
                for array in arrays:
                    member.write(np.asarray(array, _NUMBER).tobytes())

    write_whole(path, write)


def open_archive(path: Path) -> tuple[bytes, Values]:
    """The index, and the place of the values. Raises ValueError if the file is damaged."""
    before = stamp(path)
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            with archive.open("index.npy") as member:
                index = npy.read_array(io.BytesIO(member.read()), allow_pickle=False).tobytes()
            return index, Values(path, before, *_place_of_values(file, archive))
    except MemoryError:
        raise
    except Exception as error:  # Damaged headers make zipfile and NumPy raise almost anything.
        raise ValueError(error) from None


def _place_of_values(file: BinaryIO, archive: zipfile.ZipFile) -> tuple[int, int]:
    """Their first byte and their number."""
    stored = archive.getinfo("values.npy")
    with archive.open(stored) as member:
        npy.read_magic(member)
        (length,), _, kind = npy.read_array_header_1_0(member)
        header, size = member.tell(), 0
        while chunk := member.read(_BYTES_AT_A_TIME):  # At its end the checksum is tested.
            size += len(chunk)
    is_plain = stored.compress_type == zipfile.ZIP_STORED and kind == _NUMBER
    if not is_plain or size != length * _NUMBER.itemsize:
        raise ValueError("the values are not as ssproj writes them")
    file.seek(stored.header_offset)
    fields = sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
    return file.tell() + fields + header, length
