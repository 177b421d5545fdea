"""The same bytes from one worker, many workers and shards."""

import subprocess
from pathlib import Path

import pytest
from dealt import CHANCY, COMMANDS, LAYOUTS, RICH, everything, saved
from fits import drawn
from helpers import (
    COMMAND,
    cli,
    command,
    contents,
    scenario,
)

import ssproj
from ssproj.analysis.outcome import bytes_kept, outcome_of
from ssproj.execution import pools
from ssproj.jobs import room
from ssproj.jobs.shards import read_shards
from ssproj.jobs.study import open_study
from ssproj.output.figures import rendering


def test_any_number_of_threads_or_processes(monkeypatch):
    scenario(**RICH)
    one = everything("one", "--workers", 1)
    for arguments in COMMANDS:  # A process of its own has no other threads, so it can fork.
        assert command(*arguments, "--out", "forked", "--workers", 2).returncode == 0
    assert contents(Path("forked")) == one
    monkeypatch.setattr(pools, "can_fork", lambda: False)
    assert everything("threads", "--workers", 3) == one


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


def test_one_worker_draws_the_figures_too(monkeypatch):
    monkeypatch.setattr(pools, "usable_cores", lambda: 4)
    for module in (pools, rendering):
        monkeypatch.setattr(module, "can_fork", lambda: True)
    asked = []
    monkeypatch.setattr(
        pools, "forked_map", lambda draw, jobs, *more: asked.append(more[0]) or [[]] * len(jobs)
    )
    monkeypatch.setattr(rendering, "_draw", lambda view, job: [])
    cli("run", scenario(), "--out", "out", "--report", "--workers", 1)
    cli("report", "out", "--workers", 3)
    cli("report", "out")
    assert asked == [3, 4]


def test_progress_without_a_terminal_is_plain_lines():
    assert cli("run", scenario(bootstraps=2)).stderr.splitlines()[-2:] == [
        "Projecting: 0 of 2",
        "Projecting: 2 of 2",
    ]
