"""Each recruitment model's mean, variance and autocorrelation, against theory."""

import numpy as np
import pytest
from helpers import DEMO, FORECAST, plain_report, run, series, tiny_stock
from numpy.testing import assert_allclose, assert_array_equal
from printed import Printed

import ssproj

YEARS = np.arange(2007, 2020)
SSB = np.array([500, 900, 1500, 2500, 4000, 3000, 700, 1200, 2000, 3500, 600, 1800, 2600.0])
NOISE = np.array([0.3, -0.5, 0.1, 0.6, -0.2, -0.4, 0.5, 0.0, -0.7, 0.2, 0.4, -0.1, 0.8])
CURVE = {"model": "beverton_holt", "alpha": 1200, "beta": 400}
# Fish recruit at age 1, so a year's recruits come from the SSB of the year before.
RECRUITS = np.append(900, 1200 * SSB[:-1] / (400 + SSB[:-1]) * np.exp(NOISE[1:]))
PAIRED = {"years": [2008, 2019]}


def project(rule, simulations=20_000, years=12, recruits=RECRUITS, **keys):
    """Recruits and their parents' SSB, by simulation and year."""
    stock = tiny_stock(history={"year": YEARS, "ssb": SSB, "recruits": recruits})
    results = run(
        stock=stock,
        recruitment=rule,
        simulations=simulations,
        years=years,
        output={"trajectories": True},
        **keys,
    )
    recruits, ssb = (
        results["trajectories"][name].to_numpy().reshape(simulations, years)
        for name in ("recruits", "ssb")
    )
    return recruits, np.column_stack([np.full(simulations, SSB[-1]), ssb[:, :-1]])


def factors(rule, **keys):
    recruits, ssb = project(CURVE | rule, **keys)
    return recruits / (1200 * ssb / (400 + ssb))


def lag_one(values):
    return np.corrcoef(values[:, :-1].ravel(), values[:, 1:].ravel())[0, 1]


def test_resampling_draws_each_year_equally_and_independently():
    recruits, _ = project({"model": "resample", "years": [2010, 2013]})
    pool = RECRUITS[3:7]
    assert set(recruits.ravel()) == set(pool)
    assert recruits.mean() == pytest.approx(pool.mean(), rel=0.003)
    assert recruits.var() == pytest.approx(pool.var(), rel=0.01)
    assert abs(lag_one(recruits)) < 0.007


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"model": "mean", "years": [2010, 2013]}, lambda ssb: RECRUITS[3:7].mean()),
        ({"model": "mean"}, lambda ssb: RECRUITS.mean()),
        ({"model": "fixed", "recruits": 700, "multiplier": 0.75}, lambda ssb: 525),
        (
            {"model": "fixed", "recruits": 700, "hockey_stick": 2000},
            lambda ssb: 700 * np.minimum(ssb / 2000, 1),
        ),
        (CURVE, lambda ssb: 1200 * ssb / (400 + ssb)),
        (
            CURVE | {"hockey_stick": "median"},
            lambda ssb: 1200 * ssb / (400 + ssb) * np.minimum(ssb / 1800, 1),
        ),
        (
            {"model": "beverton_holt", "steepness": 0.7, "r0": 900, "ssb0": 9000},
            lambda ssb: 4 * 0.7 * 900 * ssb / (9000 * 0.3 + ssb * 2.5),
        ),
        (
            {"model": "ricker", "alpha": 2, "beta": 0.001},
            lambda ssb: 2 * ssb * np.exp(-0.001 * ssb),
        ),
        (
            {"model": "ricker", "steepness": 0.7, "r0": 900, "ssb0": 9000},
            lambda ssb: 900 * ssb / 9000 * 3.5 ** (1.25 * (1 - ssb / 9000)),
        ),
    ],
)
def test_expected_recruits_follow_the_ssb_that_spawned_them(rule, expected):
    recruits, ssb = project(rule, simulations=1)
    assert_allclose(recruits, expected(ssb), rtol=1e-12)


