"""What `merge` refuses, and what it holds in memory."""

import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import DEMO, cli, demo_text, refusal, scenario, write

import ssproj
from ssproj.execution import resources
from ssproj.shards.archive import Archive, write_index, write_numbers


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


def write_archive(path, index, arrays):
    with zipfile.ZipFile(path, "w") as archive:
        write_numbers(archive, "values", arrays)
        write_index(archive, index)


def test_no_changed_bit_of_an_archive_gives_other_numbers():
    path, numbers = Path("shard.npz"), np.arange(600.0)
    write_archive(path, {"a": 1}, [numbers])
    whole, refused = path.read_bytes(), 0
    for at in (*range(300), *range(len(whole) - 350, len(whole))):
        for bit in (1, 8, 64):
            path.write_bytes(whole[:at] + bytes([whole[at] ^ bit]) + whole[at + 1 :])
            try:
                archive = Archive(path)
            except ValueError:
                refused += 1
                continue
            assert archive.index == {"a": 1} and (archive.numbers("values") == numbers).all()
    assert refused > 1000  # The rest are dates and the like.


def test_numpy_reads_an_archive_and_writes_one_that_is_read():
    arrays = [np.arange(6.0).reshape(2, 3).T, np.empty((0, 4)), np.array([7.0])]
    write_archive(Path("ours.npz"), {"name": "é"}, arrays)
    with np.load("ours.npz") as archive:
        assert archive["values"].tolist() == [0, 3, 1, 4, 2, 5, 7]
        np.savez("theirs.npz", **archive)
        np.savez_compressed("packed.npz", **archive)
    for name in ("ours.npz", "theirs.npz", "packed.npz"):
        archive = Archive(Path(name))
        assert archive.index == {"name": "é"}
        assert archive.numbers("values").tolist() == [0, 3, 1, 4, 2, 5, 7]


def test_a_shard_that_is_replaced_during_a_merge_is_not_read():
    path = Path("shard.npz")
    write_archive(path, {}, [np.zeros(3)])
    archive = Archive(path)
    write_archive(path, {"another": 1}, [np.ones(3)])
    with pytest.raises(ssproj.SsprojError, match=r"shard\.npz: replaced while"):
        archive.numbers("values")


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def sharded(variants, out):
    grid = {"m": [0.5 + step / 20 for step in range(variants)]}
    scenario(simulations=6000, years=20, harvest={"f_multiplier": "$m"}, grid=grid)
    for number in (1, 2):
        cli("run", "--out", out, "--shard", f"{number}/2", "--workers", 1)
    return sum(path.stat().st_size for path in Path(out, "shards").iterdir())


def test_merge_holds_one_variant_at_a_time():
    size = sharded(8, "out")
    assert size / 8 < peak_bytes(lambda: ssproj.merge("out", workers=1)) < 2 * size / 8


def test_a_shard_holds_no_more_for_having_more_variants():
    sharded(1, "warm")
    few, many = peak_bytes(lambda: sharded(4, "few")), peak_bytes(lambda: sharded(16, "many"))
    assert many < 1.2 * few


def test_a_merge_that_cannot_fit_is_refused(monkeypatch):
    one_variant = sharded(2, "out") / 2
    monkeypatch.setattr(resources, "usable_memory", lambda: 2 * one_variant)
    assert "GB of memory" in refusal("merge", "out", "--workers", 2)
    cli("merge", "out", "--workers", 1)
