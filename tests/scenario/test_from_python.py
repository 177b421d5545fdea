"""A scenario as a dict, values for its $parameters, and results in a notebook."""

import copy
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, cli, refusal, scenario, series, write

import ssproj

KEYS = {
    "years": 6,
    "simulations": 3,
    "harvest": [{"catch": {"tonnes": {2024: 9000}}}, {"from": 2025, "catch": {"tonnes": "$tac"}}],
    "grid": {"tac": [2000, 6000]},
}


def test_a_dict_gives_its_files_tables_and_starts_from_the_working_folder():
    write("fit/Report.sso.xz", DEMO.read_bytes())
    keys = KEYS | {"stock": {"report": Path("fit/Report.sso.xz")}, "years": np.int64(6)}
    keys |= {"grid": {"tac": np.array([2000, 6000])}, "current_f": {"years": (2021, 2023)}}
    untouched = copy.deepcopy(KEYS)
    file = scenario("elsewhere/scenario.yaml", **KEYS, current_f={"years": [2021, 2023]})
    ours, theirs = ssproj.run(keys), ssproj.run(file)
    for name in theirs:
        pd.testing.assert_frame_equal(ours[name], theirs[name], check_exact=True)
    assert untouched == KEYS and ssproj.validate(keys)["passed"]
    goal = {"threshold": 45000, "parameter": "tac", "between": (0, 12000)}
    solved = ssproj.solve(ssproj.load_scenario(keys), **goal)
    pd.testing.assert_frame_equal(solved["solution"], ssproj.solve(file, **goal)["solution"])
    assert "set" not in solved.record["scenario"]


def circular():
    keys = {}
    keys["current_f"] = keys
    return keys


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"harvest": [{}, {"from": 2026, "cap": 1}]}, r"^scenario: harvest\[1\]\.cap: unknown key"),
        ({"harvest": {"caps": [{"fleets": "Trol", "tonnes": 1}]}}, r"caps\[0\]\.fleets: .*Troll"),
        ({"groups": {"nets": {1, 2}}}, "^scenario: groups.nets: .* not a set"),
        ({"years": float("nan")}, "^scenario: years: "),
        ({"grid": {1: [1], "1": [2]}}, "^scenario: grid.1: this key is there twice"),
        (circular(), "40 levels"),
    ],
)
def test_a_dicts_fault_is_named_by_its_path_of_keys(keys, message):
    with pytest.raises(ssproj.InputError, match=message):
        ssproj.run({"stock": {"report": DEMO}} | keys)


def test_set_takes_the_grids_place_and_is_recorded():
    scenario(**KEYS)
    assert "replace" not in cli("run", "--set", "tac=4,000").stderr
    results = ssproj.load_results("results/scenario")
    assert series(results, "catch")[2026] == pytest.approx(4000)
    record = json.loads(Path("results/scenario/run.json").read_bytes())
    assert record["scenario"]["set"] == {"tac": 4000}
    assert "replace those for tac=4000" in cli("run", "--set", "$tac=3000").stderr
    scenario(**KEYS | {"grid": None})
    assert "--set" in refusal("validate", "scenario.yaml")
    cli("validate", "scenario.yaml", "--set", "tac=3000")
    scenario(harvest={"caps": {"tonnes": "$tac"}})
    for command in (["refpoints"], ["solve", "--threshold", "min"]):
        cli(*command, "--set", "tac=30000", "--out", "both")
    assert {"refpoints", "solution"} <= set(ssproj.load_results("both"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["tac"], "write NAME=VALUE"),
        (["tac=many"], '"many" is not a number'),
        (["tack=1"], 'Did you mean "tac"?'),
        (["tac=1", "--set", "tac=2"], "set twice"),
    ],
)
def test_a_bad_set_is_refused(flags, message):
    assert message in refusal("run", scenario(**KEYS), "--set", *flags)


def test_a_notebook_shows_tables_warnings_and_omissions():
    tables = {"mine": [{"label": "<b>catch</b>", "quantity": "catch", "year": 2025}]}
    results = ssproj.run(scenario(**KEYS, tables=tables, thresholds={"goal": "20%ssbf0"}))
    shown = results._repr_html_()
    assert "unfished_from" in shown and "leave out the uncertainty" in shown
    assert shown.index("<details open><summary>table_mine") < shown.index("<summary>summary")
    assert "&lt;b&gt;catch" in shown and "<td>6000.0</td>" in shown
