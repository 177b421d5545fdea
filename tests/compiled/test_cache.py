"""Compiled code is kept safely, wherever and by whomever it is compiled."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import DEMO, command, write

# The smallest of the compiled functions, which keeps these tests quick.
COMPILING = """
import logging, numpy as np
from ssproj.readers.ss3.scan import index_lines
logging.basicConfig(level=20)
text = np.frombuffer(b"a\\nb\\n", np.uint8)
print(index_lines(text, np.empty(9, np.int64), np.empty(8, np.uint64)))
"""


def start(**environment):
    return subprocess.Popen(
        [sys.executable, "-c", COMPILING],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def compiled(process):
    """Whether it had to compile."""
    lines, said = process.communicate()
    assert process.returncode == 0 and lines == "2\n", said
    return "Compiling" in said


@pytest.mark.skipif(sys.platform != "linux", reason="sets the cache's place as Linux has it")
def test_many_processes_compile_at_once_without_a_writable_home(tmp_path):
    blocked = str(write("file", "").absolute() / "home")  # No one can write under a file.
    Path("tmp").mkdir()
    environment = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    environment["TMPDIR"] = str(tmp_path / "tmp")
    racers = [start(**environment) for _ in range(4)]
    assert sum(map(compiled, racers)) >= 1
    assert not compiled(start(**environment))


def test_each_kind_of_processor_has_its_own_files():
    """In one folder, two that race could each take the other's code for their own."""
    nodes = [
        start(NUMBA_CACHE_DIR="cache"),
        start(NUMBA_CACHE_DIR="cache", NUMBA_CPU_NAME="generic"),
    ]
    assert all(map(compiled, nodes))
    assert len({path.parent for path in Path("cache").rglob("*.nbi")}) == 2


def test_damaged_files_are_repaired():
    assert compiled(start(NUMBA_CACHE_DIR="cache"))
    for suffix, content in (("nbi", b""), ("nbc", b"\x80\x04cno\nthing\n.")):
        (path,) = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(content)
        assert compiled(start(NUMBA_CACHE_DIR="cache"))
        assert not compiled(start(NUMBA_CACHE_DIR="cache"))


def test_disabling_numba_does_not_stop_the_command_and_is_refused_from_python():
    result = command("validate", DEMO, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert result.returncode == 0 and "passed" in result.stdout
    said = start(NUMBA_DISABLE_JIT="1").communicate()[1]
    assert said.endswith("Unset NUMBA_DISABLE_JIT before Python starts.\n")
