"""Makes the scratch space that the kernel works in, as the kernel itself allocates nothing."""

import math
from typing import Any, NamedTuple

import numpy as np

from ssproj.compiled.lanes import WIDTH
from ssproj.dynamics import HIGHEST_HARVEST_RATE
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import Conditions, Fishing, Population, Work

# Patterns beyond this take turns. Most of it is never touched, as most fleets fish few cells.
_CONDITIONS_BYTES = 2**26

_Shapes = dict[str, tuple[int, ...]]


class Sizes(NamedTuple):
    """Those of Work's that neither the population nor the fishing gives."""

    years: int = 0
    slots: int = 0
    decisions: int = 0
    has_factors: bool = False


def _zeros(lanes: _Shapes, whole_numbers: _Shapes) -> dict[str, Any]:
    pool = np.zeros((sum(map(math.prod, lanes.values())) + 1) * WIDTH)
    first = -pool.ctypes.data // 8 % WIDTH  # Lanes that straddle two cache lines are slower.
    arrays: dict[str, Any] = {}
    for name, shape in lanes.items():
        end = first + math.prod(shape) * WIDTH
        arrays[name], first = pool[first:end].reshape(*shape, WIDTH), end
    return arrays | {name: np.zeros(shape, np.int64) for name, shape in whole_numbers.items()}


def new_work(population: Population, fishing: Fishing, sizes: Sizes) -> Work:
    """Make the arrays for one pack of trajectories."""
    _, _, seasons, cells = population.mortality.shape
    members, channels = population.youngest_cell.shape[1], fishing.fixed.shape[1]
    slots, unknowns = sizes.slots, max(channels, members)
    lanes: _Shapes = {
        **dict.fromkeys(("numbers", "saved", "to_spawning", "slope"), (cells,)),
        **dict.fromkeys(("z", "survival", "exposure", "equilibrium"), (seasons, cells)),
        **dict.fromkeys(("most", "base", "load", "aim", "leeway"), (channels,)),
        **dict.fromkeys(("wanted", "reserved", "exceeded"), (slots,)),
        **dict.fromkeys(("books", "saved_books"), (data.BOOKS, slots)),
        **dict.fromkeys(("tried", "planned"), (seasons, slots)),
        **dict.fromkeys(("cohort", "moved"), (members,)),
        "available": (fishing.bases, channels),
        "granted": (sizes.decisions, slots),
        "effort": (seasons, channels),
        "matrix": (unknowns, unknowns),
        "vector": (unknowns,),
        "ssb": (sizes.years,),
        "settled": (len(population.settling_cell),),
        "state": (data.STATES,),
        "factors": (data.FACTORS, cells * sizes.has_factors),
    }
    whole_numbers: _Shapes = {
        **dict.fromkeys(("listed", "owner"), (channels,)),
        **dict.fromkeys(("in_force", "period", "saved_period"), (slots,)),
        "cached": (seasons,),
    }
    return Work(**_zeros(lanes, whole_numbers))


def new_conditions(population: Population, fishing: Fishing, slots: int = 0) -> Conditions:
    """Make room for as many patterns as are worth keeping in lanes."""
    _, _, seasons, cells = population.mortality.shape
    segments, channels = fishing.segments, fishing.fixed.shape[1]
    entries = int((segments["offset"] + segments["end_cell"]).max(initial=0))

    def lanes(patterns: int) -> _Shapes:
        return {
            **dict.fromkeys(("replicate", "life", "f_row"), (patterns,)),
            **dict.fromkeys(("mortality", "settling_share"), (patterns, seasons, cells)),
            **dict.fromkeys(("weight", "fecundity"), (patterns, cells)),
            "flow": (patterns, *population.flow.shape[2:]),
            "in_fbar": (patterns, fishing.in_fbar.shape[1]),
            "fleet_yield": (1 + fishing.discards, patterns, seasons, entries),
            "f": (patterns, seasons, channels, cells),
            "yields": (fishing.bases, patterns, seasons, channels, cells),
            "most_effort": (patterns, seasons, slots),
        }

    bytes_each = 8 * WIDTH * sum(map(math.prod, lanes(1).values()))
    kept = min(len(fishing.patterns), max(_CONDITIONS_BYTES // bytes_each, 1))
    whole_numbers: _Shapes = {
        "segment_cells": (kept, seasons, segments.shape[1], 2),
        **dict.fromkeys(("first_cell", "end_cell"), (kept, seasons, channels)),
    }
    tables = (*population[1:6], fishing.f, fishing.counts, fishing.landed, fishing.in_fbar)
    return Conditions(
        replicates=max(map(len, tables)),
        mid_season_catch=population.mid_season_catch,
        highest_harvest_rate=HIGHEST_HARVEST_RATE,
        pattern=np.full(kept, data.NONE),
        **_zeros(lanes(kept), whole_numbers),
    )
