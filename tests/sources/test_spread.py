"""The draws through the whole of a report's forecast, against Stock Synthesis's own spread."""

import io
import lzma
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from fits import with_error
from helpers import ROOT, cli, only_warning, run, scenario, series, write

import ssproj

FITS = ROOT / "tests" / "data" / "advice"
LABELS = {"ssb": "SSB", "catch": "ForeCatch"}


@pytest.mark.parametrize("name", ["regime-not-drawn", "mean-recruits-draws"])
def test_the_draws_have_the_reports_spread_in_every_forecast_year(name):
    """With the regime held, or the mean on R0, the CV of catch in 2011 was two thirds too wide."""
    results = ssproj.run(FITS / name / "scenario.yaml")
    summary = results["summary"].set_index(["quantity", "year"])
    rows = results.record["uncertainty"][0]["forecast"]
    assert len(rows) == 20
    for row in rows:
        own = summary.loc[row["quantity"], row["year"]]
        cv = with_error(FITS / name / "Report.sso.xz", f"{LABELS[row['quantity']]}_{row['year']}")[
            1
        ]
        assert own["sd"] / own["mean"] == pytest.approx(cv, rel=0.2)
        assert row["cv"] == pytest.approx(cv)
        assert row["replicates_cv"] == pytest.approx(own["sd"] / own["mean"], rel=0.05)
    assert not any("the draws" in text for text in results.warnings)


def test_constant_recruits_follow_the_r0_of_their_own_block():
    """On the R0 from before the block, a CV was 61% from the report's."""
    fit = ROOT / "tests" / "data" / "draws" / "recruits-at-a-blocks-r0"
    results = run(stock={"report": str(fit), "draws": 500}, years=1, biology="forecast")
    rows = results.record["uncertainty"][0]["forecast"]
    assert len(rows) == 20
    for row in rows:
        _, cv = with_error(fit / "Report.sso.xz", f"{LABELS[row['quantity']]}_{row['year']}")
        assert row["replicates_cv"] == pytest.approx(cv, rel=0.2)


def test_a_spread_that_is_wrong_only_in_a_late_year_is_a_warning():
    shutil.copytree(FITS / "regime-not-drawn", "fit")
    text = lzma.decompress(Path("fit/Report.sso.xz").read_bytes()).decode()
    text, count = re.subn(
        r"(\nForeCatch_2009 (\S+)) \S+", lambda m: f"{m[1]} {float(m[2]) / 2}", text
    )
    assert count == 1
    stock = {"report": str(write("fit/Report.sso", text)), "draws": 200}
    warning = only_warning(run(stock=stock, years=1, biology="forecast"))
    assert "catch in 2009, under the forecast's own rules" in warning
    assert "the report has 0.5, so they make the stock look more certain" in warning


def test_shards_make_the_same_check():
    path = scenario(stock={"report": str(FITS / "regime-not-drawn"), "draws": 20}, years=1)
    for number in (1, 2):
        cli("run", path, "--out", "out", "--shard", f"{number}/2")
    assert ssproj.merge("out").record["uncertainty"] == ssproj.run(path).record["uncertainty"]


def test_mcmc_draws_with_a_regime_give_their_own_forecast():
    """Under MCMC, Stock Synthesis lowers a forecast's recruits by the full bias adjustment.

    It does so only in its last loop, once it has set the catches on recruits that are not lowered.
    """
    folder = FITS / "regime-not-drawn-mcmc"
    keys = yaml.safe_load((folder / "scenario.yaml").read_bytes())
    chain, sigma = folder / "derived_posteriors.sso.xz", ssproj.load_stock(folder).curve.sigma
    keys["stock"] = {"report": str(folder), "draws": {"posterior": str(chain)}}
    lowered = keys["recruitment"] | {"multiplier": float(np.exp(-(sigma**2) / 2))}
    keys["variants"] = {
        "set": {"harvest": keys.pop("harvest")},
        "taken": {"recruitment": lowered, "harvest": {"catch_from": "set"}},
    }
    ours = [series(run(replicates=n, **keys), "ssb", variant="taken")[2011] for n in range(1, 61)]
    theirs = pd.read_csv(io.BytesIO(lzma.decompress(chain.read_bytes())), sep=r"\s+")["SSB_2011"]
    gaps = np.abs(ours / theirs - 1)
    print(f"\n{(gaps < 0.02).mean():.1%} of {len(gaps)} within 2%; the largest is {gaps.max():.2%}")
    assert (gaps < 0.02).mean() >= 0.9
