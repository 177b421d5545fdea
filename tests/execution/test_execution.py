"""The same bytes from one worker, many workers and shards."""

import subprocess
from pathlib import Path

import pytest
from dealt import CHANCY, COMMANDS, LAYOUTS, RICH, everything, saved
from fits import drawn
from helpers import (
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
from ssproj.execution import pools
from ssproj.jobs import room
from ssproj.jobs.shards import read_shards
from ssproj.jobs.study import open_study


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


def test_progress_without_a_terminal_is_plain_lines():
    assert cli("run", scenario(bootstraps=2)).stderr.splitlines()[-2:] == [
        "Projecting: 0 of 2",
        "Projecting: 2 of 2",
    ]
