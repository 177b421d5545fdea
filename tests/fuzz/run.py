"""Damages one kind of input at random. ssproj must refuse it, or give finite numbers.

    python tests/fuzz/run.py {covariance,posterior,starter,scenario} [--minutes M] [--first SEED]

A case depends only on its seed: `--first SEED --minutes 0` repeats it, and leaves its files here.
"""

import argparse
import copy
import functools
import lzma
import os
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import yaml
from fits import covariance_text, drawn, write_posterior
from helpers import BOOTSTRAPS, DEMO, FIT, made_report, scenario, write
from jobs.test_variants import BASES, CHANGES, variant
from refits.fake_ss3 import STARTER
from refits.test_starter import FULL

import ssproj
from ssproj.refits.starter import read_starter

CASE_SECONDS = 60
WORDS = (
    "0 -0 1 -1 2 3 4 5 0.5 -0.999 1.5 999 -999 3.30 1e-320 1e-30 1e30 1e308 1e999 nan -inf NA _ #"
)
WORDS = [
    *WORDS.split(),
    "",
    "1,5",
    "1.#IND",
    "Std",
    "Iter",
    "\x00",
    "\x1a",
    "\n",
    "\uff11",
    "9" * 400,
]
VALUES = yaml.safe_load(
    """[0, 1, -1, 2, 3, 0.5, 1.0e-300, 0.999999, 50, 1.0e+6, 1.0e+30, 1990, 2023, 2024, 2026, 2029,
    2100, .nan, .inf, true, null, '', all, forecast, msy, min, 20%ssbf0, 40%ssbeq, 3+, Troll, $x,
    landed, fbar, spr, biomass, base, [], {}, [1, 2], [2, 1], [2024, 2026], [Troll, Troll],
    {2024: 0}, {2027: 0.3}, {2024: 1, 2025: 0}, {year: 2024, season: 4}, {Troll: 1}]"""
)
# What the scenarios of test_variants.py leave out, as it is the same for all variants.
ADVICE = """
    fbar_ages: [2, 5]
    thresholds: {low: 20%ssbeq, over: {quantity: fbar, level: 0.3}}
    variants:
      base: {harvest: {fbar: 0.2}}
      copy: {harvest: {catch_from: base}}
      goal: {solve: {threshold: low, year: 2028, probability: 0.5, between: [0, 3]}}
    tables:
      t:
        - {label: a, quantity: ssb, year: 2026, statistic: median, relative_to: low}
        - {label: b, quantity: catch, years: [2025, 2027], statistic: mean, fleets: Troll}
        - {label: c, below: low, years: [2025, 2028]}
"""


def damaged(text, dice, matters="."):
    """With a few words or lines changed, mostly in lines that match `matters`."""
    lines = text.split("\n")
    likely = [place for place, line in enumerate(lines) if re.search(matters, line)]
    for _ in range(dice.choice([1, 1, 2, 5])):
        at = dice.choice(likely) if dice.random() < 0.8 else dice.randrange(len(lines))
        words = lines[at].split(" ")
        place = dice.choice([len(words) - 1, dice.randrange(len(words))])
        match dice.randrange(8):
            case 0:
                words = []
            case 1:
                words.append("\n" + dice.choice(lines))
            case 2:
                words.insert(place, dice.choice(WORDS))
            case 3:
                words[place] += dice.choice(["0", "e3", "e-3", "e30", "e-30"])
            case _:
                words[place] = dice.choice(WORDS)
        lines[at] = " ".join(words)
    data = "\n".join(lines).encode(dice.choice(["utf-8"] * 9 + ["utf-16"]))
    data = lzma.compress(data, preset=0) if dice.random() < 0.05 else data
    return data[: dice.randrange(len(data))] if dice.random() < 0.05 else data


def project(path):
    results = ssproj.run(path, workers=1)
    if "summary" in results:  # There is none if no variant's goal can be met.
        totals = results["summary"].query("quantity in ['ssb', 'biomass', 'catch']")
        assert (np.isfinite(totals["mean"]) & (totals["mean"] >= 0)).all(), "not a total"


