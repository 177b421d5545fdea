"""The keys of stochastic MSY, the ISC's caps and the agencies' columns, worked out by hand."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from fits import AS_FORECAST
from helpers import fleet_catch, made_report, refusal, run, scenario, series, tiny_stock, write
from printed import Printed
from scipy.optimize import minimize_scalar

from ssproj.engine.recruitment.fitting import fit_curves

FIXED = {"model": "fixed", "recruits": 1000}
BY_YEAR = "year,age,m,maturity,weight,landed\n" + "".join(
    f"{year},{age},0.2,{age - 1},{weight},{landed}\n"
    for year, weight, landed in ((2018, 1, 0.5), (2019, 3, 1))
    for age in (1, 2)
)
FISHED = "year,age,numbers,f_A\n2018,1,10,0.1\n2018,2,10,0.3\n2019,1,1000,0.8\n2019,2,500,0\n"


def paths(results, quantity):
    return results["trajectories"].pivot(index="simulation", columns="year", values=quantity)


def test_the_break_of_a_segmented_curve_is_the_best_of_all():
    rng = np.random.default_rng(1)
    ssb = rng.uniform(10, 100, (20, 15))
    recruits = np.minimum(ssb, 50) * rng.lognormal(0, 0.4, ssb.shape)
    for own, fish, curve in zip(
        ssb, recruits, fit_curves(["segmented"], ssb, recruits).curves, strict=True
    ):

        def misfit(at, own=own, fish=fish):
            return np.log(fish / np.minimum(own, at)).var()

        edges = np.sort(own)
        best = min(minimize_scalar(misfit, bounds=pair).fun for pair in pairwise(edges))
        assert misfit(curve[2]) <= best + 1e-12


def test_the_likeliest_curve_is_the_one_that_made_the_recruits():
    ssb = np.linspace(100, 4000, 18)
    for name, made in {
        "ricker": 3 * ssb * np.exp(-ssb / 1500),
        "segmented": np.minimum(ssb, 1500),
    }.items():
        history = {"year": range(2001, 2020), "ssb": [*ssb, 2500], "recruits": [500, *made]}
        rule = {"model": "likeliest", "curves": ["beverton_holt", "ricker", "segmented"]}
        results = run(stock=tiny_stock(history=history), recruitment=rule | {"years": [2002, 2019]})
        assert results["curve_shares"].set_index("curve")["share"][name] == 1
        assert series(results, "recruits")[2020] == pytest.approx(
            np.interp(2500, ssb, made), rel=0.01
        )


@pytest.mark.parametrize("centre", ["mean", "median"])
def test_deviations_keep_their_centre_within_their_cutoff(centre):
    rule = FIXED | {"sigma": 1, "cutoff": 1.5, "centre": centre}
    keys = {"simulations": 20_000, "years": 5, "output": {"trajectories": True}}
    recruits = paths(run(stock=tiny_stock(), recruitment=rule, **keys), "recruits").to_numpy()
    assert getattr(np, centre)(recruits) == pytest.approx(1000, rel=0.012)
    assert np.log(recruits.max() / recruits.min()) == pytest.approx(3)


def test_fitted_autocorrelation_is_that_of_the_past_cohorts():
    past = np.exp(0.3 * np.sin(np.arange(40) * 0.9))
    history = {"year": range(1980, 2020), "ssb": 1.0, "recruits": 1000 * past}
    rule = {"model": "mean", "deviations": "lognormal", "autocorrelation": "fitted"}
    keys = {"simulations": 2000, "years": 20, "output": {"trajectories": True}}
    results = run(
        stock=tiny_stock(history=history), recruitment=rule | {"years": [1981, 2019]}, **keys
    )
    logs = np.log(paths(results, "recruits").to_numpy()[:, 5:])
    wanted = pd.Series(np.log(past[1:])).autocorr()
    assert np.corrcoef(logs[:, :-1].ravel(), logs[:, 1:].ravel())[0, 1] == pytest.approx(
        wanted, abs=0.02
    )


def test_ices_error_has_a_median_of_1_and_the_spread_of_its_process():
    error = {"innovation_sigma": 0.212, "autocorrelation": 0.423, "centre": "median"}
    keys = {"stock": tiny_stock(), "recruitment": FIXED, "simulations": 20_000, "years": 2}
    results = run(harvest={"implementation_error": error}, **keys)
    middle, high = (series(results, "apical_f", each)[2021] / 0.5 for each in ("p50", "p95"))
    assert middle == pytest.approx(1, abs=0.006)
    assert np.log(high) / 1.645 == pytest.approx(0.234, rel=0.02)


def test_selectivity_and_the_landed_part_come_from_one_year_and_biology_from_another():
    table = {"biology": str(write("b.csv", BY_YEAR)), "numbers": str(write("n.csv", FISHED))}
    drawn = {"years": [2018, 2019], "draw": "year"}
    columns = [{"label": n, "quantity": "retained", "statistic": f"p{n}"} for n in (12, 37, 62, 87)]
    results = run(
        stock={"table": table},
        recruitment=FIXED,
        current_f=drawn,
        biology=drawn,
        fbar_ages=[1, 2],
        harvest={"fbar": 0.2},
        years=1,
        simulations=2000,
        tables={"Landings": columns},
    )

    def caught(f):
        return (np.array([1000, 500]) * f / (f + 0.2) * -np.expm1(-f - 0.2)).sum()

    fish = 0.5 * caught(np.array([0.1, 0.3])), caught(np.array([0.4, 0]))
    wanted = sorted(number * weight for number in fish for weight in (1, 3))
    assert results["table_landings"].iloc[0, 1:].tolist() == pytest.approx(wanted)
    assert series(results, "fbar", "sd").item() == pytest.approx(0, abs=1e-12)


def test_one_cap_covers_all_of_one_fleet_and_the_young_of_another():
    cap = {"fleets": "B", "also": {"fleets": "A", "ages": 1}, "tonnes": 0}
    results = run(stock=tiny_stock(), recruitment=FIXED, harvest={"caps": cap}, years=1)
    older = (500 * 2 + 400 * 4) * 0.2 / 0.4 * -np.expm1(-0.4)
    assert fleet_catch(results).iloc[0].tolist() == pytest.approx([older, 0])
    assert results["limits"]["name"].item() == "B and A ages 1"


def test_tier_3_has_an_ofl_and_an_abc_that_both_fall_with_ssb():
    rule = {"limit": "2%ssb0", "trigger": "40%ssb0"}
    both = {
        "target_spr": 0.4,
        "control_rule": rule,
        "overfishing": {"target_spr": 0.35, "ramp": True},
    }
    results = run(
        years=1,
        variants={
            "abc": {"harvest": both},
            "ofl": {"harvest": {"target_spr": 0.35, "control_rule": rule}},
        },
    )
    for name in ("abc", "ofl"):
        assert series(results, name, variant="abc").item() == pytest.approx(
            series(results, "catch", variant=name).item()
        )
    assert "control_rule" in refusal("run", scenario(harvest={"overfishing": {"ramp": True}}))


def test_columns_of_chances_and_changes_follow_from_the_trajectories():
    span = {"years": [2025, 2030]}
    columns = {
        "any": {"below": 38_000} | span,
        "mean": {"below": 38_000, "over_years": "mean"} | span,
        "highest": {"below": 38_000, "over_years": "highest"} | span,
        "falls": {"quantity": "p_ssb_falls"} | span,
        "change": {"quantity": "catch_change", "fleets": "Troll", "statistic": "mean"} | span,
        "over": {"quantity": "p_over_ofl", "year": 2024},
    }
    results = run(
        simulations=400,
        harvest={"implementation_error": 0.3, "overfishing": {}},
        recruitment=[FIXED, {"from": 2025, "model": "resample"}],  # so that 2024 has one OFL
        output={"trajectories": True},
        tables={"T": [own | {"label": label} for label, own in columns.items()]},
    )
    yearly = results["trajectories"].groupby(["simulation", "year"]).sum(numeric_only=True)
    ssb, troll = (
        yearly[name].unstack().loc[:, 2024:2030].to_numpy() for name in ("ssb", "catch_4")
    )
    below, ofl = ssb[:, 1:] < 38_000, series(results, "ofl")[2024]
    assert results["table_t"].iloc[0, 1:].tolist() == pytest.approx(
        [
            below.any(axis=1).mean(),
            below.mean(),
            below.mean(axis=0).max(),
            (np.diff(ssb) < 0).mean(),
            (100 * np.abs(np.diff(troll)).sum(axis=1) / troll[:, :-1].sum(axis=1)).mean(),
            (yearly["catch"].unstack()[2024] > ofl).mean(),
        ],
    )


def test_landings_by_fleet_are_those_of_the_report():
    report = made_report("retention-changed")
    columns = [
        {"label": fleet, "quantity": "retained", "fleets": fleet, "year": 2003}
        for fleet in ("Trawl", "Seine")
    ]
    results = run(stock={"report": str(report)}, tables={"T": columns}, **AS_FORECAST)
    printed = Printed(report).forecast.loc[2003]
    assert results["table_t"].iloc[0, 1:].tolist() == pytest.approx(
        [printed["retain(B):_1"], printed["retain(B):_2"]], rel=1e-4
    )
