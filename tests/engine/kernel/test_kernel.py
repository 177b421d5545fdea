"""Properties of the compiled kernel on random stocks and rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from random_models import SIMULATIONS, START, agency_case, random_case
from twin import Twin

from ssproj.analysis.outcome import outcome_of
from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.kernel.project import project
from ssproj.engine.simulate import simulate
from ssproj.engine.unfished.removal import Removal, at_their_catch

seeds = st.integers(0, 2**32)


def assert_agrees_with_twin(case, simulation, scale=1.0):
    ran = simulate(case.plan(), (np.arange(SIMULATIONS), np.full(SIMULATIONS, scale)), detail=True)
    twin = Twin(*case, simulation, scale, with_spr=True)
    ours, out = {name: each[:, simulation] for name, each in ran.totals.items()}, twin.out
    # A cap's last tonnes are a difference of larger numbers, so they are compared on that scale.
    tiny = 1e-11 * out["catch"].max()
    for name in ("ssb", "biomass", "recruits", "ssb_per_recruit"):
        assert_allclose(ours[name], out[name], rtol=1e-9, err_msg=name)
    for name in ("catch", "retained", "ofl"):
        assert_allclose(ours[name], out[name], rtol=1e-9, atol=tiny, err_msg=name)
    assert_allclose(ran["fleets"][..., simulation].T, out["fleets"], rtol=1e-9, atol=tiny)
    assert_allclose(ran["landed"][..., simulation].T, out["landed"], rtol=1e-9, atol=tiny)
    assert_allclose(ran.periods["taken"][:, simulation], twin.taken, rtol=1e-9, atol=tiny)


@settings(max_examples=60)
@given(seeds, st.integers(0, SIMULATIONS - 1))
def test_kernel_matches_twin_at_constant_f(seed, simulation):
    assert_agrees_with_twin(random_case(seed, rules=False), simulation, scale=0.7)


@settings(max_examples=150)
@given(seeds, st.integers(0, SIMULATIONS - 1))
def test_kernel_matches_twin_on_mixes_of_rules(seed, simulation):
    assert_agrees_with_twin(random_case(seed), simulation)


@settings(max_examples=150)
@given(seeds, st.integers(0, SIMULATIONS - 1), st.booleans())
def test_kernel_matches_twin_on_the_agencies_rules_among_the_others(seed, simulation, chancy):
    assert_agrees_with_twin(agency_case(seed, chancy=chancy), simulation, scale=0.8)


@settings(max_examples=80)
@given(seeds, st.integers(0, SIMULATIONS - 1))
def test_kernel_matches_twin_where_biology_is_left_to_chance(seed, simulation):
    assert_agrees_with_twin(random_case(seed, chancy=True), simulation)


@settings(max_examples=40)
@given(seeds, st.sampled_from([random_case, agency_case]))
def test_with_no_fleet_removed_the_others_catches_give_the_same_ssb(seed, make):
    plan = make(seed, chancy=True).plan()
    ran, nobody = simulate(plan, keep=["effort"]), np.zeros(plan.fishing.f.shape[3], bool)
    (again,) = at_their_catch(plan, ran["effort"], [Removal(nobody, plan.start, plan.recruits)])
    # The few fish that a collapse leaves are a difference of large numbers.
    assert_allclose(again.ssb, ran.totals["ssb"], rtol=1e-6, atol=1e-9 * again.ssb.max())


@settings(max_examples=30)
@given(seeds, st.sampled_from([random_case, agency_case]))
def test_seasons_add_up_to_the_year_where_biology_is_left_to_chance(seed, make):
    outcome = outcome_of(*make(seed, chancy=True, output={"trajectories": True}))
    _, biomass, recruits, catch, *fleets = outcome["seasons"].T  # [season, year, simulation]
    tiny = 1e-11 * outcome["catch"].max()
    assert_allclose(biomass[0], outcome["biomass"], rtol=1e-10)
    assert_allclose(recruits.sum(axis=0), outcome["recruits"], rtol=1e-10)
    assert_allclose(catch.sum(axis=0), outcome["catch"], rtol=1e-10, atol=tiny)
    assert_allclose(np.sum(fleets, axis=1), outcome["fleets"], rtol=1e-10, atol=tiny)


@settings(max_examples=60)
@given(seeds, st.booleans())
def test_every_fish_survives_dies_naturally_or_is_caught(seed, collapse):
    case = random_case(seed, collapse=collapse, output={"at_age": True})
    plan, structure = case.plan(), case.stock.structure
    numbers, f = np.moveaxis(outcome_of(*case)["at_age"][0], -1, 0)
    timeline = timeline_of(case.settings, case.simulations.replicates)
    m = np.array([timeline.lives[life].natural_mortality[0] for life in plan.population.life])
    dead = numbers * -np.expm1(-(m + f))
    natural = (dead * m / (m + f)).sum()
    # With every fish landed at 1 kg and the same efforts, the kernel's landings are a count.
    ran = simulate(plan, keep=["effort", "numbers", "final"])
    settling = plan.population.settling_season, plan.population.settling_cell
    dead_weight = plan.fishing.counts[:, :, :1]
    counts = np.concatenate([dead_weight, np.ones_like(dead_weight)], axis=2)
    counting = plan._replace(fishing=plan.fishing._replace(counts=counts, discards=True))
    caught = simulate(counting, detail=True, effort=ran["effort"]).totals["retained"][:, 0].sum()
    born = plan.start.numbers.sum() + ran["numbers"][:, *settling, 0].sum()
    assert numbers.shape[2:] == structure.shape
    assert_allclose(ran["final"][:, 0].sum() + natural + caught, born, rtol=1e-10)


@settings(max_examples=600)
@given(seeds, st.booleans(), st.sampled_from([random_case, agency_case]))
def test_no_trajectory_passes_a_limit(seed, collapse, make):
    case = make(seed, collapse=collapse, years=12)
    plan, calendar = case.plan(), calendar_of(case.variant, case.stock)
    ran = simulate(plan, detail=True, keep=["final"])
    for values in (*ran.totals.values(), ran["fleets"], ran["areas"], ran["final"]):
        assert np.isfinite(values).all() and (values >= 0).all()
    unused, first = 0.0, case.settings.harvest[0]
    for place, period in enumerate(calendar.periods):
        taken, missed = ran.periods["taken"][place], ran.periods["missed"][place]
        limit, carry_over, _ = plan.quotas.periods[place]
        phase = phase_at(case, period.year, period.season)
        if period.is_cap:
            allowed = limit + np.minimum(unused, carry_over)
            if not (phase is first and first.catch_file and period.year == START):
                assert (taken <= allowed * (1 + 1e-8)).all()
            unused = np.maximum(allowed - taken, 0)
        elif not (phase.implementation_error or phase.shares):
            assert_allclose(taken + missed, ran.periods["limit"][place], rtol=1e-8)
        elif make is random_case:
            row = calendar.programme.erring.index((int(phase is not first), period.year))
            wanted = ran.periods["limit"][place] * plan.control.error[row, 0]
            assert_allclose(taken + missed, wanted, rtol=1e-8)


def phase_at(case, year, season):
    first, second = case.settings.harvest
    return second if (year, season) >= second.begins else first


def test_shares_hold_unless_a_shortfall_is_reported():
    checked = 0
    for seed in range(400):
        case = agency_case(seed)
        ran, groups = simulate(case.plan(), detail=True), {}
        for place, period in enumerate(calendar_of(case.variant, case.stock).periods):
            shares = phase_at(case, period.year, period.season).shares
            number = period.name.removeprefix("F").removesuffix(" (share)")
            if shares and len(shares.of) > 1 and not period.is_cap and number in shares.of:
                groups.setdefault((period.year, period.season), {})[place] = shares.of[number]
        for own in groups.values():
            taken, missed = (ran.periods[name][list(own)] for name in ("taken", "missed"))
            met = taken[:, ~missed.any(axis=0)]
            assert_allclose(met, np.outer(list(own.values()), met.sum(axis=0)), rtol=1e-8)
            checked += met.any()
    assert checked > 100


@settings(max_examples=30)
@given(seeds, st.booleans(), st.sampled_from([random_case, agency_case]))
def test_a_trajectory_does_not_depend_on_its_neighbours(seed, chancy, make):
    plan = make(seed, chancy=chancy).plan()
    together, order = simulate(plan, detail=True), np.array([9, 9, 2, 10, 0])
    chosen = simulate(plan, (order, np.ones(len(order))), detail=True)
    for name, values in together.totals.items():
        assert_array_equal(chosen.totals[name], values[:, order])
    assert_array_equal(chosen["fleets"], together["fleets"][..., order])


def test_kernel_is_compiled_for_one_signature_only():
    for seed in range(10):
        for make in (random_case, agency_case):
            outcome_of(*make(seed, chancy=seed % 2, output={"impact": 1, "trajectories": True}))
    assert len(project.signatures) == 1
