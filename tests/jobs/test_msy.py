"""Stochastic MSY, against closed forms and against EqSim.

`pytest -n 0 -s` prints the figures that docs/verification.md quotes.
"""

from pathlib import Path

import numpy as np
import pytest
from eqsim import AS_EQSIM, ICES_ERROR, SAITHE_README, at_mean_biology, by_year, published
from helpers import DEMO, FIT, cli, contents, needs_shared, only_warning, refusal, scenario, write
from printed import Printed

import ssproj

STEADY = {
    "current_f": {"years": [2021, 2023], "average": "arithmetic", "fleet_share": "f_weighted"},
    "recruitment": {"model": "assessment"},
    "simulations": 1,
    "years": 200,
}
# Fish of one age are all that is caught or spawns, so the SSB of a year is its recruits.
ONE_AGE = "age,m,maturity,weight,landed,f_A\n1,0.2,1,1,0.6,1\n2,90,0,1,1,0\n"


def points(results, column="fbar", variant="base"):
    table = results["msy_points"]
    return table[table["variant"] == variant].set_index("point")[column]


def near(name, ours, theirs, tolerance):
    print(f"\n{name}: {ours:.4f} for {theirs:.4f} ({ours / theirs - 1:+.1%})", end="")
    return ours == pytest.approx(theirs, rel=tolerance)


def test_without_chance_it_is_the_msy_of_stock_synthesis():
    results, printed = ssproj.msy(scenario(**STEADY)), Printed(DEMO)
    assert points(results, "catch")["Fmsy"] == pytest.approx(
        printed.derived("Dead_Catch_MSY"), 2e-3
    )
    assert points(results, "ssb")["Fmsy"] == pytest.approx(printed.derived("SSB_MSY"), rel=0.01)
    ends = points(results, "catch")[["Flower", "Fupper"]] / points(results, "catch")["Fmsy"]
    assert ends.tolist() == pytest.approx([0.95, 0.95]) and results.warnings == []


def test_risk_is_the_share_of_the_pooled_years_and_yield_is_landings():
    """SSB is 1000 exp(x - (M + F) / 2), with x normal, so each risk has a known F."""
    numbers = write("numbers.csv", "year,age,numbers\n2020,1,1000\n2020,2,0\n")
    table = {"biology": str(write("biology.csv", ONE_AGE)), "numbers": str(numbers)}
    path = scenario(
        stock={"table": table | {"spawning_time": 0.5}},
        recruitment={"model": "fixed", "recruits": 1000, "sigma": 0.2, "centre": "median"},
        fbar_ages=1,
        simulations=2000,
        years=40,
    )
    results = ssproj.msy(path, 500, max_multiplier=2)
    for name, z in {"Fp05": 1.6449, "Fp50": 0}.items():
        wanted = 2 * (np.log(1000 / 500) - 0.2 * z) - 0.2
        assert points(results)[name] == pytest.approx(wanted, abs=3.5 * points(results, "se")[name])
    # At the median, the SE of F is 2 sigma sqrt(p (1 - p) / n) over the normal density there.
    assert points(results, "se")["Fp50"] == pytest.approx(0.4 * 0.5 / 20_000**0.5 / 0.399, rel=0.6)
    profile = results["msy_profile"]
    f = profile["fbar"].to_numpy()
    landed = 0.6 * 1000 * f / (f + 0.2) * -np.expm1(-f - 0.2)
    assert profile["yield_p50"].to_numpy() == pytest.approx(landed, rel=0.01)
    assert np.isnan(points(results)["Fmsy"]) and "still rises" in points(results, "note")["Fmsy"]


def test_a_risk_that_no_f_gives_is_empty_with_its_reason():
    results = ssproj.msy(scenario(**STEADY), "200%ssb0")
    assert points(results, "f_multiplier")[["Fp05", "Fp50"]].isna().all()
    assert points(results, "note")["Fp05"] == "the risk is 1 even at a multiple of 0"


def test_too_few_years_or_simulations_are_warned_of_with_their_error():
    short = only_warning(ssproj.msy(scenario(**STEADY | {"years": 16})))
    assert "2036-2039 are not yet steady" in short and "SSB changes by +" in short
    noisy = {"recruitment": {"model": "assessment", "sigma": 1.2}, "simulations": 10, "years": 100}
    assert any(
        "has a standard error of" in text
        for text in ssproj.msy(scenario(**STEADY | noisy), 50_000).warnings
    )


def test_workers_give_the_same_files_and_the_page_has_the_figure():
    keys = {"recruitment": {"model": "assessment", "deviations": "lognormal"}, "years": 20}
    path = scenario(bootstraps=3, simulations=260, **keys)
    for workers in (1, 2):
        cli("msy", path, "--limit", "min", "--levels", 7, "--workers", workers, "--out", workers)
    assert contents("1") == contents("2")
    assert "Long-term yield and risk" in ssproj.report("1").read_text(encoding="utf-8")


