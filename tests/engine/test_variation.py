"""Chance in future biology, in a table stock's numbers, and in recruits between known values."""

import numpy as np
import pytest
from helpers import fleet_catch, made_report, refusal, run, scenario, series, tiny_stock
from numpy.testing import assert_allclose

import ssproj

MANY = 20_000
FOUR_ERRORS = 4 / MANY**0.5  # of a correlation
FIXED = {"model": "fixed", "recruits": 1000}


def tiny(**keys):
    stock = keys.pop("stock", None) or tiny_stock()
    return run(**{"stock": stock, "recruitment": FIXED, "simulations": MANY, "years": 2} | keys)


def at_age(results, column, year=2020):
    table = results["trajectories_at_age"].query("year == @year")
    return table.pivot(index="simulation", columns="age", values=column)


@pytest.mark.parametrize(
    ("cv", "ssb_cv", "biomass_cv"),
    [
        ({"weight": 0.2}, 0.2, 0.2),
        ({"maturity": 0.2}, 0.2, 0),
        ({"m": 0.2, "selectivity": 0.2}, 0, 0),
    ],
)
def test_weight_and_maturity_vary_by_age_with_mean_one(cv, ssb_cv, biomass_cv):
    results = tiny(biology={"cv": cv})
    parts = {"ssb": (ssb_cv, [500, 1600]), "biomass": (biomass_cv, [1000, 1000, 1600])}
    for name, (each, by_age) in parts.items():
        assert series(results, name)[2020] == pytest.approx(sum(by_age), rel=0.004)
        sd = series(results, name, "sd")[2020]
        assert sd == pytest.approx(each * np.linalg.norm(by_age), rel=0.02, abs=1e-6)


def test_m_and_selectivity_are_lognormal_and_independent_by_year_and_age():
    results = tiny(biology={"cv": {"m": 0.3, "selectivity": 0.5}}, output={"at_age": True})
    f = np.c_[at_age(results, "f"), at_age(results, "f", 2021)] / ([0.1, 0.3, 0.5] * 2)
    z = -np.log(at_age(results, "numbers", 2021)[2] / 1000)
    m = (z - at_age(results, "f")[1]).to_numpy() / 0.2
    factors, cv = np.c_[f, m], np.array([0.5] * 6 + [0.3])
    assert_allclose(factors.mean(axis=0), 1, atol=0.012)
    assert_allclose(np.log(factors).std(axis=0), np.sqrt(np.log1p(cv**2)), rtol=0.02)
    assert_allclose(np.corrcoef(np.log(factors.T)), np.eye(7), atol=FOUR_ERRORS)


def test_without_fishing_a_trajectory_is_its_own_unfished_self_whatever_its_luck():
    cv = {"m": 0.3, "weight": 0.2, "maturity": 0.1}
    results = tiny(biology={"cv": cv}, harvest={"f_multiplier": 0}, years=8, simulations=50)
    assert series(results, "ssb", "sd").min() > 100
    for quantity, value in {"ssb_over_unfished": 1, "spr": 1, "apical_f": 0}.items():
        for column in ("p05", "p95"):
            assert_allclose(series(results, quantity, column), value, atol=1e-12)


def test_a_catch_is_taken_exactly_under_any_biology():
    cv = dict.fromkeys(("m", "weight", "selectivity"), 0.3)
    results = tiny(biology={"cv": cv}, harvest={"catch": {"tonnes": 300}}, simulations=200)
    for column in ("p05", "p95"):
        assert_allclose(series(results, "catch", column), 300, rtol=1e-9)


def test_chance_in_biology_leaves_the_recruits_draws_and_earlier_phases_alone():
    plain = run(simulations=10)
    later = run(simulations=10, biology=[{}, {"from": 2028, "cv": {"m": 0.2}}])
    assert_allclose(series(later, "recruits"), series(plain, "recruits"), rtol=1e-12)
    gap = np.abs(series(later, "ssb") / series(plain, "ssb") - 1)
    assert gap.loc[:2028].max() < 1e-12 < 1e-4 < gap.loc[2029:].max()


