"""The cores and memory that this process may really use."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

from ssproj.errors import InputError

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# The cores granted on this node by Slurm, PBS Pro, Torque, and Grid Engine.
_GRANTS = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS")


def _cgroup_folders() -> Iterator[Path]:
    """The process's control groups and those above them, any of which may set a limit."""
    try:
        lines = _OWN_CGROUPS.read_text(encoding="utf-8").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        yield from (_CGROUP_ROOT / controllers / each for each in (group, *group.parents))


def _numbers(folder: Path, *names: str) -> list[float]:
    """The numbers in some files; none if a file is absent or says that there is no limit."""
    try:
        numbers = [
            float(word)
            for name in names
            for word in (folder / name).read_text(encoding="ascii").split()
        ]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def usable_cores() -> int:
    """Count the cores that this process may use."""
    process = psutil.Process()
    limits = [
        len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1
    ]
    for folder in _cgroup_folders():
        if quota := _numbers(folder, "cpu.max") or _numbers(
            folder, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        ):
            limits.append(math.ceil(quota[0] / quota[1]))
    grants = (os.environ.get(name, "") for name in _GRANTS)
    limits += [int(granted) for granted in grants if granted.isdecimal()]
    return max(min(limits), 1)


def usable_memory() -> float:
    """Bytes beyond what the process holds already."""
    process = psutil.Process()
    held = process.memory_info()
    limits = [float(psutil.virtual_memory().available)]
    for folder in _cgroup_folders():
        limits += [
            limit - held.rss
            for limit in _numbers(folder, "memory.max") or _numbers(folder, "memory.limit_in_bytes")
        ]
    if sys.platform == "linux":
        for kind, used in ((psutil.RLIMIT_AS, held.vms), (psutil.RLIMIT_DATA, held.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                limits.append(limit - used)
    return max(min(limits), 0.0)


def require_memory(needed: float, place: Path) -> None:
    """Refuse a job that needs more memory than this process may use."""
    if needed > (usable := usable_memory()):
        raise InputError(
            f"{place}: this job needs about {needed / 1e9:,.1f} GB of memory, and "
            f"{usable / 1e9:,.1f} GB "
            "can be had. Reduce simulations, replicates, years or the number of variants, or turn "
            "off output.trajectories and output.at_age."
        )
