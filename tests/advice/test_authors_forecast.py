"""`init` and then `run` give the advice that a model's own report prints."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from helpers import DATA, DEMO, ROOT, cli, needs_shared, refusal, run, series, write
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

MADE = ROOT / "tests" / "data" / "advice"
REAL = DATA / "forecasts"
REAL_NAMES = sorted(each.name for each in REAL.glob("*/") if each.name != "hake-chile")


def initial_run(folder, *options):
    """The unedited scenario, but for fewer trajectories: the estimate's path needs none."""
    cli("init", folder, *options)
    path = Path("scenario.yaml")
    text = path.read_text(encoding="utf-8")
    draws = 300 if MADE in Path(folder).parents else 8
    text = text.replace("draws: 1000", f"draws: {draws}")
    return ssproj.run(write(path, text.replace("simulations: 1000", "simulations: 4")))


def assert_gives_forecast(folder, rtol, with_ofl=True):
    results, printed = (
        initial_run(folder, "--template", "forecast"),
        Printed(folder / "Report.sso.xz"),
    )
    forecast = printed.forecast
    assert_allclose(series(results, "ssb", "point"), forecast["SpawnBio"], rtol)
    catch = forecast.filter(like="dead(B)").sum(axis=1)
    # Where its rule closes the fishery, Stock Synthesis leaves up to a ten-thousandth of F.
    closed = 1e-4 * series(results, "ofl", "point").min()
    assert_allclose(series(results, "catch", "point"), catch, rtol, atol=closed)
    if with_ofl:
        ofl = [printed.derived(f"OFLCatch_{year}") for year in forecast.index]
        assert_allclose(series(results, "ofl", "point"), ofl, rtol)
    return results


@pytest.mark.parametrize("name", sorted(each.name for each in MADE.glob("*/")))
def test_template_gives_the_forecast_of_an_invented_stock(name):
    results = assert_gives_forecast(MADE / name, 3e-3 if name.startswith("movement") else 2e-4)
    assert results.warnings == []


@needs_shared
@pytest.mark.parametrize("name", REAL_NAMES)
def test_template_gives_the_forecast_of_a_real_model(name):
    """Southern hake's version prints the OFL of the last season alone."""
    assert_gives_forecast(REAL / name, 5e-3, with_ofl=name != "hake-southern")


@needs_shared
def test_a_miss_is_told_by_init_and_by_run_until_its_mark_is_deleted():
    """This forecast sets its catches on the curve's recruits, and takes them from fewer."""
    told = cli("init", REAL / "hake-chile", "--template", "forecast").stderr
    assert "miss the report's forecast by 57" in told and "SSB of 2035" in told
    lines = Path("scenario.yaml").read_text(encoding="utf-8").replace("draws: 1000", "draws: 8")
    warning, *others = ssproj.run(write("scenario.yaml", lines)).warnings
    assert "did not give the author's forecast" in warning and "without their deviations" in warning
    kept = [line for line in lines.splitlines() if "MISSES" not in line]
    assert ssproj.run(write("scenario.yaml", "\n".join(kept))).warnings == others


@pytest.mark.parametrize(
    ("folder", "year", "ofl"),
    [
        (MADE / "bycatch-in-ofl", 2004, 1922),
        pytest.param(REAL / "black-rockfish", 2025, 261.6, marks=needs_shared),
        pytest.param(REAL / "lingcod-north", 2019, None, marks=needs_shared),
    ],
)
def test_west_coast_template_gives_the_published_ofl(folder, year, ofl):
    results = initial_run(folder, "--template", "west-coast")
    published = ofl or Printed(folder / "Report.sso.xz").derived(f"OFLCatch_{year}")
    assert results["table_ofl"][str(year)].item() == pytest.approx(published, rel=5e-4)


def test_bycatch_that_is_no_yield_is_no_part_of_the_abc_or_the_acl():
    results = initial_run(MADE / "bycatch-in-ofl", "--template", "west-coast")
    advice = [results[f"table_{name}"]["2004"].item() for name in ("abc", "acl")]
    assert advice == pytest.approx([1797, 1239], rel=5e-4)


