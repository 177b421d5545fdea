"""`validate` fails a report that would be projected wrongly, says why, and `run` says so too."""

import re

import pytest
from helpers import cli, made_report, made_scenario, refusal, write
from printed import Printed

import ssproj


def edited(name, pattern, replacement, count=0):
    text, made = re.subn(pattern, replacement, Printed(made_report(name)).text, count=count)
    assert made
    return write("Report.sso", text)


def without_table(name, title, number):
    text = Printed(made_report(name)).text.replace(f"Y {title} report", f"N {title} report")
    return write("Report.sso", re.sub(rf"(?s)\n{title} report:{number}.*?\n\n", "\n", text))


def times(factor):
    return lambda row: row[1] + "".join(f" {float(each) * factor:g}" for each in row[2].split())


@pytest.mark.parametrize(
    ("name", "pattern", "factor", "check", "cause"),
    [
        (
            "r0-block",
            r"(\nFecund  NA  2005 1 1 1 \S+)(.*)",
            1.1,
            "its forecast",
            "in 2005, its tables at age do not add up to SSB",
        ),
        (
            "r0-block",
            r"(\n1 1 1 1 1 1 1 2004 1 2004 B FORE)((?: +0\.25)+)",
            1.2,
            "its forecast",
            "in 2004, the fish that survive",
        ),
        (
            "r0-block",
            r"(\n\d+ SR_LN\(R0\)_BLK\S+)( \S+)",
            1.02,
            "function 3",
            "the report does not show",
        ),
    ],
)
def test_fault_fails_with_its_cause(name, pattern, factor, check, cause):
    path = edited(name, pattern, times(factor))
    findings = ssproj.validate(path)
    assert not findings["passed"]
    failure = findings["failures"][0]
    assert check in failure and cause in failure
    assert not any("Do not trust" in text for text in findings["warnings"])
    assert failure in cli("validate", path, code=1).stdout
    path = made_scenario(name, stock={"report": "Report.sso"}, recruitment={"model": "resample"})
    assert any(failure in text and "Do not trust" in text for text in ssproj.run(path).warnings)
    assert not ssproj.validate(path)["passed"]


@pytest.mark.parametrize(
    ("name", "pattern", "factor", "check", "cause"),
    [
        (
            "r0-block",
            r"(\n1 1 1 1 1 1 1 1985 1 1985 B TIME)((?: +0\.25)+)",
            1.2,
            "its dynamic B0",
            "in 1985, the fish that survive",
        ),
        ("r0-block", r"(\nDead_Catch_MSY)( \S+)", 1.05, "its benchmarks", "catch at MSY"),
    ],
)
def test_fault_beside_the_projection_warns_only_those_who_use_it(
    name, pattern, factor, check, cause
):
    findings = ssproj.validate(edited(name, pattern, times(factor)))
    (warning,), (part,) = findings["warnings"], findings["in_doubt"]
    assert findings["passed"] and check in warning and cause in warning
    assert f"This bears on {part}, and not on the projection" in warning

    def is_told(**keys):
        path = made_scenario(name, stock={"report": "Report.sso"}, **keys)
        return any(each.startswith(warning) for each in ssproj.run(path).warnings)

    assert is_told(unfished_from=1976, output={"kobe": True})
    assert not is_told(unfished_from=None, output={"kobe": False})


def test_forecast_recruits_are_made_by_the_curve():
    """Were they copied, a curve that is wrong only at the forecast's SSB would go unseen."""
    path = edited("steepness-block", r"(\n2008 \S+ )((?: \S+){2})(?=.* Fore )", times(1.1))
    (failure,) = ssproj.validate(path)["failures"]
    assert "curve misses the recruits that it expects in 2008" in failure


def test_movement_that_a_custom_report_does_not_show():
    path = without_table("movement-changes", "MGparm_By_Year_after_adjustments", 7)
    assert any("table 7" in text for text in ssproj.validate(path)["failures"])


@pytest.mark.parametrize(
    "name",
    [
        "quarterly-recruits-may-spawning",
        "recruits-before-and-after-spawning",
        "recruits-in-month-13",
    ],
)
def test_timing_of_recruits_is_found_without_its_table(name):
    found = ssproj.load_stock(without_table(name, "RECRUITMENT_DIST", 10))
    assert found.structure.lags == ssproj.load_stock(made_report(name)).structure.lags
    assert ssproj.validate("Report.sso")["passed"]


def test_recruits_that_fit_no_timing_are_refused():
    def scattered(row):
        return f"{row[1]} {float(row[3]) * (1 + int(row[2]) % 3 / 10):g}"

    path = edited(
        "recruits-in-month-13", r"(\n(\d{4}) \S+  \S+ \S+ \S+) (\S+)(?=.* Main )", scattered
    )
    assert "no timing of recruitment makes the youngest fish" in refusal("validate", path)


def test_m_by_year_is_recovered_where_only_one_years_is_printed():
    """As before 3.30.20."""
    findings = ssproj.validate(without_table("m-higher-in-the-past", "Natural_Mortality", 43))
    assert 0 < findings["differences"]["forecast"]["ssb"] < 1e-4
    assert 0 < findings["differences"]["dynamic_b0"]["ssb"] < 1e-4


def test_forecast_catch_is_rebuilt_where_it_is_not_printed():
    """As before 3.30.13."""
    path = edited("retention-changed", r"\n.* XX FORE .*", "")
    gaps = ssproj.validate(path)["differences"]["forecast"]
    assert 0 < max(gaps.values()) < 1e-4


def test_spawning_time_is_found_where_it_is_not_printed():
    """As before 3.30.12."""
    name = "quarterly-recruits-may-spawning"
    stated = ssproj.load_stock(made_report(name)).structure
    found = ssproj.load_stock(edited(name, r"\n(Spawn_month|spawntiming).*", "")).structure
    assert found.spawning_time == pytest.approx(stated.spawning_time, abs=1e-5)
    assert found.lags == stated.lags