@pytest.mark.parametrize("rho", [0, 0.6, -0.4])
def test_lognormal_deviations_have_mean_one(rho):
    found = factors({"sigma": 0.5, "autocorrelation": rho}, years=26)[:, 14:]
    assert found.mean() == pytest.approx(1, abs=0.006)
    assert np.log(found).var() == pytest.approx(0.25, rel=0.015)
    assert lag_one(np.log(found)) == pytest.approx(rho, abs=0.007)


def test_autocorrelation_continues_from_the_last_estimate():
    found = np.log(factors({"deviations": "lognormal", "sigma": 0.5, "autocorrelation": 0.6}))
    steps = 0.6 ** np.arange(1, 13)
    assert_allclose(found.mean(axis=0), -0.125 + steps * (NOISE[-1] + 0.125), atol=0.012)
    assert_allclose(found.var(axis=0), 0.25 * (1 - steps**2), rtol=0.04)


@pytest.mark.parametrize("rho", [0, 0.6])
def test_resampled_deviations_have_mean_one(rho):
    found = factors({"deviations": "resample", "autocorrelation": rho} | PAIRED, years=26)[:, 14:]
    assert found.mean() == pytest.approx(1, abs=0.005)
    assert np.log(found).var() == pytest.approx(NOISE[1:].var(), rel=0.015)
    assert lag_one(np.log(found)) == pytest.approx(rho, abs=0.007)
    if not rho:
        assert_allclose(
            np.unique(found.round(9)),
            np.sort(np.exp(NOISE[1:]) / np.exp(NOISE[1:]).mean()),
            rtol=1e-8,
        )


def test_sigma_without_a_report_is_shonos_estimate():
    expected = np.log(1 + (np.expm1(NOISE[1:]) ** 2).mean())
    assert np.log(factors({"deviations": "lognormal"} | PAIRED)).var() == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.parametrize(("threshold", "level"), [(None, 1800), (1300, 1300)])
def test_two_phase_resamples_from_its_own_side(threshold, level):
    recruits, ssb = project(
        {"model": "two_phase", "threshold": threshold} | PAIRED,
        harvest={"f_multiplier": 3 if level == 1800 else 4},
    )
    for now, then in ((ssb > level, SSB[:-1] > level), (ssb <= level, SSB[:-1] <= level)):
        pool = RECRUITS[1:][then]
        assert set(recruits[now]) == set(pool)
        assert recruits[now].mean() == pytest.approx(pool.mean(), rel=0.01)
        assert recruits[now].var() == pytest.approx(pool.var(), rel=0.04)


@pytest.mark.parametrize(("draw", "correlation"), [("simulation", 1), ("year", 0)])
def test_mixture_follows_its_weights(draw, correlation):
    rules = [
        {"model": "fixed", "recruits": 100, "weight": 1},
        {"model": "fixed", "recruits": 500, "weight": 3},
    ]
    recruits, _ = project({"model": "mixture", "rules": rules, "draw": draw})
    assert recruits.mean() == pytest.approx(400, rel=0.01)
    assert recruits.var() == pytest.approx(400**2 * 3 / 16, rel=0.03)
    assert lag_one(recruits) == pytest.approx(correlation, abs=0.007)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("beverton_holt", lambda ssb: 1200 * ssb / (400 + ssb)),
        ("ricker", lambda ssb: 2 * ssb * np.exp(-0.0005 * ssb)),
    ],
)
def test_refit_recovers_a_curve_without_noise(model, truth):
    recruits, ssb = project(
        {"model": model, "refit": True} | PAIRED, 50, recruits=np.append(1, truth(SSB[:-1]))
    )
    assert_allclose(recruits, truth(ssb), rtol=1e-6)


def test_refit_varies_as_a_bootstrap_of_the_pairs_does():
    first = project({"model": "ricker", "refit": True} | PAIRED, 4000, years=1)[0][:, 0]
    expected = []
    for chosen in np.random.default_rng(1).integers(12, size=(4000, 12)):
        ssb, logs = SSB[:-1][chosen], np.log(RECRUITS[1:] / SSB[:-1])[chosen]
        slope = np.polyfit(ssb, logs, 1)[0]
        expected.append(np.exp(logs - slope * ssb).mean() * SSB[-1] * np.exp(slope * SSB[-1]))
    assert first.mean() == pytest.approx(np.mean(expected), rel=0.01)
    assert first.std() == pytest.approx(np.std(expected), rel=0.07)


