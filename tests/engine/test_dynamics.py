"""Invented stocks with harder dynamics are projected as Stock Synthesis's own forecast has them."""

import numpy as np
import pytest
from helpers import DYNAMICS, made_report, made_scenario, reference_point, series
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

CASES = sorted(path.parent.name for path in DYNAMICS.glob("*/scenario.yaml"))
every_case = pytest.mark.parametrize("name", CASES)


def unfished(results):
    return series(results, "ssb") / series(results, "ssb_over_unfished")


@every_case
def test_forecast_matches_stock_synthesis(name):
    results, printed = ssproj.run(DYNAMICS / name / "scenario.yaml"), Printed(made_report(name))
    assert_allclose(series(results, "ssb"), printed.forecast["SpawnBio"], rtol=1e-4)
    catch = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="mean")
    assert_allclose(catch, printed.forecast_catch(catch.columns), rtol=1e-4)
    # Where the scenario asks for estimated recruits of 2002, some are spawned in the forecast.
    assert [text for text in results.warnings if "not estimates" not in text] == []


@pytest.mark.parametrize(
    "name", sorted({*CASES} - {"bycatch-at-fixed-f", "sex-change-males-count"})
)
def test_ssb_without_fishing_is_the_dynamic_b0(name):
    ours = unfished(ssproj.run(DYNAMICS / name / "scenario.yaml"))
    assert_allclose(ours, Printed(made_report(name)).dynamic_b0[ours.index], rtol=1e-4)


def test_dynamic_b0_of_the_forecast_keeps_the_fixed_bycatch():
    """In Get_Forecast (SS_benchfore.tpl), switching the fishery off sets Fcast_Fmult to 0, and a
    fleet with a fixed F takes bycatch_F regardless. Its assessed years do leave the bycatch out.
    """
    name = "bycatch-at-fixed-f"
    ours, printed = unfished(ssproj.run(made_scenario(name))), Printed(made_report(name))
    assert ours[2002] == pytest.approx(printed.dynamic_b0[2002], rel=1e-4)
    assert ours[2011] > 1.05 * printed.dynamic_b0[2011]
    # Its numbers of 2002 are the unfished ones, so bycatch alone must give the rest of its row.
    stock = ssproj.load_stock(made_report(name))
    shrimp = [fleet.name for fleet in stock.structure.fleets].index("Shrimp")
    f, biology = stock.years[2002].fishing[0, shrimp, 0], stock.biology
    numbers = np.array([_unfished_numbers(printed, sex, 2002) for sex in (1, 2)])
    alive = numbers * np.exp(-biology.natural_mortality[0, 0] - f)
    older = np.c_[np.zeros(2), alive[:, :-2], alive[:, -2:].sum(axis=1)]
    assert (older * biology.fecundity).sum() == pytest.approx(printed.dynamic_b0[2003], rel=1e-4)


def _unfished_numbers(printed, sex, year):
    table = printed.text.split("NUMBERS_AT_AGE_Annual_1")[1]
    return [float(each) for each in table.split(f"\n1 {sex} {year} ")[1].split("\n")[0].split()]


def test_dynamic_b0_leaves_out_the_males_that_count_in_ssb():
    """write_Bzero_output (SS_write.tpl) prints SSB_pop_gp, to which MaleSSB is never added."""
    name = "sex-change-males-count"
    printed, stock = Printed(made_report(name)), ssproj.load_stock(made_report(name))
    rows = printed.time_series.query("Yr == 2002 and Seas == 1").iloc[0]
    share = (rows["SpawnBio"] - rows["SpawnBio_GP:1"]) / rows["MaleSpawnBio_GP:1"]
    ours = unfished(ssproj.run(made_scenario(name)))
    weight = stock.biology.weight[0, 1] * (np.arange(16) > 0)
    males = [weight @ _unfished_numbers(printed, 2, year) for year in ours.index]
    assert_allclose(ours, printed.dynamic_b0[ours.index] + share * np.array(males), rtol=1e-4)


@every_case
def test_validate_passes_with_no_warning(name):
    findings = ssproj.validate(made_report(name))
    assert findings["passed"] and findings["warnings"] == []
    for check in ("forecast", "dynamic_b0"):
        assert 0 < findings["differences"][check]["ssb"] < 1e-4


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("bycatch-at-fixed-f", {}),
        ("r0-block", {}),
        ("steepness-block", {}),
        ("recruits-in-month-13", {}),
    ],
)
def test_msy_matches_stock_synthesis(name, reference):
    printed, msy = (
        Printed(made_report(name)),
        reference_point(made_scenario(name, reference=reference)),
    )
    assert msy["ssb"] == pytest.approx(printed.derived("SSB_MSY"), rel=0.003)
    assert msy["yield"] == pytest.approx(printed.derived("Dead_Catch_MSY"), rel=0.003)


@pytest.mark.parametrize("name", ["sex-change-males-count", "regime-in-forecast", "growth-slows"])
def test_long_projection_settles_on_its_msy(name):
    msy = reference_point(made_scenario(name, years=300))
    results = ssproj.run(
        made_scenario(name, years=300, harvest={"f_multiplier": float(msy["f_multiplier"])})
    )
    # The forecast's curve adds 0.1 to SSB, and equilibria do not.
    assert series(results, "ssb").iloc[-1] == pytest.approx(msy["ssb"], rel=1e-4)
    assert series(results, "catch").iloc[-1] == pytest.approx(msy["yield"], rel=1e-4)


def test_retained_catch_follows_a_change_of_retention():
    name, years = "retention-changed", range(1990, 2002)
    results = ssproj.run(
        made_scenario(
            name,
            start_year=years[0],
            years=len(years),
            biology="forecast",
            current_f={"years": "forecast"},
            recruitment={"model": "estimated"},
        )
    )
    by_year = Printed(made_report(name)).time_series.groupby("Yr").sum(numeric_only=True)
    landed = by_year.filter(like="retain(B)").sum(axis=1)
    assert_allclose(series(results, "retained"), landed[list(years)], rtol=1e-4)
