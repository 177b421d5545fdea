"""Scenarios whose results must not depend on how their work is dealt out."""

from pathlib import Path

from fits import drawn
from helpers import cli, contents

RICH = {
    "bootstraps": 20,
    "simulations": 110,
    "recruitment": {"model": "beverton_holt", "deviations": "lognormal", "autocorrelation": 0.3},
    "harvest": {
        "implementation_error": 0.1,
        "caps": {"fleets": [2, 3], "under_kg": 30, "tonnes": 3000, "carry_over": 0.17},
    },
    "thresholds": {"floor": {"level": "min", "basis": "point"}},
    "decision": {"criteria": {"ssb_ratio": 0.5}},
    "variants": {"a": {}, "b": {"harvest": {"f_multiplier": 0.5}}},
    "output": {"impact": [1, 2], "bc_intervals": True},
}
COMMANDS = [["run"], ["fssb", "--levels", 11], ["solve", "--threshold", "median"]]


def everything(folder, *options):
    for arguments in COMMANDS:
        cli(*arguments, "--out", folder, *options)
    return contents(Path(folder))


CHANCY = {
    "years": 13,
    "biology": {"cv": {"m": 0.1}},
    "recruitment": {"model": "assessment", "deviations": "lognormal", "autocorrelation": 0.3},
    "harvest": RICH["harvest"] | {"f_multiplier": "$f"},
    "thresholds": {"floor": "20%ssbf0"},
    "tables": {"t": {"label": "catch", "quantity": "catch", "statistic": "mean"}},
    "output": {"impact": 1},
}
# Each is dealt out in its own way: by blocks, by whole variants, or by replicates.
LAYOUTS = {
    "blocks": CHANCY | {"simulations": 4100, "grid": {"f": [1]}},
    "variants": CHANCY | {"grid": {"f": [0.2, 0.4, 0.6, 0.8, 1, 1.2]}},
    "draws": CHANCY | {"stock": drawn(5), "grid": {"f": [0.5, 1]}},
}


def saved(folder, *options):
    cli("run", "--out", folder, *options)
    return contents(Path(folder))
