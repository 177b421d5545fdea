"""One writer at a time in a results folder, on any file system."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

from ssproj.errors import SsprojError

_WAIT_SECONDS = 600
_LEASE_SECONDS = 20.0
# How NFS, Lustre and the like say that they have no locks. 524 is the kernel's own ENOTSUPP.
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, 524)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs from saving into a folder while the context lasts."""
    try:
        lock = _acquired(folder)
    except Timeout as error:
        raise SsprojError(
            f"{error.lock_file}: another ssproj has held this lock for {_WAIT_SECONDS} s. End that "
            "one, or choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _acquired(folder: Path) -> BaseFileLock:
    """The system's lock ends with its process. A lease ends when its holder stops renewing it."""
    lock: BaseFileLock = FileLock(folder / ".ssproj-lock", _WAIT_SECONDS, fallback_to_soft=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        lock = SoftFileLease(
            folder / ".ssproj-lease", lease_duration=_LEASE_SECONDS, timeout=_WAIT_SECONDS
        )
        lock.acquire()
    return lock