def covariance(dice):
    matters = dice.choice([" Std ", r"SSB_20\d\d .*(SSB|Recr)_20"])
    write("covar.sso", damaged(covariance_text(), dice, matters))
    project(scenario(stock=drawn({"count": 3, "covariance": "covar.sso"}), simulations=1))


@functools.cache
def chains():
    stock = write_posterior(FIT / "Report.sso.xz", [{}] * 3)
    names = ("posteriors.sso", "derived_posteriors.sso")
    return stock, {name: Path(name).read_text(encoding="utf-8") for name in names}


def posterior(dice):
    stock, texts = chains()
    chosen = dice.choice(list(texts))
    for name, text in texts.items():
        write(name, damaged(text, dice) if name == chosen else text)
    project(scenario(stock=stock, simulations=1))


def starter(dice):
    path = Path("starter.ss")
    read = read_starter(path, damaged(dice.choice([STARTER, FULL.replace(" ", "\n")]), dice))
    again = read_starter(path, read.for_refit(read.custom_tables, None))
    assert (again.reporting, again.closing, again.seed) == (read.reporting, read.closing, read.seed)


def places(node):
    """Every (container, key) of a scenario."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def scenario_keys(dice):
    def some_keys(base):
        return variant(base, dice.choice(list(CHANGES[base])))

    base = dice.choice([*BASES, "rules", "rules", "advice", "advice"])
    keys = yaml.safe_load(ADVICE) if base == "advice" else some_keys(base)
    stocks = [{"report": str(DEMO), "bootstraps": BOOTSTRAPS[:1]}, drawn(2), drawn({"count": 2})]
    stock = (
        {"report": str(made_report("growth-slows"))} if base == "growth" else dice.choice(stocks)
    )
    keys = {"stock": stock, "years": 6, "simulations": 3} | keys
    for _ in range(dice.choice([1, 1, 2, 3])):
        node, key = dice.choice(list(places(keys)))
        donor, name = dice.choice(list(places(some_keys(dice.choice(list(BASES))))))
        match dice.randrange(5):
            case 0:
                del node[key]
            case 1 if isinstance(node, dict) and isinstance(name, str):
                node[name] = donor[name]
            case _ if key not in ("years", "simulations", "draws", "count") or node[key] is None:
                node[key] = copy.deepcopy(dice.choice(VALUES))
    write("catches.csv", "year,fleet,tonnes\n2024,Troll,100\n")
    project(write("scenario.yaml", yaml.safe_dump(keys, sort_keys=False)))


TARGETS = {
    "covariance": covariance,
    "posterior": posterior,
    "starter": starter,
    "scenario": scenario_keys,
}


def too_slow(*_):
    raise RuntimeError(f"still running after {CASE_SECONDS} s")


def outcome(target, seed):
    """ran, refused, or the fault with the place that raised it."""
    signal.alarm(CASE_SECONDS)
    try:
        target(random.Random(seed))
    except ssproj.SsprojError:
        return "refused"
    except Exception as error:
        own = [
            each for each in traceback.extract_tb(error.__traceback__) if "site-p" not in each[0]
        ]
        return f"{type(error).__name__} at {Path(own[-1].filename).name}:{own[-1].lineno}"
    finally:
        signal.alarm(0)
    return "ran"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    options = parser.parse_args()
    target, seed, counts = TARGETS[options.target], options.first, Counter()
    warnings.simplefilter("error", RuntimeWarning)
    if not options.minutes:
        return target(random.Random(seed))
    signal.signal(signal.SIGALRM, too_slow)
    deadline = time.monotonic() + 60 * options.minutes
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        while time.monotonic() < deadline:
            found = outcome(target, seed)
            if found not in ("ran", "refused", *counts):
                print(f"seed {seed}: {found}", flush=True)
            counts[found] += 1
            seed += 1
    print(dict(counts))
    return int(bool(counts.keys() - {"ran", "refused"}))


if __name__ == "__main__":
    sys.exit(main())
