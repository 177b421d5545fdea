"""ssproj bootstrap, with a stand-in for Stock Synthesis and with a real one."""

import gzip
import json
import os
import random
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, DYNAMICS, cli, contents, refusal, scenario, write
from printed import Printed
from refits.fake_ss3 import STARTER, install, write_fitted_model
from synthetic import Model, write_model

import ssproj
from ssproj.cli.terminal import time_left

REAL = os.environ.get("SSPROJ_SS3")
REPORT = DYNAMICS / "female-fraction-changes" / "Report.sso.xz"

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-in is a script with a #!")


@pytest.fixture(autouse=True)
def _model_and_program(_in_own_folder, monkeypatch):
    write_fitted_model("model", REPORT)
    play()
    monkeypatch.setenv("SSPROJ_SS3", str(Path("a program/ss3").absolute()))
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("temporary").absolute()))


def play(**plan):
    shutil.rmtree("a program/calls", ignore_errors=True)
    install("a program/ss3", REPORT, **plan)


def calls(number="*"):
    """The inputs of each run on a data set. The model's own data are number 0."""
    return [json.loads(path.read_bytes()) for path in Path("a program/calls").glob(f"{number}-*")]


def refitted():
    numbers = (int(path.name.split("-")[0]) for path in Path("a program/calls").iterdir())
    return sorted(filter(None, numbers))


def reports(folder="bootstraps"):
    return {path.name: gzip.decompress(path.read_bytes()) for path in Path(folder).glob("Report*")}


def words(starter):
    return re.sub("#.*", "", starter).split()


def until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.025)
    pytest.fail("it never happened")


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def hanging():
    return [int(pid) for pid in Path("a program/hanging").read_bytes().split()]


