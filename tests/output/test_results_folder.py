"""Results are replaced whole or not at all, and other people's files are never touched."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
import xxhash
from helpers import (
    COMMAND,
    DEMO,
    ROOT,
    assert_same_table,
    cli,
    command,
    contents,
    refusal,
    scenario,
    write,
)

import ssproj

FOLDER = Path("results", "scenario")
STATISTICS = ["mean", "sd", "p05", "p10", "p25", "p50", "p75", "p90", "p95"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture
def earlier():
    """Earlier results with a user's file among them, and a changed scenario to run over them."""
    cli("run", scenario(thresholds={"floor": "min"}))
    write(FOLDER / "notes.txt", "mine")
    scenario(seed=2, harvest={"caps": {"tonnes": 5000}})
    return contents(FOLDER)


def test_tables_have_the_columns_of_the_design():
    scenario(
        thresholds={"floor": "min"}, harvest={"caps": {"tonnes": "$cap"}}, grid={"cap": [5000]}
    )
    for name in ("run", "fssb", "refpoints"):
        cli(name)
    designed = {
        "summary": ["year", "quantity", *STATISTICS, "point"],
        "catch_by_fleet": ["year", "fleet", "fleet_number", *STATISTICS, "point"],
        "limits": [
            "year",
            "name",
            "limit",
            "p_binding",
            "p_shortfall",
            *STATISTICS,
            "season",
            "seasons",
        ],
        "probabilities": ["threshold", "year", "level", "p_above", "p_ever_below", "p_ever_above"],
        "history": ["year", "quantity", "estimate", *STATISTICS],
        "fssb": [
            "quantity",
            "threshold",
            "risk",
            "f_multiplier",
            "apical_f",
            "spr",
            "se",
            "status",
        ],
        "fssb_profile": ["quantity", "threshold", "f_multiplier", "apical_f", "risk"],
        "refpoints": ["point", "quantity", *STATISTICS, "replicates"],
    }
    for name, columns in designed.items():
        assert list(pd.read_csv(FOLDER / f"{name}.csv")) == ["variant", "cap", *columns]


def test_run_json_records_how_the_results_were_made():
    cli("run", scenario(seed=7))
    record = json.loads((FOLDER / "run.json").read_bytes())
    assert (record["format_version"], record["ssproj_version"], record["seed"]) == (
        4,
        ssproj.__version__,
        7,
    )
    assert record["inputs"] == [
        {
            "name": DEMO.as_posix(),
            "size": DEMO.stat().st_size,
            "checksum": xxhash.xxh3_64_hexdigest(DEMO.read_bytes()),
        }
    ]
    settings = record["scenario"]["variants"][0]["settings"]
    assert (settings["start_year"], settings["current_f"]["years"]) == (2024, [2021, 2023])
    assert set(record["files"]) == set(contents(FOLDER)) - {"run.json"}
    again = ssproj.run(write("resolved.json", json.dumps(settings)))
    pd.testing.assert_frame_equal(
        again["summary"], ssproj.load_results(FOLDER)["summary"], check_exact=True
    )


def test_csv_and_parquet_hold_the_same_at_full_precision():
    results = ssproj.run(
        scenario(
            output={"trajectories": True}, harvest={"f_multiplier": "$year"}, grid={"year": [0.5]}
        )
    )
    for format in ("csv", "parquet"):
        results.save("out", format)
        stored = ssproj.load_results("out")
        for name in results:
            pd.testing.assert_frame_equal(stored[name], results[name], check_exact=True)
    assert list(results["summary"])[:3] == ["variant", "grid_year", "year"]
    assert not list(Path("out").glob("*.csv"))


def test_loaded_results_never_mix_with_a_later_run():
    first = ssproj.run(scenario(output={"trajectories": True}))
    first.save("out")
    loaded = ssproj.load_results("out")
    ssproj.run(scenario(output={"trajectories": True}, harvest={"f_multiplier": 0})).save("out")
    pd.testing.assert_frame_equal(loaded["summary"], first["summary"], check_exact=True)
    with pytest.raises(ssproj.InputError, match="replaced since these results were loaded"):
        loaded["trajectories"]


def test_new_run_removes_stale_tables_and_keeps_users_files(earlier):
    cli("run")
    now = contents(FOLDER)
    assert "probabilities.csv" in earlier and "probabilities.csv" not in now
    assert now["notes.txt"] == b"mine" and now["summary.csv"] != earlier["summary.csv"]