def test_each_trajectory_takes_a_whole_past_year_anew_each_year():
    report = made_report("growth-slows")
    last = ssproj.load_stock(report).structure.last_year
    years = range(last - 2, last + 1)
    keys = {
        "stock": {"report": str(report)},
        "recruitment": FIXED,
        "output": {"trajectories": True},
    }

    def paths(**more):
        """[trajectory, (each year's biomass and catch)]"""
        table = run(years=2, **keys | more)["trajectories"]
        return table[["biomass", "catch"]].to_numpy().reshape(-1, 4)

    pairs = {
        f"{one} {other}": {"biology": [{"years": one}, {"from": last + 2, "years": other}]}
        for one in years
        for other in years
    }
    possible = paths(variants=pairs, simulations=1)
    drawn = paths(biology={"years": [years[0], last], "draw": "year"}, simulations=3000)
    same = np.isclose(drawn[:, None], possible, rtol=1e-12).all(axis=2)
    assert (same.sum(axis=1) == 1).all()
    assert_allclose(same.mean(axis=0), 1 / 9, atol=0.025)


@pytest.mark.parametrize(("correlation", "expected"), [(None, 0), (0.6, 0.6), (1, 1)])
def test_starting_numbers_have_their_cv_and_correlation(correlation, expected):
    stock = tiny_stock()
    stock["table"] |= {"numbers_cv": [0.5, 0.3, 0.2], "numbers_correlation": correlation}
    phases = [{"model": "estimated"}, FIXED | {"from": 2021}]
    results = tiny(stock=stock, recruitment=phases, output={"at_age": True})
    factors = at_age(results, "numbers").to_numpy() / [1000, 500, 400]
    assert_allclose(factors.mean(axis=0), 1, atol=0.012)
    assert_allclose(factors.std(axis=0), [0.5, 0.3, 0.2], rtol=0.03)
    assert_allclose(
        np.corrcoef(np.log(factors.T))[np.triu_indices(3, 1)], expected, atol=FOUR_ERRORS
    )
    assert_allclose(series(results, "ssb_over_unfished", "p05")[2020], 1)
    assert results.omissions == []


def test_each_fleet_may_have_its_own_catch_weight():
    biology = (
        "age,m,maturity,weight,catch_weight,Catch_weight_B,f_A,f_B\n"
        "1,0.2,0,1,1.5,9,0.1,0\n2,0.2,0.5,2,2.5,3,0.2,0.1\n3,0.2,1,4,4.5,7,0.2,0.3\n"
    )
    catch = fleet_catch(tiny(stock=tiny_stock(biology=biology), simulations=1)).loc[2020]
    z = np.array([0.3, 0.5, 0.7])
    exposed = np.array([1000, 500, 400]) * (1 - np.exp(-z)) / z
    assert catch["A"] == pytest.approx(exposed @ [0.1 * 1.5, 0.2 * 2.5, 0.2 * 4.5])
    assert catch["B"] == pytest.approx(exposed @ [0, 0.1 * 3, 0.3 * 7])
    wrong = tiny_stock(biology=biology.replace("weight_B", "weight_C"))
    assert "catch_weight_c: there is no such fleet" in refusal("run", scenario(stock=wrong))


@pytest.mark.parametrize("given", [{"values": [700, 100, 200]}, {"years": [2017, 2019]}])
def test_empirical_recruits_are_uniform_between_neighbouring_values(given):
    history = {"year": [2016, 2017, 2018, 2019], "recruits": [5000, 700, 100, 200]}
    rule = {"model": "empirical", **given}
    results = tiny(stock=tiny_stock(history=history), recruitment=rule)
    for column, value in {"p05": 110, "p25": 150, "p50": 200, "p75": 450, "mean": 300}.items():
        assert series(results, "recruits", column).mean() == pytest.approx(value, rel=0.015)
    unfished = results["equilibrium"].iloc[0]
    survival = np.exp(-0.2)
    assert unfished["ssb"] == pytest.approx(300 * (survival + 4 * survival**2 / (1 - survival)))


@pytest.mark.parametrize(
    ("keys", "table", "words"),
    [
        ({"biology": {"draw": "year"}}, {}, 'needs the "years" to draw from'),
        ({"biology": {"years": "forecast", "draw": "year"}}, {}, "biology"),
        ({"biology": {"cv": {"m": 10}}}, {}, "cv.m"),
        ({"reference": {"biology": {"cv": {"m": 0.1}}}}, {}, "unknown key"),
        ({"recruitment": {"model": "empirical", "values": [1, 2], "years": 2019}}, {}, "either"),
        ({}, {"numbers_cv": [0.1, 0.2]}, "one for each of the 3 ages, not 2"),
        ({}, {"numbers_correlation": 0.5}, 'it needs "numbers_cv"'),
    ],
)
def test_faulty_keys_are_refused(keys, table, words):
    stock = {"table": tiny_stock()["table"] | table}
    assert words in refusal("run", scenario(stock=stock, **{"recruitment": FIXED} | keys))
