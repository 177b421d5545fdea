"""Amounts by year and in other units, phases by season, shares, ties and limits inside limits."""

import shutil

import numpy as np
import pytest
import yaml
from helpers import (
    ROOT,
    SCENARIOS,
    fleet_catch,
    needs_shared,
    only_warning,
    real_report,
    refusal,
    run,
    scenario,
    series,
    tiny_stock,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

RULES = ROOT / "tests" / "data" / "rules"
SEASONAL = {"output": {"trajectories": True}}


def by_season(results, *fleets):
    """[simulation, step]"""
    table = results["trajectories"]
    catch = table[[f"catch_{fleet}" for fleet in fleets] or ["catch"]].sum(axis=1)
    return catch.to_numpy().reshape(table["simulation"].nunique(), -1)


def in_periods(catch, first_step=0):
    whole = (catch.shape[1] - first_step) // 4
    return catch[:, first_step : first_step + 4 * whole].reshape(len(catch), -1, 4).sum(axis=2)


@pytest.mark.parametrize("name", sorted(path.name for path in RULES.glob("*/")))
def test_rule_matches_stock_synthesis(name):
    results = ssproj.run(RULES / name / "scenario.yaml")
    printed = Printed(RULES / name / "Report.sso.xz")
    assert_allclose(series(results, "ssb"), printed.forecast["SpawnBio"], rtol=1e-4)
    catch = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="mean")
    assert_allclose(catch, printed.forecast_catch(catch.columns), rtol=1e-4)
    if name.startswith("control-rule"):
        ofl = [printed.derived(f"OFLCatch_{year}") for year in catch.index]
        assert_allclose(series(results, "ofl"), ofl, rtol=1e-4)
        if name in ("control-rule-3", "control-rule-4"):  # whose buffers are on the catch
            assert_allclose(series(results, "abc"), np.multiply(ofl, 0.9), rtol=1e-4)
    assert results.warnings == []


@pytest.mark.parametrize("name", ["control-rule-1", "control-rule-2"])
def test_under_a_buffer_on_f_the_abc_is_the_catch_at_that_f(name):
    """That is over 0.9 of the OFL, since catch falls more slowly than F."""
    folder = shutil.copytree(RULES / name, "model")
    keys = yaml.safe_load((RULES / name / "scenario.yaml").read_bytes())
    keys["harvest"] = {"target_spr": 0.3, "f_multiplier": 0.9}
    plain = ssproj.run(write(f"{folder}/plain.yaml", yaml.safe_dump(keys)))
    ruled = ssproj.run(RULES / name / "scenario.yaml")
    abc, ofl = series(ruled, "abc"), series(ruled, "ofl")
    assert abc[2002] == pytest.approx(series(plain, "catch")[2002], rel=1e-9)
    assert (abc > 0.9 * ofl).all() and (abc < ofl).all() and (series(ruled, "catch") < abc).all()


def test_amount_holds_until_the_next_year_listed():
    results = run(harvest={"catch": {"tonnes": {2027: 3000, 2020: 5000, 2025: 4000}}})
    assert_allclose(series(results, "catch"), [5000, 4000, 4000, *[3000] * 7])


def test_phase_begins_in_its_season():
    phases = [{}, {"from": {"year": 2025, "season": 3}, "f_multiplier": 0}]
    stopped, usual = by_season(run(harvest=phases, **SEASONAL)), by_season(run(**SEASONAL))
    assert_allclose(stopped[:, :6], usual[:, :6], rtol=1e-12)
    assert usual[:, 6:].all() and not stopped[:, 6:].any()


def test_part_of_a_year_has_its_seasons_of_the_catch():
    second = {"from": {"year": 2024, "season": 3}, "catch": {"tonnes": [100, 200, 300, 400]}}
    results = run(harvest=[{"catch": {"tonnes": [1, 2, 3, 4]}}, second], **SEASONAL)
    assert_allclose(by_season(results)[0, :6], [1, 2, 300, 400, 100, 200])
    assert_allclose(results["limits"]["limit"][:3], [3, 700, 1000])


def test_cap_is_that_of_the_year_in_which_its_period_begins():
    cap = {"tonnes": {2023: 50, 2024: 1000, 2026: 2000}, "reset_season": 3}
    catch = by_season(run(harvest={"caps": cap}, **SEASONAL))
    assert_allclose(catch[:, :2].sum(axis=1), 50)
    assert_allclose(in_periods(catch, 2)[0], [1000, 1000, *[2000] * 7])


