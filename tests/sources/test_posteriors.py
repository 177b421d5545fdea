"""Draws whose values are known: a real posterior's, a report's own, and another report's."""

import gzip
import lzma
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fits import AS_FORECAST, replicates_of, write_posterior
from helpers import (
    DATA,
    DYNAMICS,
    FIT,
    ROOT,
    made_report,
    made_scenario,
    needs_shared,
    refusal,
    run,
    scenario,
    series,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

REPORT = FIT / "Report.sso.xz"
FEMALE_M, MALE_M = "NatM_uniform_Fem_GP_1", "NatM_uniform_Mal_GP_1"


def first_draw(stock, **keys):
    return replicates_of(scenario(stock=stock, **keys)).part(slice(1))


@needs_shared
def test_hake_draws_give_their_own_next_ssb():
    folder = DATA / "covariance" / "hake-2015-mcmc"
    posterior = folder / "derived_posteriors.sso.xz"
    stock = {"report": str(folder / "Report.sso.xz"), "draws": {"posterior": str(posterior)}}
    output = {"kobe": False, "trajectories": True}
    results = run(stock=stock, years=1, output=output, **AS_FORECAST)
    gaps = results["trajectories"]["ssb"] / pd.read_csv(posterior, sep=r"\s+")["SPB_2015"] - 1
    within = (gaps.abs() < 0.005).mean()
    print(f"\nhake: {within:.1%} within 0.5%; {gaps.quantile([0.05, 0.95]).tolist()}", end="")
    assert len(gaps) == 999 and within >= 0.9
    assert not any("the draws" in text for text in results.warnings)


@pytest.mark.parametrize("name", sorted(each.name for each in DYNAMICS.iterdir() if each.is_dir()))
def test_a_draw_at_the_estimate_is_the_estimate(name):
    estimated = ["SR_LN(R0)", "SR_BH_steep", FEMALE_M]
    stock = write_posterior(made_report(name), estimated=estimated)
    point, drawn = ssproj.run(made_scenario(name)), ssproj.run(made_scenario(name, stock=stock))
    for table in ("summary", "catch_by_fleet", "history"):
        assert_allclose(drawn[table]["mean"], point[table]["mean"], rtol=2e-4, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("m-higher-in-the-past", {f"{FEMALE_M}_BLK1repl_1990": 0.25}),
        ("steepness-block", {"SR_BH_steep_BLK1repl_1990": 0.7}),
        ("r0-block", {"SR_LN(R0)_BLK1repl_1990": 9.3}),
    ],
)
def test_a_draw_without_a_block_is_the_model_without_it(name, changed):
    """Until 2003 `regime-in-forecast` is these stocks without their blocks, at the same catch."""
    other = made_report("regime-in-forecast")
    text = Printed(other).text + "".join(f"\n0 {label} {value}" for label, value in changed.items())
    stock = write_posterior(made_report(name), estimated=changed, values=write("other.sso", text))
    ours = first_draw(stock, unfished_from=1976, current_f={"years": [1989, 2001]})
    theirs = ssproj.load_stock(other)
    for year in (1989, 1995, 2001):
        assert_allclose(ours.fished_years[year].numbers[0], theirs.years[year].numbers, rtol=1e-3)
        assert_allclose(ours.fished_years[year].f[0], theirs.years[year].fishing, rtol=1e-3)
    keys = {"recruitment": {"model": "assessment"}, "simulations": 1, "unfished_from": 1976}
    drawn, point = run(stock=stock, **keys), run(stock={"report": str(other)}, **keys)
    assert_allclose(drawn["summary"]["mean"], point["summary"]["mean"], rtol=1e-3)


def test_each_sex_and_block_has_its_own_m():
    values = {FEMALE_M: 0.2, MALE_M: 0.35, f"{FEMALE_M}_BLK1repl_1990": 0.5}
    stock = write_posterior(made_report("m-higher-in-the-past"), [values], estimated=values)
    biologies = first_draw(stock, unfished_from=1976).biologies
    for year, female in {1989: 0.2, 1990: 0.5, 1998: 0.5, 1999: 0.2}.items():
        assert_allclose(biologies[year].natural_mortality[0, 0, 0, :, 3], [female, 0.35])


def test_m_of_males_may_be_an_offset():
    offset = f"{MALE_M} {np.log(0.28 / 0.25):.6f} "
    text = Printed(made_report("r0-block")).text.replace(f"{MALE_M} 0.28 ", offset)
    stock = write_posterior(write("offset.sso", text), [{FEMALE_M: 0.5}], estimated=[FEMALE_M])
    assert_allclose(first_draw(stock).biology.natural_mortality[0, 0, 0, :, 3], [0.5, 0.56])


