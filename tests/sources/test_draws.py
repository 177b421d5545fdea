"""Draws from a covariance, against the standard errors that Stock Synthesis itself prints.

`pytest -n 0 -s` prints the figures that docs/verification.md quotes.
"""

import json
import shutil

import numpy as np
import pytest
import yaml
from fits import AS_FORECAST, drawn, replicates_of, with_error
from helpers import (
    BOOTSTRAPS,
    DATA,
    DEMO,
    FIT,
    FORECAST,
    cli,
    contents,
    needs_shared,
    only_warning,
    run,
    scenario,
    tiny_stock,
    write,
)
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ssproj

REPORT = FIT / "Report.sso.xz"
QUICK = AS_FORECAST | {"output": {"kobe": False, "trajectories": True}}


def ssb_by_draw(results):
    return results["trajectories"].groupby(["replicate", "year"])["ssb"].sum().unstack()


def test_demo_has_the_spread_of_stock_synthesis_in_ssb_and_at_age():
    results = run(stock=drawn(1000), output={"kobe": False, "at_age": True}, **FORECAST)
    ssb = ssb_by_draw(results)
    spread = np.log(ssb).std()
    for year in ssb:
        estimate, cv = with_error(REPORT, f"SSB_{year}")
        print(
            f"\n{year}: {spread[year]:.3f} for {cv:.3f}, {ssb[year].median() / estimate:.3f}",
            end="",
        )
    estimate, cv = with_error(REPORT, "SSB_2024")
    assert spread[2024] == pytest.approx(cv, rel=0.15)
    assert ssb[2024].median() == pytest.approx(estimate, rel=0.03)
    at_age = results["trajectories_at_age"].query("year == 2024 and season == 1")
    numbers = at_age.groupby(["replicate", "age"])["numbers"].sum().unstack()
    for age in (1, 2, 3, 4, 5, 6, 7, 8, 10, 15):
        ours, theirs = (
            np.log(numbers[age]).std(),
            with_error(REPORT, f"NatAge_std_All_Fem_A_{age}")[1],
        )
        print(f"\nage {age}: {ours:.3f} for {theirs:.3f}", end="")
        assert ours == pytest.approx(theirs, abs=0.07)
    (entry,) = results.record["uncertainty"]
    assert entry["report_cv"] == pytest.approx(cv)
    assert np.log1p(entry["replicates_cv"] ** 2) == pytest.approx(spread[2024] ** 2, rel=1e-6)
    assert results.omissions == []
    assert not any("the draws" in text for text in results.warnings)


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "adriatic-hake",
        "aipcod-2023-proj",
        "../advice/anglerfish",
        "boarfish",
        "donax",
        "simple-33013",
        "stx-parrotfish-1",
        "vendace",
    ],
)
def test_next_ssb_of_real_fits_has_the_spread_of_stock_synthesis(name):
    report = DATA / "covariance" / name / "Report.sso.xz"
    results = run(stock={"report": str(report), "draws": 1000}, years=1, **QUICK)
    ((year, ssb),) = ssb_by_draw(results).items()
    (estimate, cv), spread = with_error(report, f"SSB_{year}"), np.log(ssb).std()
    print(f"\n{name}: {spread:.3f} for {cv:.3f}, {ssb.median() / estimate - 1:+.1%}", end="")
    assert spread == pytest.approx(cv, rel=0.15)
    assert ssb.median() == pytest.approx(estimate, rel=0.03)
    assert not any("the draws" in text for text in results.warnings)


@needs_shared
def test_anchovy_is_too_uncertain_for_draws():
    report = DATA / "covariance" / "anchovy-cadiz" / "Report.sso.xz"
    results = run(stock={"report": str(report), "draws": 20}, years=1)
    assert any("the CV of its SSB in 2021 is 1.16" in text for text in results.warnings)


@needs_shared
def test_steepness_is_drawn_within_its_bounds_with_its_standard_error():
    report = DATA / "covariance" / "simple-33013" / "Report.sso.xz"
    draws = replicates_of(scenario(stock={"report": str(report), "draws": 600}))
    steepness = draws.curve.base.parameters[:, 1]
    assert np.median(steepness) == pytest.approx(0.614248, abs=0.01)
    assert steepness.std() == pytest.approx(0.0666685, rel=0.1)


