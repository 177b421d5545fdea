"""The same bytes from one worker, many workers and shards."""

import subprocess
from pathlib import Path

import pytest
from dealt import CHANCY, COMMANDS, LAYOUTS, RICH, everything, saved
from fits import drawn
from helpers import (
    BOOTSTRAPS,
    COMMAND,
    DEMO,
    FORECAST,
    cli,
    command,
    contents,
    demo_text,
    refusal,
    scenario,
    write,
)

import ssproj
from ssproj.analysis.outcome import outcome_of
from ssproj.engine.simulations import Simulations
from ssproj.engine.stacking import batch_of_one
from ssproj.execution import pools
from ssproj.output.figures import rendering
from ssproj.scheduling import memory, scheduler
from ssproj.sources.readings import read_source
from ssproj.study.resolving import open_study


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
    assert all(path.stat().st_size > 20_000 for path in Path("parts/shards").iterdir())
    monkeypatch.setattr(pools, "can_fork", lambda: False)
    assert saved("threads", "--workers", 3) == one


@pytest.mark.parametrize("replicates", [{"bootstraps": 20}, {"stock": drawn(20)}])
def test_the_size_of_a_batch_or_of_a_group_of_variants_changes_no_byte(replicates, monkeypatch):
    scenario(**RICH | {"bootstraps": 0, "simulations": 7} | replicates)
    monkeypatch.setattr(scheduler, "_TASKS_A_WORKER", 1)
    sizes = []

    def counting(*arguments):
        read = read_source(*arguments)
        sizes.extend(map(len, read.batches))
        return read

    monkeypatch.setattr(scheduler, "read_source", counting)
    whole = everything("whole", "--workers", 1)
    assert max(sizes) > 8
    for name in ("_GROUP_BYTES_A_WORKER", "_REREADING_GROUP_BYTES"):
        monkeypatch.setattr(scheduler, name, 1)
    for size in (1, 3):
        sizes.clear()
        monkeypatch.setattr(memory, "TRAJECTORIES_AT_ONCE", 7 * size)
        assert everything(f"by-{size}", "--workers", 1) == whole and max(sizes) == size


def test_a_bad_replicate_in_a_batch_is_named_and_skipped_alone(monkeypatch):
    monkeypatch.setattr(scheduler, "_TASKS_A_WORKER", 1)
    cut_short = str(write("short.sso", demo_text()[:200_000]))
    stock = {"report": str(DEMO), "bootstraps": [*BOOTSTRAPS[:2], cut_short, *BOOTSTRAPS[2:4]]}
    message = refusal("run", scenario(stock=stock), "--workers", 1)
    assert "1 of 5 replicates cannot be used" in message and "short.sso" in message
    keys = {"output": {"trajectories": True}} | FORECAST
    skipping = ssproj.run(scenario(stock=stock | {"skip_bad": True}, **keys), workers=1)
    assert any("Skipped 1 of 5 replicates: short.sso" in text for text in skipping.warnings)
    without = ssproj.run(scenario(bootstraps=4, **keys))
    assert skipping["trajectories"]["ssb"].equals(without["trajectories"]["ssb"])


def test_spans_of_simulations_have_the_draws_of_the_whole():
    """As one plan for all simulations has them, which is how they were first released."""
    mixture = [
        {"model": "beverton_holt", "refit": True},
        CHANCY["recruitment"],
        {"model": "resample"},
    ]
    keys = {"recruitment": {"model": "mixture", "rules": mixture}, "years": 3}
    path = scenario(**LAYOUTS["blocks"] | keys | {"output": {"trajectories": True}})
    (inputs,) = open_study(path).stocks
    (variant,), point = inputs.variants, batch_of_one(inputs.points[0])
    whole = outcome_of(variant, Simulations.all_of(variant.settings, point))
    results = ssproj.run(path)
    ssb = results["trajectories"]["ssb"].dropna().to_numpy().reshape(4100, 3)
    assert (ssb == whole["ssb"].T).all()
    assert results["limits"]["p_binding"].tolist() == pytest.approx(whole["period_binding"][:, 0])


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
