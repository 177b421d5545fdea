"""ssproj works on a Numba that has dropped a private part.

`python tests/compiled/test_public_way.py ARGUMENTS` runs any command with all of them gone.
"""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

PACKAGE = Path(__file__).parents[2] / "ssproj"
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
PRIVATE = sorted(
    {
        found
        for text in SOURCES.values()
        for found in re.findall(r'private\("([\w.]+)", "(\w+)"', text)
    }
)

SMALL_JOB = """
import sys, numpy as np
from typing import NamedTuple
from test_public_way import hide
hide(sys.argv[1:])
from ssproj.compiled.jit import entry_point, routine
from ssproj.compiled.references import by_reference
from ssproj.readers.ss3.scan import index_lines

class Pair(NamedTuple):
    weights: np.ndarray
    numbers: np.ndarray

@routine
def biomass(pair, age):
    return pair.weights[age] * pair.numbers[age]

@entry_point
def total(pair):
    return biomass(by_reference(pair), 0) + biomass(by_reference(pair), 1)

text = np.frombuffer(b"a\\n" * 50, np.uint8)
print(index_lines(text, np.empty(60, np.int64), np.empty(59, np.uint64)))
print(total(Pair(np.array([2.0, 3.0]), np.array([10.0, 5.0]))))
"""


def hide(names):
    """Numba needs them itself, so they are missing only for ssproj."""
    import ssproj.compiled.private as private

    def lacking(module):
        found = vars(import_module(module))
        return SimpleNamespace(**{name: found[name] for name in found if name not in names})

    private.import_module = lacking


@pytest.mark.parametrize(
    "missing", [["FunctionCache", "AttributeTemplate"], ["CPUTargetOptions"], None]
)
def test_compiled_code_runs_and_is_kept_without_private_parts(missing):
    Path("job.py").write_text(SMALL_JOB, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "job.py", *(missing or [name for _, name in PRIVATE])],
        env=os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": str(Path(__file__).parent)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["50", "35.0"], done.stderr
    assert list(Path("cache/ssproj").rglob("*index_lines*.nbi"))


def test_no_private_part_is_imported_outright():
    assert len(PRIVATE) >= 5
    for path, text in SOURCES.items():
        for module in re.findall(r"^\s*(?:from|import) (numba[\w.]*)", text, re.M):
            assert module in ("numba", "numba.extending"), path


if __name__ == "__main__":
    hide([name for _, name in PRIVATE])
    import_module("ssproj.cli").main()
