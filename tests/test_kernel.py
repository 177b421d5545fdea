"""Properties of the compiled kernel on random stocks and rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from random_models import SIMULATIONS, random_projection
from twin import Twin

from ssproj.analysis.outcome import outcome_of
from ssproj.engine.kernel import data
from ssproj.engine.kernel.project import project
from ssproj.engine.plan import simulate

seeds = st.integers(0, 2**32)


def assert_agrees_with_twin(projection, simulation, scale=1.0):
    ran = simulate(projection.plan(), np.full(SIMULATIONS, scale), detail=True)
    twin = Twin(projection, simulation, scale, with_spr=True)
    ours, out = ran.series[..., simulation], twin.out
    # A cap's last tonnes are a difference of larger numbers, so they are compared on that scale.
    tiny = 1e-11 * out["catch"].max()
    for row, name in [
        (data.SSB, "ssb"),
        (data.BIOMASS, "biomass"),
        (data.RECRUITS, "recruits"),
        (data.SSB_PER_RECRUIT, "ssb_per_recruit"),
    ]:
        assert_allclose(ours[row], out[name], rtol=1e-9, err_msg=name)
    assert_allclose(ours[data.CATCH], out["catch"], rtol=1e-9, atol=tiny)
    assert_allclose(ours[data.RETAINED], out["retained"], rtol=1e-9, atol=tiny)
    assert_allclose(
        ours[data.FIRST_AREA + projection.stock.structure.areas :].T,
        out["fleets"],
        rtol=1e-9,
        atol=tiny,
    )
    assert_allclose(ran.periods[data.TAKEN, :, simulation], twin.taken, rtol=1e-9, atol=tiny)


@settings(max_examples=60)
@given(seeds, st.integers(0, SIMULATIONS - 1))
def test_kernel_matches_twin_at_constant_f(seed, simulation):
    assert_agrees_with_twin(random_projection(seed, rules=False), simulation, scale=0.7)


@settings(max_examples=150)
@given(seeds, st.integers(0, SIMULATIONS - 1))
def test_kernel_matches_twin_on_mixes_of_rules(seed, simulation):
    assert_agrees_with_twin(random_projection(seed), simulation)


@settings(max_examples=60)
@given(seeds, st.booleans())
def test_every_fish_survives_dies_naturally_or_is_caught(seed, collapse):
    projection = random_projection(seed, collapse=collapse, output={"at_age": True})
    plan, structure = projection.plan(), projection.stock.structure
    numbers, f = np.moveaxis(outcome_of(projection)["at_age"][0], -1, 0)
    m = projection.stock.biology.natural_mortality
    dead = numbers * -np.expm1(-(m + f))
    natural = (dead * m / (m + f)).sum()
    # With every fish weighing 1 kg and the same efforts, the kernel's catch is a count.
    ran = simulate(plan, keep_effort=True, keep_final=True)
    counted = simulate(
        plan._replace(fishing=plan.fishing._replace(yields=plan.fishing.f)), effort=ran.effort
    )
    caught = counted.series[data.CATCH, :, 0].sum()
    born = plan.numbers.sum() + ran.series[data.RECRUITS, :, 0].sum()
    assert numbers.shape[2:] == structure.shape
    assert_allclose(ran.final[:, 0].sum() + natural + caught, born, rtol=1e-10)


@settings(max_examples=400)
@given(seeds, st.booleans())
def test_no_trajectory_passes_a_limit(seed, collapse):
    projection = random_projection(seed, collapse=collapse, years=12)
    plan = projection.plan()
    ran = simulate(plan, detail=True, keep_final=True)
    assert np.isfinite(ran.series).all() and (ran.series >= 0).all() and (ran.final >= 0).all()
    unused = 0.0
    for place, period in enumerate(projection.calendar.periods):
        taken, missed = ran.periods[data.TAKEN, place], ran.periods[data.MISSED, place]
        if period.is_cap:
            allowed = plan.quotas.limit[place] + np.minimum(unused, plan.quotas.carry_over[place])
            assert (taken <= allowed * (1 + 1e-8)).all()
            unused = np.maximum(allowed - taken, 0)
        else:
            wanted = (
                ran.periods[data.LIMIT, place]
                * plan.control.error[period.year - projection.years[0]]
            )
            assert_allclose(taken + missed, wanted, rtol=1e-8)


@settings(max_examples=30)
@given(seeds)
def test_a_trajectory_does_not_depend_on_its_neighbours(seed):
    plan = random_projection(seed).plan()
    together = simulate(plan, detail=True).series
    order = np.array([9, 9, 2, 10, 0])
    assert_array_equal(simulate(plan, simulation=order, detail=True).series, together[..., order])


def test_kernel_is_compiled_for_one_signature_only():
    for seed in range(10):
        outcome_of(random_projection(seed, output={"impact": 1, "trajectories": True}))
    assert len(project.signatures) == 1