def test_blocks_count_from_the_first_reset_of_a_phase_that_begins_in_a_season():
    cap = {"tonnes": 900, "reset_season": 2, "block_years": 2}
    phases = [{}, {"from": {"year": 2024, "season": 3}, "caps": cap}]
    limits = run(harvest=phases)["limits"][["year", "season", "seasons"]]
    assert limits.to_numpy()[:3].tolist() == [[2024, 3, 3], [2025, 2, 8], [2027, 2, 8]]


@pytest.mark.parametrize("season", [1, 4])
def test_known_catch_counts_against_its_cap_whether_it_comes_early_or_late(season):
    write("known.csv", f"year,season,fleet,tonnes\n2024,{season},SeineLarge,700\n")
    results = run(harvest={"catch_file": "known.csv", "caps": {"tonnes": 1000}}, **SEASONAL)
    assert_allclose(by_season(results, 3)[:, season - 1], 700)
    assert_allclose(series(results, "catch"), 1000)
    assert results.warnings == []


def test_known_catch_that_passes_its_cap_is_taken_and_said():
    write("known.csv", "year,season,fleet,tonnes\n2024,1,SeineLarge,700\n")
    results = run(harvest={"catch_file": "known.csv", "caps": {"tonnes": 400}})
    assert_allclose(series(results, "catch")[:2], [700, 400])
    assert 'pass the cap "all" in 2024, by up to 300 dead tonnes' in only_warning(results)


def tiny(**keys):
    recruitment = {"model": "fixed", "recruits": 1000}
    return run(stock=tiny_stock(), recruitment=recruitment, years=3, simulations=1, **keys)


def numbers_killed(results):
    """[year, age], by the catch equation."""
    table = results["trajectories_at_age"]
    z = table["f"] + 0.2
    return (table["numbers"] * table["f"] / z * -np.expm1(-z)).to_numpy().reshape(-1, 3)


RULE = {"limit": 0, "trigger": 0}


@pytest.mark.parametrize(
    "harvest",
    [
        {"catch": {"thousands": 120}},
        {"caps": {"thousands": 120}},
        {"catch_file": "known.csv"},
        {
            "control_rule": RULE
            | {"catch_limit": {"thousands": True, "initial": 120, "max_change": 0}}
        },
    ],
)
def test_thousands_are_fish(harvest):
    write("known.csv", "Year;Fleet;Thousands\n2020;all;120\n2021;all;120\n2022;all;120\n")
    results = tiny(harvest=harvest, output={"at_age": True})
    assert_allclose(numbers_killed(results).sum(axis=1), 120)
    assert set(results["limits"]["unit"]) == {"dead thousands"}


def test_shares_of_numbers():
    biology = "age,m,maturity,weight,f_A,f_B\n1,0.2,0,1,0.1,0\n2,0.2,0.5,2,0,0.1\n3,0.2,1,4,0,0.3\n"
    keys = {"stock": tiny_stock(biology=biology), "output": {"at_age": True}, "years": 1}
    keys |= {"recruitment": {"model": "fixed", "recruits": 1000}, "simulations": 1}
    (usual,) = numbers_killed(run(**keys))
    shares = {"of": {"A": 0.7, "B": 0.3}, "thousands": True}
    (young, *old) = numbers_killed(run(harvest={"shares": shares}, **keys))[0]
    assert_allclose([young, sum(old)], usual.sum() * np.array([0.7, 0.3]))


GROUPS = {"groups": {"nets": [2, 3, 5], "hooks": [1, 4]}}
SHARES = {"shares": {"of": {"nets": 0.8, "hooks": 0.2}}}


@pytest.mark.parametrize(
    ("total", "tonnes"),
    [
        ({"catch": {"tonnes": 4000}}, 4000),
        ({"caps": {"tonnes": 4000}}, 4000),
        ({"control_rule": RULE | {"catch_limit": {"initial": 4000, "max_change": 0}}}, 4000),
    ],
)
def test_shares_divide_a_total(total, tonnes):
    results = run(harvest=SHARES | total | {"f_multiplier": 0.6}, years=2, **GROUPS)
    catch = fleet_catch(results)
    assert_allclose(catch[["Longline", "Troll"]].sum(axis=1), 0.2 * tonnes, rtol=1e-8)
    assert_allclose(catch.sum(axis=1), tonnes, rtol=1e-8)
    assert results.warnings == []


def test_cap_acts_after_the_shares_and_the_loss_is_a_shortfall():
    caps = {"caps": {"fleets": "hooks", "tonnes": 500}, "catch": {"tonnes": 4000}}
    results = run(harvest=SHARES | caps, years=2, **GROUPS)
    assert_allclose(series(results, "catch"), 3200 + 500)
    assert_allclose(series(results, "shortfall"), 300)
    assert '"hooks (share)" cannot be taken' in only_warning(results)


