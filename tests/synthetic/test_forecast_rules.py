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
    """Of the unedited template's SSB, OFL and catch by fleet; with the warnings of its run."""
    cli("init", folder, "--template", "forecast", "--out", folder)
    path, printed = folder / "scenario.yaml", Printed(folder / "Report.sso")
    write(path, path.read_text(encoding="utf-8").replace("simulations: 1000", "simulations: 1"))
    results, forecast = ssproj.run(path, workers=1), printed.forecast
    ours = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="point")
    theirs = printed.forecast_catch(ours.columns).to_numpy()
    ofl = np.array([printed.derived(f"OFLCatch_{year}") for year in forecast.index])
    # A closed fishery keeps a ten-thousandth of its F in Stock Synthesis, so a catch is compared
    # on the scale of at least a tenth of the OFL.
    catch, least = theirs.sum(axis=1), 0.1 * ofl
    gaps = [
        series(results, "ssb", "point") / forecast["SpawnBio"] - 1,
        (series(results, "catch", "point") - catch) / np.maximum(catch, least),
        (ours.to_numpy() - theirs) / np.maximum(theirs, least[:, None]),
        series(results, "ofl", "point") / ofl - 1,
    ]
    return max(np.abs(each).max() for each in gaps), results.warnings


def has_printed_values(path):
    comments = " ".join(path.read_text(encoding="utf-8").replace("#", "").split())
    return any(
        words in comments for words in ("that they print", "printed levels", "maximum F acts")
    )


def kind_of(model):
    """Stock Synthesis sets a forecast's catches under another movement than it takes them."""
    return "movement changes" if "block:movement" in model.features else "movement is constant"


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
        has_stand_in = has_printed_values(folder / "scenario.yaml")
        counts["right, with a printed value for a rule"] += gap <= TOLERANCE and has_stand_in
        counts[kind_of(model), "right" if gap <= TOLERANCE else "not right"] += 1
        for file in folder.iterdir():
            file.unlink()
    print(*counts.items(), sep="\n")
    assert faults == []
