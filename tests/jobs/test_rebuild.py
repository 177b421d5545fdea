"""`rebuild`, on a stock small enough to follow by hand."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, only_warning, refusal, run, scenario, tiny_stock

import ssproj

SURVIVAL = np.exp(-0.2)


def tiny(**keys):
    usual = {"stock": tiny_stock(), "recruitment": {"model": "fixed", "recruits": 1000}}
    return scenario(**usual | {"simulations": 1, "years": 5} | keys)


def year_reaching(level, f_by_year):
    numbers = np.array([1000, 500, 400])
    for year in itertools.count(2020):
        if year >= 2022 and numbers @ [0, 1, 4] >= level:
            break
        left = numbers * SURVIVAL * np.exp(-f_by_year(year) * np.array([0.1, 0.3, 0.5]))
        numbers = np.array([1000, left[0], left[1] + left[2]])
    return year


@pytest.mark.parametrize(("level", "slow"), [(8000, False), (14_500, True)])
def test_times_of_rebuilding(level, slow):
    phases = [{}, {"from": 2022, "f_multiplier": 0.01}]
    path = tiny(harvest=phases, fixed_fleets=[], years=40)
    (row,) = ssproj.rebuild(path, level, 2022)["rebuilding"].itertuples()
    ages = np.arange(2, 400)
    output = SURVIVAL**ages * np.where(ages == 2, 1, 4)
    assert row.generation_time == pytest.approx(np.average(ages, weights=output))
    assert row.t_min == year_reaching(level, lambda year: year < 2022)
    assert row.t_target == year_reaching(level, lambda year: 1 if year < 2022 else 0.01)
    assert (row.t_min > 2032) == slow
    assert row.t_max == (row.t_min + 7 if slow else 2032)
    assert row.p_by_t_max == (row.t_target <= row.t_max)


def test_fixed_fleets_stop_too_and_a_short_projection_is_carried_on():
    (row,) = ssproj.rebuild(tiny(fixed_fleets="B"), 14_500, 2022)["rebuilding"].itertuples()
    assert row.t_min == year_reaching(14_500, lambda year: year < 2022)
    assert np.isnan(row.t_target) and row.p_by_t_max == 0


def test_level_beyond_the_unfished_stock_has_no_tmin():
    results = ssproj.rebuild(tiny(), 20_000)
    assert results["rebuilding"][["t_min", "t_max", "p_by_t_max"]].isna().all(axis=None)
    assert "there is no Tmin" in only_warning(results)


def test_chances_are_those_of_run_and_the_figure_is_drawn():
    keys = {"bootstraps": 2, "years": 15, "thresholds": {"goal": "20%ssb0"}}
    keys["variants"] = {"half": {"harvest": {"f_multiplier": 0.5}}, "usual": {}}
    scenario(**keys)
    assert "t_target" in cli("rebuild", "--threshold", "goal", "--out", "out", "--report").stdout
    assert Path("out/figures/rebuilding.png").exists()
    ours = ssproj.load_results("out")["rebuilding_by_year"]["p_reached"]
    assert ours.tolist() == run(**keys)["probabilities"]["p_ever_above"].tolist() and ours.any()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--threshold", "min", "--from", 2019], "--from 2019: the projected years are 2020-2024"),
        (["--threshold", "much"], '--threshold much: "much" is not a threshold'),
        (["--threshold", "min"], "--threshold min: the stock has no history"),
    ],
)
def test_fault_in_an_option_is_named(options, cause):
    assert cause in refusal("rebuild", tiny(), *options)


def test_catches_from_another_variant_leave_every_tmin():
    keys = {"years": 8, "recruitment": {"model": "assessment"}, "simulations": 1}
    alone = ssproj.rebuild(scenario(**keys), "45%ssb0")["rebuilding"]["t_min"].item()
    variants = {"a": {"harvest": {"f_multiplier": 0.1}}, "b": {"harvest": {"catch_from": "a"}}}
    both = ssproj.rebuild(scenario(variants=variants, **keys), "45%ssb0")
    assert alone > 2031 and both["rebuilding"]["t_min"].tolist() == [alone, alone]


def test_a_phase_that_the_longer_projection_uses_is_not_called_unused():
    biology = [{}, {"from": 2032, "multipliers": {"m": 1.3}}]
    path = scenario(years=8, recruitment={"model": "assessment"}, biology=biology)
    assert not any("is not used" in text for text in ssproj.rebuild(path, "30%ssb0").warnings)
