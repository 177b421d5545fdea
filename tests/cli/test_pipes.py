"""A reader that leaves early, as `head` does, costs no results and causes no message."""

import os
import subprocess
from pathlib import Path

import pytest
from helpers import COMMAND, DEMO, scenario


def into_a_closed_pipe(*arguments, with_stderr=False):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        return subprocess.run(
            [*COMMAND, *map(str, arguments)],
            stdout=pipe,
            stderr=pipe if with_stderr else subprocess.PIPE,
            text=True,
            check=False,
        )


@pytest.mark.parametrize("with_stderr", [False, True])
def test_results_are_saved(with_stderr):
    result = into_a_closed_pipe("solve", scenario(), "--threshold", "min", with_stderr=with_stderr)
    assert result.returncode == 0 and Path("results/scenario/solution.csv").exists()
    assert "pipe" not in (result.stderr or "").lower()


@pytest.mark.parametrize("arguments", [["schema"], ["--version"], ["validate", "--json", DEMO]])
def test_nothing_is_said(arguments):
    result = into_a_closed_pipe(*arguments)
    assert (result.returncode, result.stderr) == (0, "")
