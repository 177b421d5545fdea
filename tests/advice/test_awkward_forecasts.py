"""Forecasts whose catches count numbers or landings, or are taken at mid-season."""

import shutil
from pathlib import Path

import pytest
import yaml
from helpers import (
    DEMO,
    ROOT,
    cli,
    needs_shared,
    real_report,
    refusal,
    run,
    scenario,
    series,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj
from ssproj.output.answer import answer

CASES = ROOT / "tests" / "data" / "forecasts"
POPES = CASES / "pope-with-seasons" / "Report.sso.xz"
AS_REPORTED = {
    "simulations": 1,
    "biology": "forecast",
    "current_f": {"years": "forecast"},
    "recruitment": {"model": "estimated"},
}


def from_template(folder, options=("--template", "forecast")):
    cli("init", folder, *options)
    text = Path("scenario.yaml").read_text(encoding="utf-8")
    return ssproj.run(write("scenario.yaml", text.replace("simulations: 1000", "simulations: 1")))


@pytest.mark.parametrize("name", sorted(each.name for each in CASES.glob("*/")))
def test_template_gives_each_fleets_catch(name):
    results, printed = from_template(CASES / name), Printed(CASES / name / "Report.sso.xz")
    assert_allclose(series(results, "ssb", "point"), printed.forecast["SpawnBio"], 5e-4)
    catch = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="point")
    assert_allclose(catch, printed.forecast_catch(catch.columns), 1e-3, atol=1e-3)
    assert not any("did not give the author's" in text for text in results.warnings)


def test_maximum_f_is_named_as_a_cause_where_no_file_states_it():
    shutil.copytree(CASES / "maximum-f", "model", ignore=shutil.ignore_patterns("warning.sso"))
    told = " ".join(cli("init", "model", "--template", "forecast").stderr.split())
    assert "miss the report's forecast" in told and "maximum F may hold its F down" in told


@pytest.mark.parametrize(
    "report",
    [
        lambda: POPES,
        pytest.param(lambda: real_report("sablefish-pope"), marks=needs_shared),
        pytest.param(lambda: real_report("growthtv-pope"), marks=needs_shared),
    ],
)
def test_popes_equation_retraces_ten_assessed_years_and_baranovs_does_not(report):
    stock = ssproj.load_stock(report())
    years = range(stock.structure.last_year - 9, stock.structure.last_year + 1)
    printed = stock.series.ssb[years[0] - stock.structure.first_year :][: len(years)]

    def gap(**keys):
        files = {"report": str(report())} | keys
        ssb = series(run(stock=files, start_year=years[0], years=len(years), **AS_REPORTED), "ssb")
        return abs(ssb / printed - 1).max()

    assert gap(catch_equation="pope") < 2e-5 < gap() / 3


def test_under_popes_equation_a_seasons_catch_is_in_proportion_to_effort():
    def first_season(multiple):
        files = {"report": str(POPES), "catch_equation": "pope"}
        harvest = [
            {"f_multiplier": multiple},
            {"from": {"year": start, "season": 2}, "f_multiplier": 0},
        ]
        return series(run(stock=files, years=1, harvest=harvest, **AS_REPORTED), "catch").item()

    start = ssproj.load_stock(POPES).structure.last_year + 1
    assert first_season(3) == pytest.approx(3 * first_season(1), rel=1e-12)
    assert first_season(1) > 0


def test_under_popes_equation_no_catch_takes_more_fish_than_there_are():
    files = {"report": str(POPES), "catch_equation": "pope"}
    results = run(stock=files, years=3, harvest={"catch": {"tonnes": 1e9}, "max_f": 100})
    assert (series(results, "ssb") > 0).all() and (series(results, "shortfall") > 9e8).all()


def test_popes_equation_is_refused_for_a_model_with_continuous_f():
    path = scenario(stock={"report": str(DEMO), "catch_equation": "pope"})
    assert "stock.catch_equation" in (told := refusal("run", path))
    assert "does not use Pope's F" in told


def test_shares_pro_rata_need_catches_that_f_sets():
    shares = {"of": {"Troll": 0.5, "Longline": 0.5}, "pro_rata": True}
    assert 'it needs "as_catch"' in refusal("run", scenario(harvest={"shares": shares}))
    stated = {"as_catch": True, "catch": {"fleets": ["Troll", "Longline"], "tonnes": 100}}
    assert "sets these instead" in refusal("run", scenario(harvest={"shares": shares} | stated))


def test_plain_init_keeps_popes_equation_and_the_page_says_so():
    results = from_template(POPES, options=())
    assert "every F is a harvest rate" in " ".join(answer(results)["Assumed"])
    assert not any("Pope" in text for text in results.warnings)


def test_bootstraps_have_the_estimates_catch_equation():
    model = shutil.copytree(POPES.parent, Path("model"))
    write(model / "bootstraps" / "Report_1.sso.xz", POPES.read_bytes())
    results = from_template(model)
    assert results.record["uncertainty"][0]["source"] == "bootstraps"
    keys = yaml.safe_load(Path("scenario.yaml").read_bytes())
    keys["recruitment"] = {"model": "assessment"}
    results = ssproj.run(keys)
    assert_allclose(series(results, "catch"), series(results, "catch", "point"), 1e-9)
