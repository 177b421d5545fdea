"""The cores and memory that a job is granted, and when workers may be forked."""

import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import refusal, run, scenario, write

from ssproj.execution import resources

GRANTS = ["SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS"]


@pytest.fixture
def in_cgroup(monkeypatch):
    """A node of 16 cores. The function given writes files of its control groups."""
    own = write("own", "4:memory:/old\n3:cpu,cpuacct:/\n0::/job/step\n")
    monkeypatch.setattr(resources, "_CGROUP_ROOT", Path("cgroup"))
    monkeypatch.setattr(resources, "_OWN_CGROUPS", own)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda self: range(16), raising=False)
    for name in GRANTS:
        monkeypatch.delenv(name, raising=False)
    return lambda files: [write(Path("cgroup", name), text) for name, text in files.items()]


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_cores_of_the_affinity_and_of_cgroups(in_cgroup, files, cores):
    in_cgroup(files)
    assert resources.usable_cores() == cores


@pytest.mark.parametrize("name", GRANTS)
@pytest.mark.parametrize(("granted", "cores"), [("4", 4), ("64", 16), ("", 16)])
def test_cores_that_a_batch_system_grants(in_cgroup, monkeypatch, name, granted, cores):
    monkeypatch.setenv(name, granted)
    assert resources.usable_cores() == cores


@pytest.mark.parametrize(
    ("limited", "unlimited", "no_limit"),
    [
        ("job/memory.max", "job/step/memory.max", "max"),
        ("memory/old/memory.limit_in_bytes", "memory/memory.limit_in_bytes", str(2**63 - 4096)),
    ],
)
def test_job_too_large_for_its_cgroup_is_refused(in_cgroup, limited, unlimited, no_limit):
    in_cgroup({unlimited: no_limit})
    assert resources.usable_memory() > 3e8
    in_cgroup({limited: str(psutil.Process().memory_info().rss + 2 * 10**8)})
    assert resources.usable_memory() == pytest.approx(2e8, rel=0.1)
    message = refusal("run", scenario(simulations=200_000, years=50))
    assert re.search(r"0\.[012] GB can be had", message)  # Reading the report takes some.


WITH_A_NATIVE_THREAD = """
import ctypes, threading, ssproj.jobs.run, pandas
from ssproj.execution.forking import can_fork
alone, libc = can_fork(), ctypes.CDLL(None)
libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None)
print(alone, threading.active_count(), can_fork())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_no_forking_beside_a_thread_that_python_does_not_know():
    said = subprocess.check_output(
        [sys.executable, "-c", WITH_A_NATIVE_THREAD],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        text=True,
    )
    assert said.split() == ["True", "1", "False"]


COUNTING_FORKS = """
import atexit, os, ssproj.cli
forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
atexit.register(lambda: print(len(forks)))
ssproj.cli.main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.skipif(resources.usable_cores() < 2, reason="needs two cores")
def test_command_forks_beside_the_threads_of_its_own_libraries():
    """Reading the saved tables for the page starts one of PyArrow's."""
    run(years=2).save("out")
    said = subprocess.check_output(
        [sys.executable, "-c", COUNTING_FORKS, "report", "out"], text=True
    )
    assert int(said.split()[-1]) >= 2
