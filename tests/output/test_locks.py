"""Saving takes turns on any file system, and names a file that is in the way."""

import errno
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from helpers import cli, contents, run, scenario

import ssproj
from ssproj.output import lock

fcntl = pytest.importorskip("fcntl", reason="imitates the file systems of POSIX clusters")

KILLED_WITH_THE_LEASE = """
import errno, fcntl, os, pathlib, signal
from ssproj.output import lock
def flock(*arguments):
    raise OSError(errno.ENOSYS, "no locks")
fcntl.flock, lock._LEASE_SECONDS = flock, 0.5
with lock.locked(pathlib.Path()):
    os.kill(os.getpid(), signal.SIGKILL)
"""


def without_locks(monkeypatch, number=errno.ENOLCK):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 0.5)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS, 524])
def test_saving_where_there_are_no_locks(monkeypatch, number):
    results = run()
    results.save("usual")
    without_locks(monkeypatch, number)
    for _ in range(2):
        results.save("cluster")
    assert contents(Path("cluster")) == contents(Path("usual"))


def test_killed_job_does_not_block_later_ones(monkeypatch):
    killed = subprocess.run([sys.executable, "-c", KILLED_WITH_THE_LEASE], check=False)
    assert killed.returncode == -signal.SIGKILL and Path(".ssproj-lease").exists()
    without_locks(monkeypatch, errno.ENOSYS)
    monkeypatch.setattr(lock, "_WAIT_SECONDS", 20)
    run().save(".")
    assert Path("summary.csv").exists()


@pytest.mark.parametrize("name", [".ssproj-lock", ".ssproj-lease"])
def test_living_job_keeps_others_out_and_its_lock_is_named(monkeypatch, name):
    results, held, over = run(), threading.Event(), threading.Event()
    if name == ".ssproj-lease":
        without_locks(monkeypatch)
    monkeypatch.setattr(lock, "_WAIT_SECONDS", 1.5)

    def hold():
        with lock.locked(Path()):
            held.set()
            over.wait(30)

    holder = threading.Thread(target=hold)
    holder.start()
    try:
        assert held.wait(30)
        with pytest.raises(ssproj.SsprojError, match=f"{name}: another ssproj has held this lock"):
            results.save(".")
    finally:
        over.set()
        holder.join()
    assert not Path("run.json").exists()


def test_table_that_is_open_in_excel_is_named_before_and_after_the_run(monkeypatch):
    cli("run", scenario(), "--out", "out")
    earlier, table, replace = contents(Path("out")), Path("out", "summary.csv"), Path.replace

    def as_on_windows(source, target):
        if table in (source, target):
            cause = "The process cannot access the file because it is being used by another process"
            raise PermissionError(errno.EACCES, cause, str(source), None, str(target))
        return replace(source, target)

    for name in ("rename", "replace"):
        monkeypatch.setattr(Path, name, as_on_windows)
    said = cli("run", scenario(seed=2), "--out", "out", code=1).stderr.splitlines()
    assert said[0].startswith(f"warning: {table} is open in another program")
    assert said[-1].startswith(f"error: {table}: cannot be written") and "Excel" in said[-1]
    assert contents(Path("out")) == earlier