@pytest.mark.parametrize("key", ["caps", "catch"])
def test_others_take_up_what_an_inner_limit_leaves_of_a_total(key):
    harvest = {"caps": [{"fleets": "A", "tonnes": 40}], "catch": []}
    harvest[key].append({"tonnes": 300})
    assert_allclose(fleet_catch(tiny(harvest=harvest)), [[40, 260]] * 3)


def test_catch_to_take_comes_first_in_a_total_cap():
    harvest = {"catch": {"fleets": "Troll", "tonnes": 600}, "caps": {"tonnes": 1000}}
    results = run(harvest=harvest)
    assert_allclose(fleet_catch(results)["Troll"], 600)
    assert_allclose(series(results, "catch"), 1000)


def test_yearly_cap_and_one_for_two_years_both_hold():
    caps = [{"tonnes": 3000}, {"name": "biennial", "tonnes": 5000, "block_years": 2}]
    assert_allclose(series(run(harvest={"caps": caps}), "catch"), [3000, 2000] * 5)


@pytest.mark.parametrize("total", [{}, {"caps": {"tonnes": 2000}}])
def test_tied_catch_follows_the_others_in_every_season(total):
    no_f_in_one = {"fleets": "Troll", "fraction": 0.25, "of": ["SeineLarge", "Longline"]}
    results = run(harvest={"catch": no_f_in_one} | total, **SEASONAL)
    assert_allclose(by_season(results, 4), 0.25 * by_season(results, 1, 3), rtol=1e-9, atol=1e-7)
    if total:
        assert_allclose(series(results, "catch"), 2000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,fleet\n2024,1\n", ': it needs a column "tonnes", or "thousands"'),
        ("year,fleet,tonnes,thousands\n2024,1,5,\n2025,1,5,5\n", ":3: give either tonnes or"),
        ("year,fleet,tonnes,basis\n2024,1,5,kept\n", ':2: basis: "kept" is neither'),
        ("year,fleet,tonnes\n2024,all,5\n2024,1,5\n", ":3: line 2 gives this catch already"),
        ("year,fleet,tonnes\n2026,1,5\n", ":2: the phase has only part of 2026"),
    ],
)
def test_fault_in_a_catch_file_is_named(text, cause):
    write("known.csv", text)
    phases = [{"catch_file": "known.csv"}, {"from": {"year": 2026, "season": 2}}]
    assert "known.csv" + cause in refusal("run", scenario(harvest=phases))


def bluefin(name):
    shutil.copy(real_report("pbf-2024"), "Report.sso")
    text = (SCENARIOS / "bluefin" / f"{name}.yaml").read_text(encoding="utf-8")
    text = text.replace("simulations: 200", "simulations: 16")
    text = text.replace("  impact:", "  trajectories: true\n  impact:")
    return ssproj.run(write("scenario.yaml", text))


@needs_shared
def test_bluefin_measure_holds_in_every_calendar_year():
    results = bluefin("measure")
    limits = {
        (1, 2, *range(5, 11), *range(12, 20)): (4007 + 5614, 4407 + 8421),
        (11,): (718 + 30, 718 + 501),
        (3, 4): (1965, 2947),
        (20, 21): (3925, 7581),
    }
    for fleets, (in_2024, later) in limits.items():
        catch = in_periods(by_season(results, *fleets), 2)
        assert (catch <= np.array([in_2024, *[later] * 18]) * (1 + 1e-8)).all()
    large = results["limits"].query("name == 'Japan large'").set_index("year")
    assert_allclose(large.loc[[2023, 2024], ["p05", "p95"]], [[5614] * 2, [8421] * 2])
    west = by_season(results, *range(1, 20))
    assert_allclose(by_season(results, 24)[:, 2:], 0.05 * west[:, 2:], rtol=1e-8, atol=1e-7)


@needs_shared
def test_bluefin_control_rule_holds_three_limits_for_three_calendar_years_each():
    results = bluefin("control-rule")
    limits = results["limits"].query("season == 3 and seasons == 4")
    by_name = limits.pivot(index="year", columns="name", values="limit")
    assert list(by_name) == ["eastern", "western large", "western small"]
    assert (limits["mean"] <= limits["limit"] * (1 + 1e-8)).all()
    east = in_periods(by_season(results, 20, 21, 22, 23), 10)  # from January 2026
    assert_allclose(east.mean(axis=0), by_name["eastern"], rtol=1e-8)
    assert_allclose(east[:, :15], east[:, :15:3].repeat(3, axis=1), rtol=1e-8)
    changes = east[:, ::3] / np.c_[np.full(len(east), 9081), east[:, :-3:3]]
    assert changes.max() == pytest.approx(1.25) and np.ptp(changes) > 0.4
