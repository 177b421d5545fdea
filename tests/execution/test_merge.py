"""What `merge` refuses, and what it holds in memory."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from helpers import DEMO, cli, demo_text, refusal, scenario, write

import ssproj
from ssproj.execution import resources
from ssproj.jobs.archive import open_archive, write_archive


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


def test_no_changed_bit_of_an_archive_gives_other_numbers():
    path, numbers = Path("shard.npz"), np.arange(600.0)
    write_archive(path, "index", [numbers])
    whole, refused = path.read_bytes(), 0
    for at in (*range(450), *range(len(whole) - 200, len(whole))):
        for bit in (1, 8, 64):
            path.write_bytes(whole[:at] + bytes([whole[at] ^ bit]) + whole[at + 1 :])
            try:
                index, values = open_archive(path)
            except ValueError:
                refused += 1
                continue
            assert index == b"index" and (values.read(0, {"a": (600,)})["a"] == numbers).all()
    assert refused > 1000  # The rest are dates and the like.


def test_numpy_reads_an_archive_and_writes_one_that_is_read():
    arrays = [np.arange(6.0).reshape(2, 3).T, np.empty((0, 4)), np.array([7.0])]
    write_archive(Path("ours.npz"), "é", arrays)
    with np.load("ours.npz") as archive:
        assert archive["values"].tolist() == [0, 3, 1, 4, 2, 5, 7]
        np.savez("theirs.npz", **archive)
        np.savez_compressed("packed.npz", **archive)
    for name in ("ours.npz", "theirs.npz"):
        index, values = open_archive(Path(name))
        read = values.read(2, {"a": (2, 2), "none": (0, 4), "b": (1,)})
        assert index.decode() == "é"
        assert [each.tolist() for each in read.values()] == [[[1, 4], [2, 5]], [], [7]]
    with pytest.raises(ValueError, match="not as ssproj writes"):
        open_archive(Path("packed.npz"))


def test_a_shard_that_is_replaced_during_a_merge_is_not_read():
    path = Path("shard.npz")
    write_archive(path, "", [np.zeros(3)])
    _, values = open_archive(path)
    write_archive(path, "another", [np.ones(3)])
    with pytest.raises(ssproj.SsprojError, match=r"shard\.npz: replaced while"):
        values.read(0, {"a": (3,)})


def sharded(variants, out):
    grid = {"m": [0.5 + step / 20 for step in range(variants)]}
    scenario(simulations=6000, years=20, harvest={"f_multiplier": "$m"}, grid=grid)
    for number in (1, 2):
        cli("run", "--out", out, "--shard", f"{number}/2", "--workers", 1)
    return sum(path.stat().st_size for path in Path(out, "shards").iterdir())


def test_merge_holds_one_variant_at_a_time():
    size = sharded(8, "out")
    tracemalloc.start()
    try:
        ssproj.merge("out", workers=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert size / 8 < peak < 2 * size / 8


def test_a_merge_that_cannot_fit_is_refused(monkeypatch):
    one_variant = sharded(2, "out") / 2
    monkeypatch.setattr(resources, "usable_memory", lambda: 2 * one_variant)
    assert "GB of memory" in refusal("merge", "out", "--workers", 2)
    cli("merge", "out", "--workers", 1)
