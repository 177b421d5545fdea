"""The keys that a forecast needs, as users can write them."""

import numpy as np
import pytest
from fits import drawn
from helpers import (
    BOOTSTRAPS,
    DEMO,
    FORECAST,
    fleet_catch,
    only_warning,
    refusal,
    run,
    scenario,
    series,
    tiny_stock,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

ON_CURVE = {"recruitment": {"model": "assessment"}, "simulations": 1}
GROUPS = {"nets": ["SeineSmall", "SeineLarge", "SetNet"], "hooks": ["Longline", "Troll"]}


def test_f_at_a_biomass_target_settles_there_in_each_replicate():
    keys = {"harvest": {"f_at": "35%ssb0"}, "thresholds": {"target": "35%ssb0"}}
    column = {"label": "ratio", "quantity": "ssb", "relative_to": "target"}
    tables = {"t": [column | {"label": name, "statistic": name} for name in ("p0", "p100")]}
    results = run(bootstraps=3, years=200, tables=tables, **ON_CURVE, **keys)
    assert results["table_t"][["p0", "p100"]].to_numpy() == pytest.approx(1, rel=1e-5)


def test_f_at_msy_settles_at_the_reports_msy():
    printed = Printed(DEMO)
    results = run(years=200, harvest={"f_at": "msy"}, thresholds={"half": "50%msy"}, **FORECAST)
    assert series(results, "catch").iloc[-1] == pytest.approx(
        printed.derived("Dead_Catch_MSY"), 1e-4
    )
    assert results["probabilities"]["level"][0] == pytest.approx(
        printed.derived("SSB_MSY") / 2, 2e-3
    )


def test_refpoints_give_the_f_of_a_biomass_target():
    printed, path = Printed(DEMO), scenario(reference={"ssb": "40%ssb0"}, **FORECAST)
    points = ssproj.refpoints(path)["refpoints"].set_index(["point", "quantity"])["mean"]
    assert points["F at 40%ssb0", "ssb"] == pytest.approx(0.4 * printed.derived("SSB_Virgin"), 1e-5)
    spr, steepness = points["F at 40%ssb0", "spr"], printed.derived(r"\d+ SR_BH_steep")
    assert (4 * steepness * spr - (1 - steepness)) / (5 * steepness - 1) == pytest.approx(0.4, 1e-4)


def test_a_fixed_f_is_the_same_under_any_rule():
    """Fleet B's F of 0.1 and 0.3 becomes 0.2 and 0.6, and the rule closes fleet A."""
    rule = {"limit": 1e9, "trigger": 2e9}
    keys = {"recruitment": {"model": "fixed", "recruits": 1000}, "years": 1}
    results = run(stock=tiny_stock(), harvest={"fixed_f": {"B": 0.6}, "control_rule": rule}, **keys)
    tonnes = 500 * 2 * 0.2 / 0.4 * -np.expm1(-0.4) + 400 * 4 * 0.6 / 0.8 * -np.expm1(-0.8)
    assert fleet_catch(results).iloc[0].tolist() == pytest.approx([0, tonnes])


def test_as_catch_lowers_every_season_alike_and_lets_no_other_fleet_gain():
    keys = {"years": 1, "output": {"trajectories": True}} | FORECAST
    free = run(**keys)["trajectories"]
    cap = {"fleets": "SeineSmall", "tonnes": 0.4 * float(free["catch_2"].sum())}
    capped = run(harvest={"caps": cap, "as_catch": True}, **keys)["trajectories"]
    assert_allclose(capped["catch_2"], 0.4 * free["catch_2"], rtol=1e-8)
    assert_allclose(capped["catch_4"], free["catch_4"], rtol=1e-8)


def test_shares_keep_the_spr_only_if_told_to():
    def harvest(**more):
        return {"target_spr": 0.3, "shares": {"of": {"nets": 0.1, "hooks": 0.9}} | more}

    missing = run(years=100, groups=GROUPS, harvest=harvest(), **FORECAST)
    assert abs(series(missing, "spr").iloc[-1] / 0.3 - 1) > 0.02
    assert "hold_level: true" in only_warning(missing)
    held = run(years=100, groups=GROUPS, harvest=harvest(hold_level=True), **FORECAST)
    catch = fleet_catch(held).iloc[-1]
    assert series(held, "spr").iloc[-1] == pytest.approx(0.3, rel=1e-4) and held.warnings == []
    assert catch[GROUPS["nets"]].sum() / catch.sum() == pytest.approx(0.1)


@pytest.mark.parametrize("stock", [drawn(5), {"report": str(DEMO), "bootstraps": BOOTSTRAPS[:3]}])
def test_effort_times_a_years_selectivity_is_that_years_f_in_every_replicate(stock):
    year = {"years": [2022, 2022]}
    whole = run(stock=stock, current_f=year, **ON_CURVE)
    apart = run(stock=stock, current_f=year | {"selectivity": 2022}, **ON_CURVE)
    for column in ("mean", "sd"):
        assert_allclose(fleet_catch(apart, column), fleet_catch(whole, column), rtol=1e-6)


def test_point_is_the_estimate_without_chance_whatever_the_replicates():
    recruits = {"model": "beverton_holt", "deviations": "lognormal"}
    column = {"label": "ssb", "quantity": "ssb", "statistic": "point", "year": 2030}
    results = run(bootstraps=3, tables={"t": column}, **FORECAST | {"recruitment": recruits})
    forecast = Printed(DEMO).forecast
    assert_allclose(series(results, "ssb", "point"), forecast["SpawnBio"], rtol=1e-4)
    assert_allclose(fleet_catch(results, "point")["Longline"], forecast["dead(B):_1"], rtol=1e-4)
    assert results["table_t"]["ssb"].item() == pytest.approx(forecast["SpawnBio"][2030], rel=1e-4)
    assert results["summary"].columns[-1] == results["catch_by_fleet"].columns[-1] == "point"


def test_an_ensemble_has_no_point():
    ensemble = {"ensemble": [{"report": str(DEMO)}, {"report": BOOTSTRAPS[0]}]}
    assert run(stock=ensemble)["summary"]["point"].isna().all()


def test_a_goal_for_the_point_is_met_by_it():
    goal = {"threshold": 70_000, "statistic": "point"}
    results = run(bootstraps=3, solve=goal, recruitment={"model": "resample"})
    assert series(results, "ssb", "point").iloc[-1] == pytest.approx(70_000, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"harvest": {"found_at": "reference"}}, "found_at: it needs target_spr"),
        ({"harvest": {"f_at": "msy", "target_spr": 0.3}}, "it would undo target_spr"),
        ({"harvest": {"f_at": "20%ssbf0"}}, "no equilibrium"),
        ({"harvest": {"f_at": "200%ssb0"}}, "no F up to 50 gives this"),
        ({"harvest": {"fixed_f": {"Troll": [0.1, 0.2]}}}, "one for each season (4)"),
        ({"current_f": {"selectivity": "recent"}}, "is not forecast, benchmarks"),
        ({"reference": {"rescale_curve": True}, "thresholds": {"a": "msy"}}, "needs the model"),
    ],
)
def test_bad_use_is_refused(keys, cause):
    assert cause in refusal("run", scenario(**keys))
