import signal

import pytest
from hypothesis import HealthCheck, settings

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
