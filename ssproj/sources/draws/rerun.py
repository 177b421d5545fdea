"""The fit's history run again with some draws' recruits, M and SSB: a draw in each lane."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray
from ssproj.caching import cached
from ssproj.engine.fished_history import FishedHistory, fished_history
from ssproj.engine.kernel.data import ON_CATCH, ON_M, ON_SETTLERS
from ssproj.engine.layout import dense, given_recruits
from ssproj.engine.simulate import Plan, State, in_lanes, simulate
from ssproj.engine.start import without_settlers
from ssproj.sources.draws.quantities import Design, design_of
from ssproj.stock import Stock

_BLOCKS_KEPT = 2  # Threads that work side by side may be in neighbouring ones.


class Changes(NamedTuple):
    """Factors on the point estimate. While they are of several draws, those are a first axis."""

    mortality: FloatArray  # [year, morph]; without years if M is not drawn
    shares: FloatArray  # [year of spawning, area, morph]
    settlers: FloatArray  # [year, area, morph]
    virgin: FloatArray  # [morph, age], on the first year's numbers had there been no fishing
    initial: FloatArray  # [morph, age], on those that there were


class Rerun(NamedTuple):
    """Of one draw, by the years of the fished history."""

    changes: Changes
    totals: dict[str, FloatArray]  # [year]
    numbers: FloatArray  # [year, season, cell]
    effort: FloatArray  # [year, season, fleet]


def rerun(point: Stock, block: FloatArray, place: int) -> Rerun | None:
    """Of one of the draws in block[draw, quantity]; None if its numbers overflow.

    The others come at no cost, and are kept for the tasks that follow.
    """
    kept, key = _recent(point), block.tobytes()
    if (found := kept.get(key)) is None:
        found = kept[key] = _rerun_all(point, block)
        for old in list(kept)[:-_BLOCKS_KEPT]:
            kept.pop(old, None)
    return found[place]


@cached
def _recent(point: Stock) -> dict[bytes, list[Rerun | None]]:
    return {}


def _rerun_all(point: Stock, block: FloatArray) -> list[Rerun | None]:
    design, history = design_of(point), fished_history(point)
    with np.errstate(all="ignore"):
        changes = _changes(point, design, history, block)
    sound = design.is_positive(block) & _is_finite(changes)
    if not sound.all():  # A bad draw must spoil no other.
        block = np.where(sound[:, None], block, design.estimate)
        changes = _changes(point, design, history, block)
    ran = simulate(
        _plan(point, history, changes, block[:, design.ssb]), keep_effort=True, keep_numbers=True
    )
    return [
        Rerun(
            Changes(*(each[draw] for each in changes)),
            {name: values[:, draw] for name, values in ran.totals.items()},
            ran.numbers[..., draw].copy(),
            ran.effort[:, :, 1:, draw].copy(),
        )
        if sound[draw]
        else None
        for draw in range(len(block))
    ]


def _is_finite(changes: Changes) -> BoolArray:
    """[draw]"""
    flat = np.concatenate([each.reshape(len(each), -1) for each in changes], axis=1)
    finite: BoolArray = np.isfinite(flat).all(axis=1)
    return finite


def _changes(point: Stock, design: Design, history: FishedHistory, block: FloatArray) -> Changes:
    structure, change = point.structure, design.factors(block)
    deviations = (block - design.estimate)[:, None, design.initial_deviations]
    at_age = np.exp(deviations).repeat(len(structure.settlements), axis=1)
    mortality = change[:, design.mortality]
    shares = np.ones((len(block), *point.series.recruit_shares.shape))
    if mortality.size:
        shares = history.settling ** (mortality[:, :, None] - 1)
        at_age *= np.exp((1 - mortality[:, 0, :, None]) * history.m_since_settling)
    initial = at_age * change[:, design.initial_recruits, None, None]

    cohorts = change[:, design.recruits, None, None] * shares
    settlers, years = np.empty(shares.shape), shares.shape[1]
    for morph, (_, age, lag, _) in enumerate(structure.settlements):
        settlers[:, :lag, :, morph] = initial[:, morph, age, None, None]
        settlers[:, lag:, :, morph] = cohorts[:, : max(years - lag, 0), :, morph]
    return Changes(mortality, shares, settlers, at_age * change[:, design.r0, None, None], initial)


def _plan(point: Stock, history: FishedHistory, changes: Changes, ssb: FloatArray) -> Plan:
    """Each draw is a simulation."""
    plan, structure, rows, count = history.plan, point.structure, history.rows, len(ssb)
    factors = {ON_SETTLERS: changes.settlers[:, rows, :, :, None]}
    if changes.mortality.size:
        factors[ON_M] = changes.mortality[:, rows, None, :, None]
    source = np.full(ON_CATCH, -1)
    source[list(factors)] = range(len(factors))
    by_cell = [
        np.moveaxis(np.broadcast_to(each, (count, len(rows), *structure.shape)), 0, -1)
        for each in factors.values()
    ]
    first = point.start_numbers[structure.first_year]
    numbers = np.hstack([without_settlers(structure, first * each) for each in changes.initial])
    return plan._replace(
        recruits=given_recruits(structure, plan.recruits.share, plan.recruits.per_recruit, count),
        start=State(numbers, plan.start.past_ssb.repeat(count, axis=1)),
        variation=plan.variation._replace(
            factor=dense(by_cell, len(factors), len(rows), -1, count), source=source
        ),
        anchors=plan.anchors._replace(ssb=in_lanes(ssb[:, : len(plan.anchors.ssb)].T)),
    )
