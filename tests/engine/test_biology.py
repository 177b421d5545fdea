"""Each projected year has the biology that the scenario gives it."""

import math
import re

import pytest
from helpers import (
    DEMO,
    made_report,
    made_scenario,
    reference_point,
    refusal,
    run,
    scenario,
    series,
    tiny_stock,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

FIXED = {"model": "fixed", "recruits": 1000}


def test_multipliers_begin_with_their_phase():
    biology = [{}, {"from": 2021, "multipliers": {"m": 2, "weight": 0.5, "maturity": 0.8}}]
    results = run(stock=tiny_stock(), years=3, recruitment=FIXED, biology=biology)
    two, plus = 1000 * math.exp(-0.3), 500 * math.exp(-0.5) + 400 * math.exp(-0.7)
    later = 1000 * math.exp(-0.5), two * math.exp(-0.7) + plus * math.exp(-0.9)
    ssb = [500 + 4 * 400, 0.4 * (two + 4 * plus), 0.4 * (later[0] + 4 * later[1])]
    assert_allclose(series(results, "ssb"), ssb)
    assert series(results, "biomass")[2021] == pytest.approx(0.5 * (1000 + 2 * two + 4 * plus))
    caught = zip((1000, two, plus), (0.1, 0.3, 0.5), (1, 2, 4), strict=True)
    catch = sum(n * w / 2 * f / (f + 0.4) * -math.expm1(-f - 0.4) for n, f, w in caught)
    assert series(results, "catch")[2021] == pytest.approx(catch)


def test_phases_of_years_can_retrace_the_forecast():
    """The red tide of 2001 is over in the forecast, whose M is that of earlier years."""
    name = "red-tide-in-last-year"
    printed = Printed(made_report(name)).forecast["SpawnBio"]
    usual = series(ssproj.run(made_scenario(name, biology={"years": [1991, 1995]})), "ssb")
    assert_allclose(usual, printed, rtol=1e-4)
    phases = ["forecast", {"from": 2006, "years": 2001}]
    returning = series(ssproj.run(made_scenario(name, biology=phases)), "ssb")
    assert_allclose(returning.loc[:2006], printed.loc[:2006], rtol=1e-4)
    assert returning[2007] < 0.9 * printed[2007]


def test_last_year_of_the_forecast_holds_from_then_on():
    name = "red-tide-in-last-year"
    followed = ssproj.run(made_scenario(name, years=25, current_f={"years": "forecast"}))
    held = ssproj.run(made_scenario(name, years=25, biology={"years": 1995}))
    assert_allclose(series(followed, "ssb"), series(held, "ssb"), rtol=1e-4)


def test_equilibria_use_the_last_projected_year_unless_reference_says_otherwise():
    name, ssb_at_30 = (
        "red-tide-in-last-year",
        lambda **keys: reference_point(made_scenario(name, **keys), "F30%")["ssb"],
    )
    calm, red_tide = ssb_at_30(biology={"years": 1995}), ssb_at_30(biology={"years": 2001})
    assert red_tide < calm / 2
    assert ssb_at_30(biology=[{"years": 2001}, {"from": 2011, "years": 1995}]) == calm
    assert ssb_at_30(biology=None, reference={"biology": {"years": 1995}}) == calm
    assert ssb_at_30(reference={"biology": {"years": 2001}}) == red_tide


def test_spr_is_that_of_each_years_own_biology():
    biology = [{}, {"from": 2021, "multipliers": {"m": 2}}]
    spr = series(run(stock=tiny_stock(), years=2, recruitment=FIXED, biology=biology), "spr")

    def per_recruit(m, f):
        two = math.exp(-m - f[0])
        return two + 4 * two * math.exp(-m - f[1]) / -math.expm1(-m - f[2])

    assert_allclose(
        spr, [per_recruit(m, (0.1, 0.3, 0.5)) / per_recruit(m, (0, 0, 0)) for m in (0.2, 0.4)]
    )


def test_reference_current_f_moves_the_points_and_not_the_projection():
    other = {"years": [2000, 2002]}
    keys = {"recruitment": {"model": "assessment", "deviations": "none"}}
    expected = reference_point(scenario(current_f=other, **keys))
    assert reference_point(scenario(reference={"current_f": other}, **keys)).equals(expected)
    assert expected["yield"] != pytest.approx(reference_point(scenario(**keys))["yield"], rel=0.01)
    assert run(reference={"current_f": other}, **keys)["summary"].equals(run(**keys)["summary"])


def test_a_variants_multipliers_keep_the_forecast():
    name, low = "growth-slows", {"multipliers": {"weight": 0.5}}
    results = ssproj.run(made_scenario(name, years=1, variants={"light": {"biology": low}}))
    printed = Printed(made_report(name)).forecast["SpawnBio"][2002]
    assert series(results, "ssb").item() == pytest.approx(printed / 2, rel=1e-4)


def test_bootstraps_follow_their_own_forecasts():
    name = "red-tide-in-last-year"
    stock = {"report": str(made_report(name)), "bootstraps": [str(made_report("growth-slows"))]}
    results = ssproj.run(made_scenario(name, stock=stock, current_f={"years": "forecast"}))
    printed = Printed(made_report("growth-slows")).forecast["SpawnBio"]
    assert_allclose(series(results, "ssb"), printed, rtol=1e-4)


def test_a_bootstraps_short_forecast_serves_only_where_the_forecast_is_steady():
    usual = run(bootstraps=2)["summary"]["mean"]
    assert_allclose(run(bootstraps=2, biology="forecast")["summary"]["mean"], usual, rtol=1e-4)
    name = "growth-slows"
    text = re.sub(
        r"\n.*\b20(0[3-9]|1\d) (\d+ \S+ \S+ )?FORE .*", "", Printed(made_report(name)).text
    )
    stock = {"report": str(made_report(name)), "bootstraps": str(write("short.sso", text))}
    assert "this one covers 2002, not 2002-2011" in refusal("run", made_scenario(name, stock=stock))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"biology": "forcast"}, '"forcast" is not forecast, a year, or a range'),
        ({"biology": {"years": 1900}}, "1900 is outside the assessment's years, 1994-2023"),
        ({"biology": [{}, {"years": 2020}]}, 'every phase but the first needs "from"'),
        ({"biology": {"from": 2030}}, "no phase covers 2024-2029"),
        ({"biology": {"multipliers": {"mortality": 2}}}, "mortality: unknown key"),
        ({"biology": {"multipliers": {"m": 0}}}, "should be greater than"),
        ({"reference": {"biology": {"years": 1900}}}, "reference.biology.years: 1900 is outside"),
        ({"reference": {"yield_fleets": "Trol"}}, 'Did you mean "Troll"?'),
        ({"fixed_fleets": "Trol"}, 'fixed_fleets: no fleet "Trol"'),
    ],
)
def test_bad_keys_are_refused_with_their_line(keys, message):
    refused = refusal("run", scenario(**keys))
    assert message in refused and "scenario.yaml:" in refused


@pytest.mark.parametrize("keys", [{"biology": "forecast"}, {"current_f": {"years": "forecast"}}])
def test_forecast_is_refused_where_there_is_none_to_follow(keys):
    path = scenario(stock=tiny_stock(), recruitment=FIXED, start_year=2020, **keys)
    assert re.search("has no forecast|give no F", refusal("run", path))
    text = Printed(DEMO).text.replace("2028 1 2028 B FORE  ", "2028 1 2028 B FORE  nan ")
    path = scenario(stock={"report": str(write("Report.sso", text))}, **keys)
    assert "the forecast of Report.sso cannot be used" in refusal("run", path)
