import functools
import io
import lzma
import signal

import pytest
from helpers import SCENARIOS
from hypothesis import HealthCheck, settings

from ssproj.output.figures import rendering
from ssproj.readers import files

SHIPPED_SIZES = {path.stat().st_size for path in SCENARIOS.rglob("*.xz")}

# Seeded, so that a failure repeats; no deadline, because the first example may have to compile.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and would hand that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    """Every test works in an empty folder, by relative paths, as a user would."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def _with_bytecode():
    """Where Python is told to write none, each command under test would compile ssproj anew."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield


@pytest.fixture(autouse=True, scope="session")
def _unpacking_once():
    """The same few reports are read thousands of times. Any other file takes the usual way."""
    unpacked = functools.lru_cache(maxsize=32)(lzma.decompress)

    def open_xz(file):
        stored = file.getvalue()
        return io.BytesIO(unpacked(stored)) if len(stored) in SHIPPED_SIZES else lzma.open(file)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(files._OPENERS, b"\xfd7zXZ", open_xz)
        yield


@pytest.fixture
def no_figures(monkeypatch):
    """For tests of a page's words. Drawing takes most of a page's time."""
    monkeypatch.setattr(rendering, "FIGURES", ())
