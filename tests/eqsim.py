"""The stocks of EqSim's published runs as table stocks, with their authors' settings."""

import pandas as pd
from helpers import DATA

FOLDER = DATA / "stochastic"
ICES_ERROR = {"innovation_sigma": 0.212, "autocorrelation": 0.423, "centre": "median"}
AS_EQSIM = {"deviations": "lognormal", "centre": "median", "cutoff": 3}
SAITHE_README = {
    "fbar_ages": [3, 6],
    "biology": {"years": [2004, 2013], "draw": "year"},
    "current_f": {"years": [2004, 2013], "draw": "year"},
    "recruitment": AS_EQSIM
    | {"model": "likeliest", "curves": ["ricker", "segmented"]}
    | {"refit": True, "autocorrelation": "fitted"},
    "harvest": {
        "implementation_error": ICES_ERROR | {"innovation_sigma": 0.24, "autocorrelation": 0.42}
    },
    "years": 200,
    "simulations": 1000,
}


def by_year(name):
    """Write the tables of an FLStock, which differ from ours only in their columns' names."""
    at_age = pd.read_csv(FOLDER / name / "at_age.csv")
    at_age["landed"] = (at_age["landings.n"] / at_age["catch.n"]).fillna(1).clip(upper=1)
    names = {"mat": "maturity", "stock.wt": "weight", "catch.wt": "catch_weight"}
    names |= {"landings.wt": "landed_weight", "stock.n": "numbers", "harvest": "f_all"}
    table = at_age.rename(columns=names)
    biology = ["m", "maturity", "weight", "catch_weight", "landed", "landed_weight"]
    table[["year", "age", *biology]].to_csv("biology.csv", index=False)
    table[["year", "age", "numbers", "f_all"]].to_csv("numbers.csv", index=False)
    return {"table": {"biology": "biology.csv", "numbers": "numbers.csv"}}


def at_mean_biology(name):
    files = ("biology", "numbers", "history")
    return {"table": {file: str(FOLDER / name / "stock" / f"{file}.csv") for file in files}}


def published(name, file):
    return pd.read_csv(FOLDER / name / file, index_col=0)
