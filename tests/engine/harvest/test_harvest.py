"""Each harvest rule does what its words say."""

import numpy as np
import pytest
from helpers import DEMO, FLEETS, FORECAST, fleet_catch, run, series, tiny_stock, write
from numpy.testing import assert_allclose

import ssproj

NUMBERS, WEIGHT = np.array([1000, 500, 400]), np.array([1, 2, 4])
F_A, F_B = np.array([0.1, 0.2, 0.2]), np.array([0, 0.1, 0.3])


def tiny(harvest, spawning_time=0, **keys):
    recruitment = {"model": "fixed", "recruits": 1000}
    return run(
        **{
            "stock": tiny_stock(spawning_time),
            "recruitment": recruitment,
            "harvest": harvest,
            "simulations": 1,
        }
        | keys
    )


def baranov(a, b):
    """The first year's catch of A and of B."""
    z = 0.2 + a + b
    return [(f / z * (1 - np.exp(-z)) * NUMBERS * WEIGHT).sum() for f in (a, b)]


def by_season(harvest, fleet, **keys):
    results = run(**FORECAST | {"harvest": harvest, "output": {"trajectories": True}} | keys)
    table = results["trajectories"]
    return table.pivot(
        index="year", columns="season", values=f"catch_{FLEETS.index(fleet) + 1}"
    ), results


@pytest.mark.parametrize(
    ("harvest", "a", "b"),
    [
        ({}, F_A, F_B),
        ({"f_multiplier": 0.5}, F_A / 2, F_B / 2),
        ({"f_multiplier": {"b": 2}}, F_A, 2 * F_B),
        ({"f_multiplier": {1: 0}}, 0 * F_A, F_B),
        ({"f_multiplier": [{"value": 3, "fleets": "A", "ages": [2, 3]}]}, F_A * [1, 3, 3], F_B),
        ({"f_multiplier": [{"value": 3, "years": [2021, 2022]}]}, F_A, F_B),
        ({"apical_f": {"B": 0.6}}, F_A, 2 * F_B),
        ({"apical_f": {"all": 1}}, 2 * F_A, 2 * F_B),
        ({"added_f": {"B": 0.05}}, F_A, F_B + 0.05),
        ({"added_f": 0.3}, F_A * (1 + 0.3 / (F_A + F_B)), F_B * (1 + 0.3 / (F_A + F_B))),
    ],
)
def test_f_is_set_as_asked(harvest, a, b):
    assert_allclose(fleet_catch(tiny(harvest)).loc[2020], baranov(a, b), rtol=1e-12)


def test_multiplier_applies_in_its_years_only():
    results = tiny({"f_multiplier": [{"value": 3, "years": [2021, 2022]}]}, years=4)
    assert_allclose(series(results, "apical_f"), [0.5, 1.5, 1.5, 0.5])


def test_spawning_inside_the_year_counts_that_years_deaths():
    spawners = NUMBERS * np.exp(-0.25 * (0.2 + F_A + F_B))
    assert series(tiny({}, 0.25), "ssb")[2020] == pytest.approx(spawners @ (WEIGHT * [0, 0.5, 1]))


def test_target_spr_leaves_that_share_of_the_unfished_ssb():
    results = tiny({"target_spr": 0.3}, years=150)
    unfished = 1000 * (np.exp(-0.2) * 1 + np.exp(-0.4) * 4 / (1 - np.exp(-0.2)))
    assert series(results, "ssb").iloc[-1] == pytest.approx(0.3 * unfished, rel=1e-8)
    assert_allclose(series(results, "spr"), 0.3, rtol=1e-8)
    assert series(results, "ssb_over_unfished").iloc[-1] == pytest.approx(0.3, rel=1e-8)


def test_one_fleet_takes_a_catch_while_the_other_keeps_its_f():
    a, b = baranov(1.7 * F_A, F_B)
    assert_allclose(
        fleet_catch(tiny({"catch": {"fleets": "A", "tonnes": float(a)}})).loc[2020],
        [a, b],
        rtol=1e-9,
    )


def test_catch_that_cannot_be_taken_is_a_reported_shortfall():
    results = tiny({"catch": {"tonnes": 1e6}, "max_f": 2}, years=40)
    most = sum(baranov(4 * F_A, 4 * F_B))
    assert series(results, "catch")[2020] == pytest.approx(most)
    assert series(results, "shortfall")[2020] == pytest.approx(1e6 - most)
    assert (results["limits"]["p_shortfall"] == 1).all()
    assert 'The catch "all" cannot be taken in 2020-2059' in results.warnings[0]


def test_yearly_catch_is_split_over_seasons_as_in_the_current_f_years():
    catch, _ = by_season({"catch": {"fleets": "Troll", "tonnes": 900}}, "Troll")
    printed = ssproj.load_stock(DEMO).series.fleet_catch[27:30, :, 3].sum(axis=0)
    assert_allclose(catch.loc[2030], 900 * printed / printed.sum(), rtol=1e-5)


def test_known_catches_come_from_a_file():
    write(
        "recent.csv",
        "year,season,fleet,tonnes\n2024,1,troll,100\n2024,2,4,250\n2025,,Troll,700\n"
        "2019,1,Troll,5\n",
    )
    catch, results = by_season({"catch_file": "recent.csv"}, "Troll")
    free, _ = by_season({}, "Troll")
    assert_allclose(catch.loc[2024, [1, 2]], [100, 250], rtol=1e-9)
    assert catch.loc[2024, 3] == pytest.approx(free.loc[2024, 3], rel=0.2)  # unlisted: at current F
    assert catch.loc[2025].sum() == pytest.approx(700, rel=1e-9)
    assert any("2019 lie outside their phase" in text for text in results.warnings)


