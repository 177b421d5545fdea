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


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    """Every test works in an empty folder, by relative paths, as a user would."""
    monkeypatch.chdir(tmp_path)