@pytest.mark.parametrize(
    ("name", "estimated"),
    [
        ("m-at-breakpoints", ["NatM_break_1_Fem_GP_1", "NatM_break_2_Mal_GP_1"]),
        ("trends", [f"{FEMALE_M}_TrendInfl_yr_", "SR_LN(R0)_TrendFinal_direct_"]),
    ],
)
def test_a_draw_of_breakpoints_or_trends_is_the_model_at_those_values(name, estimated):
    report, other = (
        ROOT / "tests/data/draws" / name / f"{each}.sso.xz" for each in ("Report", "other")
    )
    stock = write_posterior(report, estimated=estimated, values=other)
    keys = {"recruitment": {"model": "assessment"}, "simulations": 1}
    drawn, point = run(stock=stock, **keys), run(stock={"report": str(other)}, **keys)
    assert_allclose(drawn["summary"]["mean"], point["summary"]["mean"], rtol=1e-3)
    assert not any("the draws" in text for text in drawn.warnings)


def test_a_predators_m_is_added_to_the_drawn_one_and_named_if_it_is_estimated():
    report = made_report("red-tide-in-last-year")
    predator = re.search(r"M2_pred\S+", Printed(report).text)[0]
    stock = write_posterior(report, [{FEMALE_M: 0.3}], estimated=[FEMALE_M, predator])
    added = (
        first_draw(stock).biology.natural_mortality[0]
        - ssproj.load_stock(report).biology.natural_mortality
    )
    assert_allclose(added[0, 0, :, 3], [0.3 - 0.25, 0], atol=1e-4)
    assert any(f"at their estimates: {predator}" in text for text in run(stock=stock).warnings)


def test_m_that_cannot_be_followed_is_a_warning():
    text = Printed(ROOT / "tests/data/draws/m-at-breakpoints/Report.sso.xz").text
    text = text.replace("NatM_break_1", "NatM_juv").replace("NatM_break_2", "NatM_mature")
    stock = write_posterior(write("maunder.sso", text), estimated=["NatM_juv_Fem_GP_1"])
    warnings = run(stock=stock).warnings
    assert any(
        "the draws keep M at its estimate, as it follows length" in text for text in warnings
    )


def test_draws_too_small_for_the_catch_are_a_warning():
    printed = Printed(REPORT)
    labels = [f"{name}_{year}" for name in ("SSB", "Recr") for year in range(1994, 2024)]
    tiny = {label: printed.derived(label) / 200 for label in labels}
    results = run(stock=write_posterior(REPORT, [{}, tiny]), years=1)
    assert any("1 of 2 draws have too few fish" in text for text in results.warnings)


def numbered_posterior(count=10):
    """Draw n has an SSB of 40,000 + n in the last year."""
    return write_posterior(REPORT, [{"SSB_2023": 40_000 + n} for n in range(1, count + 1)])


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({}, range(1, 11)),
        ({"burn_in": 3, "thin": 2}, [4, 6, 8, 10]),
        ({"thin": 3, "count": 2}, [1, 4]),
    ],
)
def test_burn_in_and_thinning(keys, kept):
    stock = numbered_posterior()
    stock["draws"] |= keys
    history = run(stock=stock, years=1)["history"].query("year == 2023 and quantity == 'ssb'")
    assert history["mean"].item() == pytest.approx(40_000 + np.mean(kept), abs=1e-3)
    assert history["sd"].item() == pytest.approx(np.std(kept, ddof=1), abs=1e-3)


def test_posteriors_may_be_compressed_and_saved_on_windows():
    stock = numbered_posterior(3)
    plain = series(run(stock=stock), "ssb")
    for name, pack in (("derived_posteriors.sso", gzip), ("posteriors.sso", lzma)):
        data = Path(name).read_bytes().replace(b"\n", b" \r\n").replace(b"SSB_", b"SPB_")
        write(name + (".gz" if pack is gzip else ".xz"), pack.compress(data))
        Path(name).unlink()
    stock["draws"]["posterior"] += ".gz"
    assert series(run(stock=stock), "ssb").equals(plain)


