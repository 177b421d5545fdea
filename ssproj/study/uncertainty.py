"""The record of where each model's uncertainty comes from, and the check on its draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ssproj.sources.inputs import Inputs
from ssproj.sources.source import Reading

Entry = dict[str, Any]  # one model's part of "uncertainty" in run.json

MOST_CV = 0.5  # of the last year's SSB, for a lognormal to stand for the fit
_MOST_GAP = 0.25
_MOST_EXPONENT = 700  # that does not overflow
_MOST_SHORT = 0.05  # of the draws
_ENOUGH_DRAWS = 200  # to know a spread within 10%, 19 times in 20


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
                "posterior_cv": _cv(origin.next_ssb),
            }
        )
    return entries


def _cv(ssb: Sequence[float]) -> float | None:
    """That of a lognormal with their log SD, which a few large values sway less than their own."""
    if len(ssb) < 2 or min(ssb) <= 0:
        return None
    return math.sqrt(math.expm1(min(np.log(ssb).var(ddof=1), _MOST_EXPONENT)))


def closing_entries(
    opening: Sequence[Entry], readings: Sequence[Reading]
) -> tuple[list[Entry], list[str]]:
    """Add what the replicates showed to those entries, and give the warnings."""
    entries, warnings = [], []
    for model, entry in enumerate(opening):
        own = [each for each in readings if each.model == model and not each.fault]
        ssb = [each.next_ssb for each in own if each.next_ssb is not None]
        entries.append(entry | {"replicates": len(own), "replicates_cv": _cv(ssb)})
        if entry["source"] in ("covariance", "posterior") and len(own) > 1:
            short = sum(each.short_of_catch for each in own)
            warnings += [f"{entry['name']}: {text}" for text in _doubts(entries[-1], short)]
    return entries, warnings


def _doubts(entry: Entry, short: int) -> Iterator[str]:
    count, ours, last = entry["replicates"], entry["replicates_cv"], entry["last_year"]
    remedy = 'Use "bootstraps" (see `ssproj bootstrap`) or a "posterior".'
    whose, theirs = "report", entry["report_cv"]
    if entry["source"] == "posterior":
        whose, theirs, remedy = "posterior", entry["posterior_cv"], 'Use "bootstraps".'
    elif (cv := entry["last_year_cv"] or 0) > MOST_CV:
        yield (
            f"the CV of its SSB in {last} is {cv:.2f}. Above {MOST_CV}, draws from a covariance "
            f"are a poor guide to the tails, and so to risks. {remedy}"
        )
    if ours and theirs and abs(ours / theirs - 1) > _MOST_GAP:
        few = f'With only {count} draws that may be chance: raise "draws".'
        yield (
            f"the draws give SSB in {last + 1} a CV of {ours:.3g}, and the {whose} has "
            f"{theirs:.3g}, so they make the stock look {'more' if ours < theirs else 'less'} "
            f"certain than it is. {few if count < _ENOUGH_DRAWS else remedy}"
        )
    if short > _MOST_SHORT * count:
        yield (
            f"{short} of {count} draws have too few fish for the real catch of a recent year, so "
            f"their current F is not to be trusted. {remedy}"
        )
