"""Warnings are told once for each cause, the gravest first, and ties are not called risks."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, FIT, cli, contents, made_report, run, scenario, write

import ssproj

AT_A_GRID_OF_CATCHES = {"harvest": {"catch": {"tonnes": "$catch"}}, "output": {"kobe": False}}
SOLVED = {
    "years": 6,
    "simulations": 1,
    "recruitment": {"model": "assessment"},
    "variants": {"base": {}, "solved": {"solve": {"threshold": "12%ssb0"}}},
}


def shown(result):
    return [line for line in result.stderr.splitlines() if line.startswith("warning: ")]


@pytest.mark.usefixtures("no_figures")
def test_a_grid_gets_one_warning_with_its_worst_case_and_run_json_has_all():
    path = scenario(grid={"catch": [15_000, 40_000, 20_000]}, **AT_A_GRID_OF_CATCHES)
    (warning,) = shown(cli("run", path, "--out", "out", "--report"))
    assert "(variant catch=40000) Likewise in 2 more: catch=20000, catch=15000" in warning
    files = contents(Path("out"))
    assert len(json.loads(files["run.json"])["warnings"]) == 3
    assert files["report.html"].count(b"cannot be taken") == 1


def test_an_ensemble_gets_one_warning_that_names_its_models():
    for name in "abc":
        write(f"{name}/Report.sso.xz", made_report("red-tide-in-last-year").read_bytes())
    members = [{"report": f"{name}/Report.sso.xz"} for name in "abc"]
    results = run(stock={"ensemble": members})
    (warning,) = results.grouped_warnings
    assert warning.endswith("Likewise in 2 more: b/Report.sso.xz, c/Report.sso.xz")
    assert len(results.warnings) == 3


def test_the_gravest_warning_comes_first():
    harvest = [{"catch": {"tonnes": 30_000}}, {"from": 2100}]
    path = scenario(harvest=harvest, recruitment={"model": "assessment"})
    write(path, path.read_text(encoding="utf-8") + "seed: 2  # SUPPLY\n")
    stand_in, risks, *others = shown(cli("run", path))
    assert "no advice yet" in stand_in and "Risks are understated" in risks and len(others) == 2


@pytest.mark.parametrize("template", ["kobe", "ices", "west-coast", "alaska", "rebuilding"])
def test_what_init_writes_for_a_clean_model_warns_only_of_its_stand_ins(template):
    cli("init", FIT, "--template", template)
    text = Path("scenario.yaml").read_text(encoding="utf-8")
    write("scenario.yaml", text.replace("draws: 1000", "draws: 100"))
    warning, *others = shown(cli("run"))
    assert "only stand in" in warning
    # The highest of the Kobe matrix's catches do run the demo's stock down.
    assert ["cannot be taken" in text for text in others] == [True] * (template == "kobe")


def test_a_row_that_lies_on_its_level_has_no_risk():
    """Next year's SSB owes nothing to new recruits, so every trajectory has the same."""
    keys = {
        "stock": {"report": str(DEMO)},
        "years": 3,
        "thresholds": {"limit": 42_000},
        "solve": {"threshold": "limit", "year": 2025},
    }
    columns = [{"label": f"in {year}", "below": "limit", "year": year} for year in (2024, 2025)]
    results = run(tables={"Options": columns}, **keys)
    (row,) = results["table_options"].to_dict("records")
    assert row["in 2024"] == 0 and np.isnan(row["in 2025"]) and "exactly on" in row["note"]
    assert any("exactly on limit in 2025" in text for text in run(**keys).warnings)
    keys["stock"] = {"report": str(FIT), "draws": 200}
    assert run(tables={"Options": columns}, **keys)["table_options"]["in 2025"][0] == pytest.approx(
        0.5
    )


def test_a_catch_that_is_taken_is_not_below_itself():
    column = {"label": "short", "quantity": "catch", "below": 3000, "years": [2024, 2033]}
    results = run(harvest={"catch": {"tonnes": 3000}}, tables={"Options": [column]})
    assert results["table_options"]["short"][0] == 0


@pytest.mark.parametrize("order", [("run", "solve"), ("solve", "run"), ("run", "solve", "solve")])
@pytest.mark.usefixtures("no_figures")
def test_run_and_solve_keep_their_own_solutions(order):
    path, flags = scenario(**SOLVED), {"run": [], "solve": ["--threshold", "15%ssb0"]}
    for command in order:
        cli(command, path, "--out", "out", *flags[command])
    assert pd.read_csv("out/solution.csv")["threshold"].tolist() == ["12%ssb0"]
    assert ssproj.load_results("out")["solve_solution"]["threshold"].tolist() == ["15%ssb0"] * 2
    assert "solve command" in ssproj.report("out").read_text(encoding="utf-8")