@needs_shared
def test_m_in_blocks_is_as_certain_as_its_sum():
    """The base has an SD of 0.249 and each block one of 0.248, and they all but cancel."""
    report = DATA / "covariance" / "aipcod-2023-proj" / "Report.sso.xz"
    draws = replicates_of(scenario(stock={"report": str(report), "draws": 300}, unfished_from=1991))
    for year, estimate in {2000: 0.40351 - 0.083867, 2023: 0.40351 + 0.0838674}.items():
        m = draws.biologies[year].natural_mortality[:, 0, 0, 0, 5]
        assert np.median(m) == pytest.approx(estimate, rel=0.02)
        assert 0.01 < m.std() < 0.05


def test_each_draw_takes_the_real_catch_with_its_own_f_history_and_curve():
    point, every_year = ssproj.load_stock(REPORT), {"years": [1994, 2023]}
    draws = replicates_of(scenario(stock=drawn(200), unfished_from=1994, current_f=every_year))
    assert len(draws.fished_years) == 30
    for year, own in draws.fished_years.items():
        biology = draws.biologies[year]
        tonnes = (own.dead_fish(point.structure, biology).sum(axis=3) * biology.catch_weight).sum(
            axis=(3, 4)
        )
        for taken in tonnes[:10]:
            assert_allclose(taken, point.series.fleet_catch[year - 1994], rtol=1e-4, atol=1e-6)
    f = draws.fished_years[2023].f[..., 8].reshape(200, -1).sum(axis=1)
    ssb, f = np.log([draws.series.ssb[:, 29], f])
    assert np.corrcoef(ssb, f)[0, 1] < -0.8
    for label, values in {
        "SSB_1994": draws.series.ssb[:, 0],
        "SSB_2008": draws.series.ssb[:, 14],
        "Recr_2022": draws.recruits[:, 28],
        "SSB_Virgin": draws.curve.base.ssb0,
        "Recr_Virgin": draws.curve.base.r0,
    }.items():
        estimate, cv = with_error(REPORT, label)
        assert np.median(values) == pytest.approx(estimate, rel=0.04)
        assert np.log(values).std() == pytest.approx(cv, rel=0.15)
    # As covar.sso has it for ln(SSB)_1994 and ln(SSB)_2023.
    first = np.log(draws.series.ssb[:, 0])
    assert np.corrcoef(first, ssb)[0, 1] == pytest.approx(0.625, abs=0.1)


def test_a_draw_is_the_same_whatever_the_count_and_another_under_another_seed():
    def trajectories(count, **keys):
        return run(stock=drawn(count), years=3, output={"trajectories": True}, **keys)[
            "trajectories"
        ]

    few, many = trajectories(5), trajectories(70)
    assert_frame_equal(few, many[: len(few)], check_exact=True)
    last = many.query("replicate == 70").reset_index(drop=True)
    assert_frame_equal(trajectories(200, replicates=70), last, check_exact=True)
    assert not np.isin(trajectories(5, seed=2)["biomass"], few["biomass"]).any()


def test_workers_and_shards_give_the_same_files():
    path = scenario(stock=drawn(9), recruitment={"model": "assessment", "deviations": "lognormal"})
    cli("run", path, "--out", "one", "--workers", 1)
    cli("run", path, "--out", "three", "--workers", 3)
    for shard in ("1/2", "2/2"):
        cli("run", path, "--out", "shards", "--shard", shard)
    cli("merge", "shards")
    merged = {name: data for name, data in contents("shards").items() if "shards/" not in name}
    assert contents("one") == contents("three") == merged
    names = [each["name"] for each in json.loads(merged["run.json"])["inputs"]]
    assert [name.rsplit("/", 1)[-1] for name in names] == ["Report.sso.xz", "covar.sso.xz"]


def test_every_command_takes_the_draws():
    keys = {"recruitment": {"model": "assessment"}, "simulations": 1}
    path = scenario(stock=drawn(40), **keys)
    points = ssproj.refpoints(path)["refpoints"].set_index(["point", "quantity"])
    msy, cv = with_error(REPORT, "SSB_MSY")
    assert points.loc[("Fmsy", "ssb"), "sd"] / msy == pytest.approx(cv, rel=0.35)
    multiplier = ssproj.fssb(path, 30_000, (0.5, 0.05))["fssb"].set_index("risk")["f_multiplier"]
    assert multiplier[0.05] < 0.95 * multiplier[0.5]
    solved = ssproj.solve(path, threshold=30_000, probability=0.95, years=(2024, 2033))
    assert solved["solution"]["value"][0] == pytest.approx(multiplier[0.05], rel=0.03)
    assert ssproj.validate(path)["uncertainty"][0]["replicates"] == 40


