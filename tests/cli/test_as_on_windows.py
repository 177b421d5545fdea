"""The main job with what Windows lacks taken away, on the consoles that it has."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import cli, scenario

# Libraries choose their own ways by the system, which this cannot feign. So what Windows lacks is
# refused to ssproj's own code, and no code at all can fork.
WITHOUT_POSIX = """
import builtins, os, signal, sys, types

POSIX_MODULES = {"fcntl", "grp", "posix", "pwd", "resource", "termios", "tty", "pty", "syslog"}
LACKING = {
    os: "fork register_at_fork memfd_create pwrite pread getuid geteuid getgid killpg setsid "
    "sched_getaffinity fchmod fdatasync uname nice wait O_DIRECTORY O_NOFOLLOW O_CLOEXEC sysconf",
    signal: "pthread_sigmask pthread_kill alarm setitimer SIGKILL SIGHUP SIGPIPE SIGALRM SIG_BLOCK",
    sys: "",
}
stand_ins = {}
for module, names in LACKING.items():
    stand_ins[module.__name__] = types.ModuleType(module.__name__)
    kept = {name: each for name, each in vars(module).items() if name not in names.split()}
    vars(stand_ins[module.__name__]).update(kept)
stand_ins["sys"].platform = "win32"
usual_import = builtins.__import__

def importing(name, globals=None, *rest, **named):
    if (globals or {}).get("__name__", "").startswith("ssproj"):
        if name in POSIX_MODULES:
            raise ImportError(name)
        if name in stand_ins:
            return stand_ins[name]
    return usual_import(name, globals, *rest, **named)

def refuse():
    raise AssertionError("forked")

builtins.__import__, os.fork = importing, refuse
from ssproj.cli import main
main()
"""


@pytest.mark.parametrize(("console", "flags"), [("cp1252", ["--report"]), ("cp932", [])])
def test_main_job_without_posix(console, flags):
    variants = {"まき網": {}, "Pêche ≥ 0": {"harvest": {"caps": {"tonnes": 5000}}}}
    scenario("Pêche まき網.yaml", bootstraps=4, variants=variants)
    cli("run", "Pêche まき網.yaml", "--out", "usual")
    done = subprocess.run(
        [sys.executable, "-c", WITHOUT_POSIX, "run", "Pêche まき網.yaml", "--workers", "2", *flags],
        env=os.environ | {"PYTHONIOENCODING": console, "PYTHONWARNDEFAULTENCODING": "1"},
        capture_output=True,
    )
    said = (done.stdout + done.stderr).decode(console)
    assert done.returncode == 0, said
    assert ("Pêche" if console == "cp1252" else "まき網") in said
    assert not [line for line in said.splitlines() if "ssproj" in line and "EncodingWarn" in line]
    (folder,) = Path("results").iterdir()
    assert (folder / "report.html").exists() == bool(flags)
    for table in Path("usual").glob("*.csv"):
        assert (folder / table.name).read_bytes() == table.read_bytes()