def without_last_line(text):
    return text[: text.rindex("\n", 0, -1) + 1]


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("derived_posteriors.sso", lambda text: text[:-40], "derived_posteriors.sso:11: "),
        ("posteriors.sso", without_last_line, "posteriors.sso has 9 draws"),
        ("posteriors.sso", lambda text: text.replace("\n3 ", "\n33 "), "its iterations are not"),
        ("posteriors.sso", lambda text: text.replace("SR_LN(R0)", "Q"), "it lacks SR_LN(R0)"),
        ("posteriors.sso", lambda t: t.replace("Main_RecrDev_2000", "SR_sigmaR"), "not estimate"),
        ("posteriors.sso", lambda text: text.split("\n")[0], "posteriors.sso: it holds no draws"),
        ("posteriors.sso", lambda text: "", "posteriors.sso: the file is empty"),
        ("derived_posteriors.sso", lambda t: t.replace("SSB_2001", "X"), "it lacks SSB_2001"),
        ("derived_posteriors.sso", lambda t: t.replace(" 40002 ", " nan "), ':3: SSB_2023: "nan"'),
        ("derived_posteriors.sso", lambda t: t.replace(" 40002 ", " 0 "), "draw 2: its SSB"),
    ],
)
def test_a_faulty_posterior_is_refused_by_name(file, change, words):
    stock = numbered_posterior()
    write(file, change(Path(file).read_text("utf-8")))
    assert words in refusal("run", scenario(stock=stock))


def test_a_posterior_with_an_absurd_spread_is_warned_of():
    stock = write_posterior(REPORT, [{}, {"SSB_2023": 50_000, "SSB_2024": 1e30}])
    assert any("and the posterior has 1.01e+152" in each for each in run(stock=stock).warnings)


def test_a_draw_is_the_same_beside_any_others():
    """Eight at a time share a run of the kernel."""
    own = {"SSB_2023": 40_000, "SSB_2010": 52_000, "Recr_2020": 9000}
    label = re.search(r"\w+_InitAge_3", Printed(REPORT).text)[0]
    found = []
    for others in ([], [{"SSB_2010": 3e5}, {"Recr_2020": 0}, {label: 999}] * 3):
        stock = write_posterior(REPORT, [own, *others]) | {"skip_bad": True}
        results = run(stock=stock, output={"trajectories": True})
        assert results.record["replicates"] == 1 + len(others) // 3
        found.append(results["trajectories"].query("replicate == 1"))
    pd.testing.assert_frame_equal(*found, check_exact=True)


def test_a_draw_that_overflows_is_named():
    label = re.search(r"\w+_InitAge_3", Printed(REPORT).text)[0]
    stock = write_posterior(REPORT, [{}, {label: 999}])
    assert "draw 2: its numbers overflow" in refusal("run", scenario(stock=stock))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"burn_in": 10}, "has only 10 draws"),
        ({"count": 6, "thin": 2}, "the posterior gives only 5 draws"),
        ({"covariance": "covar.sso"}, "give either covariance or posterior"),
        ({"posterior": "posteriors.sso"}, "Give derived_posteriors.sso"),
        ({"posterior": None, "thin": 2}, 'it needs a "posterior"'),
    ],
)
def test_faulty_keys_are_refused(keys, words):
    stock = numbered_posterior()
    stock["draws"] |= keys
    assert words in refusal("run", scenario(stock=stock))


SAMPLING = DATA / "sampling"
CHAIN = SAMPLING / "mcmc" / "chain" / "derived_posteriors.sso.xz"


@needs_shared
def test_m_at_age_among_the_derived_quantities_is_no_foreign_parameter():
    stock = {"report": str(SAMPLING / "mcmc" / "Report.sso.xz"), "draws": {"posterior": str(CHAIN)}}
    output = {"kobe": False, "trajectories": True}
    results = run(stock=stock, years=1, output=output, **AS_FORECAST)
    gaps = results["trajectories"]["ssb"] / pd.read_csv(CHAIN, sep=r"\s+")["SSB_2002"] - 1
    assert len(gaps) == 10 and gaps.abs().max() < 1e-4


@needs_shared
def test_the_report_that_mcmc_leaves_unfilled_is_refused_with_the_cure():
    stock = {"report": str(CHAIN.with_name("Report.sso.xz")), "draws": {"posterior": str(CHAIN)}}
    with pytest.raises(ssproj.InputError, match=r"unfilled.*a run without -mcmc"):
        run(stock=stock)


@needs_shared
def test_m_that_is_lorenzens_average_is_drawn_with_its_standard_error():
    """The report gives 0.116346 with an error of 0.00394804, and for males 0.118037, 0.00400307."""
    report = SAMPLING / "lorenzen-average" / "Report.sso.xz"
    drawn = replicates_of(scenario(stock={"report": str(report), "draws": 2000}))
    oldest = drawn.biology.natural_mortality[:, -1, 0, :, -1]
    variation = oldest.std(axis=0) / oldest.mean(axis=0)
    assert_allclose(variation, [0.00394804 / 0.116346, 0.00400307 / 0.118037], rtol=0.05)
