"""Another program as part of a task: without a shell, and never outliving the task."""

import math
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from ssproj.errors import InputError
from ssproj.execution.stopping import stop_if_abandoned

_POLL_SECONDS = 0.1
_MOST_LOG_BYTES = 2**26


def run_program(
    program: Path, arguments: list[str], folder: Path, log: Path, seconds: float | None
) -> int | None:
    """Run a program, and give its exit code, or None if the time ran out."""
    stop_if_abandoned()
    deadline = time.monotonic() + (seconds or math.inf)
    try:
        # Given its bare name, a program that names files after itself keeps them in `folder`.
        # Its output is a pipe so that, if this process is killed, its next line ends it too.
        child = subprocess.Popen(
            [program.name, *arguments],
            executable=program,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        )
    except OSError as error:
        raise InputError(
            f"{program}: cannot be started: {error.strerror or error}. "
            "Is it a program for this kind of computer?"
        ) from None
    copying = threading.Thread(target=_copy, args=(child.stdout, log), daemon=True)
    try:
        copying.start()
        code = _wait(child, deadline)
    finally:
        _end(child)
        if copying.is_alive():
            copying.join(5)
    if code:
        # Ctrl-C reaches the program before the pool has heard of it, and is no crash.
        time.sleep(2 * _POLL_SECONDS)
        stop_if_abandoned()
    return code


def _wait(child: "subprocess.Popen[bytes]", deadline: float) -> int | None:
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return child.wait(_POLL_SECONDS)
        stop_if_abandoned()
    return None


def _copy(output: IO[bytes], log: Path) -> None:
    with output, suppress(OSError), log.open("wb", buffering=0) as file:
        while chunk := output.read(2**16):
            if file.tell() < _MOST_LOG_BYTES:
                file.write(chunk)


def _end(child: "subprocess.Popen[bytes]") -> None:
    """With its own children, since it may be a script around the real program."""
    if child.poll() is not None:
        return
    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(child.pid).children(recursive=True)
    child.kill()
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    child.wait()
