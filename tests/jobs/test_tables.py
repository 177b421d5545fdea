"""The user's own tables, and variants with their own stock, goal or another's catches."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import (
    BOOTSTRAPS,
    DEMO,
    FIT,
    assert_same_table,
    cli,
    contents,
    run,
    scenario,
    series,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

COLUMNS = """
    - {label: catch, quantity: catch, year: 2026}
    - {label: last, quantity: ssb, statistic: p12.5}
    - {label: nets, quantity: catch, fleets: [2, SetNet], years: [2025, 2027], statistic: sd}
    - {label: change, quantity: ssb, year: 2030, change_from: 2026, statistic: mean}
    - {label: since, quantity: catch, year: 2024, change_from: 2020}
    - {label: ratio, quantity: ssb, relative_to: 50%ssb0}
    - {label: risk, below: low, year: 2030}
    - {label: ever below, below: low, years: [2028, 2033]}
    - {label: ever above, above: 45000, years: [2028, 2033]}
    - {label: poor, below: 9000, quantity: catch}
    - {label: first, first_year_above: 45000, probability: 0.4, years: [2028, 2033]}
    - {label: never, first_year_above: 1000000}
    - {label: green, quantity: p_ssb_above, year: 2033}
"""


def test_each_kind_of_column_against_the_trajectories():
    results = run(
        simulations=60,
        recruitment={"model": "assessment", "deviations": "lognormal"},
        harvest={"f_multiplier": 0.85},
        thresholds={"low": 42_000},
        tables={"Our options!": yaml.safe_load(COLUMNS)},
        output={"trajectories": True},
    )
    yearly = results["trajectories"].groupby(["year", "simulation"]).sum(numeric_only=True)
    ssb, catch = yearly["ssb"].unstack(), yearly["catch"].unstack()
    nets, printed = (yearly["catch_2"] + yearly["catch_5"]).unstack(), Printed(DEMO)
    in_2020 = printed.time_series.query("Yr == 2020").filter(like="dead(B)").to_numpy().sum()
    chances = (ssb.loc[2028:] >= 45_000).mean(axis=1)
    expected = {
        "catch": catch.loc[2026].median(),
        "last": ssb.loc[2033].quantile(0.125),
        "nets": nets.loc[2025:2027].mean().std(),
        "change": 100 * (ssb.loc[2030] / ssb.loc[2026] - 1).mean(),
        "since": 100 * (catch.loc[2024].median() / in_2020 - 1),
        "ratio": ssb.loc[2033].median() / (0.5 * printed.derived("SSB_Virgin")),
        "risk": (ssb.loc[2030] < 42_000).mean(),
        "ever below": (ssb.loc[2028:] < 42_000).any().mean(),
        "ever above": (ssb.loc[2028:] >= 45_000).any().mean(),
        "poor": (catch.loc[2033] < 9000).mean(),
        "first": chances.index[chances >= 0.4][0],
        "never": np.nan,
        "green": results["kobe"]["p_ssb_above"].iloc[-1],
    }
    table = results["table_our_options"]
    assert list(table) == ["variant", *expected]
    assert_allclose(table.iloc[0, 1:].astype(float), list(expected.values()), rtol=1e-9)
    assert [name for name, value in expected.items() if value in (0, 1)] in ([], ["green"])


def test_tables_are_printed_and_saved_and_their_labels_come_back_as_they_were():
    labels = ["=1+1", "status", "f", "漁獲量"]
    tables = {"漁": [{"label": label, "quantity": "catch"} for label in labels]}
    path = scenario(tables=tables, harvest={"f_multiplier": "$f"}, grid={"f": [0, 1]})
    said = cli("run", "--out", "out").stdout
    assert said.split("漁\n")[1].split()[:5] == ["grid_f", *labels]
    assert Path("out/table_1.csv").read_text(encoding="utf-8").startswith("variant,grid_f,'=1+1,")
    pd.testing.assert_frame_equal(
        ssproj.load_results("out")["table_1"], ssproj.run(path)["table_1"]
    )
    assert Path("out/tables.xlsx").exists() and not Path("out/report.html").exists()


GOAL = {"threshold": 60_000, "year": 2030, "probability": 0.6}
CHANCE = {"t": [{"label": "p", "above": 60_000, "year": 2030}]}


def test_variant_is_projected_at_the_solution_that_solve_finds():
    keys = {"bootstraps": 3, "simulations": 20, "tables": CHANCE}
    alone = ssproj.solve(scenario(**keys), 60_000, probability=0.6, years=2030)["solution"]
    results = run(variants={"usual": {}, "goal": {"solve": GOAL}}, **keys)
    assert results["solution"]["variant"].tolist() == ["goal"]
    assert results["solution"]["value"].item() == pytest.approx(alone["value"].item(), rel=1e-6)
    assert results["table_t"]["p"].tolist()[1] == pytest.approx(0.6)
    by_hand = run(harvest={"f_multiplier": results["solution"]["value"].item()}, **keys)
    assert_allclose(series(results, "ssb", variant="goal"), series(by_hand, "ssb"), rtol=1e-9)


@pytest.mark.parametrize("grid", [{}, {"grid": {"tac": [0, 5000, 20_000]}}])
def test_variant_solves_for_a_parameter_once_whether_or_not_the_grid_has_it(grid):
    solve = GOAL | {"parameter": "$tac"} | ({} if grid else {"between": [0, 20_000]})
    variants = {"goal": {"solve": solve, "harvest": {"caps": {"tonnes": "$tac"}}}, "usual": {}}
    results = run(variants=variants, tables=CHANCE, simulations=20, **grid)
    goal = results["table_t"].query("variant == 'goal'")
    assert goal["p"].tolist() == [0.6]
    value = results["solution"]["value"].item()
    assert_allclose(results["limits"]["limit"], value)
    assert goal["tac"].item() == value if grid else "tac" not in goal


def test_goal_of_being_ever_above():
    column = {"label": "p", "above": 48_000, "years": [2026, 2033]}
    keys = {"simulations": 40, "tables": {"t": [column, {"label": "last", "above": 48_000}]}}
    results = run(solve={"threshold": 48_000, "years": [2026, 2033], "ever": True}, **keys)
    assert results["table_t"]["p"].item() == 0.5 > results["table_t"]["last"].item()
    cli("solve", scenario(**keys), "--threshold", 48_000, "--years", 2026, 2033, "--ever")
    solution = ssproj.load_results("results/scenario")["solution"]
    assert solution["value"].item() == pytest.approx(results["solution"]["value"].item(), rel=1e-6)


@pytest.mark.usefixtures("no_figures")
def test_goal_that_cannot_be_met_shows_in_its_row_and_in_those_that_rest_on_it():
    variants = {
        "too high": {"solve": {"threshold": 1e7}},
        "usual": {},
        "follower": {"harvest": {"catch_from": "too high"}},
    }
    scenario(variants=variants, tables=CHANCE)
    assert "no value in the range meets its goal" in cli("run", "--out", "out", "--report").stdout
    results = ssproj.load_results("out")
    table = results["table_t"].set_index("variant")
    assert table["p"].isna().tolist() == [True, False, True]
    assert table["note"].str[:8].tolist() == ["no value", "", "its catc"]
    assert results["solution"]["status"].tolist() == ["never_met"]
    assert set(results["summary"]["variant"]) == {"usual"}
    assert sum("is not projected" in text for text in results.warnings) == 2


def test_run_whose_only_goal_cannot_be_met_still_reports():
    scenario(solve={"threshold": 1e7})
    assert "never_met" in cli("run", "--report").stdout


STATES = {"low": BOOTSTRAPS[0], "base": str(DEMO), "high": BOOTSTRAPS[1]}
RULE = {"target_spr": 0.3, "caps": {"fleets": "Troll", "tonnes": 300}}


def decision_table(**keys):
    variants = {
        name: {"stock": {"report": report}, "harvest": {"catch_from": "rule"}}
        for name, report in STATES.items()
    }
    columns = [{"label": "SSB", "quantity": "ssb"}, {"label": "catch", "quantity": "catch"}]
    return scenario(harvest=RULE, variants=variants | {"rule": {}}, tables={"t": columns}, **keys)


def test_decision_table_equals_separate_runs_with_the_catches_copied():
    together = ssproj.run(decision_table(simulations=9))
    seasons = run(harvest=RULE, simulations=9, output={"trajectories": True})["trajectories"]
    medians = seasons.groupby(["year", "season"]).median(numeric_only=True).filter(like="catch_")
    medians = medians.rename(columns=lambda name: name.removeprefix("catch_"))
    medians.rename_axis(columns="fleet").stack().rename("tonnes").to_csv("copied.csv")
    assert together["table_t"]["variant"].tolist() == [*STATES, "rule"]
    for place, (name, report) in enumerate(STATES.items()):
        alone = run(stock={"report": report}, harvest={"catch_file": "copied.csv"}, simulations=9)
        for table in ("summary", "catch_by_fleet", "history"):
            own = together[table][together[table]["variant"] == name].reset_index(drop=True)
            assert_same_table(own.iloc[:, 1:], alone[table].iloc[:, 1:], table, rtol=1e-9)
        assert together["table_t"]["SSB"][place] == pytest.approx(series(alone, "ssb", "p50")[2033])
    assert together["table_t"]["SSB"].nunique() == 4 and len(together.omissions) == 3


def test_every_command_and_shards_take_variants_with_their_own_stock():
    path = decision_table()
    text = path.read_text(encoding="utf-8")
    write(path, text.replace("  rule: {}", "  rule: {}\n  hopeless: {solve: {threshold: 1e7}}"))
    assert ssproj.validate(path)["variants"] == 5
    cli("run", "--out", "one")
    for number in (1, 2):
        cli("run", "--out", "parts", "--shard", f"{number}/2")
    cli("merge", "parts")
    merged = {name: data for name, data in contents(Path("parts")).items() if "shard" not in name}
    assert merged == contents(Path("one"))
    stocks = {name: {"stock": {"report": report}} for name, report in STATES.items()}
    for job in (ssproj.refpoints, ssproj.fssb, lambda path: ssproj.solve(path, 50_000)):
        name, table = next(iter(job(scenario(variants=stocks)).items()))
        alone = job(scenario(stock={"report": STATES["high"]}))[name]
        assert table.iloc[-len(alone) :, 1:].reset_index(drop=True).equals(alone.iloc[:, 1:])


def test_another_report_does_not_inherit_bootstraps_and_does_inherit_a_count_of_draws():
    other = {"usual": {}, "other": {"stock": {"report": BOOTSTRAPS[5]}}}
    results = run(bootstraps=3, variants=other)
    assert [each["replicates"] for each in results.record["uncertainty"]] == [3, 1]
    assert "Report_06" in results.omissions[0]
    shutil.copytree(FIT, "copy")
    draws = {"count": 3, "covariance": str(FIT / "covar.sso.xz")}
    other["other"]["stock"]["report"] = "copy/Report.sso.xz"
    results = run(stock={"report": str(FIT / "Report.sso.xz"), "draws": draws}, variants=other)
    assert "copy/covar.sso.xz" in [each["name"] for each in results.record["inputs"]]


def test_catches_come_from_the_same_point_of_the_grid_and_may_be_short():
    variants = {"a": {}, "b": {"harvest": {"catch_from": "a"}, "recruitment": {"multiplier": 0.1}}}
    keys = {"harvest": {"catch": {"tonnes": "$t"}}, "recruitment": {"model": "mean"}}
    results = run(variants=variants, grid={"t": [10, 7000]}, **keys)
    catch = results["summary"].query("quantity == 'catch' and year == 2024")
    assert_allclose(catch["mean"], [10, 7000, 10, 7000])
    assert all("cannot be taken" in text and "b, t=7000" in text for text in results.warnings)
    assert results.warnings


def test_one_fleets_catch_is_held_to_its_own_history():
    column = {"quantity": "catch", "fleets": "Troll", "statistic": "point"}
    tables = {"t": [column | {"label": "t"}, column | {"label": "part", "relative_to": "median"}]}
    row = run(tables=tables)["table_t"].iloc[0]
    past = Printed(DEMO).time_series.query("Era == 'TIME'").groupby("Yr")["dead(B):_4"].sum()
    assert row["part"] == pytest.approx(row["t"] / past.median())


def test_a_known_catch_is_taken_at_a_multiplier_of_zero():
    write("known.csv", "year,fleet,tonnes\n2024,Troll,170\n")
    catch = series(run(harvest={"f_multiplier": 0, "catch_file": "known.csv"}), "catch")
    assert catch.tolist()[:2] == pytest.approx([170, 0], abs=1e-6)


def test_a_goal_that_needs_an_absurd_f_is_a_warning():
    def warnings(level):
        return run(years=2, simulations=1, solve={"threshold": level}).warnings

    assert "met only at an F of" in warnings(20_000)[0] and warnings(40_000) == []
