"""The bytes of an input file, decompressed, with the record of it that run.json keeps."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ssproj.decoding import decode, wide_encoding
from ssproj.errors import InputError
from ssproj.text import unreadable

MAX_REPORT_BYTES = 2**30

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
# Beyond this a file is measured before it is kept, so that refusing it takes little memory.
_TRUSTED_BYTES = 2**26
_LONGEST_LINE = 2**20


class InputRecord(NamedTuple):
    name: str
    size: int
    checksum: str  # XXH3, 64 bits, of the file as stored


def checksum(data: bytes) -> str:
    """Give the checksum by which run.json knows a file."""
    return xxhash.xxh3_64_hexdigest(data)


def read_input(path: Path, limit: int = MAX_REPORT_BYTES) -> tuple[bytes, InputRecord]:
    """Compression is recognised from the content, whatever the file is called."""
    too_large = InputError(f"{path}: over the limit of {limit >> 20} MiB once decompressed")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file")
        if path.stat().st_size > limit:
            raise too_large
        if not path.is_file():
            raise InputError(f"{path}: not an ordinary file")
        stored = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    record = InputRecord(str(path), len(stored), checksum(stored))
    if stored.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a zip archive or workbook. Unpack it, or save the sheet as CSV.")
    opener = next((opener for magic, opener in _OPENERS.items() if stored.startswith(magic)), None)
    if opener is None:
        return stored, record
    try:
        with opener(io.BytesIO(stored)) as stream:
            data: bytes = stream.read(_TRUSTED_BYTES)
            size = len(data)
            while size <= limit and (more := len(stream.read(2**20))):
                size += more
            if size > limit:
                raise too_large
            if size > len(data):
                stream.seek(0)
                data = stream.read(size)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{path}: the compressed file is cut off or damaged ({error})") from None
    return data, record


def plain_lines(data: bytes) -> bytes:
    """Give a file of Stock Synthesis's as bytes with line feeds, whatever has saved it since."""
    data = decode(data).encode() if wide_encoding(data) else data.removeprefix(codecs.BOM_UTF8)
    return data if data.find(b"\n", 0, _LONGEST_LINE) >= 0 else data.replace(b"\r", b"\n")


def file_in(folder: Path, name: str) -> Path | None:
    """Find a file in a folder, in any case of letters, plain or compressed."""
    try:
        names = {entry.name.casefold(): entry for entry in sorted(folder.iterdir())}
    except OSError as error:
        raise unreadable(folder, error) from None
    found = (names.get(name.casefold() + suffix) for suffix in ("", ".gz", ".xz", ".bz2"))
    return next(filter(None, found), None)


def report_in(path: Path) -> Path:
    """Give the path of a report. A folder stands for the Report.sso inside it."""
    try:
        if not path.is_dir():
            return path
    except OSError as error:
        raise unreadable(path, error) from None
    if found := file_in(path, "Report.sso"):
        return found
    raise InputError(f"{path}: this folder holds no Report.sso")
