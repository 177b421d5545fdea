"""Fixed fleets keep their F under all that scales the others'."""

import math

import numpy as np
import pytest
from helpers import fleet_catch, reference_point, refusal, run, scenario, series, tiny_stock
from numpy.testing import assert_allclose

import ssproj

A, B = np.array([0.1, 0.2, 0.2]), np.array([0, 0.1, 0.3])
RAMP = {"limit": 0, "trigger": 4200}  # The first SSB is half of that.


def keys(**more):
    recruits = {"model": "fixed", "recruits": 1000}
    return {"stock": tiny_stock(), "recruitment": recruits, "fixed_fleets": "B"} | more


def first_f(**more):
    """By age, in the first year."""
    table = run(**keys(years=1, output={"at_age": True}, **more))["trajectories_at_age"]
    return table.query("simulation == 1")["f"].to_numpy()


def ssb_per_recruit(f):
    two = math.exp(-0.2 - f[0])
    return two + 4 * two * math.exp(-0.2 - f[1]) / -math.expm1(-0.2 - f[2])


@pytest.mark.parametrize(
    ("harvest", "f"),
    [
        ({"f_multiplier": 0.5}, 0.5 * A + B),
        ({"apical_f": {"all": 0.6}}, 3 * A + B),
        ({"added_f": 0.1}, A + 0.1 + B),
        ({"control_rule": RAMP}, 0.5 * A + B),
        ({"control_rule": RAMP | {"catch_limit": {}}}, 0.5 * A + B),
        ({"control_rule": RAMP, "caps": {"fleets": "B", "tonnes": 1e6}}, 0.5 * A + B),
        ({"caps": {"tonnes": 0}}, B),
        ({"catch": {"tonnes": 0}}, B),
        ({"f_multiplier": {"B": 2, "all": 0}}, 2 * B),
        ({"apical_f": {"B": 0.6}}, A + 2 * B),
        ({"caps": {"fleets": "B", "tonnes": 0}}, A),
    ],
)
def test_only_a_key_that_names_them_changes_their_f(harvest, f):
    assert_allclose(first_f(harvest=harvest), f, atol=1e-9)


@pytest.mark.parametrize("harvest", [{"implementation_error": 0.5}, {"target_spr": 0.25}])
def test_other_fleets_alone_are_scaled(harvest):
    f = first_f(harvest=harvest)
    assert f[0] != pytest.approx(A[0], rel=0.01)
    assert_allclose(f, A * f[0] / A[0] + B)


def test_their_mortality_counts_in_spr():
    f = first_f(harvest={"target_spr": 0.25})
    assert ssb_per_recruit(f) / ssb_per_recruit(0 * f) == pytest.approx(0.25)
    point = reference_point(scenario(**keys()), "F20%")
    f = A * point["f_multiplier"] + B
    assert ssb_per_recruit(f) / ssb_per_recruit(0 * f) == pytest.approx(0.2)
    assert point["apical_f"] == pytest.approx(f.max())


def test_an_spr_above_what_they_leave_is_refused():
    left = ssb_per_recruit(B) / ssb_per_recruit(0 * B)
    message = refusal("run", scenario(**keys(harvest={"target_spr": 0.9})))
    assert f"the fixed fleets alone bring the SPR down to {left:.3g}" in message


@pytest.mark.parametrize("counted", [["A"], ["A", "B"]])
def test_yield_is_the_catch_of_the_yield_fleets(counted):
    point = reference_point(scenario(**keys(reference={"yield_fleets": counted})), "F20%")
    results = run(**keys(years=100, harvest={"f_multiplier": float(point["f_multiplier"])}))
    assert fleet_catch(results).iloc[-1][counted].sum() == pytest.approx(point["yield"])


def test_fssb_and_solve_scale_the_others():
    path = scenario(**keys(years=20, simulations=1))
    found = [
        ssproj.fssb(path, 1500, 0.5, statistic="last")["fssb"]["f_multiplier"].item(),
        ssproj.solve(path, 1500)["solution"]["value"].item(),
    ]
    for multiplier in found:
        results = run(
            **keys(years=20, fixed_fleets=None, harvest={"f_multiplier": {"A": multiplier}})
        )
        assert series(results, "ssb").iloc[-1] == pytest.approx(1500, rel=1e-5)


def test_fssb_needs_a_fleet_that_is_not_fixed():
    assert "no F to scale" in refusal(
        "fssb", scenario(**keys(fixed_fleets=["A", "B"])), "--threshold", 9
    )


def test_one_cap_holds_fixed_fleets_and_fleets_that_a_rule_scales():
    rule = {"control_rule": {"limit": 1e6, "trigger": 1e6, "floor": 0.5}}
    slack, tight = ({"caps": {"fleets": ["A", "B"], "tonnes": tonnes}} for tonnes in (1e6, 300))
    halved = {"f_multiplier": 0.5}
    for one, other in ((slack | rule, halved), (tight | rule, tight | halved)):
        catches = (fleet_catch(run(**keys(harvest=each))) for each in (one, other))
        assert_allclose(*catches, rtol=1e-9)
    assert series(run(**keys(harvest=tight | rule)), "catch")[2020] == pytest.approx(300)
