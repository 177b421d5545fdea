"""Fbar, ramps, buffers, overfishing limits, and rules that see the stock late or wrongly."""

import numpy as np
import pytest
from helpers import (
    DEMO,
    FIT,
    made_report,
    made_scenario,
    reference_point,
    refusal,
    run,
    scenario,
    series,
    tiny_stock,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

F = np.array([0.1, 0.3, 0.5])  # the tiny stock's, of both fleets
NUMBERS, WEIGHT = np.array([1000, 500, 400]), np.array([1, 2, 4])  # Its first SSB is 2,100.


def keys(history=None, **more):
    recruitment = {"model": "fixed", "recruits": 1000}
    usual = {"stock": tiny_stock(history=history), "recruitment": recruitment, "simulations": 1}
    return usual | {"years": 6, "fbar_ages": [2, 3]} | more


def first_catch(f):
    return (NUMBERS * WEIGHT * f / (f + 0.2) * -np.expm1(-f - 0.2)).sum()


def test_fbar_is_an_output_and_a_target_by_year():
    assert_allclose(series(run(**keys()), "fbar"), 0.4)
    results = run(**keys(harvest={"fbar": {2020: 0.2, 2023: 0}}))
    assert_allclose(series(results, "fbar"), [0.2] * 3 + [0] * 3, atol=1e-15)
    assert series(results, "catch")[2020] == pytest.approx(first_catch(F / 2))


def test_fixed_fleets_count_in_fbar_and_keep_their_f():
    results = run(**keys(fixed_fleets="B", harvest={"fbar": 0.3}))
    assert series(results, "catch")[2020] == pytest.approx(first_catch(np.array([0.05, 0.2, 0.4])))
    path = scenario(**keys(fixed_fleets="B", harvest={"fbar": 0.1}))
    assert "the fixed fleets alone have an Fbar of 0.2" in refusal("run", path)


def test_target_spr_by_year():
    results = run(**keys(harvest={"target_spr": {2020: 0.3, 2022: 0.5}}))
    assert_allclose(series(results, "spr"), [0.3] * 2 + [0.5] * 4)


def test_refpoints_and_fssb_give_fbar():
    path = scenario(**keys())
    point = reference_point(path, "F30%")
    assert point["fbar"] == pytest.approx(0.4 * point["f_multiplier"])
    results = ssproj.fssb(path, 2000, 0.5)
    for name in ("fssb", "fssb_profile", "equilibrium"):
        assert_allclose(results[name]["fbar"], 0.4 * results[name]["f_multiplier"])


def test_thresholds_give_the_chance_of_overfishing():
    thresholds = {
        "f": {"level": 0.2, "quantity": "fbar"},
        "spr": {"level": 0.3, "quantity": "spr"},
        "biomass": {"level": 3700, "quantity": "biomass"},  # It starts at 3,600.
    }
    phases = [{"fbar": 0.2}, {"from": 2021, "target_spr": 0.3}, {"from": 2022, "fbar": 2}]
    table = run(**keys(harvest=phases, thresholds=thresholds, years=3))["probabilities"]
    above = table.pivot(index="threshold", columns="year", values="p_above")
    assert above.loc["f"].tolist() == [0, 1, 1] and above.loc["spr"].tolist() == [1, 1, 0]
    assert above.loc["biomass", :2021].tolist() == [0, 1]
    assert table["quantity"].unique().tolist() == ["fbar", "spr", "biomass"]


def test_levels_of_fbar_and_spr_at_msy_and_of_the_unfished_equilibrium():
    thresholds = {each: {"level": "msy", "quantity": each} for each in ("fbar", "spr")}
    thresholds["eq"] = "40%ssbeq"
    path = scenario(fbar_ages="2-6", thresholds=thresholds, recruitment={"model": "assessment"})
    levels = ssproj.run(path)["probabilities"].groupby("threshold")["level"].first()
    assert_allclose(levels[["fbar", "spr"]], reference_point(path)[["fbar", "spr"]])
    assert levels["eq"] == pytest.approx(0.4 * Printed(DEMO).derived("SSB_Virgin"), rel=1e-4)
    # The report's SSB0 is blind to other recruits, and the equilibrium is not.
    halved = {"model": "fixed", "recruits": Printed(DEMO).derived("Recr_Virgin") / 2}
    table = run(thresholds={"eq": "40%ssbeq"}, recruitment=halved)["probabilities"]
    assert table["level"][0] == pytest.approx(levels["eq"] / 2, rel=1e-4)


def test_fssb_and_solve_go_by_a_thresholds_own_quantity():
    thresholds = {"f": {"level": 0.6, "quantity": "fbar"}, "s": {"level": 0.3, "quantity": "spr"}}
    path = scenario(**keys(thresholds=thresholds))
    table = ssproj.fssb(path, ["f", "s"], 0.5)["fssb"].set_index("quantity")
    assert_allclose([table.loc["fbar", "fbar"], table.loc["spr", "spr"]], [0.6, 0.3], rtol=1e-6)
    assert ssproj.solve(path, "f")["solution"]["value"].item() == pytest.approx(1.5)


RAMP = {"limit": 700, "trigger": 3500}  # The first SSB is halfway.


@pytest.mark.parametrize(
    ("rule", "factor"),
    [
        ({}, 0.5),
        ({"shape": "forty_ten"}, 0.5 * 3500 / 2100),
        ({"floor": 0.2}, 0.6),
        ({"floor": 0.2, "cutoff": 2100}, 0.6),
        ({"floor": 0.2, "cutoff": 2101}, 0),
    ],
)
def test_ramp_on_f_or_on_catch(rule, factor):
    for applies_to, expected in (
        ("f", first_catch(factor * F)),
        ("catch", factor * first_catch(F)),
    ):
        results = run(**keys(harvest={"control_rule": RAMP | rule | {"applies_to": applies_to}}))
        assert series(results, "catch")[2020] == pytest.approx(expected)


def test_buffer_from_p_star_is_the_councils_table():
    """Big skate's of 2021 to 2026, from its forecast.ss. Sigma stops growing at 2."""
    buffer = {"p_star": 0.45, "sigma": 1, "growth": 0.075, "assessed": 2019}
    results = run(**keys(harvest={"buffer": buffer}, years=20))
    factors = series(results, "abc") / series(results, "ofl")
    assert_allclose(factors.loc[2021:2026], [0.874, 0.865, 0.857, 0.849, 0.841, 0.833])
    assert_allclose(factors.loc[2034:], 0.778)
    assert_allclose(series(results, "catch"), series(results, "abc"))


def test_overfishing_limit_is_of_its_own_f_and_only_in_its_phases():
    phases = [{"fbar": 0.1, "overfishing": {"fbar": 0.8}}, {"from": 2022}]
    results = run(**keys(harvest=phases))
    assert series(results, "ofl").index.tolist() == [2020, 2021]
    assert series(results, "ofl")[2020] == pytest.approx(first_catch(2 * F))
    assert series(results, "abc").equals(series(results, "ofl"))


HISTORY = {"year": [2018, 2019], "ssb": [1400, 2800]}


def test_rule_with_a_lag_goes_by_an_older_ssb():
    results = run(**keys(HISTORY, harvest={"control_rule": RAMP | {"lag": 2}}))
    seen = np.append(HISTORY["ssb"], series(results, "ssb")[:4])
    assert_allclose(series(results, "fbar"), 0.4 * np.interp(seen, [700, 3500], [0, 1]))
    path = scenario(**keys(HISTORY, harvest={"control_rule": RAMP | {"lag": 3}}))
    assert "need the SSB of 2017" in refusal("run", path)


def test_lag_reaches_back_into_the_run_without_fishing():
    name, rule = "m-higher-in-the-past", {"limit": 0, "trigger": "100%ssbf0", "lag": 3}
    ruled, usual = (
        series(ssproj.run(made_scenario(name, fbar_ages=3, harvest=harvest)), "fbar")
        for harvest in ({"control_rule": rule}, None)
    )
    printed = Printed(made_report(name))
    seen = [printed.derived(f"SSB_{year}") / printed.dynamic_b0[year] for year in range(1999, 2003)]
    assert_allclose((ruled / usual)[:4], seen, rtol=1e-4)


def test_catch_limit_with_a_lag_is_what_its_f_would_have_taken_then():
    rule = {"limit": 0, "trigger": 0, "lag": 2, "catch_limit": {}}
    phases = [{"fbar": 0.1, "overfishing": {"fbar": 0.4}}, {"from": 2023, "control_rule": rule}]
    results = run(**keys(harvest=phases))
    assert_allclose(series(results, "catch")[[2023, 2024]], series(results, "ofl")[[2021, 2022]])


def test_each_catch_limit_has_its_own_bounds():
    limits = [
        {"name": "young", "ages": 1, "initial": 10, "max_increase": 0.1, "max_decrease": 0.5},
        {"name": "old", "ages": "2+", "initial": 1000, "max_decrease": 0.2, "every": 2},
    ]

    def granted(**more):
        rule = {"limit": 2200, "trigger": 2200, "floor": 0.5}
        rule["catch_limit"] = [each | more for each in limits]
        table = run(**keys(harvest={"control_rule": rule}, years=2))["limits"]
        return table.pivot(index="year", columns="name", values="limit")

    assert_allclose(granted()[["young", "old"]], [[11, 800], [12.1, 800]])
    assert granted(bound_below_limit=False).loc[2020].sum() == pytest.approx(first_catch(F / 2))


NOISE = {"sigma": 0.3, "autocorrelation": 0.7}


@pytest.mark.parametrize("error", ["implementation", "observation"])
def test_errors_have_mean_one_and_their_sigma_and_autocorrelation(error):
    rule = {"limit": 0, "trigger": 1e9, "observation_error": NOISE}
    harvest = {"control_rule": rule} if error == "observation" else {"implementation_error": NOISE}
    table = run(**keys(harvest=harvest, simulations=4000, output={"at_age": True}))
    f = table["trajectories_at_age"].query("age == 3")["f"].to_numpy().reshape(4000, -1) / 0.5
    if error == "observation":
        f /= table["trajectories"]["ssb"].to_numpy().reshape(f.shape) / 1e9
    assert_allclose(f.mean(axis=0), 1, atol=0.015)
    assert_allclose(np.log(f).std(axis=0), 0.3, atol=0.01)
    assert_allclose(np.corrcoef(np.log(f.T))[2], 0.7 ** abs(np.arange(6) - 2), atol=0.04)


def test_error_of_observation_moves_a_catch_limit_even_above_the_trigger():
    rule = {"limit": 0, "trigger": 0, "observation_error": 0.1, "catch_limit": {}}
    results = run(**keys(harvest={"control_rule": rule}, simulations=4000, years=1))
    assert series(results, "catch").item() == pytest.approx(first_catch(F), rel=0.005)
    assert series(results, "catch", "sd").item() == pytest.approx(0.1 * first_catch(F), rel=0.04)


def test_searches_scale_the_f_behind_shares_and_buffers_on_draws():
    harvest = {
        "shares": {"of": {"Longline": 0.3, "SeineLarge": 0.7}},
        "control_rule": {"limit": "2%ssbeq", "trigger": "20%ssbeq", "applies_to": "catch"},
        "buffer": {"p_star": 0.4, "sigma": 0.5},
    }
    common = {"stock": {"report": str(FIT / "Report.sso.xz"), "draws": 10}, "fixed_fleets": "Troll"}
    common |= {"thresholds": {"goal": 60_000}, "simulations": 10}
    path = scenario(harvest=harvest, **common)
    found = ssproj.fssb(path, "goal", 0.5, statistic="last", levels=5)["fssb"][
        "f_multiplier"
    ].item()
    assert ssproj.solve(path, "goal")["solution"]["value"].item() == pytest.approx(found, rel=0.05)
    rerun = run(harvest=harvest | {"f_multiplier": found}, **common)
    assert rerun["probabilities"]["p_above"].iloc[-1] == 0.5


@pytest.mark.parametrize("applies_to", ["catch", "f"])
@pytest.mark.parametrize("fixed_fleets", [[], ["SetNet"]])
def test_without_a_ramp_the_catch_is_the_abc(applies_to, fixed_fleets):
    harvest = {"target_spr": 0.3, "buffer": {"value": 0.8, "applies_to": applies_to}}
    results = run(harvest=harvest, fixed_fleets=fixed_fleets, simulations=1, years=2)
    assert_allclose(series(results, "catch"), series(results, "abc"), rtol=1e-9)


def test_a_solved_multiple_leaves_the_ofl_alone():
    keys = {"harvest": {"target_spr": 0.3, "buffer": {"value": 0.8}}, "simulations": 1}
    stated, solved = run(**keys), run(solve={"threshold": 100_000}, **keys)
    assert series(solved, "ofl")[2024] == series(stated, "ofl")[2024]
    assert series(solved, "catch")[2024] != pytest.approx(series(stated, "catch")[2024], rel=0.01)