@pytest.mark.parametrize("with_forecast_file", [True, False])
def test_plain_init_keeps_a_new_size_limit_whole(with_forecast_file):
    shutil.copytree(MADE / "size-limit-in-forecast", "model")
    if not with_forecast_file:
        Path("model/forecast.ss").unlink()
    results = initial_run("model")
    first_year = [series(results, name, "point")[2002] for name in ("catch", "retained")]
    # Without the file, effort is the geometric mean of its years and not the arithmetic.
    assert first_year == pytest.approx([1767, 1504], rel=5e-4 if with_forecast_file else 5e-3)


def test_scenario_follows_an_edit_of_its_buffer():
    """Under a buffer on catch, the first year without fixed catches scales with it."""
    before = initial_run(MADE / "bycatch-in-ofl", "--template", "forecast")
    text = Path("scenario.yaml").read_text(encoding="utf-8")
    after = ssproj.run(write("scenario.yaml", text.replace("0.935", "0.5")))
    ratio = after["table_catch"]["2004"].item() / before["table_catch"]["2004"].item()
    assert ratio == pytest.approx(0.5 / 0.935) and after.warnings == []


def test_constant_recruits_stay_constant_without_fishing():
    """The expected SSB is that of Stock Synthesis, rerun without fishing."""
    initial_run(MADE / "mean-recruits-follow-curve", "--template", "forecast")
    text = Path("scenario.yaml").read_text(encoding="utf-8").replace("years: 10", "years: 20")
    ssb = series(
        ssproj.run(write("closed.yaml", text.replace("overfishing: {}", "f_multiplier: 0"))),
        "ssb",
        "point",
    )
    assert [ssb[2011], ssb[2021]] == pytest.approx([23_126, 25_916], rel=1e-4)


def test_the_forecasts_constant_recruits_are_no_factor_on_the_curve():
    stock = {"report": str(MADE / "mean-recruits-follow-curve")}
    keys = {"biology": "forecast", "recruitment": {"model": "assessment"}, "simulations": 1}
    ssb = series(run(stock=stock, years=20, harvest={"f_multiplier": 0}, **keys), "ssb")
    assert [ssb[2011], ssb[2021]] == pytest.approx([23_126, 25_916], rel=1e-4)


@needs_shared
def test_each_draw_has_its_own_constant_recruits():
    """The forecast file asks for the mean of 1992-1998."""
    stock = {"report": str(DATA / "made" / "advice" / "mean-recruits-draws"), "draws": 20}
    keys = {"biology": "forecast", "recruitment": {"model": "assessment"}, "simulations": 1}
    following = series(run(stock=stock, **keys), "recruits", "sd")
    keys["recruitment"] = {"model": "mean", "years": [1992, 1998]}
    assert_allclose(following, series(run(stock=stock, **keys), "recruits", "sd"), rtol=0.05)


def test_validate_proves_the_advice():
    findings = ssproj.validate(MADE / "rule-sees-last-years-ssb")
    assert set(findings["differences"]["advice"]) == {"ssb", "catch", "ofl"}
    assert findings["passed"] and findings["in_doubt"] == findings["warnings"] == []


def test_wrong_advice_is_a_warning_that_fails_nothing():
    shutil.copytree(MADE / "fraction-of-bmsy", "model")
    words = [
        line.split("#")[0].strip()
        for line in Path("model/forecast.ss").read_text(encoding="utf-8").splitlines()
    ]
    write("model/forecast.ss", "\n".join(words).replace("\n0.05\n1\n", "\n0.05\n0.5\n"))
    shown = cli("validate", "model")
    assert "passed" in shown.stdout and "In doubt, as the warnings say: the advice" in shown.stdout
    assert "This bears on the advice, and not on the projection." in shown.stderr


def test_benchmarks_of_a_model_with_movement_do_not_fail_it():
    folder = MADE / "movement-false-failure"
    findings = ssproj.validate(folder)
    assert findings["passed"] and any("before they age" in note for note in findings["notes"])
    results = initial_run(folder)
    assert results.warnings == []
    # A forecast of 150 years at its Fmsy settles at this catch.
    points = ssproj.refpoints("scenario.yaml")["refpoints"].set_index(["point", "quantity"])["mean"]
    assert points["Fmsy", "yield"] == pytest.approx(3168.3, rel=1e-4)


