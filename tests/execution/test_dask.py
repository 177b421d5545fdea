"""A real Dask scheduler and workers on loopback, and what may go wrong with them."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from dealt import LAYOUTS, RICH, everything, saved
from fits import drawn
from helpers import BOOTSTRAPS, DEMO, cli, contents, refusal, scenario, write

import ssproj

distributed = pytest.importorskip("distributed")
cluster_module = pytest.importorskip("ssproj.execution.cluster")

# Python runs this at its start, if it is on the path.
WITHOUT_SSPROJ = "import sys; sys.modules['ssproj'] = None"
WITHOUT_FILES = """
import os
access = os.access
os.access = lambda path, *more, **keys: "Report_" not in str(path) and access(path, *more, **keys)
"""


class Dask:
    """Its processes start in another folder than the command."""

    def __init__(self):
        Path("elsewhere").mkdir()
        self.processes = []

    def start(self, *arguments, startup=""):
        site = write(f"site-{len(self.processes)}/sitecustomize.py", startup).parent.absolute()
        local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "address.json"],
            cwd="elsewhere",
            env=os.environ | {"PYTHONPATH": str(site)},
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def scheduler(self, startup=""):
        return self.start("scheduler", "--port", "0", startup=startup)

    def worker(self, startup=""):
        return self.start("worker", "--no-nanny", "--nthreads", "1", startup=startup)

    def address(self, workers):
        with distributed.Client(
            scheduler_file="elsewhere/address.json", timeout=60, set_as_default=False
        ) as client:
            client.wait_for_workers(workers, timeout=60)
            return client.scheduler.address


@pytest.fixture
def dask():
    started = Dask()
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


def failure(address):
    stderr = cli("run", "--scheduler", address, code=1).stderr
    assert stderr.count("error: ") == 1 and not Path("results").exists()
    return stderr


def once_under_way(action):
    """A `progress` that does something once, after the first replicate."""
    pending = [action]
    return lambda label, done, total: done and pending and pending.pop()()


def test_same_bytes_with_a_worker_killed_mid_run(dask):
    dask.scheduler()
    workers = [dask.worker(), dask.worker()]
    address = dask.address(2)
    copies = [str(write(f"b/{Path(path).name}", Path(path).read_bytes())) for path in BOOTSTRAPS]
    path = scenario(
        **RICH | {"stock": {"report": str(DEMO), "bootstraps": copies * 3}, "simulations": 20}
    )
    killed_at = []

    def kill_one(label, done, total):
        if done and not killed_at:
            workers[0].kill()
            killed_at.append(done)

    ssproj.run(path, scheduler=address, progress=kill_one).save("survived")
    assert killed_at[0] < 8
    cli("run", "--out", "one", "--workers", 1)
    assert contents(Path("survived")) == contents(Path("one"))
    scenario(**RICH | {"stock": {"report": str(DEMO), "bootstraps": copies[:4]}})
    assert everything("dask", "--scheduler", address) == everything("local")
    scenario(**RICH | {"stock": drawn(4), "simulations": 20})
    assert everything("dask-draws", "--scheduler", address) == everything("local-draws")
    for layout in ("blocks", "variants"):
        scenario(**LAYOUTS[layout])
        assert saved(f"dask-{layout}", "--scheduler", address) == saved(f"local-{layout}")
    scenario(stock={"report": str(DEMO), "bootstraps": ["absent.sso"]})
    assert "absent.sso: no such file" in refusal("run", "--scheduler", address)


@pytest.mark.parametrize("victim", ["scheduler", "worker"])
def test_run_ends_when_the_scheduler_or_the_last_worker_has_gone(dask, victim, monkeypatch):
    processes = {"scheduler": dask.scheduler(), "worker": dask.worker()}
    monkeypatch.setattr(cluster_module, "_NEXT_WORKER_SECONDS", 1)
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 2)
    path = scenario(stock={"report": str(DEMO), "bootstraps": BOOTSTRAPS * 10})
    cause = "no worker for 1 s.*walltime" if victim == "worker" else "the cluster at .* failed"
    with pytest.raises(ssproj.SsprojError, match=cause):
        ssproj.run(path, scheduler=dask.address(1), progress=once_under_way(processes[victim].kill))


def test_only_workers_need_ssproj_and_one_without_it_is_named(dask, monkeypatch):
    monkeypatch.setattr(cluster_module, "_NEXT_WORKER_SECONDS", 30)
    dask.scheduler(WITHOUT_SSPROJ)
    good, address = dask.worker(), dask.address(1)
    scenario(bootstraps=3)
    assert saved("dask", "--scheduler", address) == saved("local")
    path = scenario(stock={"report": str(DEMO), "bootstraps": BOOTSTRAPS * 10})

    def replace_worker():
        good.kill()
        dask.worker(WITHOUT_SSPROJ)

    with pytest.raises(ssproj.SsprojError, match=r"at tcp://127.0.0.1:\d+ has no ssproj"):
        ssproj.run(path, scheduler=address, progress=once_under_way(replace_worker))
    assert "has no ssproj" in failure(address)


def test_worker_with_another_version(dask):
    dask.scheduler()
    dask.worker("import ssproj.version; ssproj.version.__version__ = '0.0.1'")
    scenario()
    assert f"has ssproj 0.0.1, and the command has {ssproj.__version__}" in failure(dask.address(1))


def test_worker_that_cannot_see_the_reports_is_no_cause_to_skip_them(dask):
    dask.scheduler()
    dask.worker(WITHOUT_FILES)
    scenario(stock={"report": str(DEMO), "bootstraps": BOOTSTRAPS[:3], "skip_bad": True})
    assert "a worker cannot read it" in failure(dask.address(1))
