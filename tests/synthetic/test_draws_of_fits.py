"""Fits made at random by a real Stock Synthesis: the draws have its spread, or the run warns.

`pytest -n 0 -s` prints the counts, which docs/verification.md quotes.
"""

import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml
from fits import with_error
from helpers import cli, write

import ssproj
from synthetic.fitting import fit_model, random_fit
from synthetic.test_stock_synthesis import EXECUTABLE

FITS = int(os.environ.get("SSPROJ_FITS", "24"))


def largest_gap(model, folder):
    """Between the spread of the draws' own trajectories and the report's; with the warnings."""
    cli("init", folder, "--template", "forecast", "--out", folder)
    path = folder / "scenario.yaml"
    keys = yaml.safe_load(path.read_bytes()) | {"simulations": 1, "output": {"trajectories": True}}
    phases = keys["recruitment"]
    for phase in phases if isinstance(phases, list) else [phases]:  # Only the draws are to vary.
        for key in ("sigma", "deviations"):
            phase.pop(key, None)
        phase["model"] = phase["model"].replace("resample", "mean")
    results = ssproj.run(write(path, yaml.safe_dump(keys)))
    (entry,) = results.record["uncertainty"]
    if model.fit.forecast_deviations:
        # The report's errors then have a part for future recruits, which the run's check adds.
        ours = {(row["quantity"], row["year"]): row["replicates_cv"] for row in entry["forecast"]}
    else:
        paths = results["trajectories"].groupby("year")[["ssb", "catch"]]
        by_year = (paths.std() / paths.mean()).stack()
        ours = {(quantity, year): cv for (year, quantity), cv in by_year.items()}
    labels = {"ssb": "SSB", "catch": "ForeCatch"}
    gaps = [
        cv / with_error(folder / "Report.sso", f"{labels[quantity]}_{year}")[1] - 1
        for (quantity, year), cv in ours.items()
    ]
    return np.abs(gaps).max(), results.warnings


@pytest.mark.skipif(
    not EXECUTABLE, reason="needs Stock Synthesis: set SSPROJ_SS3 to its executable"
)
def test_the_spread_of_each_fit_is_right_or_warned_of():
    counts = Counter()
    for seed in range(FITS):
        model = random_fit(seed)
        _, report = fit_model(model, Path(str(seed)), EXECUTABLE)
        if not with_error(report, "SSB_2010")[1]:
            counts["no Hessian"] += 1
            continue
        try:
            gap, warnings = largest_gap(model, report.parent)
        except ssproj.InputError as error:
            assert "A replicate may lack a point" in str(error)
            counts["refused"] += 1
            continue
        print(seed, f"{gap:.3f}")
        warned = any("the draws give" in text for text in warnings)
        counts["within 20%" if gap <= 0.2 else "not within 20%", "warned" * warned] += 1
    print(*counts.items(), sep="\n")
    assert counts["not within 20%", ""] == 0 < counts["within 20%", ""]
