"""ssproj.R, under a real R."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from helpers import DEMO, cli, refusal, scenario, write

PROGRAM = shutil.which("ssproj", path=Path(sys.executable).parent)
needs_r = pytest.mark.skipif(not (shutil.which("Rscript") and PROGRAM), reason="needs R")


def start_r(code, **environment):
    cli("init", "--r")
    write("script.R", f'source("ssproj.R")\n{code}')
    return subprocess.Popen(
        ["Rscript", "--encoding=UTF-8", "script.R"],
        env=os.environ | {"SSPROJ": PROGRAM, "LC_ALL": "C.UTF-8"} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def in_r(code, **environment):
    process = start_r(code, **environment)
    said = process.communicate(timeout=240)[0]
    assert process.returncode == 0, said
    return said


@needs_r
def test_names_and_paths_arrive_whole_and_meet_no_shell():
    odd = "Pêche d'été $(touch ran) `touch ran` & 延縄 %PATH%"
    write(f"{odd}/Report.sso.xz", DEMO.read_bytes())
    said = in_r(rf"""
        odd <- "{odd}"
        names <- c(paste0(odd, ' "quoted", \\ ;\n'), "NA", "F", "=1")
        keys <- list(
          stock = list(report = file.path(odd, "Report.sso.xz")), years = 4, simulations = 2,
          thresholds = list(goal = "20%ssbf0"), fixed_fleets = character(),
          harvest = list(
            f_multiplier = c(Troll = 0.1),
            catch = data.frame(fleets = c("Longline", "SetNet"), tonnes = c("$tac", NA),
                               thousands = c(NA, 5))),
          variants = setNames(rep(list(list()), 4), names), output = list(trajectories = TRUE))
        caught <- character()
        note <- function(found) {{
          caught <<- c(caught, conditionMessage(found))
          invokeRestart("muffleWarning")
        }}
        results <- withCallingHandlers(warning = note,
          ssproj_run(keys, out = file.path(odd, "out"), set = list(tac = 750), format = "parquet"))
        stopifnot(length(caught) == 1, grepl("unfished_from", caught))
        stopifnot(identical(unique(results$summary$variant), names))
        stopifnot(is.data.frame(results$trajectories), nrow(results$trajectories) == 4 * 2 * 4 * 4)
        longline <- subset(results$catch_by_fleet, fleet == "Longline")
        stopifnot(is.integer(longline$year), abs(longline$mean - 750) < 1e-6)
        again <- withCallingHandlers(ssproj_read(file.path(odd, "out")), warning = note)
        stopifnot(length(caught) == 2, identical(again[names(results)], results))
    """)
    assert "Projecting: " in said and "leave out the uncertainty" in said
    assert Path(odd, "out", "run.json").is_file() and not list(Path().rglob("ran"))


@needs_r
def test_a_failure_is_an_r_error_and_leaves_earlier_results():
    cli("run", scenario(), "--out", "kept")
    before = {path.name: path.read_bytes() for path in Path("kept").iterdir()}
    message = refusal("run", scenario("bad.yaml", harvest={"f_multipler": 1})).strip()
    said = in_r("""
        cause <- function(call) message("error: ", tryCatch(call, ssproj_error = conditionMessage))
        cause(ssproj_run("bad.yaml", out = "kept"))
        cause(ssproj_run(list(stock = list(report = "x"), harvest = list(cap = 1)), out = "kept"))
        cause(ssproj_run(list(years = 1, years = 2)))
        cause(ssproj_run(list(harvest = list(catch = list(tonnes = NA)))))
        cause(ssproj_run("scenario.yaml", "fssb", years = 2030:2033))
        cause(ssproj_run("scenario.yaml", "solve"))
        cause(ssproj_run("scenario.yaml", reprot = TRUE))
        cause(ssproj_read("nowhere"))
        Sys.setenv(SSPROJ = "", PATH = "")
        cause(ssproj_run("scenario.yaml"))
    """)
    for expected in (
        message,
        "error: scenario: harvest.cap: unknown key",
        '"years" is there twice',
        "scenario$harvest$catch$tonnes: expected a value, not NA",
        "years takes two values",
        "--threshold",
        'Did you mean "report"?',
        "nowhere: no run.json",
        "uv tool install",
    ):
        assert expected in said
    assert {path.name: path.read_bytes() for path in Path("kept").iterdir()} == before


@needs_r
@pytest.mark.skipif(os.name != "posix", reason="sends R a POSIX signal")
def test_an_interrupt_of_r_alone_stops_the_workers():
    """RStudio's stop button does this."""
    grid = {"f": [1 + step / 1000 for step in range(200)]}
    scenario(bootstraps=20, years=100, simulations=500, grid=grid, harvest={"f_multiplier": "$f"})
    process = start_r('ssproj_run("scenario.yaml", workers = 2)')
    assert any("Projecting" in line for line in process.stdout)
    here = Path.cwd()
    workers = [
        each
        for each in psutil.process_iter(["cmdline", "cwd"])
        if "from-r" in (each.info["cmdline"] or ()) and each.info["cwd"] == str(here)
    ]
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    for _ in range(100):
        if not (alive := [each for each in workers if is_alive(each)]):
            break
        time.sleep(0.1)
    assert workers and not alive and not Path("results/scenario/run.json").exists()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_init_never_replaces_a_changed_r_file():
    cli("init", DEMO, "--r")
    cli("init", "--r")
    write("other/ssproj.R", "mine")
    assert "exists already" in refusal("init", DEMO, "--r", "--out", "other")
    assert [path.read_bytes() for path in Path("other").iterdir()] == [b"mine"]