def test_phases_take_over_in_their_years():
    phases = [
        {"model": "estimated"},
        {"from": 2021, "model": "resample", "years": 2010},
        {"from": 2023, "model": "fixed", "recruits": 5},
    ]
    assert project(phases, 1, years=4)[0].tolist() == [[1000, RECRUITS[3], RECRUITS[3], 5]]


def test_estimated_recruits_replay_the_assessment():
    results = run(start_year=2000, years=5, recruitment={"model": "estimated"})
    assert_allclose(series(results, "recruits")[2001], 7294.02)  # as printed in SPAWN_RECRUIT


def test_curve_takes_what_is_not_given_from_the_report():
    ssb = ssproj.load_stock(DEMO).series.ssb[30]
    results = run(**FORECAST | {"recruitment": {"model": "beverton_holt", "steepness": 0.6}})
    assert series(results, "recruits")[2024] == pytest.approx(
        2.4 * 8162.05 * ssb / (0.4 * 504942 + 2 * ssb), rel=1e-5
    )


def test_forgetting_deviations_is_warned_of():
    assert any(
        "Risks are understated" in text
        for text in run(recruitment={"model": "assessment"}).warnings
    )


def test_variants_see_the_same_draws_in_the_same_years():
    variants = {
        "a": {},
        "b": {"harvest": {"f_multiplier": 0.2}},
        "c": {"start_year": 2022, "years": 20},
    }
    results = run(variants=variants, bootstraps=3)
    a, b, c = (series(results, "recruits", variant=name) for name in variants)
    assert_array_equal(a, b)
    assert_array_equal(a, c[a.index])
    assert not np.array_equal(a, series(run(bootstraps=3, seed=2), "recruits"))


def test_a_replicates_draws_do_not_depend_on_the_others():
    def paths(replicates):
        table = run(bootstraps=4, replicates=replicates, output={"trajectories": True})[
            "trajectories"
        ]
        return table[table["replicate"] == 3].reset_index(drop=True)

    assert paths([0, 4]).equals(paths(3))


def test_a_vanishing_ssb_in_the_history_is_no_pair():
    history = {"year": YEARS, "ssb": np.append(1e-320, SSB[1:]), "recruits": RECRUITS}
    results = run(stock=tiny_stock(history=history), recruitment={"model": "ricker", "refit": True})
    assert results["stock_recruit"]["year"].min() == 2009


def test_autocorrelation_continues_from_a_phase_of_estimated_recruits():
    rule = {
        "model": "fixed",
        "recruits": 500,
        "deviations": "lognormal",
        "sigma": 0,
        "autocorrelation": 0.5,
    }
    recruits, _ = project([{"model": "estimated"}, {"from": 2021, **rule}], 1, years=3)
    assert_allclose(recruits[0], 500 * 2 ** np.array([1, 0.5, 0.25]))


@pytest.mark.parametrize("deviations", ["lognormal", "resample"])
def test_constant_function_gets_no_bias_correction(deviations):
    """Stock Synthesis fits R0 exp(deviation) under its function 4, so R0 is the median."""
    report = plain_report("constant-recruits")
    printed = Printed(report).recruits
    assert (printed["bias_adjusted"] == printed["exp_recr"]).all()
    r0 = float(printed["exp_recr"].iloc[0])

    def recruits(**rule):
        return run(
            stock={"report": str(report)},
            recruitment=rule | {"deviations": deviations},
            simulations=10_000,
            output={"trajectories": True},
        )["trajectories"]["recruits"]

    assert np.log(recruits(model="assessment") / r0).mean() == pytest.approx(0, abs=0.01)
    # A level that the user gives is a mean, as on any report.
    assert recruits(model="fixed", recruits=r0).mean() == pytest.approx(r0, rel=0.01)
