"""Single files that appear whole or not at all."""

import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ssproj.errors import SsprojError

# The bytes, or for a large file a function that writes them.
Content = bytes | Callable[[BinaryIO], object]


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Give what changes when a file is replaced."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def write_whole(path: Path, content: Content) -> None:
    """Write a file either whole or not at all."""
    with written_beside(path, content) as unfinished:
        unfinished.replace(path)


@contextmanager
def written_beside(path: Path, content: Content) -> Iterator[Path]:
    """Put some content on the disk, under a name that no pattern of reports or shards matches."""
    unfinished = path.with_name(f".writing-{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("wb") as file:
            if callable(content):
                content(file)
            else:
                file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield unfinished
    except OSError as error:
        raise SsprojError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
