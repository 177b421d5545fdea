"""The record of where each model's uncertainty comes from, and the check on its draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ssproj.notices import Gravity, Notice
from ssproj.sources.draws.spread import lognormal_cv, spread_of
from ssproj.sources.inputs import Inputs
from ssproj.sources.source import Reading

Entry = dict[str, Any]  # one model's part of "uncertainty" in run.json

MOST_CV = 0.5  # of the last year's SSB, for a lognormal to stand for the fit
_MOST_GAP = 0.2
_LEAST_CV = 0.01  # A catch with less is fixed, and two CVs that differ by less are alike.
_MOST_SHORT = 0.05  # of the draws
_ENOUGH_DRAWS = 200  # to know a spread within 10%, 19 times in 20
_WORDS = {"ssb": "SSB", "catch": "catch"}


def opening_entries(inputs: Inputs) -> list[Entry]:
    """Describe each model's uncertainty, before any replicate is read."""
    entries = []
    for stock, origin in zip(inputs.points, inputs.origins, strict=True):
        table = inputs.variants[0].settings.stock.table
        last, estimates = stock.structure.last_year, stock.estimates
        entries.append(
            {
                "name": inputs.needs.named(stock.name),
                "source": origin.kind,
                "numbers_vary": bool(table and any(table.numbers_cv or ())),
                "last_year": last,
                "last_year_cv": estimates.cv(f"SSB_{last}") if estimates else None,
                "report_cv": estimates.cv(f"SSB_{last + 1}") if estimates else None,
                "posterior_cv": lognormal_cv(origin.next_ssb),
            }
            | ({"forecast": list(origin.forecast)} if origin.forecast else {})
        )
    return entries


def closing_entries(
    opening: Sequence[Entry], readings: Sequence[Reading]
) -> tuple[list[Entry], list[Notice]]:
    """Add what the replicates showed to those entries, and give the warnings."""
    entries, notices = [], []
    for model, entry in enumerate(opening):
        own = [each for each in readings if each.model == model and not each.fault]
        ssb = [each.next_ssb for each in own if each.next_ssb is not None]
        entries.append(entry | {"replicates": len(own), "replicates_cv": lognormal_cv(ssb)})
        if "forecast" in entry:
            entries[-1]["forecast"] = _with_draws(entry["forecast"], own)
        if entry["source"] in ("covariance", "posterior") and len(own) > 1:
            notices += [
                Notice(topic, f"{entry['name']}: {text}", Gravity.UNCERTAINTY, size)
                for topic, size, text in _doubts(entries[-1], own)
            ]
    return entries, notices


def _with_draws(rows: Sequence[Entry], readings: Sequence[Reading]) -> list[Entry]:
    """The forecast's deviations of recruits are independent of the draws, so variances add."""
    paths = np.array([each.forecast for each in readings if each.forecast]).reshape(-1, len(rows))
    filled = []
    for row, values in zip(rows, paths.T, strict=True):
        cv = spread_of(row["quantity"], values)
        if cv is not None:
            cv = math.sqrt((1 + cv**2) * (1 + row["recruits_cv"] ** 2) - 1)
        filled.append(row | {"replicates_cv": cv})
    return filled


def _doubts(entry: Entry, readings: Sequence[Reading]) -> Iterator[tuple[str, float, str]]:
    """Give each with its cause and its size."""
    count, last = entry["replicates"], entry["last_year"]
    remedy, whose = 'Use "bootstraps" (see `ssproj bootstrap`) or a "posterior".', "report"
    if entry["source"] == "posterior":
        remedy, whose = 'Use "bootstraps".', "posterior"
    elif (cv := entry["last_year_cv"] or 0) > MOST_CV:
        text = (
            f"the CV of its SSB in {last} is {cv:.2f}. Above {MOST_CV}, draws from a covariance "
            f"are a poor guide to the tails, and so to risks. {remedy}"
        )
        yield "too uncertain for draws", cv, text
    if unlike := list(_unlike(entry, entry[f"{whose}_cv"])):
        gap, what, ours, theirs = max(unlike)
        few = f'With only {count} draws that may be chance: raise "draws".'
        text = (
            f"the draws give {what} a CV of {ours:.3g}, and the {whose} has {theirs:.3g}, so they "
            f"make the stock look {'more' if ours < theirs else 'less'} certain than that does. "
            f"{few if count < _ENOUGH_DRAWS else remedy}"
        )
        yield "spread of draws", gap, text
    if (short := sum(each.short_of_catch for each in readings)) > _MOST_SHORT * count:
        text = (
            f"{short} of {count} draws have too few fish for the real catch of a recent year, so "
            f"their current F is not to be trusted. {remedy}"
        )
        yield "draws short of fish", short / count, text


def _unlike(entry: Entry, next_cv: float | None) -> Iterator[tuple[float, str, float, float]]:
    """Find the spreads that are too far from the fit's own: their gap, name and two CVs."""
    count, ours = entry["replicates"], entry["replicates_cv"]
    if ours and next_cv and (gap := abs(ours / next_cv - 1)) > _MOST_GAP:
        yield gap, f"SSB in {entry['last_year'] + 1}", ours, next_cv
    # Among so many figures, one of a few draws would nearly always be off by chance.
    most_gap = _MOST_GAP + (2 / math.sqrt(2 * count) if count < _ENOUGH_DRAWS else 0)
    for row in entry.get("forecast", ()):
        ours, theirs = row["replicates_cv"], row["cv"]
        if ours is None or theirs is None or min(theirs, abs(ours - theirs)) < _LEAST_CV:
            continue
        # A Hessian's CV is that of a linear model, and so is also the SD of the log. Years on, the
        # draws are skewed, and only their log SD is still of that kind.
        is_log = row["quantity"] == "ssb" and entry["source"] == "covariance"
        alike = math.sqrt(math.log1p(ours**2)) if is_log else ours
        if (gap := abs(alike / theirs - 1)) > most_gap:
            what = f"{_WORDS[row['quantity']]} in {row['year']}, under the forecast's own rules,"
            yield gap, what, ours, theirs
