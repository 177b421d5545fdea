"""The ISC's published AGEPRO runs for striped marlin, as scenarios on a table stock.

AGEPRO draws a maturity or a selectivity again if it is above 1, and then scales each fleet's
selectivity up to a highest of 1. So their means are not those of its input, and the tables here
get the means that it has in effect.
"""

import math
import re

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, needs_shared, run, series
from scipy.stats import norm

MARLIN = DATA / "advice" / "marlin"
YEARS, FLEETS = range(2021, 2035), [f"F{number}" for number in range(1, 10)]
CV = {"m": 0.1, "weight": 0.1, "maturity": 0.01, "selectivity": 0.1}
SIMULATIONS = 1000  # of each of 100 replicates, as in the published runs


def read_inp(name):
    """Rows of numbers by section. One of the files has lost a heading's opening bracket."""
    parts = re.split(r"(?m)^\[?([A-Z_]+)\]\s*$", (MARLIN / f"{name}.inp").read_text("ascii"))
    return {
        title: [np.array(line.split(), float) for line in text.strip().splitlines()]
        for title, text in zip(parts[1::2], parts[2::2], strict=True)
        if title not in ("CASEID", "BOOTSTRAP")
    }


def drawn_up_to_one(values, cv):
    """[draw, age]"""
    sd, uniform = math.sqrt(math.log1p(cv**2)), np.random.default_rng(1).random((20_000, 15))
    highest = norm.cdf((sd**2 / 2 - np.log(values)) / sd)
    return values * np.exp(sd * norm.ppf(uniform * highest) - sd**2 / 2)


def write_biology(inp):
    maturity = drawn_up_to_one(inp["MATURITY"][1], CV["maturity"]).mean(axis=0)
    table = {"age": range(1, 16), "m": inp["NATMORT"][1], "maturity": maturity}
    table |= {"weight": inp["STOCK_WEIGHT"][1], "ssb_weight": inp["SSB_WEIGHT"][1]}
    for row, fleet in enumerate(FLEETS, 1):
        table[f"catch_weight_{fleet}"] = inp["CATCH_WEIGHT"][row]
        selectivity = drawn_up_to_one(inp["FISHERY"][row], CV["selectivity"])
        table[f"f_{fleet}"] = (selectivity / selectivity.max(axis=1, keepdims=True)).mean(axis=0)
    pd.DataFrame(table).to_csv("biology.csv", index=False)


def recruitment(inp):
    _, _, chances, *rows = inp["RECRUIT"]
    *_, _, recent, _, longer, (alpha, beta, variance) = rows
    # AGEPRO's curve is the median, and ssproj's the mean.
    curve = {"alpha": float(alpha), "beta": float(beta), "sigma": math.sqrt(variance)}
    rules = [
        {"model": "empirical", "values": recent.tolist()},
        {"model": "empirical", "values": longer.tolist()},
        {"model": "beverton_holt", "multiplier": math.exp(variance / 2), **curve},
    ]
    rules = [rule | {"weight": each} for rule, each in zip(rules, chances.tolist(), strict=True)]
    return [
        {"model": "estimated"},
        {"from": YEARS[1], "model": "mixture", "draw": "year", "rules": rules},
    ]


def harvest(inp):
    is_catch, *by_fleet = inp["HARVEST"]
    for place, year in enumerate(YEARS):
        own = {fleet: float(row[place]) for fleet, row in zip(FLEETS, by_fleet, strict=True)}
        if is_catch[place]:
            yield {"from": year, "catch": [{"fleets": f, "tonnes": t} for f, t in own.items()]}
        else:
            yield {
                "from": year,
                "f_multiplier": [{"fleets": f, "value": v} for f, v in own.items()],
            }


def published(name, title, column):
    text = (MARLIN / f"{name}.out").read_text("ascii").split(title)[1]
    rows = re.findall(r"(?m)^\s*20\d\d .*", text)[: len(YEARS)]
    return np.array([row.split()[column] for row in rows], float)


@needs_shared
@pytest.mark.parametrize("name", ["Fsq_scenario", *(f"Scenario{n}_1000" for n in range(1, 5))])
def test_marlin_matches_agepro(name):
    inp = read_inp(name)
    write_biology(inp)
    numbers = {"numbers": str(MARLIN / "2023_WCNPOMLS.bsn"), "spawning_time": 0.5}
    results = run(
        stock={"table": {"biology": "biology.csv", **numbers}},
        start_year=YEARS[0],
        years=len(YEARS),
        simulations=SIMULATIONS,
        biology={"cv": CV},
        recruitment=recruitment(inp),
        harvest=list(harvest(inp)),
        thresholds={"rebuilt": 3660},
        output={"kobe": False},
    )
    medians = 1000 * published(name, "Spawning Stock Biomass Distribution", 5)
    chances = published(name, "Probability Spawning Stock Biomass Exceeds Threshold", 1)
    ssb_gap = np.abs(series(results, "ssb", "p50") / medians - 1)
    chance_gap = np.abs(results["probabilities"]["p_above"].to_numpy() - chances)
    print(f"\n{name}: SSB {ssb_gap.max():.2%}, probability {chance_gap.max():.4f}", end="")
    assert ssb_gap.max() <= 0.015
    assert chance_gap.max() <= 0.015