def test_the_ices_template_caps_fmsy_and_its_range_at_fp05():
    cli("init", FIT, "--template", "ices-refpoints")
    text = Path("scenario.yaml").read_text(encoding="utf-8").replace("draws: 1000", "draws: 40")
    write("scenario.yaml", text.replace("Blim: 40100", "Blim: 110000"))
    results = ssproj.msy("scenario.yaml", levels=21)
    table = results["msy_table"].set_index("label")
    free, bound = (
        points(results, variant="with error"),
        points(results, variant="advice rule")["Fp05"],
    )
    assert free["Flower"] < bound < free["Fupper"]
    for label, point in {"Fmsy": "Fmsy", "Fmsy lower": "Flower", "Fmsy upper": "Fupper"}.items():
        assert table["fbar"][label] == pytest.approx(min(free[point], bound))
    assert table["note"]["Fmsy upper"] == "capped at Fp05"
    assert table["fbar"]["Flim"] == points(results, variant="no error")["Fp50"]


@pytest.mark.parametrize(
    ("keys", "flags", "words"),
    [
        ({}, ["--limit", "Blim"], "--limit"),
        ({}, ["--years", 2020, 2030], "not within those projected"),
        ({"harvest": {"catch": {"tonnes": 10}}}, [], "no F to scale"),
        ({"msy": {"table": [{"label": "F", "variant": "bas", "point": "Fmsy"}]}}, [], '"base"?'),
        ({"msy": {"table": [{"label": "F", "variant": "base", "point": "Fp05"}]}}, [], "--limit"),
    ],
)
def test_faults_are_refused(keys, flags, words):
    assert words in refusal("msy", scenario(**keys), *flags)


@needs_shared
def test_horse_mackerel_has_its_published_points():
    theirs = published("horse-mackerel", "published.csv")["value"]
    erring = {"implementation_error": ICES_ERROR}
    rule = {"control_rule": {"limit": 0, "trigger": float(theirs["MSY_Btrigger"])}}
    curve = {"model": "segmented", "breakpoint": float(theirs["breakpoint"]), "refit": True}
    path = scenario(
        stock=by_year("horse-mackerel"),
        fbar_ages=[1, 10],
        biology={"years": [2007, 2016], "draw": "year"},
        current_f={"years": [2007, 2016], "draw": "year"},
        recruitment=AS_EQSIM | curve | {"years": [1995, 2016]},
        variants={"plain": {}, "error": {"harvest": erring}, "rule": {"harvest": erring | rule}},
        years=200,
        simulations=1000,
    )
    results = ssproj.msy(path, theirs["Blim"])
    assert near("Flim", points(results, variant="plain")["Fp50"], theirs["Flim"], 0.03)
    assert near("Fp.05", points(results, variant="rule")["Fp05"], theirs["Fp05"], 0.03)
    assert near(
        "Fmsy", points(results, variant="error")["Fmsy"], theirs["Fmsy_unconstrained"], 0.05
    )


@needs_shared
@pytest.mark.parametrize("name", ["A", "B"])
def test_saithe_has_the_points_of_eqsim_at_mean_biology(name):
    _, (alpha, beta, sigma, *_), _ = published("saithe", "fits.csv").reset_index().to_numpy()
    curve = AS_EQSIM | {"model": "segmented", "alpha": alpha, "beta": beta, "sigma": sigma}
    keys = {"recruitment": curve}
    if name == "B":
        rule = {
            "control_rule": {"limit": 0, "trigger": 200_000},
            "implementation_error": ICES_ERROR,
        }
        keys = {"recruitment": curve | {"autocorrelation": 0.4}, "harvest": rule}
    path = scenario(
        stock=at_mean_biology("saithe"), fbar_ages=[3, 6], years=200, simulations=2000, **keys
    )
    ours, theirs = points(ssproj.msy(path, 106_000)), published("saithe", f"{name}_refs2.csv")
    assert near(f"{name}: F05", ours["Fp05"], theirs["F05"]["catF"], 0.02)
    assert name == "B" or near("F50", ours["Fp50"], theirs["F50"]["catF"], 0.02)
    assert near("lower", ours["Flower"], theirs["Medlower"]["lanF"], 0.03)
    assert near("upper", ours["Fupper"], theirs["Medupper"]["lanF"], 0.03)


@needs_shared
def test_saithe_has_its_published_risks_and_shares_of_curves():
    results = ssproj.msy(scenario(stock=by_year("saithe"), **SAITHE_README), 106_000)
    theirs = published("saithe", "published_readme.csv")["value"]
    share = results["curve_shares"].set_index("curve")["share"]["ricker"]
    assert near("Ricker's share", share, theirs["share_ricker"], 0.35)  # Each has an error of 8%.
    assert near("F05", points(results)["Fp05"], theirs["F05"], 0.04)
    assert near("F50", points(results)["Fp50"], theirs["F50"], 0.04)