@needs_shared
def test_a_regime_long_ago_bears_only_on_the_run_without_fishing():
    findings = ssproj.validate(REAL / "red-snapper")
    assert findings["passed"] and findings["in_doubt"] == ["the run without fishing"]


@pytest.mark.usefixtures("no_figures")
def test_stand_ins_are_listed_until_their_marks_are_deleted():
    results = initial_run(MADE / "fbar-weighted", "--template", "ices")
    (warning,) = (text for text in results.warnings if "SUPPLY" in text)
    assert "Blim: " in warning and "fbar_ages: [1, 8]" in warning
    cli("run", "--out", "out", "--report")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("Stand-ins") < page.index("Status") < page.index("<table")
    with zipfile.ZipFile("out/tables.xlsx") as workbook:
        assert b'<sheets><sheet name="About"' in workbook.read("xl/workbook.xml")
    write(
        "scenario.yaml", Path("scenario.yaml").read_text(encoding="utf-8").replace("# SUPPLY", "#")
    )
    cli("run", "--out", "given")
    record = json.loads(Path("given/run.json").read_bytes())
    assert "stand_ins" not in record and not any("SUPPLY" in text for text in record["warnings"])


def test_template_needs_a_forecast_file():
    assert "no forecast.ss lies beside it" in refusal("init", DEMO, "--template", "forecast")


def test_an_empty_forecast_file_is_passed_over_or_else_called_cut_off():
    model = shutil.copytree(MADE / "bycatch-in-ofl", Path("model"))
    write(model / "forecast.ss_new", "")
    cli("init", model, "--template", "forecast", "--out", "whole")
    assert "target_spr: 0.3" in Path("whole/scenario.yaml").read_text(encoding="utf-8")
    (model / "forecast.ss").unlink()
    told = refusal("init", model, "--template", "forecast")
    assert "forecast.ss_new:1: the file is cut off" in told


@pytest.mark.parametrize(
    "folder",
    [
        MADE / "fbar-weighted",
        MADE / "bycatch-in-ofl",
        *(
            pytest.param(REAL / name, marks=needs_shared)
            for name in ("black-rockfish", "pollack", "vermilion-snapper")
        ),
    ],
    ids=["weighted mean", "summed apical", "biomass rate", "plain mean", "numbers rate"],
)
def test_annual_f_is_the_reports_own_by_year_and_at_msy(folder):
    cli("init", folder, "--template", "forecast")
    text = (
        Path("scenario.yaml")
        .read_text(encoding="utf-8")
        .replace("simulations: 1000", "simulations: 2")
    )
    path, printed = (
        write("scenario.yaml", text + "f_basis: report\n"),
        Printed(folder / "Report.sso.xz"),
    )
    results = ssproj.run(path)
    ours = series(results, "annual_f", "point")
    assert_allclose(ours, [printed.derived(f"F_{year}") for year in ours.index], rtol=1e-3)
    at_msy, last = printed.derived("(?:annF|Fstd)_MSY"), results["kobe_history"].iloc[-1]
    points = ssproj.refpoints(path)["refpoints"].set_index(["point", "quantity"])["mean"]
    assert points["Fmsy", "annual_f"] == pytest.approx(at_msy, rel=5e-3)
    ratio = printed.derived(f"F_{last['year']}") / at_msy
    assert last["intensity_ratio"] == pytest.approx(ratio, rel=5e-3)


def test_the_reports_fmsy_as_a_target_on_its_own_basis_gives_its_catch():
    """As a plain mean over the same ages, this F would take 3,117 t."""
    stock = {"report": str(MADE / "fbar-weighted")}
    keys = {
        "current_f": {"average": "arithmetic", "fleet_share": "f_weighted"},
        "recruitment": {"model": "assessment"},
    }
    results = run(stock=stock, f_basis="report", harvest={"annual_f": 0.108201}, **keys)
    assert series(results, "catch")[2002] == pytest.approx(4609, rel=2e-3)
