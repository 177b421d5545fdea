"""Brings each lane's own biology and F into `Conditions`, and sums the fleets into channels.

The lanes may be of different replicates, or have drawn different years' biology or F. After this
the equations need not know, and the solver's cost does not grow with the fleets.
"""

import math

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import (
    Lanes,
    add,
    any_lane,
    get,
    greater,
    lesser,
    pick,
    put,
    spread,
    where,
)
from ssproj.engine.kernel.data import (
    CAP,
    DEAD,
    IN_NUMBERS,
    LANDED,
    Conditions,
    Fishing,
    Population,
    Quotas,
    Work,
)


@routine
def load(
    population: Population,
    fishing: Fishing,
    conditions: Conditions,
    wanted: int,
    replicate: Lanes,
    life: Lanes,
    f_choice: Lanes,
) -> bool:
    """Make sure that the `wanted` pattern is there for these lanes; true if it was not."""
    pattern = wanted % len(conditions.pattern)
    replicate = lesser(replicate, conditions.replicates - 1)
    f_row = spread(fishing.patterns[wanted].f_row) + f_choice
    differs = replicate != get(conditions.replicate, pattern)
    differs = differs | (f_row != get(conditions.f_row, pattern))
    has_same_f = conditions.pattern[pattern] == wanted and not any_lane(differs)
    if has_same_f and not any_lane(life != get(conditions.life, pattern)):
        return False
    conditions.pattern[pattern] = wanted
    put(conditions.replicate, pattern, replicate)
    put(conditions.life, pattern, life)
    put(conditions.f_row, pattern, f_row)
    _load_biology(population, conditions, pattern, replicate, life)
    for cell in range(fishing.in_fbar.shape[1]):
        put(conditions.in_fbar, (pattern, cell), pick(fishing.in_fbar, (replicate, cell)))
    for season in range(population.mortality.shape[2]):
        _empty_channels(conditions, pattern, season)
        _load_fishing(fishing, conditions, pattern, season, replicate, life, has_same_f)
    return True


@routine
def _load_biology(
    population: Population, conditions: Conditions, pattern: int, replicate: Lanes, life: Lanes
) -> None:
    _, _, seasons, families, ages, members, _ = population.flow.shape
    cells = population.weight.shape[2]
    for cell in range(cells):
        own = (replicate, life, cell)
        put(conditions.weight, (pattern, cell), pick(population.weight, own))
        put(conditions.fecundity, (pattern, cell), pick(population.fecundity, own))
    for settlement in range(len(population.settling_cell)):
        at = (pattern, population.settling_season[settlement], population.settling_cell[settlement])
        share = pick(population.settling_share, (replicate, life, settlement))
        put(conditions.settling_share, at, share)
    for season in range(seasons):
        for cell in range(cells):
            natural = pick(population.mortality, (replicate, life, season, cell))
            put(conditions.mortality, (pattern, season, cell), natural)
        for family in range(families if members > 1 else 0):
            for age in range(ages):
                for source in range(members):
                    for to in range(members):
                        entry = (replicate, life, season, family, age, source, to)
                        rate = pick(population.flow, entry)
                        put(conditions.flow, (pattern, season, family, age, source, to), rate)


@routine
def _empty_channels(conditions: Conditions, pattern: int, season: int) -> None:
    for channel in range(conditions.f.shape[2]):
        at = (pattern, season, channel)
        for cell in range(conditions.first_cell[at], conditions.end_cell[at]):
            put(conditions.f, (pattern, season, channel, cell), 0.0)
            for basis in range(len(conditions.yields)):
                put(conditions.yields, (basis, pattern, season, channel, cell), 0.0)
        conditions.first_cell[at], conditions.end_cell[at] = conditions.f.shape[3], 0


@routine
def _load_fishing(
    fishing: Fishing,
    conditions: Conditions,
    pattern: int,
    season: int,
    replicate: Lanes,
    life: Lanes,
    has_same_f: bool,
) -> None:
    this, f_row = fishing.patterns[conditions.pattern[pattern]], get(conditions.f_row, pattern)
    for index in range(fishing.segments.shape[1]):
        segment = fishing.segments[this.phase, index]
        fleet, channel, first, end = segment.fleet, segment.channel, segment.end_cell, 0
        lowest, stop = segment.first_cell, segment.end_cell
        if has_same_f and segment.over_kg <= 0 and segment.under_kg == math.inf:
            # Only the biology is new, so the same cells are fished as before.
            lowest = conditions.segment_cells[pattern, season, index, 0]
            stop = conditions.segment_cells[pattern, season, index, 1]
        for cell in range(lowest, stop):
            f = pick(fishing.f, (replicate, f_row, season, fleet, cell))
            if end == 0 and not any_lane(f > 0.0):
                continue
            weight = pick(fishing.counts, (replicate, life, DEAD, season, fleet, cell))
            f = where((weight >= segment.over_kg) & (weight < segment.under_kg), f, 0.0)
            if any_lane(f > 0.0):
                first, end = min(first, cell), cell + 1
            add(conditions.f, (pattern, season, channel, cell), f)
            for basis in range(fishing.counts.shape[2]):
                if basis & LANDED and fishing.landed.size:
                    # The count before this one is that of the dead, in the same unit.
                    drawn = (replicate, f_row, basis // IN_NUMBERS, season, fleet, cell)
                    part = pick(fishing.landed, drawn)
                    usual = pick(fishing.counts, (replicate, life, basis, season, fleet, cell))
                    weight = where(part < 0.0, usual, weight * part)
                elif basis > DEAD:
                    weight = pick(fishing.counts, (replicate, life, basis, season, fleet, cell))
                if basis < len(conditions.fleet_yield):
                    entry = segment.offset + cell
                    put(conditions.fleet_yield, (basis, pattern, season, entry), f * weight)
                if basis < fishing.bases:
                    add(conditions.yields, (basis, pattern, season, channel, cell), f * weight)
        conditions.segment_cells[pattern, season, index, 0] = first
        conditions.segment_cells[pattern, season, index, 1] = end
        if end > first:
            at = (pattern, season, channel)
            conditions.first_cell[at] = min(conditions.first_cell[at], first)
            conditions.end_cell[at] = max(conditions.end_cell[at], end)


@routine
def set_most_efforts(
    fishing: Fishing, quotas: Quotas, conditions: Conditions, work: Work, pattern: int
) -> None:
    """Find the effort at which each catch to take reaches max_f; 0 if it would take nothing."""
    this = fishing.patterns[conditions.pattern[pattern]]
    for slot in range(len(work.period)):
        constraint = quotas.constraints[this.phase, slot]
        for season in range(len(work.z) if constraint.kind > CAP else 0):
            for cell in range(len(work.numbers)):
                put(work.slope, cell, 0.0)
            highest, counted = spread(0.0), spread(0.0)
            for member in range(constraint.channels):
                channel = quotas.members[this.phase, slot, member]
                at = (pattern, season, channel)
                for cell in range(conditions.first_cell[at], conditions.end_cell[at]):
                    add(work.slope, cell, get(conditions.f, (pattern, season, channel, cell)))
                    highest = greater(highest, get(work.slope, cell))
                    own = (constraint.basis, pattern, season, channel, cell)
                    counted += get(conditions.yields, own)
            takes = (counted > 0.0) & (highest > 1e-200)
            most = where(takes, this.max_f / highest, 0.0)
            put(conditions.most_effort, (pattern, season, slot), most)
