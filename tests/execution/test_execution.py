"""The same bytes from one worker, many workers, a cluster that loses a worker, and shards."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from fits import drawn
from helpers import (
    BOOTSTRAPS,
    COMMAND,
    DEMO,
    cli,
    command,
    contents,
    demo_text,
    refusal,
    scenario,
    write,
)

import ssproj
from ssproj.analysis.outcome import bytes_kept, outcome_of
from ssproj.execution import pools, resources
from ssproj.jobs import room
from ssproj.jobs.shards import read_shards
from ssproj.jobs.study import open_study

RICH = {
    "bootstraps": 20,
    "simulations": 110,
    "recruitment": {"model": "beverton_holt", "deviations": "lognormal", "autocorrelation": 0.3},
    "harvest": {
        "implementation_error": 0.1,
        "caps": {"fleets": [2, 3], "under_kg": 30, "tonnes": 3000, "carry_over": 0.17},
    },
    "thresholds": {"floor": {"level": "min", "basis": "point"}},
    "decision": {"criteria": {"ssb_ratio": 0.5}},
    "variants": {"a": {}, "b": {"harvest": {"f_multiplier": 0.5}}},
    "output": {"impact": [1, 2], "bc_intervals": True},
}
COMMANDS = [["run"], ["fssb", "--levels", 11], ["solve", "--threshold", "median"]]


def everything(folder, *options):
    for arguments in COMMANDS:
        cli(*arguments, "--out", folder, *options)
    return contents(Path(folder))


def test_any_number_of_threads_or_processes(monkeypatch):
    scenario(**RICH)
    one = everything("one", "--workers", 1)
    for arguments in COMMANDS:  # A process of its own has no other threads, so it can fork.
        assert command(*arguments, "--out", "forked", "--workers", 2).returncode == 0
    assert contents(Path("forked")) == one
    monkeypatch.setattr(pools, "can_fork", lambda: False)
    assert everything("threads", "--workers", 3) == one


CHANCY = {
    "years": 13,
    "biology": {"cv": {"m": 0.1}},
    "recruitment": {"model": "assessment", "deviations": "lognormal", "autocorrelation": 0.3},
    "harvest": RICH["harvest"] | {"f_multiplier": "$f"},
    "thresholds": {"floor": "20%ssbf0"},
    "tables": {"t": {"label": "catch", "quantity": "catch", "statistic": "mean"}},
    "output": {"impact": 1},
}
# Each is dealt out in its own way: by blocks, by whole variants, or by replicates.
LAYOUTS = {
    "blocks": CHANCY | {"simulations": 4100, "grid": {"f": [1]}},
    "variants": CHANCY | {"grid": {"f": [0.2, 0.4, 0.6, 0.8, 1, 1.2]}},
    "draws": CHANCY | {"stock": drawn(5), "grid": {"f": [0.5, 1]}},
}


def saved(folder, *options):
    cli("run", "--out", folder, *options)
    return contents(Path(folder))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_fit_gives_the_same_bytes_however_its_work_is_dealt_out(layout, monkeypatch):
    scenario(**LAYOUTS[layout])
    one = saved("one", "--workers", 1)
    assert command("run", "--out", "forked", "--workers", 2).returncode == 0
    assert contents(Path("forked")) == one
    for number in (1, 2, 3):
        cli("run", "--out", "parts", "--shard", f"{number}/3")
    cli("merge", "parts")
    merged = contents(Path("parts"))
    assert {name: data for name, data in merged.items() if "shard" not in name} == one
    assert all(shard.done[0] for shard in read_shards(Path("parts")))
    monkeypatch.setattr(pools, "can_fork", lambda: False)
    assert saved("threads", "--workers", 3) == one


@pytest.mark.parametrize("replicates", [{"bootstraps": 3}, {"stock": drawn(3)}])
def test_layouts_that_save_memory_give_the_same_bytes(replicates, monkeypatch):
    path = scenario(**CHANCY | replicates | {"simulations": 400, "grid": {"f": list(range(8))}})
    together, (inputs,) = saved("together", "--workers", 2), open_study(path).stocks
    one_variant = 3 * bytes_kept(inputs.scenario.variants[0].settings, inputs.points[0].stock)
    for name, size in (("batches", 0.5), ("variants", 2.5)):
        monkeypatch.setattr(room, "_BATCH_BYTES", size * one_variant)
        layout = room.layout_of(inputs, 2, True, bytes_kept)
        assert layout.by_variant == (name == "variants") and layout.bytes < 6 * one_variant
        assert saved(name, "--workers", 2) == together


def test_blocks_have_the_draws_of_the_whole():
    """As one plan for all simulations has them, which is how they were first released."""
    mixture = [
        {"model": "beverton_holt", "refit": True},
        CHANCY["recruitment"],
        {"model": "resample"},
    ]
    keys = {"recruitment": {"model": "mixture", "rules": mixture}, "years": 3}
    path = scenario(**LAYOUTS["blocks"] | keys | {"output": {"trajectories": True}})
    (inputs,) = open_study(path).stocks
    whole = outcome_of(inputs.scenario.variants[0].settings, inputs.points[0])
    results = ssproj.run(path)
    ssb = results["trajectories"]["ssb"].dropna().to_numpy().reshape(4100, 3)
    assert (ssb == whole["ssb"].T).all()
    assert results["limits"]["p_binding"].tolist() == pytest.approx(whole["period_binding"])


def test_merged_shards_written_side_by_side():
    scenario(**RICH | {"output": {"trajectories": True, "bc_intervals": True}, "years": 4})
    cli("run", "--out", "one", "--workers", 1)
    shards = [
        subprocess.Popen([*COMMAND, "run", "--out", "parts", "--shard", f"{number}/3"])
        for number in (1, 2, 3)
    ]
    assert [shard.wait() for shard in shards] == [0, 0, 0]
    cli("merge", "parts")
    assert {
        name: data for name, data in contents(Path("parts")).items() if "shard" not in name
    } == contents(Path("one"))


@pytest.fixture
def cluster():
    """A real scheduler and two workers on loopback, started in another folder than the command."""
    distributed = pytest.importorskip("distributed")
    Path("elsewhere").mkdir()

    def start(*arguments):
        common = [
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
            "--no-dashboard",
            "--scheduler-file",
            "scheduler.json",
        ]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *common],
            cwd="elsewhere",
            stderr=subprocess.DEVNULL,
        )

    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)),
    ]
    try:
        with distributed.Client(
            scheduler_file="elsewhere/scheduler.json", timeout=60, set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_with_a_worker_killed_mid_run(cluster):
    address, workers = cluster
    copies = [str(write(f"b/{Path(path).name}", Path(path).read_bytes())) for path in BOOTSTRAPS]
    path = scenario(
        **RICH | {"stock": {"report": str(DEMO), "bootstraps": copies * 3}, "simulations": 20}
    )
    killed_at = []

    def kill_one(label, done, total):
        if done >= 5 and not killed_at:
            workers[0].kill()
            killed_at.append(done)

    ssproj.run(path, scheduler=address, progress=kill_one).save("survived")
    assert killed_at[0] < 60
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


@pytest.fixture
def shards():
    for number in range(1, 5):
        write(f"b{number}.sso", demo_text())
    scenario(stock={"report": str(DEMO), "bootstraps": "b*.sso"})
    for number in range(1, 5):
        cli("run", "--out", "out", "--shard", f"{number}/4")
    return sorted(Path("out/shards").iterdir())


def test_merge_names_missing_and_damaged_shards(shards):
    shards[1].unlink()
    shards[3].write_bytes(shards[3].read_bytes()[:-500])
    message = refusal("merge", "out")
    assert "missing: shard 2 of 4" in message and "0004-of-0004.npz is damaged" in message
    assert "Rerun: --shard 2/4, --shard 4/4" in message


def test_merge_refuses_a_shard_of_another_scenario(shards):
    cli(
        "run",
        scenario(stock={"report": str(DEMO), "bootstraps": "b*.sso"}, seed=2),
        "--out",
        "out",
        "--shard",
        "3/4",
    )
    message = refusal("merge", "out")
    assert "another scenario" in message and message.endswith("Rerun: --shard 3/4\n")


def test_merge_refuses_a_shard_of_other_inputs(shards):
    write("b2.sso", demo_text().replace("7 seconds", "8 seconds"))
    assert refusal("merge", "out").endswith("Rerun: --shard 2/4\n")
    cli("run", "--out", "out", "--shard", "2/4")
    cli("merge", "out")
    write("b5.sso", demo_text())
    cli("run", "--out", "out", "--shard", "1/4")
    assert "other input files" in refusal("merge", "out")


def test_more_shards_than_replicates():
    scenario()
    for number in (1, 2):
        cli("run", "--out", "out", "--shard", f"{number}/2", "--format", "parquet")
    cli("merge", "out")
    assert ssproj.load_results("out")["summary"].equals(ssproj.run("scenario.yaml")["summary"])
    assert Path("out/summary.parquet").exists()


@pytest.mark.parametrize(
    ("files", "slurm", "cores"),
    [
        ({}, "", 16),
        ({}, "4", 4),
        ({"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, "8", 3),
        (
            {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            "",
            2,
        ),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, "", 16),
    ],
)
def test_default_workers_respect_affinity_cgroups_and_slurm(monkeypatch, files, slurm, cores):
    for name, text in files.items():
        write(Path("cgroup", name), text)
    monkeypatch.setattr(resources, "_CGROUP_ROOT", Path("cgroup"))
    monkeypatch.setattr(resources, "_OWN_CGROUPS", write("own", "3:cpu,cpuacct:/\n0::/job/step\n"))
    monkeypatch.setattr(
        resources.psutil.Process, "cpu_affinity", lambda self: range(16), raising=False
    )
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert resources.usable_cores() == cores


def test_progress_without_a_terminal_is_plain_lines():
    assert cli("run", scenario(bootstraps=2)).stderr.splitlines()[-2:] == [
        "Projecting: 0 of 2",
        "Projecting: 2 of 2",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="sets the cache's place as Linux has it")
def test_many_processes_compile_at_once_without_a_writable_home(tmp_path):
    """Reading compiles only the reader, which keeps this quick. No one can write under a file."""
    reading = (
        "import logging, sys, ssproj; logging.basicConfig(level=20); ssproj.load_stock(sys.argv[1])"
    )
    arguments = [sys.executable, "-c", reading, DEMO]
    blocked = str(write("file", "").absolute() / "home")
    Path("tmp").mkdir()
    environment = (
        os.environ
        | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
        | {"TMPDIR": str(tmp_path / "tmp")}
    )
    racers = [
        subprocess.Popen(
            arguments,
            env=environment,
            stderr=subprocess.PIPE,
            text=True,
        )
        for _ in range(4)
    ]
    said = [racer.communicate()[1] for racer in racers]
    assert [racer.returncode for racer in racers] == [0] * 4 and any(
        "Compiling" in each for each in said
    )
    later = subprocess.run(arguments, env=environment, capture_output=True, text=True, check=False)
    assert later.returncode == 0 and "Compiling" not in later.stderr
