"""How often the 90% range of projected SSB holds the truth. It is no part of CI.

    python tests/calibration/run.py --ss3 PATH [--refits 60] [--keep FOLDER]

Each refit has its own true recruits, past and future, and its own simulated data. Stock Synthesis
runs the truth on for ten years at a constant catch, and ssproj projects the refit at that catch.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import yaml

sys.path.insert(0, str(Path(__file__).parents[1]))

from printed import Printed
from synthetic.fitting import PLAIN, fit_model
from synthetic.model import Fit, Rules

import ssproj

CATCH = 2300  # tonnes a year, about 70% of MSY
YEARS_ON = (1, 5, 10)


def model_of(seed):
    years = range(PLAIN.last_year + 1, PLAIN.last_forecast_year + 1)
    return replace(
        PLAIN,
        seed=1000 + seed,
        rules=Rules(fixed=tuple((year, 1, 1, CATCH, 2) for year in years)),
        fit=Fit(catches_see_deviations=True),
    )


def holds_truth(truth, report, draws):
    """By the number of years on."""
    path = report.with_name("scenario.yaml")
    keys = {
        "stock": {"report": report.name} | ({"draws": draws} if draws else {}),
        "years": max(YEARS_ON),
        "simulations": 5 if draws else 5000,
        "recruitment": {"model": "assessment", "deviations": "lognormal"},
        "harvest": {"catch": {"tonnes": CATCH}},
        "output": {"kobe": False},
    }
    path.write_text(yaml.safe_dump(keys), encoding="utf-8")
    ssb = ssproj.run(path, workers=1)["summary"].query("quantity == 'ssb'").set_index("year")
    held = Printed(truth).forecast["SpawnBio"].between(ssb["p05"], ssb["p95"])
    return {years: held[PLAIN.last_year + years] for years in YEARS_ON}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ss3", required=True, help="Stock Synthesis 3.30.24 or later")
    parser.add_argument("--refits", type=int, default=60)
    parser.add_argument("--keep", type=Path, help="a folder for the fits, which are then reused")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(options.refits):
            folder = (options.keep or Path(scratch)) / str(seed)
            truth, report = (folder / name / "Report.sso" for name in ("truth", "fit"))
            if not report.exists():
                fit_model(model_of(seed), folder, options.ss3)
            for name, draws in {"1,000 draws": 1000, "the estimate alone": 0}.items():
                rows.append({"from": name} | holds_truth(truth, report, draws))
    print(f"Of {options.refits} refits, those whose 90% range holds the truth, by years on:")
    print(pd.DataFrame(rows).groupby("from").sum())


if __name__ == "__main__":
    main()
