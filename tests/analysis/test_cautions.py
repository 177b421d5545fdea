"""A risky choice gets a warning with its size and its remedy, and the remedy ends it."""

import re

import pytest
from helpers import (
    DEMO,
    DYNAMICS,
    cli,
    demo_text,
    made_report,
    made_scenario,
    only_warning,
    reference_point,
    run,
    scenario,
    series,
    tiny_stock,
    write,
)
from printed import Printed

import ssproj

ON_CURVE = {"model": "assessment", "deviations": "none"}


def numbers_in(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def has_about(text, value):
    return any(abs(each / value - 1) < 2e-3 for each in numbers_in(text))


@pytest.mark.parametrize("biology", [{"cv": {"m": 0.1}}, {"multipliers": {"weight": 0.9}}])
def test_factors_on_the_default_biology_do_not_silence_its_warning(biology):
    results = ssproj.run(made_scenario("red-tide-in-last-year", biology=biology))
    assert 'Set "biology: {years: forecast}"' in only_warning(results)


@pytest.mark.parametrize(
    "name", ["red-tide-in-last-year", "r0-block-in-forecast", "regime-in-forecast"]
)
def test_default_biology_that_departs_from_the_forecast(name):
    results = ssproj.run(made_scenario(name, biology=None))
    warning = only_warning(results)
    quantity, year = re.search(r"gives an? (\w+) in (\d+)", warning).groups()
    printed = Printed(made_report(name)).forecast.loc[int(year)]
    theirs = printed["SpawnBio"] if quantity == "SSB" else printed.filter(like="dead(B)").sum()
    assert has_about(warning, theirs) and '"biology: forecast"' in warning
    assert has_about(warning, series(results, quantity.lower())[int(year)])
    assert ssproj.run(made_scenario(name, biology={"years": 2001})).warnings == []


def without_forecast(name):
    lines = Printed(made_report(name)).text.splitlines(keepends=True)
    kept = "".join(line for line in lines if not re.search(r" FORE |^20\d\d .* Fore ", line))
    return {"report": str(write("Report.sso", kept))}


def test_last_year_that_stands_out_where_there_is_no_forecast():
    name = "red-tide-in-last-year"
    results = ssproj.run(made_scenario(name, stock=without_forecast(name), biology=None))
    assert '"biology: {years: [1996, 2000]}"' in only_warning(results)
    assert has_about(only_warning(results), series(results, "ssb")[2011]) or has_about(
        only_warning(results), series(results, "catch")[2011]
    )
    name = "m-higher-in-the-past"
    assert ssproj.run(made_scenario(name, stock=without_forecast(name))).warnings == []


def test_ssbf0_with_no_unfished_from():
    name, level = "m-higher-in-the-past", {"thresholds": {"rebuilt": "20%ssbf0"}}
    printed = Printed(made_report(name))
    warning = only_warning(ssproj.run(made_scenario(name, unfished_from=None, **level)))
    assert has_about(warning, printed.forecast["SpawnBio"][2002])
    assert has_about(warning, printed.dynamic_b0[2002]) and "unfished_from to 1976" in warning
    for year in (1976, 2002):
        assert ssproj.run(made_scenario(name, unfished_from=year, **level)).warnings == []


def test_ssbf0_is_warned_of_wherever_it_is_used():
    rule = {"control_rule": {"limit": "5%ssbf0", "trigger": "20%ssbf0"}}
    assert "Set unfished_from" in only_warning(run(harvest=rule))
    assert "Set unfished_from" in only_warning(ssproj.solve(scenario(), "20%ssbf0"))
    path = scenario(thresholds={"unused": "20%ssbf0"})
    assert ssproj.solve(path, "min").warnings == []


def test_fishing_before_the_first_year():
    """The demo begins at 15% of its virgin SSB, which a start soon after has not forgotten."""
    keys = {"start_year": 1996, "years": 1, "recruitment": {"model": "estimated"}}
    assert "set unfished_from to 1993" in only_warning(run(unfished_from=1994, **keys))
    results = run(unfished_from=1993, **keys | {"start_year": 1994})
    unfished = series(results, "ssb") / series(results, "ssb_over_unfished")
    # Only the early deviations part it from the virgin SSB.
    assert unfished.item() == pytest.approx(Printed(DEMO).derived("SSB_Virgin"), rel=0.1)
    assert results.warnings == []


def test_bycatch_that_is_scaled():
    name = "bycatch-at-fixed-f"
    assert '"fixed_fleets: [Shrimp]"' in only_warning(
        ssproj.run(made_scenario(name, fixed_fleets=None))
    )
    path = made_scenario(name, fixed_fleets=None, harvest=None)
    warning = only_warning(ssproj.refpoints(path))
    assert has_about(warning, Printed(made_report(name)).derived("SSB_MSY"))
    assert has_about(warning, reference_point(path)["ssb"])
    assert ssproj.run(made_scenario(name, fixed_fleets=[])).warnings == []
    left_alone = made_scenario(name, fixed_fleets=None, harvest=None, output={"kobe": False})
    assert ssproj.run(left_alone).warnings == []


def test_retrospective_run():
    write("Report.sso", demo_text().replace("Retro_year: 2023", "Retro_year: 2021"))
    stock = {"report": "Report.sso"}
    for warning in (only_warning(run(stock=stock)), *ssproj.validate("Report.sso")["warnings"]):
        assert "retrospective run, fitted to the data up to 2021" in warning
        assert "go on to 2023" in warning and "start_year: 2022" in warning
    assert run(stock=stock, start_year=2022).warnings == []


def test_fmsy_that_is_only_fmax():
    path = scenario(current_f={"average": "arithmetic", "fleet_share": "f_weighted"})
    warning = only_warning(ssproj.refpoints(path))
    assert "MSY is at Fmax" in warning and "reference.recruitment" in warning
    assert has_about(warning, reference_point(path, "Fmax")["ssb"])
    assert has_about(warning, Printed(DEMO).derived("SSB_MSY"))
    assert ssproj.refpoints(scenario(reference={"recruitment": ON_CURVE})).warnings == []
    assert run().warnings == []  # It makes no use of MSY.


def test_recruitment_that_cannot_reach_the_reference():
    def warnings(recruits):
        rule = {"model": "fixed", "recruits": recruits}
        return run(recruitment=rule, reference={"recruitment": ON_CURVE}).warnings

    at_msy = Printed(DEMO).derived("Recr_MSY_bmarkbio")
    for recruits in (round(at_msy * 1.5), round(at_msy / 1.5)):
        (warning,) = warnings(recruits)
        assert has_about(warning, recruits) and "reference.recruitment" in warning
        assert any(abs(each / at_msy - 1) < 0.01 for each in numbers_in(warning))
    assert warnings(round(at_msy * 1.2)) == []


def test_resampled_deviations_whose_mean_is_lost():
    recruits = Printed(DEMO).recruits
    ratios = recruits["pred_recr"] / recruits["exp_recr"]
    last = int(ratios.loc[1994:2020].rolling(3).mean().idxmax())
    past = float(ratios.loc[last - 2 : last].mean())
    rule = {"model": "assessment", "deviations": "resample", "years": [last - 2, last]}
    warning = only_warning(run(recruitment=rule))
    assert f'"multiplier: {past:.2f}"' in warning and f"by {1 / past - 1:+.0%}" in warning
    mixture = {"model": "mixture", "rules": [rule | {"weight": 1}, {"model": "mean", "weight": 1}]}
    assert only_warning(run(recruitment=mixture)) == warning
    for remedy in ({"multiplier": 1}, {"multiplier": past}, {"years": [1994, 2020]}):
        assert run(recruitment=rule | remedy).warnings == []


@pytest.mark.parametrize("scale", [1000, 0.001])
def test_start_that_is_out_of_line_with_the_recruits(scale):
    def warnings(scale):
        table = tiny_stock()["table"] | {"numbers": "numbers.bsn", "bsn_scale": scale}
        write("numbers.bsn", "1000 500 400\n")
        rule = {"model": "fixed", "recruits": 900}
        return run(stock={"table": table}, start_year=2020, recruitment=rule).warnings

    (warning,) = warnings(scale)
    assert has_about(warning, 1000 * scale) and has_about(warning, 900) and "bsn_scale" in warning
    assert warnings(1) == []


def test_start_that_is_out_of_line_with_the_history():
    def warnings(ssb):
        history = {"year": [2018, 2019], "ssb": [ssb, ssb], "recruits": [900, 1100]}
        return run(stock=tiny_stock(history=history)).warnings

    (warning,) = warnings(2)
    assert has_about(warning, 500 * 0.5 * 2 + 400 * 4) and "SSB in 2019 is 2 t" in warning
    assert warnings(1500) == []


def test_warning_names_the_first_variant_that_calls_for_it():
    variants = {"fine": {}, "risky": {"thresholds": {"rebuilt": "20%ssbf0"}}}
    assert only_warning(run(variants=variants)).endswith("(first in variant risky)")


@pytest.mark.parametrize(
    "report", [DEMO, *sorted(DYNAMICS.glob("*/*.xz"))], ids=lambda path: path.parent.name
)
def test_init_writes_a_scenario_that_raises_none(report):
    cli("init", report)
    assert ssproj.run("scenario.yaml").warnings == []
    assert not [
        each for each in ssproj.refpoints("scenario.yaml").warnings if "left out in" not in each
    ]
