"""Paths, small scenarios and shortcuts that the tests share."""

import functools
import lzma
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import ssproj
from ssproj.cli import app

ROOT = Path(__file__).resolve().parents[1]
SCENARIOS = ROOT / "scenarios"
DEMO = SCENARIOS / "demo" / "Report.sso.xz"
BOOTSTRAPS = sorted(str(path) for path in (SCENARIOS / "demo" / "bootstraps").iterdir())
FLEETS = ["Longline", "SeineSmall", "SeineLarge", "Troll", "SetNet"]
DATA = ROOT.parent / "shared" / "data"
DYNAMICS = ROOT / "tests" / "data" / "dynamics"
FIT = SCENARIOS / "demo" / "hessian"  # the demo's own fit, with a Hessian
COMMAND = [sys.executable, "-m", "ssproj"]

needs_shared = pytest.mark.skipif(
    not DATA.is_dir(), reason="needs other people's assessments, in ../shared/data"
)

# The demo as Stock Synthesis's own forecast has it.
FORECAST = {
    "current_f": {"years": [2021, 2023], "average": "arithmetic", "fleet_share": "f_weighted"},
    "recruitment": {"model": "beverton_holt", "deviations": "none"},
    "simulations": 1,
}


def real_report(name):
    return next((DATA / "reports").glob(f"{name}*.sso.gz"))


def plain_report(name):
    return ROOT / "tests" / "data" / "plain" / f"{name}.sso.xz"


def made_report(name):
    return DYNAMICS / name / "Report.sso.xz"


def made_scenario(name, **keys):
    """Write one of the invented stocks' scenarios with some keys changed; None removes one."""
    content = yaml.safe_load((DYNAMICS / name / "scenario.yaml").read_bytes())
    content |= {"stock": {"report": str(made_report(name))}} | keys
    return write("scenario.yaml", yaml.safe_dump(content))


def reference_point(path, point="Fmsy"):
    table = ssproj.refpoints(path)["refpoints"]
    return table[table["point"] == point].set_index("quantity")["mean"]


def only_warning(results):
    (warning,) = results.warnings
    return warning


@functools.cache
def demo_text():
    return lzma.decompress(DEMO.read_bytes()).decode()


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def scenario(file="scenario.yaml", bootstraps=0, **keys):
    """Write a scenario, by default a short one on the demo stock."""
    stock = {"report": str(DEMO), "bootstraps": BOOTSTRAPS[:bootstraps]}
    content = {"stock": stock, "years": 10, "simulations": 4} | keys
    return write(file, yaml.safe_dump(content, sort_keys=False, allow_unicode=True))


def run(**keys):
    return ssproj.run(scenario(**keys))


def series(results, quantity, column="mean", variant=None):
    table = results["summary"]
    table = table if variant is None else table[table["variant"] == variant]
    return table[table["quantity"] == quantity].set_index("year")[column]


def fleet_catch(results, column="mean"):
    return results["catch_by_fleet"].pivot(index="year", columns="fleet", values=column)


def tiny_stock(spawning_time=0, history=None, numbers=None, biology=None):
    """Three ages and two fleets: small enough to work out by hand."""
    write(
        "biology.csv",
        biology
        or "age,m,maturity,weight,f_A,f_B\n1,0.2,0,1,0.1,0\n2,0.2,0.5,2,0.2,0.1\n"
        "3,0.2,1,4,0.2,0.3\n",
    )
    write("numbers.csv", numbers or "year,age,numbers\n2020,1,1000\n2020,2,500\n2020,3,400\n")
    table = {"biology": "biology.csv", "numbers": "numbers.csv", "spawning_time": spawning_time}
    if history is not None:
        pd.DataFrame(history).to_csv("history.csv", index=False)
        table["history"] = "history.csv"
    return {"table": table}


def cli(*arguments, code=0):
    """Run a command in this process, and check its exit code."""
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def refusal(*arguments):
    """The one message with which a command refuses its input."""
    lines = cli(*arguments, code=2).stderr
    assert lines.count("error: ") == 1
    return lines[lines.index("error: ") :]


def command(*arguments, **options):
    """Run a command in a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        check=False,
        **options,
    )


def contents(folder):
    """Every visible file's bytes, by its name within a folder."""
    files = (path.relative_to(folder) for path in sorted(Path(folder).rglob("*")) if path.is_file())
    return {
        file.as_posix(): (folder / file).read_bytes()
        for file in files
        if not file.parts[0].startswith(".")
    }


def assert_same_table(ours, theirs, name, rtol=1e-6):
    """A catch that is held to a limit has no spread but the solver's residue, 1e-11 of itself.

    That residue is no result, so a standard deviation is compared on the scale of its mean.
    """
    if "sd" in theirs and "mean" in theirs:
        residue = 1e-10 * theirs["mean"].abs().to_numpy()
        alike = np.abs(ours["sd"].to_numpy() - theirs["sd"].to_numpy()) <= residue
        ours = ours.assign(sd=np.where(alike, theirs["sd"], ours["sd"]))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=rtol, atol=1e-9, obj=name)