@contextmanager
def command_stuck_on_a_refit(*options):
    with subprocess.Popen(
        [*COMMAND, "bootstrap", "model", "--count", "3", "--workers", "1", *options],
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            until(lambda: Path("a program/hanging").exists() or process.poll() is not None)
            assert all(map(is_running, hanging()))
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("version", [15, 16, 19, 25])
def test_each_data_set_is_refitted_and_run_takes_the_reports(version):
    play(version=version)
    before = contents(Path("model"))
    result = cli("bootstrap", "model", "--count", 3, "--seed", 5)
    assert "3 of 3 reports" in result.stdout and "Refitting: 3 of 3" in result.stderr
    assert contents(Path("model")) == before
    stream = random.Random(5)
    for number in (1, 2, 3):
        data = f"#_bootstrap file: {number}  irand_seed: 5\n{stream.random()}\n"
        [call] = calls(number)
        assert call["data.ss"] == data + "#\n999\n"
        assert data.encode() in reports()[f"Report_00{number}.sso.gz"]
        assert call["forecast.ss"].encode() == before["forecast.ss"]
        assert call["par"].encode() == before["ss3.par"]
        assert words(call["starter.ss"])[2:5] == ["1", "1", "3" if version >= 16 else "1"]
    pattern = re.search(r"bootstraps: (.*)", result.stdout)[1]
    path = scenario(stock={"report": "model", "bootstraps": pattern}, simulations=2)
    assert "Report_003.sso.gz" in json.dumps(ssproj.run(path, workers=1).record)


def test_a_data_set_is_the_same_whatever_the_count_shard_or_workers():
    ssproj.bootstrap("model", 5, out="whole", workers=3)
    ssproj.bootstrap("model", 2, out="parts", workers=1)
    cli("bootstrap", "model", "--count", 5, "--out", "parts", "--shard", "2/2")
    assert sorted(reports("parts")) == [f"Report_00{number}.sso.gz" for number in (1, 2, 4)]
    made = ssproj.bootstrap("model", 5, out="parts", shard=(1, 2))
    assert made.reports == {n: Path(f"parts/Report_00{n}.sso.gz") for n in (1, 3, 5)}
    assert contents(Path("parts")) == contents(Path("whole"))
    assert len(set(reports("whole").values())) == 5
    assert ssproj.bootstrap("model", 2, out="none", shard=(3, 3)).reports == {}


def test_a_version_without_a_seed():
    play(version=14)
    assert "takes its seed from the clock" in refusal("bootstrap", "model", "--count=2", "--seed=3")
    made = ssproj.bootstrap("model", 2)
    assert list(made.reports) == [1, 2] and "cannot be made again" in made.warnings[0]
    first = reports()
    Path("bootstraps/Report_002.sso.gz").unlink()
    ssproj.bootstrap("model", 3)
    assert first.items() < reports().items()
    assert not list(Path("bootstraps/failed").iterdir())


def test_a_folder_from_windows():
    for name, new in (("starter.ss", "Starter.SS"), ("ss3.par", "SS.PAR"), ("stock.ctl", "../C")):
        Path("model", name).rename(Path("model", new))
    starter = STARTER.replace("stock.ctl", "..\\c").replace("stock.dat", "STOCK.dat")
    starter = starter.replace("3.30", "77 # seed\n3.30").replace("\n", "\r\n")
    Path("model/Starter.SS").write_bytes(starter.encode("utf-8-sig"))
    Path("model/WtAtAge.ss").write_bytes("10\r\n-9999\r\n".encode("utf-16"))
    Path("C").write_bytes("0 # tags\r\n4 1 0.25\r\n-9999 1 0\r\n".encode("utf-8-sig"))
    ssproj.bootstrap("model", 1)
    [simulation], [refit] = calls(0), calls(1)
    assert simulation["control.ss"] == "0 # tags\n4 1 0.25\n-9999 1 0\n"
    assert refit["control.ss"] == "0 # tags\n4 1 1\n-9999 1 0\n"
    assert refit["wtatage.ss"] == "10\n-9999\n" and "irand_seed: 77" in refit["data.ss"]


def test_failures_are_listed_and_those_that_may_pass_are_tried_again():
    play(crash=[2], diverge=[3], nan=[4], cut=[5])
    said = cli("bootstrap", "model", "--count", 5).stderr
    for line in (
        'Refit 2 crashed: exit code 1, after "Warning 1 Fatal Error! the stock crashed". '
        "See bootstraps/failed/002",
        "Refit 3 diverged: its final gradient, 35.2, is above 1. See bootstraps/failed/003",
        "Refit 4 diverged: Report.sso:17: Convergence_Level is not a number",
        "Refit 5 unreadable: Report.sso",
        "warning: 4 of 5 refits failed",
    ):
        assert line in said
    assert list(reports()) == ["Report_001.sso.gz"]
    assert {"warning.sso", "console.log", "data.ss"} < set(contents(Path("bootstraps/failed/002")))
    play()
    made = ssproj.bootstrap("model", 5)
    assert refitted() == [2, 5] and list(made.failures) == [3, 4]
    assert sorted(path.name for path in Path("bootstraps/failed").iterdir()) == ["003", "004"]


def test_a_refit_that_runs_out_of_time_is_ended_with_its_children():
    play(hang=[1])
    said = cli("bootstrap", "model", "--count", 1, "--timeout", 0.04, code=1).stderr
    assert "Refit 1 timed out: still running after 0.04 minutes" in said
    assert "error: every refit failed" in said
    assert b"iterating" in Path("bootstraps/failed/001/console.log").read_bytes()
    until(lambda: not any(map(is_running, hanging())))


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_stopped_and_resumed(name):
    play(hang=[2])
    with command_stuck_on_a_refit() as process:
        process.send_signal(getattr(signal, name))
        said = process.communicate(timeout=30)[1]
    until(lambda: not any(map(is_running, hanging())))
    if name != "SIGKILL":
        assert process.returncode == 130 and said.endswith("Interrupted.\n")
        assert not list(Path("temporary").glob("ssproj-*"))
    assert list(reports()) == ["Report_001.sso.gz"] and not Path("bootstraps/failed").exists()
    play()
    assert "1 of 3 refits were done before" in cli("bootstrap", "model", "--count", 3).stderr
    assert refitted() == [2, 3]
    ssproj.bootstrap("model", 3, out="unbroken")
    assert contents(Path("bootstraps")) == contents(Path("unbroken"))


def test_on_dask_with_ctrl_c():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        play(hang=[2])
        with command_stuck_on_a_refit("--scheduler", cluster.scheduler_address) as process:
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        until(lambda: not any(map(is_running, hanging())))
        assert "Report_002.sso.gz" not in reports()
        play()
        ssproj.bootstrap("model", 3, scheduler=cluster.scheduler_address)
    ssproj.bootstrap("model", 3, out="local")
    assert contents(Path("bootstraps")) == contents(Path("local"))


@pytest.mark.parametrize(
    ("file", "old", "new", "options", "message"),
    [
        ("model/forecast.ss", "10", "20", [], "made with another forecast.ss"),
        ("model/starter.ss", "7 #", "5 #", [], "made with another starter.ss"),
        ("model/ss3.par", "999", "1 999", [], "made with another ss3.par"),
        ("a program/ss3", "A stand-in", "Another", [], "made with another Stock Synthesis"),
        ("model/starter.ss", "a model", "a note", ["--seed", 2], "with --seed 1, not 2"),
        ("bootstraps/bootstrap.json", "{", "", [], "bootstrap.json: the file is damaged"),
    ],
)
def test_a_resume_never_mixes(file, old, new, options, message):
    ssproj.bootstrap("model", 1)
    write(file, Path(file).read_text(encoding="utf-8").replace(old, new))
    before = contents(Path("bootstraps"))
    assert message in refusal("bootstrap", "model", "--count", 2, *options)
    assert contents(Path("bootstraps")) == before


def test_reports_of_unknown_origin_are_not_added_to():
    write("bootstraps/Report_01.sso.xz", "")
    assert "holds Report_01.sso.xz, and no" in refusal("bootstrap", "model", "--count", 1)


def test_nothing_is_written_in_the_models_folder(monkeypatch):
    Path("link").symlink_to("model")
    names = set(Path("model").iterdir())
    for out in ("model", "model/a/b", "link/a"):
        assert "in the model's folder" in refusal("bootstrap", "model", "--count=1", "--out", out)
    with monkeypatch.context() as inside:
        inside.chdir("model")
        assert "such as --out ../bootstraps" in refusal("bootstrap", ".", "--count", 1)
        cli("bootstrap", ".", "--count", 1, "--out", "../bootstraps")
    assert set(Path("model").iterdir()) == names and len(reports()) == 1


def test_parameters_that_do_not_give_the_fit_are_refused():
    install("a program/ss3", DYNAMICS / "r0-block" / "Report.sso.xz")
    assert "ss3.par: with the inputs beside it, this does not give the fit" in refusal(
        "bootstrap", "model", "--count", 1
    )
    Path("model/Report.sso").unlink()
    [warning] = ssproj.bootstrap("model", 1).warnings
    assert "nothing shows that ss3.par is the fit" in warning


def test_a_model_that_does_not_run_stops_at_once_and_can_be_mended():
    play(crash=[0])
    message = refusal("bootstrap", "model", "--count", 9)
    assert "the stock crashed" in message and "bootstraps/failed/data-sets" in message
    assert refitted() == []
    play()
    write("model/forecast.ss", "mended")
    assert list(ssproj.bootstrap("model", 1).reports) == [1]


@pytest.mark.parametrize(
    ("removed", "options", "message"),
    [
        ("starter.ss", [], "model/starter.ss: no such file"),
        ("stock.dat", [], "model/stock.dat: no such file. starter.ss names it as the data file"),
        ("forecast.ss", [], "model/forecast.ss: no such file"),
        ("ss3.par", [], "model: no ss3.par or ss.par"),
        (None, ["--count", 0], "--count 0: expected a whole number from 1"),
        (None, ["--seed", -1], "--seed -1: expected a whole number from 0"),
        (None, ["--timeout", "nan"], "--timeout nan: expected a number of minutes"),
        (None, ["--shard", "3/2"], "--shard 3/2: expected I/N"),
        (None, ["--out", "a program/ss3"], "this is a file, not a folder"),
        (None, ["--ss3", "absent"], "--ss3 absent: no such program. Download it from https://"),
        (None, ["--ss3", "model"], "--ss3 model: this is a folder"),
        (None, ["--ss3", "model/ss3.par"], "Allow it with: chmod +x model/ss3.par"),
    ],
)
def test_bad_input(removed, options, message):
    if removed:
        Path("model", removed).unlink()
    assert message in refusal("bootstrap", "model", "--count", 1, *options)
    assert not Path("bootstraps").exists()


def test_finding_the_program(monkeypatch):
    monkeypatch.delenv("SSPROJ_SS3")
    monkeypatch.setenv("PATH", str(Path("temporary").absolute()))
    write("model/ss3.exe", "MZ").chmod(0o755)
    message = refusal("bootstrap", "model", "--count", 1)
    assert "--ss3 model/ss3.exe" in message and "ss3-source-code/releases" in message
    assert "cannot be started" in refusal("bootstrap", "model", "--count=1", "--ss3=model/ss3")
    monkeypatch.setenv("PATH", str(Path("a program").absolute()))
    assert list(ssproj.bootstrap("model", 1).reports) == [1]


def test_the_time_left():
    assert [time_left(*each) for each in ((9, 0, 5), (1, 1, 2), (30, 2, 5), (600, 10, 40))] == [
        "",
        "",
        "about 45 s left",
        "about 30 min left",
    ]
    assert time_left(3600, 100, 350) == "about 2.5 h left"


@pytest.mark.skipif(not REAL, reason="needs a real Stock Synthesis, in SSPROJ_SS3")
def test_with_a_real_stock_synthesis():
    """The data sets are those that the fit itself writes, and the refits keep its forecast."""
    write_model(Model(empirical_weights=True), "real")
    starter = Path("real/starter.ss").read_text(encoding="utf-8").splitlines()
    starter[4:6] = ["1 1 5 # three data sets", "1 0 1 0 # one phase"]
    write("real/starter.ss", "\n".join(starter) + "\n")
    program = Path(shutil.which(REAL) or REAL).absolute()
    subprocess.run([program, "-nohess"], cwd="real", capture_output=True, check=True)
    before = contents(Path("real"))

    made = ssproj.bootstrap("real", 2, ss3=program, workers=1)
    assert list(made.reports) == [1, 2] and not made.warnings
    assert contents(Path("real")) == before
    for number in (1, 2):
        ours = gzip.decompress(Path(f"bootstraps/data-sets/data_00{number}.ss.gz").read_bytes())
        assert words(ours.decode()) == words(before[f"data_boot_00{number}.ss"].decode())
    fit, first, second = map(ssproj.load_stock, ["real", *made.reports.values()])
    assert first.forecast_years == range(2019, 2025)
    assert first.series.catch.tolist() != second.series.catch.tolist()
    assert first.series.ssb == pytest.approx(fit.series.ssb, rel=0.1)
    stock = {"report": "real", "bootstraps": "bootstraps/Report_*"}
    assert len(ssproj.run(scenario(stock=stock, biology="forecast", simulations=2))["summary"])


def test_it_ends_by_comparing_the_refits_with_the_fit():
    done = cli("bootstrap", "model", "--count", 3)
    assert done.stdout.splitlines()[-1].startswith(
        "The refits' median differs from the fit by +0.0%"
    )
    assert "warning" not in done.stderr
    other = DYNAMICS / "r0-block" / "Report.sso.xz"
    for path in Path("bootstraps").glob("Report*"):
        path.write_bytes(gzip.compress(Printed(other).text.encode()))
    fit, refit = (Printed(each).derived("SSB_2001") for each in (REPORT, other))
    done = cli("bootstrap", "model", "--count", 3)
    assert f"{refit / fit - 1:+.1%} in SSB in 2001" in done.stdout
    assert "the 3 refits do not give the fit back" in done.stderr
