"""Fssb, solve, reference points, and the tables that managers read."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from helpers import (
    BOOTSTRAPS,
    DEMO,
    FORECAST,
    SCENARIOS,
    cli,
    refusal,
    run,
    scenario,
    series,
    tiny_stock,
)
from numpy.testing import assert_allclose

import ssproj

RANDOM = {"recruitment": {"model": "beverton_holt", "deviations": "lognormal"}, "years": 20}
FIXED = {"model": "fixed", "recruits": 1000}


def paths(results, quantity="ssb"):
    """[trajectory, year]"""
    table = results["trajectories"].groupby(["replicate", "simulation", "year"])[quantity]
    return (table.first() if quantity != "catch" else table.sum()).unstack().to_numpy()


def test_projecting_at_fssb_with_a_fresh_seed_gives_the_stated_risk():
    keys = RANDOM | {"simulations": 4000, "thresholds": {"floor": 30_000}}
    for row in ssproj.fssb(scenario(**keys))["fssb"].itertuples():
        for seed, error in ((1, 1 / 4000), (2, 3 * np.sqrt(2 * row.risk * (1 - row.risk) / 4000))):
            results = run(**keys, seed=seed, harvest={"f_multiplier": row.f_multiplier})
            assert results["probabilities"]["p_ever_below"].iloc[-1] == pytest.approx(
                row.risk, abs=error
            )
        assert series(results, "apical_f").iloc[-1] == pytest.approx(row.apical_f)
        assert series(results, "spr").iloc[-1] == pytest.approx(row.spr)


def test_fssb_standard_error_is_the_spread_over_seeds():
    keys = RANDOM | {"simulations": 200, "grid": {"seed": list(range(60))}, "seed": "$seed"}
    table = ssproj.fssb(scenario(**keys), 30_000, 0.3, levels=11)["fssb"]
    assert table["se"].mean() == pytest.approx(table["f_multiplier"].std(), rel=0.25)


def test_fssb_standard_error_counts_replicates_and_not_simulations():
    def se(simulations):
        return ssproj.fssb(
            scenario(**RANDOM, bootstraps=20, simulations=simulations), 30_000, 0.5, levels=11
        )["fssb"]["se"].item()

    assert se(400) > 0.6 * se(25)  # Were trajectories independent, it would be a quarter.


@pytest.mark.parametrize(
    ("quantity", "statistic", "level"),
    [("ssb", "median", 45_000), ("biomass", "last", 60_000), ("catch", "min", 6500)],
)
def test_profile_is_the_share_of_trajectories_below(quantity, statistic, level):
    keys = RANDOM | {"simulations": 40, "bootstraps": 3}
    known = {"catch": {"tonnes": 6000}}
    path = scenario(**keys, harvest=[known, {"from": 2025}])
    profile = ssproj.fssb(path, level, quantity=quantity, statistic=statistic, years=(2028, 2040))[
        "fssb_profile"
    ]
    assert len(profile) == 201
    row = profile.loc[(profile["risk"] - 0.5).abs().idxmin()]
    results = run(
        **keys,
        harvest=[known, {"from": 2025, "f_multiplier": float(row["f_multiplier"])}],
        output={"trajectories": True},
    )
    values = paths(results, quantity)[:, 4:17]
    judged = {
        "min": values.min(axis=1),
        "median": np.median(values, axis=1),
        "last": values[:, -1],
    }[statistic]
    assert 0.3 < row["risk"] < 0.7
    assert row["risk"] == pytest.approx((judged < level).mean())


def test_catch_profile_gives_its_minimum_and_both_crossings():
    results = ssproj.fssb(scenario(**RANDOM, simulations=300), 6000, 0.5, quantity="catch")
    table, profile = results["fssb"].set_index("status"), results["fssb_profile"]
    lower, lowest, upper = table.loc[["lower", "minimum", "upper"], "f_multiplier"]
    assert lower < lowest < upper
    assert table.loc["minimum", "risk"] <= profile["risk"].min()
    assert ((profile["risk"] < 0.5) == profile["f_multiplier"].between(lower, upper)).all()


def test_no_number_is_given_where_no_f_meets_the_risk():
    results = ssproj.fssb(scenario(**RANDOM), [1e6, 0], 0.5)
    assert list(results["fssb"]["status"]) == ["risk_always_higher", "risk_never_reached"]
    assert results["fssb"][["f_multiplier", "apical_f", "spr", "se"]].isna().all().all()
    assert "No F brings the risk" in results.warnings[0]


def test_fssb_needs_an_f_to_scale():
    scenario(harvest={"catch": {"tonnes": 100}})
    assert "the last phase has no F to scale" in refusal("fssb", "--threshold", "min")


def test_consers_table_2_orders_as_theirs_does():
    cli("fssb", SCENARIOS / "demo" / "conser.yaml", "--years", 2035, 2050)
    f = pd.read_csv("results/conser/fssb.csv")["apical_f"].to_numpy().reshape(2, 4, 2)
    assert (np.diff(f, axis=0) > 0).all()  # More recruits allow more F,
    assert (np.diff(f, axis=1) < 0).all() and (np.diff(f, axis=2) < 0).all()  # more caution less.


@pytest.mark.parametrize(
    "harvest", [{"f_multiplier": "$x"}, {"catch": {"tonnes": "$x"}}, {"caps": {"tonnes": "$x"}}]
)
def test_projecting_at_a_solution_with_a_fresh_seed_meets_the_goal(harvest):
    keys = RANDOM | {
        "years": 11,
        "simulations": 3000,
        "thresholds": {"goal": "20%ssb0"},
        "harvest": harvest,
    }
    search = ("--parameter", "x", "--between", 0, 2 if "f_multiplier" in harvest else 20_000)
    cli(
        "solve",
        scenario(**keys),
        "--threshold",
        "goal",
        "--year",
        2034,
        "--probability",
        0.6,
        *search,
    )
    found = ssproj.load_results("results/scenario")["solution"].iloc[0]
    assert (found["status"], found["achieved"]) == ("ok", 0.6)
    for seed, error in ((1, 1e-9), (2, 3 * np.sqrt(2 * 0.24 / 3000))):
        results = run(**keys, seed=seed, grid={"x": float(found["value"])})
        assert results["probabilities"]["p_above"].iloc[-1] == pytest.approx(0.6, abs=error)


def test_solve_and_fssb_agree_on_f_and_its_error():
    path = scenario(**RANDOM, simulations=2000)
    solved = ssproj.solve(path, 30_000, probability=0.8, years=(2024, 2043))["solution"].iloc[0]
    found = ssproj.fssb(path, 30_000, 0.2)["fssb"].iloc[0]
    assert solved["value"] == pytest.approx(found["f_multiplier"], rel=1e-3)
    assert solved["se"] == pytest.approx(found["se"], rel=0.2)


def test_solve_says_when_the_goal_is_out_of_reach():
    assert ssproj.solve(scenario(), 1e7)["solution"]["status"].item() == "never_met"


@pytest.mark.parametrize(
    "recruitment",
    [
        {"model": "assessment"},
        {"model": "mean", "years": [2000, 2010]},
        {"model": "ricker", "steepness": 1.6},
    ],
)
def test_long_projection_settles_on_each_reference_point(recruitment):
    keys = FORECAST | {"recruitment": recruitment, "years": 900}
    points = ssproj.refpoints(scenario(**keys))["refpoints"].pivot(
        index="point", columns="quantity", values="mean"
    )
    assert len(points) == 8
    results = run(
        **keys,
        variants={
            name: {"harvest": {"f_multiplier": float(f)}}
            for name, f in points["f_multiplier"].items()
        },
    )
    last = (
        results["summary"]
        .query("year == 2923")
        .pivot(index="variant", columns="quantity", values="mean")
    )
    names = ["ssb", "biomass", "spr", "apical_f"]
    assert_allclose(last[[*names, "catch"]], points[[*names, "yield"]], rtol=1e-6)
    assert_allclose(last["catch"] / last["recruits"], points["ypr"], rtol=1e-6)


def test_per_recruit_points_meet_their_definitions():
    history = {
        "year": [2016, 2017, 2018, 2019],
        "ssb": [3000, 5000, 9000, 1],
        "recruits": [1, 1000, 1000, 1000],
    }
    biology = "age,m,maturity,weight,f_A\n1,0.2,0,1,0.2\n2,0.2,0.5,2,0.2\n3,0.2,1,4,0.2\n"
    path = scenario(
        stock=tiny_stock(history=history, biology=biology),
        recruitment=FIXED,
        reference={"spr": 0.35},
    )
    f = (
        ssproj.refpoints(path)["refpoints"]
        .query("quantity == 'apical_f'")
        .set_index("point")["mean"]
    )

    def per_recruit(f, values):
        left = np.exp(-0.2 - f)
        return np.array([1, left, left**2 / (1 - left)]) @ values

    def slope(f):
        ypr = [
            each / (each + 0.2) * -np.expm1(-each - 0.2) * per_recruit(each, [1, 2, 4])
            for each in (f - 1e-6, f + 1e-6)
        ]
        return (ypr[1] - ypr[0]) / 2e-6

    assert per_recruit(f["F35%"], [0, 1, 4]) / per_recruit(0, [0, 1, 4]) == pytest.approx(0.35)
    assert slope(f["F0.1"]) / slope(0) == pytest.approx(0.1, rel=1e-5)
    assert slope(f["Fmax"]) == pytest.approx(0, abs=1e-5)
    assert per_recruit(f["Fmed"], [0, 1, 4]) == pytest.approx(4)  # the median of 3, 5, 9 and 0.001


def test_a_point_that_does_not_exist_is_left_empty():
    biology = "age,m,maturity,weight,f_A\n1,0.8,0,1,0.2\n2,0.8,1,1,0.2\n3,0.8,1,1,0.2\n"
    results = ssproj.refpoints(scenario(stock=tiny_stock(biology=biology), recruitment=FIXED))
    assert results["refpoints"].query("point == 'Fmax'")["mean"].isna().all()
    assert any("Fmax is left out" in text for text in results.warnings)


def test_thresholds_of_every_kind():
    ssb = ssproj.load_stock(DEMO).series.ssb[:30]
    expected = {
        "min": ssb.min(),
        "athl": np.sort(ssb)[:10].mean(),
        "median": np.median(ssb),
        "p12.5": np.percentile(ssb, 12.5),
        "20%ssb0": 0.2 * 504_942,
        "msy": 124_817,
        "1e4": 10_000,
    }
    thresholds = {name: name for name in expected} | {
        "early": {"level": "min", "years": [1995, 2000]}
    }
    levels = (
        run(**FORECAST, thresholds=thresholds)["probabilities"]
        .groupby("threshold", sort=False)["level"]
        .first()
    )
    assert_allclose(levels, [*expected.values(), ssb[1]], rtol=2e-4)


def test_each_replicate_has_its_own_threshold_unless_told_otherwise():
    thresholds = {"own": "min", "shared": {"level": "min", "basis": "point"}}
    levels = (
        run(bootstraps=3, thresholds=thresholds)["probabilities"]
        .groupby("threshold")["level"]
        .first()
    )
    lowest = [ssproj.load_stock(path).series.ssb[:30].min() for path in (DEMO, *BOOTSTRAPS[:3])]
    assert_allclose(levels, [np.mean(lowest[1:]), lowest[0]])


def test_probabilities_and_summary_are_those_of_the_trajectories():
    keys = RANDOM | {"simulations": 50, "bootstraps": 2, "output": {"trajectories": True}}
    results = run(**keys, thresholds={"relative": "15%ssbf0"}, quasi_extinction=35_000)
    ssb, unfished = paths(results), paths(run(**keys, harvest={"f_multiplier": 0}))
    for name, level in (("relative", 0.15 * unfished), ("quasi_extinction", 35_000)):
        table, above = results["probabilities"].set_index("threshold").loc[name], ssb >= level
        assert_allclose(table["p_above"], above.mean(axis=0))
        assert_allclose(table["p_ever_below"], 1 - above.cumprod(axis=1).mean(axis=0), atol=1e-12)
        assert_allclose(table["p_ever_above"], (above.cumsum(axis=1) > 0).mean(axis=0))
    assert_allclose(series(results, "ssb", "p10"), np.percentile(ssb, 10, axis=0))
    assert_allclose(series(results, "ssb_over_unfished"), (ssb / unfished).mean(axis=0))
    catch = paths(results, "catch")
    aav = np.abs(np.diff(catch)).sum(axis=1) / catch[:, 1:].sum(axis=1)
    assert results["catch_variability"].set_index("quantity").loc["aav", "mean"] == pytest.approx(
        aav.mean()
    )


def test_kobe_matrix_turns_green_just_below_fmsy():
    fmsy = (
        ssproj.refpoints(scenario(**FORECAST))["refpoints"].query("point == 'Fmsy'")["mean"].iloc[0]
    )
    kobe = run(
        **FORECAST,
        years=100,
        harvest={"f_multiplier": "$f"},
        grid={"f": [float(0.99 * fmsy), float(1.01 * fmsy)]},
    )["kobe"]
    assert list(kobe.query("year == 2123")["p_green"]) == [1, 0]
    assert list(kobe.query("year == 2024")["p_f_below"]) == [1, 0]
    assert not kobe.query("year == 2024")["p_green"].any()


def test_decision_table_picks_the_variants_that_shono_names():
    table = ssproj.run(SCENARIOS / "bigeye" / "catch-control.yaml")["decision"]
    meets = table.groupby(["catch_ll", "catch_ps"])["meets"].all()
    assert meets[95062, 9327] and meets[90062, 14327]
    assert not meets[95062, 29327]  # It collapses.
    assert not meets[75062, 9327]  # It catches less than MSY.


def test_bc_interval_is_efrons():
    results = run(**RANDOM, simulations=500, output={"trajectories": True, "bc_intervals": True})
    central = series(run(**RANDOM | {"recruitment": {"model": "beverton_holt"}}), "ssb").iloc[-1]
    values, normal = paths(results)[:, -1], NormalDist()
    shift = 2 * normal.inv_cdf((values < central).mean())
    expected = np.quantile(values, [normal.cdf(shift - 1.6448536), normal.cdf(shift + 1.6448536)])
    row = results["intervals"].query("quantity == 'ssb'").iloc[-1]
    assert_allclose(row[["estimate", "lower", "upper"]].astype(float), [central, *expected])


def test_fishery_impact_shares_the_gap_by_each_fleets_removal():
    def ssb(**multipliers):
        return series(run(**FORECAST, harvest={"f_multiplier": multipliers}), "ssb").iloc[-1]

    others = dict.fromkeys(["Longline", "SeineSmall", "SeineLarge", "SetNet"], 0)
    gains = np.array([ssb(Troll=0), ssb(**others)]) - ssb(all=1)
    last = run(**FORECAST, output={"impact": "Troll"})["fishery_impact"].query("year == 2033")
    assert list(last["group"]) == ["Troll", "other"]
    assert_allclose(last["share"], gains / gains.sum())
    assert last["ssb_lost"].sum() == pytest.approx(ssb(all=0) - ssb(all=1))


def test_impact_holds_the_others_f_under_a_buffer_on_catch():
    """The same catches, stated by fleet, take the same F and so have the same impact."""
    variants = {
        "buffered": {"harvest": {"buffer": {"value": 0.6}}},
        "stated": {"harvest": {"catch_from": "buffered"}},
    }
    impact = run(**FORECAST, variants=variants, output={"impact": "SeineSmall"})["fishery_impact"]
    buffered, stated = (impact.query(f"variant == '{name}'")["share"] for name in variants)
    assert_allclose(buffered, stated, rtol=1e-6)


def test_impact_holds_the_others_f_when_they_share_a_catch():
    impact = run(**FORECAST, harvest={"catch": {"tonnes": 8000}}, output={"impact": "SeineSmall"})[
        "fishery_impact"
    ]
    assert 0.4 < impact["share"].iloc[-2] < 0.9  # It takes over half the catch, as young fish.


def test_table_stock_with_replicates_works_in_every_command():
    numbers = "replicate,year,age,numbers\n" + "".join(
        f"{r},2020,{age},{300 * r + 100 * age}\n" for r in (1, 2, 3) for age in (1, 2, 3)
    )
    history = {
        "year": range(2008, 2020),
        "ssb": np.linspace(1500, 3000, 12),
        "recruits": np.linspace(700, 1300, 12),
    }
    scenario(stock=tiny_stock(0.5, history, numbers), simulations=30)
    for arguments in (
        ["run"],
        ["refpoints"],
        ["fssb", "--threshold", "min"],
        ["solve", "--threshold", "median"],
    ):
        cli(*arguments)
    cli("validate", "scenario.yaml")
    results = ssproj.load_results("results/scenario")
    assert results.record["replicates"] == 3
    assert results["solution"]["status"].item() == "ok"
    assert series(results, "recruits")[2025] == pytest.approx(1000, rel=0.06)
    assert {"summary", "refpoints", "fssb", "history"} <= set(results)


def test_a_curve_with_no_recruits_has_an_empty_equilibrium():
    recruitment = {"model": "beverton_holt", "alpha": 1e-320, "beta": 300}
    table = ssproj.refpoints(scenario(recruitment=recruitment))["refpoints"]
    assert table.query("point == 'Fcurrent' and quantity == 'ssb'")["mean"].item() == 0


def test_a_ratio_to_a_level_of_next_to_nothing_is_left_empty():
    assert (
        run(decision={"ssb": 1e-320, "biomass": 0})["decision"][["ssb_ratio", "biomass_ratio"]]
        .isna()
        .all()
        .all()
    )


def test_the_lowest_year_of_the_history_is_not_below_itself():
    path = scenario(
        bootstraps=20, start_year=2019, years=1, thresholds={"own": {"level": "min", "years": 2019}}
    )
    assert ssproj.run(path)["probabilities"]["p_above"].item() == 1
    assert not ssproj.fssb(path, levels=2)["fssb_profile"]["risk"].any()