def test_an_ensemble_mixes_draws_bootstraps_and_a_lone_estimate():
    members = [
        drawn(30),
        {"report": str(DEMO), "bootstraps": BOOTSTRAPS[:2]},
        {"report": str(DEMO)},
    ]
    results = run(stock={"ensemble": [*members, drawn(30)]}, years=1, **QUICK)
    entries = [(each["source"], each["replicates"]) for each in results.record["uncertainty"]]
    assert entries == [("covariance", 30), ("bootstraps", 2), ("none", 1), ("covariance", 30)]
    ssb = ssb_by_draw(results)[2024]
    assert ssb.nunique() == 63
    assert_array_equal(ssb[:30], ssb_by_draw(run(stock=drawn(30), years=1, **QUICK))[2024])
    (statement,) = results.omissions
    assert "scenarios/demo/Report.sso.xz" in statement


def test_a_spread_unlike_the_reports_is_a_warning():
    warning = only_warning(run(stock=drawn(2), years=1, current_f={"average": "arithmetic"}))
    assert "and the report has 0.198" in warning
    assert 'With only 2 draws that may be chance: raise "draws"' in warning


def test_the_estimates_forecast_f_for_every_draw_is_a_warning():
    warning = only_warning(run(stock=drawn(30), **AS_FORECAST))
    assert f"F in 2033 a CV of {0.037924 / 0.201979:.2f}" in warning
    assert run(stock={"report": str(REPORT)}, **AS_FORECAST).warnings == []


@pytest.mark.usefixtures("no_figures")
def test_a_point_estimate_says_what_it_leaves_out():
    path = scenario(stock={"report": str(REPORT)})
    said = "leave out the uncertainty of the assessment"
    size = f"SSB in 2023 a CV of {8777 / 46833.7:.2f}"
    for command in ("run", "refpoints"):
        output = cli(command, path, "--out", "out", *["--report"] * (command != "run")).stdout
        assert said in output and size in output and "draws: 1000" in output
    top = contents("out")["report.html"].decode().split("<nav>")[0]
    assert said in top and size in top
    assert "no standard errors" in run().omissions[0]
    assert (
        "numbers_cv"
        in run(stock=tiny_stock(), recruitment={"model": "mean", "years": 2020}).omissions[0]
    )
    assert '"replicates"' in run(bootstraps=2, replicates=1).omissions[0]
    assert run(bootstraps=2).omissions == []


def test_kobe_cloud_holds_each_draws_own_status():
    results = run(stock=drawn(25), years=3, **AS_FORECAST)
    cloud = results["kobe_cloud"].groupby("year")
    assert cloud.size().to_dict() == {2023: 25, 2026: 25}
    for column in ("ssb_ratio", "intensity_ratio"):
        assert cloud[column].median()[2026] == pytest.approx(results["kobe"][column].iloc[-1])
        estimate = results["kobe_history"][column].iloc[-1]
        assert cloud[column].min()[2023] < estimate < cloud[column].max()[2023]
    assert "kobe_cloud" not in run(years=3, **AS_FORECAST)


def test_init_uses_a_covariance_unless_there_are_bootstraps_or_it_is_a_stub():
    def stock_of(out):
        cli("init", "fit", "--out", out)
        text = contents(out)["scenario.yaml"].decode()
        return yaml.safe_load(text)["stock"], text

    shutil.copytree(FIT, "fit", copy_function=shutil.copyfile)
    assert stock_of("a")[0]["draws"] == 1000
    scenario_text = contents("a")["scenario.yaml"].decode().replace("draws: 1000", "draws: 100")
    write("a/scenario.yaml", scenario_text)
    results = ssproj.run("a/scenario.yaml")
    assert (results.warnings, results.omissions) == ([], [])
    write("fit/covar.sso", "active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr\n")
    stock, text = stock_of("b")
    assert "draws" not in stock and "covar.sso: it holds no covariance" in text
    shutil.copyfile(BOOTSTRAPS[0], "fit/Report_001.sso.xz")
    assert set(stock_of("c")[0]) == {"report", "bootstraps"}
