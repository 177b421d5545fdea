"""Forecasts made at random, run by a real Stock Synthesis: none is translated wrongly in silence.

`pytest -n 0 -s tests/synthetic` prints the counts, which docs/verification.md quotes.
"""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, series, write
from printed import Printed

import ssproj
from synthetic import random_model, run_model, with_random_rules, write_model
from synthetic.test_stock_synthesis import EXECUTABLE, MODELS, TOLERANCE


def largest_difference(folder):
    """Of the unedited template's SSB, catch and OFL; with the warnings of its run."""
    cli("init", folder, "--template", "forecast", "--out", folder)
    path, printed = folder / "scenario.yaml", Printed(folder / "Report.sso")
    write(path, path.read_text(encoding="utf-8").replace("simulations: 1000", "simulations: 1"))
    results, forecast = ssproj.run(path, workers=1), printed.forecast
    fleets = results["catch_by_fleet"]["fleet_number"].unique()
    ofl = np.array([printed.derived(f"OFLCatch_{year}") for year in forecast.index])
    catch = printed.forecast_catch(fleets).sum(axis=1)
    gaps = [
        series(results, "ssb", "point") / forecast["SpawnBio"] - 1,
        # A closed fishery keeps a ten-thousandth of its F in Stock Synthesis.
        (series(results, "catch", "point") - catch) / np.maximum(catch, 0.1 * ofl),
        series(results, "ofl", "point") / ofl - 1,
    ]
    return max(np.abs(each).max() for each in gaps), results.warnings


def kind_of(model):
    inexact = model.features & {"movement", "sex-change", "pope"}
    return "with movement, sex change or Pope's F" if inexact else "with none of those"


@pytest.mark.skipif(
    not EXECUTABLE, reason="needs Stock Synthesis: set SSPROJ_SS3 to its executable"
)
def test_each_forecast_is_right_or_warned_of():
    counts, faults = Counter(), []
    for seed in range(MODELS):
        model, folder = with_random_rules(random_model(seed)), Path(str(seed))
        write_model(model, folder)
        try:
            replay = ssproj.validate(run_model(folder, EXECUTABLE))["differences"]["forecast"]
        except ssproj.InputError:
            replay = {}
        if max(replay.values(), default=1) > TOLERANCE:
            counts["Stock Synthesis fails, or its replay does"] += 1
            continue
        try:
            gap, warnings = largest_difference(folder)
        except AssertionError:
            counts[kind_of(model), "refused"] += 1
            continue
        if gap > TOLERANCE and not any("did not give the author's" in text for text in warnings):
            faults.append(f"{seed}: wrong by {gap:.2%} in silence")
        counts[kind_of(model), "right" if gap <= TOLERANCE else "not right"] += 1
        for file in folder.iterdir():
            file.unlink()
    print(*counts.items(), sep="\n")
    assert faults == []
