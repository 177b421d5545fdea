"""Real reports, each of which has something that is easy to get wrong."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import (
    DATA,
    cli,
    needs_shared,
    real_report,
    reference_point,
    refusal,
    run,
    scenario,
    series,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

pytestmark = needs_shared

FOLLOWING = {"biology": "forecast", "current_f": {"years": "forecast"}, "simulations": 1}


def troubled(name):
    return DATA / "troubled" / f"{name}.sso.xz"


def advice(name):
    return next((DATA / "advice" / name).glob("Report.sso.*"))


def run_on(report, **keys):
    return run(stock={"report": str(report)}, **keys)


def initial_scenario(report):
    path = Path("scenario.yaml")
    path.unlink(missing_ok=True)
    cli("init", report)
    return yaml.safe_load(path.read_bytes())


def test_negative_catch_in_the_forecast_stops_nothing():
    report = troubled("hake-gsa6-bysex")
    assert (Printed(report).forecast.filter(like="dead(B)") < 0).any(axis=None)
    cli("validate", report)
    assert (series(run_on(report), "ssb") > 0).all()


def test_fecundity_printed_as_zeros():
    report = troubled("hake-2017-mse")
    assert ssproj.validate(report)["passed"]
    results = run_on(report, biology={"years": [2013, 2017]}, years=1)
    assert series(results, "ssb").item() == pytest.approx(2.07e6, rel=0.005)


@pytest.mark.parametrize(
    ("name", "ssb"),
    [("ebs-pcod-2023", 446_213), ("herring-sstruth", 681_795), ("hake-2019-semipar", 2_929_590)],
)
def test_first_ssb_is_the_forecasts_or_warned_of(name, ssb):
    report = troubled(name)
    assert ssproj.validate(report)["passed"]
    assert series(run_on(report, **FOLLOWING), "ssb").iloc[0] == pytest.approx(ssb, rel=1e-5)
    assert any('Set "biology: forecast"' in text for text in run_on(report).warnings)
    assert initial_scenario(report)["biology"] == "forecast"


def test_one_verdict_where_retention_changed():
    report = troubled("yellowtail-n-2017")
    findings = ssproj.validate(report)
    assert findings["passed"] and findings["warnings"] == []
    results = run_on(
        report, start_year=2016, years=1, recruitment={"model": "estimated"}, **FOLLOWING
    )
    printed = (
        Printed(report).time_series.query("Yr == 2016").filter(like="retain(B)").sum(axis=None)
    )
    assert series(results, "retained").item() == pytest.approx(printed.sum(), rel=1e-4)


def test_ssb_without_fishing_uses_each_years_biology():
    report = troubled("herring-sstruth")
    cli("init", report)
    results = ssproj.run("scenario.yaml")
    unfished = (series(results, "ssb") / series(results, "ssb_over_unfished")).iloc[0]
    assert unfished == pytest.approx(Printed(report).dynamic_b0[2024], rel=1e-4)
    assert unfished == pytest.approx(2.08e6, rel=0.005)


def test_curve_with_an_environmental_link_is_kept():
    assert initial_scenario(troubled("ssmse-sr-env-block"))["recruitment"]["model"] == "assessment"
    assert reference_point("scenario.yaml")["ssb"] == pytest.approx(16_878, rel=0.003)
    report, results = troubled("ssmse-sr-env-block"), ssproj.run("scenario.yaml")
    unfished = (series(results, "ssb") / series(results, "ssb_over_unfished"))[2002]
    assert unfished == pytest.approx(Printed(report).dynamic_b0[2002], rel=1e-4)
    assert results.warnings == []
    # Its time series keeps an R0 that its benchmarks do not.
    path = scenario(stock={"report": str(report)}, recruitment={"model": "assessment"})
    assert any("The report has 16,878" in text for text in ssproj.refpoints(path).warnings)


def test_retrospective_run_is_named():
    report = troubled("anchovy-cadiz-retro2")
    for warnings in (ssproj.validate(report)["warnings"], run_on(report).warnings):
        assert any(
            "this is a retrospective run, fitted to the data up to 2019" in w for w in warnings
        )


def test_diverged_fit_is_called_diverged():
    message = refusal("validate", troubled("mcomun"))
    assert "the run diverged" in message and "damaged" not in message


def test_init_resamples_the_main_deviations():
    report = troubled("lingcod-n-2017")
    rows = [line.split() for line in Printed(report).text.splitlines() if " Main " in line]
    main = [int(row[0]) for row in rows if row[0].isdigit() and row[8] == "Main"]
    assert initial_scenario(report)["recruitment"]["years"] == [main[0], main[-1]]
    recruits = ssproj.run("scenario.yaml")["summary"].query("quantity == 'recruits'").iloc[0]
    assert np.sqrt(np.log1p((recruits["sd"] / recruits["mean"]) ** 2)) == pytest.approx(
        0.49, abs=0.06
    )


def test_biomass_that_the_forecast_does_not_print_is_left_out():
    (findings,) = json.loads(cli("validate", advice("big-skate"), "--json").stdout)
    assert set(findings["differences"]["forecast"]) == {"ssb", "catch", "numbers"}
    assert max(findings["differences"]["forecast"].values()) < 1e-4


def test_m_that_falls_back_in_the_forecast():
    report = advice("aleutian-cod")
    benchmarks = {"biology": {"years": [1991, 2015]}}  # as in its forecast file, like the rule
    keys = {
        "harvest": {"target_spr": 0.4, "control_rule": {"limit": "2%ssb0", "trigger": "40%ssb0"}},
        "recruitment": {"model": "assessment"},
        "simulations": 1,
    }
    assert any('Set "biology: forecast"' in text for text in run_on(report, **keys).warnings)
    results = run_on(report, **keys, biology="forecast", reference=benchmarks)
    assert series(results, "catch")[2025] == pytest.approx(13_968, rel=0.003)


def test_shrimp_bycatch_keeps_its_f():
    assert initial_scenario(real_report("vermilion-v33022"))["fixed_fleets"] == ["SMP_BYC"]
    msy = reference_point("scenario.yaml")
    assert_allclose([msy["ssb"], msy["yield"]], [1.62585e11, 2990.9], rtol=0.003)
