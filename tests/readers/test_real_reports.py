"""Every kind of Stock Synthesis model is read correctly."""

import gzip
import json

import pytest
from helpers import (
    DATA,
    DEMO,
    cli,
    fleet_catch,
    needs_shared,
    real_report,
    refusal,
    run,
    series,
    write,
)
from numpy.testing import assert_allclose

import ssproj

# By name, so that each is skipped where the data are absent, and fails if it alone is.
COMPLETE = """
anchovy-ricker-v324u cod-v33014 dogfish-v33022 flatfish-om-v324o growthtv-pope-v33024
hake-2015-v324u herring-v33015 ioalb-2019-v33016 ioskj-2020-v33016 ioswo-2020-v33015 maaji-v321d
marlin-midseason-v33024 morph-area-forecast-v33024 morph-seas-area-v33022 nhake-v33016
npalb-2011-v311b pbf-2012-v323b pbf-2024-v33024 platoons-v33022 sablefish-pope-v33022
simple-v304b simple-v33001 simplesmall-v33025 vermilion-v324ac vermilion-v33022
wcpobet-quarters-v33024
"""
REDUCED = "anchovy-reduced-v324u ssdl-reduced-v33015 wcpobet-reduced-v33024"


def shared(names):
    folder = DATA / "reports"
    return [
        pytest.param(folder / f"{name}.sso.gz", id=name, marks=needs_shared)
        for name in names.split()
    ]


every_report = pytest.mark.parametrize("report", [pytest.param(DEMO, id="demo"), *shared(COMPLETE)])


@every_report
def test_validate_reproduces_the_last_year(report):
    (findings,) = json.loads(cli("validate", report, "--json").stdout)
    gaps = findings["differences"]["last_year"]
    # Pope's F is allowed 2e-3, but one year alone does not need it.
    assert max(gaps["ssb"], gaps["biomass"], gaps["catch"]) < 1e-4
    assert findings["passed"]
    assert not any("own totals" in text for text in findings["warnings"])


@every_report
def test_three_years_at_their_own_f_reach_the_last_year(report):
    stock = ssproj.load_stock(report)
    last, row = stock.structure.last_year, stock.structure.last_year - stock.structure.first_year
    results = run(
        stock={"report": str(report)},
        start_year=last - 3,
        years=4,
        recruitment={"model": "estimated"},
        harvest=[
            {"from": year, "current_f": {"years": year}} for year in range(last - 3, last + 1)
        ],
    )
    assert series(results, "ssb")[last] == pytest.approx(stock.series.ssb[row], rel=0.005)
    catch = results["catch_by_fleet"].query("year == @last")["mean"]
    assert_allclose(catch, stock.series.fleet_catch[row].sum(axis=0), rtol=0.005)


@every_report
def test_init_writes_a_scenario_that_runs(report):
    cli("init", report)
    results = ssproj.run("scenario.yaml")
    assert (series(results, "ssb") > 0).all()
    assert results["replay"].query("period == 'assessment'")["difference"].abs().max() < 1e-3


@every_report
def test_assessment_curve_gives_the_reports_expected_recruits(report):
    stock = ssproj.load_stock(report)
    last = stock.structure.last_year - stock.structure.first_year
    ssb, expected = stock.series.ssb[last], stock.curve.expected[last]
    table = run(stock={"report": str(report)}, recruitment={"model": "assessment"}, years=1)[
        "stock_recruit"
    ]
    if len(row := table[(table["ssb"] / ssb - 1).abs() < 1e-5]):
        assert row["expected"].iloc[-1] == pytest.approx(expected, rel=1e-3)
    else:  # Its offspring appear after the last year.
        assert max(each.lag for each in stock.structure.settlements) == 1


@pytest.mark.parametrize(
    "name",
    [
        "demo",
        pytest.param("pbf-2024", marks=needs_shared),
        pytest.param("morph-area", marks=needs_shared),
    ],
)
def test_validate_replays_the_reports_forecast(name):
    gaps = ssproj.validate(DEMO if name == "demo" else real_report(name))["differences"]["forecast"]
    assert 0 < gaps["ssb"] < 1e-4


@pytest.mark.parametrize("report", shared(REDUCED))
def test_reduced_report_is_refused_with_the_setting_that_restores_it(report):
    message = refusal("validate", report)
    assert "CATCH_AT_AGE" in message and "report_table_selection in starter.ss" in message


@needs_shared
@pytest.mark.parametrize(("name", "gap"), [("ioskj", "+1.06%"), ("nhake", "+0.39%")])
def test_overwritten_fecundity_is_warned_of(name, gap):
    (warning,) = ssproj.validate(real_report(name))["warnings"]
    assert "inconsistent with itself" in warning and gap in warning


@needs_shared
def test_large_gradient_is_flagged():
    assert "NOT CONVERGED" in cli("validate", real_report("flatfish")).stdout


@needs_shared
def test_bluefin_recruits_come_from_the_year_before():
    results = run(
        stock={"report": str(real_report("pbf-2012"))}, recruitment={"model": "assessment"}
    )
    assert series(results, "recruits")[2011] == pytest.approx(
        15233.3, rel=1e-5
    )  # SPAWN_RECRUIT, 2010


@needs_shared
def test_ssb_is_reported_by_area():
    results = run(stock={"report": str(real_report("ioswo"))}, start_year=2018, years=1)
    assert series(results, "ssb_area_1")[2018] == pytest.approx(25943.9, rel=1e-5)  # TIME_SERIES
    assert series(results, "ssb_area_2")[2018] == pytest.approx(30765.8, rel=1e-5)


@needs_shared
@pytest.mark.parametrize("name", ["vermilion-v33022", "sablefish"])
def test_retained_catch_is_reported_where_fleets_discard(name):
    report = real_report(name)
    last = ssproj.load_stock(report).structure.last_year
    lines = (
        gzip.decompress(report.read_bytes())
        .decode()
        .split("TIME_SERIES report:16")[-1]
        .splitlines()
    )
    landed = [
        place for place, column in enumerate(lines[1].split()) if column.startswith("retain(B)")
    ]
    printed = sum(
        float(line.split()[place])
        for line in lines
        if line.startswith(f"1 {last} TIME") and len(line.split()) == len(lines[1].split())
        for place in landed
    )
    results = run(
        stock={"report": str(report)},
        start_year=last,
        years=1,
        current_f={"years": last},
        recruitment={"model": "estimated"},
    )
    assert series(results, "retained")[last] == pytest.approx(printed, rel=1e-4)
    assert printed < 0.999 * fleet_catch(results).sum(axis=1)[last]


@needs_shared
def test_biology_can_be_averaged_over_years():
    def first_ssb(years):
        return series(
            run(stock={"report": str(real_report("herring"))}, biology={"years": years}, years=1),
            "ssb",
        ).item()

    assert first_ssb([2010, 2011]) == pytest.approx((first_ssb(2010) + first_ssb(2011)) / 2)
    assert first_ssb(2010) != pytest.approx(first_ssb(2011), rel=0.01)


@needs_shared
def test_movement_left_out_of_a_custom_report_is_noticed():
    text = gzip.decompress(real_report("morph-area").read_bytes()).decode()
    start = text.index("\nMOVEMENT report")
    write("Report.sso", text[:start] + text[text.index("\nEXPLOITATION report", start) :])
    assert "no MOVEMENT table" in refusal("validate", "Report.sso")