def test_cap_closes_fishery_until_reset_season():
    catch, results = by_season(
        {"caps": [{"fleets": "Longline", "tonnes": 1, "reset_season": 3}]}, "Longline"
    )
    # The limit is whole when the phase begins, and again in each third season.
    assert_allclose(catch.loc[2024], [1, 0, 1, 0], rtol=1e-9)
    assert_allclose(catch.loc[2025], [0, 0, 1, 0], rtol=1e-9)
    limits = results["limits"]
    assert limits[["year", "season", "seasons"]].head(3).to_numpy().tolist() == [
        [2024, 1, 2],
        [2024, 3, 4],
        [2025, 3, 4],
    ]
    assert (limits["p_binding"] == 1).all()


def test_cap_resets_several_times_a_year():
    catch, _ = by_season(
        {"caps": [{"fleets": 1, "tonnes": [1, 2], "reset_season": [2, 4]}]}, "Longline"
    )
    assert_allclose(catch.loc[[2024, 2025]], [[2, 1, 0, 2], [0, 1, 0, 2]], rtol=1e-9)


def test_block_limit_covers_all_its_years():
    assert_allclose(
        fleet_catch(tiny({"caps": {"fleets": "A", "tonnes": 50, "block_years": 3}}, years=7))["A"],
        [50, 0, 0, 50, 0, 0, 50],
    )


def test_cap_never_raises_f():
    results = tiny({"caps": {"tonnes": 1e6}})
    assert_allclose(fleet_catch(results).loc[2020], baranov(F_A, F_B))
    assert (results["limits"]["p_binding"] == 0).all()


@pytest.mark.parametrize("young", [{"ages": [1, 2]}, {"under_kg": 4}])
def test_cap_on_small_fish_leaves_the_large_alone(young):
    assert_allclose(
        fleet_catch(tiny({"caps": {"fleets": "A", "tonnes": 0, **young}})).loc[2020],
        baranov(F_A * [0, 0, 1], F_B),
    )


def test_unused_limit_carries_over_up_to_its_fraction():
    closed_at_first = [{"value": 0, "years": [2020, 2021]}, {"value": 5}]
    results = tiny(
        {"f_multiplier": closed_at_first, "caps": {"tonnes": 100, "carry_over": 0.17}}, years=4
    )
    assert_allclose(series(results, "catch"), [0, 0, 117, 100], rtol=1e-9)
    assert_allclose(results["limits"]["limit"], [100, 117, 117, 100])


def test_transfer_converts_small_fish_limit_to_large():
    caps = [
        {"name": "small", "under_kg": 3, "tonnes": 100},
        {"name": "large", "over_kg": 3, "tonnes": 50},
    ]
    results = tiny(
        {
            "caps": caps,
            "transfers": [{"from": "small", "to": "large", "tonnes": 68, "factor": 0.68}],
        },
        years=1,
    )
    assert_allclose(results["limits"]["mean"], [32, 150], rtol=1e-9)


@pytest.mark.parametrize(
    ("limit", "trigger", "fraction"), [(100, 2000, 1), (1100, 3100, 0.6), (2500, 3000, 0.2)]
)
def test_control_rule_ramps_f_between_limit_and_trigger(limit, trigger, fraction):
    results = tiny(
        {"control_rule": {"limit": limit, "trigger": trigger, "floor": 0.2}}
    )  # SSB starts at 2,100
    assert_allclose(fleet_catch(results).loc[2020], baranov(fraction * F_A, fraction * F_B))


def test_control_rule_holds_its_catch_limit_and_bounds_its_change():
    rule = {"limit": 0, "trigger": 4200}
    free = series(tiny({"control_rule": rule | {"catch_limit": {"every": 3}}}), "catch")
    assert_allclose(free[:3], sum(baranov(F_A / 2, F_B / 2)), rtol=1e-9)
    bounded = tiny(
        {"control_rule": rule | {"catch_limit": {"every": 2, "max_change": 0.1, "initial": 100}}},
        years=5,
    )
    assert_allclose(series(bounded, "catch"), [110, 110, 121, 121, 133.1], rtol=1e-9)


@pytest.mark.parametrize(
    ("harvest", "quantity", "planned"),
    [({}, "apical_f", 0.5), ({"catch": {"tonnes": 200}}, "catch", 200)],
)
def test_implementation_error_is_lognormal_with_mean_one(harvest, quantity, planned):
    results = tiny(harvest | {"implementation_error": 0.3}, simulations=20_000, years=3)
    assert_allclose(series(results, quantity) / planned, 1, atol=0.008)
    assert_allclose(series(results, quantity, "sd") / planned, np.sqrt(np.expm1(0.09)), rtol=0.03)
    assert_allclose(series(results, quantity, "p50") / planned, np.exp(-0.045), rtol=0.01)


def test_a_phase_inherits_nothing():
    results = tiny([{"f_multiplier": 3, "caps": {"tonnes": 10}}, {"from": 2022}], years=3)
    assert series(results, "catch")[2021] == pytest.approx(10)
    assert series(results, "apical_f")[2022] == pytest.approx(0.5)