def test_commands_share_a_folder_only_for_the_same_scenario():
    cli("run", scenario())
    cli("refpoints")
    assert {"summary.csv", "refpoints.csv"} <= set(contents(FOLDER))
    cli("refpoints", scenario(seed=2))
    assert "summary.csv" not in contents(FOLDER)


@pytest.mark.parametrize("name", ["summary.csv", "run.json"])
def test_a_users_file_of_the_same_name_is_not_replaced(name):
    write(FOLDER / name, "{}")
    assert name in refusal("run", scenario())
    assert contents(FOLDER) == {name: b"{}"}


def test_edited_run_json_cannot_delete_files_elsewhere(earlier):
    record = json.loads(earlier["run.json"])
    record["files"]["../../precious.csv"] = "run"
    write(FOLDER / "run.json", json.dumps(record))
    write("precious.csv", "mine")
    assert "damaged" in refusal("run")
    assert Path("precious.csv").exists()


@pytest.mark.parametrize(
    "failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
)
def test_failure_at_any_step_of_saving_leaves_the_earlier_results(earlier, monkeypatch, failure):
    results, replace = ssproj.run("scenario.yaml"), Path.replace
    for step in range(100):
        calls = iter(range(1000))

        def failing(path, target, step=step, calls=calls):
            if next(calls) == step:
                raise failure
            return replace(path, target)

        monkeypatch.setattr(Path, "replace", failing)
        try:
            results.save(FOLDER)
        except (KeyboardInterrupt, ssproj.SsprojError):
            assert contents(FOLDER) == earlier
        else:
            break
    assert step > 20 and "limits.csv" in contents(FOLDER)


KILLED_WHILE_SAVING = """
import os, signal, sys, pathlib, ssproj
results, replace, calls = ssproj.run("scenario.yaml"), pathlib.Path.replace, iter(range(1000))
def fatal(*paths):
    if next(calls) == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(*paths)
pathlib.Path.replace = fatal
results.save("results/scenario")
"""


@posix
@pytest.mark.parametrize("step", [0, 4, 15])
def test_kill_while_saving_is_rolled_back_and_never_mixes(earlier, step):
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED_WHILE_SAVING, str(step)], check=False
        ).returncode
        == -signal.SIGKILL
    )
    left = contents(FOLDER)
    assert left == earlier or "run.json" not in left
    ssproj.load_results(FOLDER)
    assert contents(FOLDER) == earlier


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_interrupt_while_projecting_leaves_the_earlier_results_and_no_workers(earlier, name):
    scenario(stock={"report": str(DEMO), "bootstraps": [str(DEMO)] * 5000})
    with subprocess.Popen(
        [*COMMAND, "run", "--workers", "2"], stderr=subprocess.PIPE, text=True
    ) as process:
        while "Projecting: 0" not in (line := process.stderr.readline()):
            assert line
        while name == "SIGKILL" and not psutil.Process(process.pid).children():
            assert process.poll() is None
        process.send_signal(getattr(signal, name))
        rest = process.communicate(timeout=60)[1]  # It ends only when the workers' pipes close too.
    # If Ctrl-C lands inside an import, Python ends by that signal, which a shell shows as 130 too.
    assert process.returncode in (130, -getattr(signal, name)) and "Traceback" not in rest
    assert contents(FOLDER) == earlier


@posix
def test_full_disk_leaves_the_earlier_results(earlier):
    import resource

    result = command(
        "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    )
    assert result.returncode == 1 and "Earlier results are unchanged" in result.stderr
    assert contents(FOLDER) == earlier


@pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name
)
def test_what_each_format_version_stored_still_opens(stored):
    """Never regenerate these files: they stand for what users have on their disks."""
    saved = ssproj.load_results(stored / "results")
    merged, again = ssproj.merge(stored / "results"), ssproj.run(stored / "scenario.yaml")
    for name, table in saved.items():
        assert_same_table(merged[name][list(table)], table, name)
        rows = uncorrected_rows(name, table)
        assert_same_table(again[name].loc[rows, list(table)], table[rows], name)


def uncorrected_rows(name, table):
    """The stored results have the OFL and ABC of a solved variant at its multiple of F."""
    is_limit = table["quantity"].isin(["ofl", "abc"]) if name == "summary" else False
    return ~((table["variant"] == "goal") & is_limit)
