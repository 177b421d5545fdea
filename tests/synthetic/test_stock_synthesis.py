"""Models made at random, run by a real Stock Synthesis: none is projected wrongly in silence.

`pytest -n 0 -s tests/synthetic` prints the counts, which docs/verification.md quotes.
"""

import os
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import run, series
from printed import Printed

import ssproj
from synthetic import random_model, run_model, write_model

EXECUTABLE = os.environ.get("SSPROJ_SS3")
MODELS = int(os.environ.get("SSPROJ_MODELS", "300"))
TOLERANCE = 0.003

# Words of a cause, and the features that a model must have for it to be true: one of each set.
CAUSES = {
    "Pope's F), and ssproj throughout": [{"pope"}],
    "does not support under Pope's F": [{"pope"}, {"predator"}],
    "from the wrong Z": [{"pope"}, {"spawning-inside-season"}],
    "drops the males of age 0": [{"sex-change"}],
    "loses the forecast's youngest males": [{"sex-change"}],
    "does not print the fecundity": [
        {f"last-year-block:{each}" for each in ("maturity", "fecundity", "weight-length", "growth")}
    ],
    "at the rates of another year": [{"block:movement"}],
    "fecundity or female fraction of another year": [
        {f"block:{each}" for each in ("maturity", "fecundity", "weight-length", "female-fraction")}
    ],
    "applies a regime to the survival-based curve": [{"block:regime"}],
    "has a virgin SSB": [{"settlement-at-age-1", "settlement-after-month-12", "block"}],
    "the parameters vary in a way that it does not show": [{"block:R0", "block:steepness"}],
    "with time in a way that the report does not show": [{"block:R0", "block:steepness"}],
}


def largest_difference(model, report):
    """Of a scenario that a user would write, from the report's forecast and its dynamic B0."""
    printed, stock = Printed(report), ssproj.load_stock(report)
    first = model.last_year + 1
    # Cohorts that were spawned in the assessment have their deviations.
    settled = first + max(stock.structure.lags)
    curve = {"model": "assessment", "deviations": "none"}
    results = run(
        stock={"report": str(report)},
        simulations=1,
        years=model.forecast_years,
        unfished_from=model.first_year,
        biology="forecast",
        current_f={"years": "forecast"},
        recruitment=[{"model": "estimated"}, curve | {"from": settled}]
        if settled > first
        else curve,
    )
    ssb = series(results, "ssb")
    catch = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="mean")
    theirs = printed.forecast_catch(catch.columns).to_numpy()
    gaps = [ssb / printed.forecast["SpawnBio"] - 1, (catch - theirs) / np.maximum(theirs, 1e-3)]
    # test_dynamics.py shows that its dynamic B0 is something else with these.
    if not model.features & {"males-in-ssb"} and not model.fixed_fleets:
        gaps.append(ssb / series(results, "ssb_over_unfished") / printed.dynamic_b0[ssb.index] - 1)
    return max(np.abs(each.to_numpy()).max() for each in gaps), results.warnings


@pytest.mark.skipif(
    not EXECUTABLE, reason="needs Stock Synthesis: set SSPROJ_SS3 to its executable"
)
def test_each_model_is_right_or_flagged_with_its_true_cause():
    counts, faults = Counter(), []
    for seed in range(MODELS):
        model, folder = random_model(seed), Path(str(seed))
        write_model(model, folder)
        report = run_model(folder, EXECUTABLE)
        try:
            findings = ssproj.validate(report)
        except ssproj.InputError as error:
            # Stock Synthesis can print negative fish, or no number. Nothing else may be refused.
            if not re.search(r'"(-[\d.]|-?nan|-?inf)[^"]*" in column', str(error)):
                faults.append(f"{seed}: refused: {error}")
            counts["impossible numbers", *sorted(model.features & {"sex-change", "pope"})] += 1
            continue
        flags = findings["failures"] + [w for w in findings["warnings"] if "ssproj differs" in w]
        try:
            gap, warnings = largest_difference(model, report)
        except ssproj.InputError as error:
            gap, warnings = np.inf, [str(error)]
        if gap > TOLERANCE and not flags:  # Where only its dynamic B0 is in doubt, a note says so.
            flags = warnings = [note for note in findings["notes"] if "its dynamic B0 by" in note]
        named = [cause for cause in CAUSES if any(cause in flag for flag in flags)]
        true = [each for each in named if all(model.features & any_of for any_of in CAUSES[each])]
        if flags and not (true and warnings):
            faults.append(f"{seed}: no true cause, or no warning from run: {flags}")
        if gap > TOLERANCE and not flags:
            faults.append(f"{seed}: wrong by {gap:.2%} in silence")
        counts["right" if gap <= TOLERANCE else "not right", "flagged" if flags else "passed"] += 1
        counts[true[0] if true else "no cause named"] += bool(flags)
        for file in folder.iterdir():
            file.unlink()
    print(*counts.items(), sep="\n")
    assert faults == []
