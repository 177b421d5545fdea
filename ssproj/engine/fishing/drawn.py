"""Selectivity and the landed fraction, drawn from past years."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.engine.fishing.current_f import BaseF, current_f, default_years
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.kernel.data import CUTTING, Control, Fishing, Variation
from ssproj.engine.layout import by_cell
from ssproj.engine.selection import assessed_years, selector_of
from ssproj.engine.simulations import Purpose, Simulations
from ssproj.errors import KeyPath, ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings


class YearOfFishing(NamedTuple):
    """What a trajectory takes from one past year."""

    base: BaseF
    landed: FloatArray  # [replicate, (tonnes, numbers), season, fleet, cell], of the dead


def years_to_draw(
    settings: Settings, replicates: Replicates, phase: int, mean: BaseF
) -> list[YearOfFishing]:
    """Give each year that a harvest phase draws from, with its F at the level of the `mean`."""
    own = settings.harvest[phase].current_f
    period = settings.current_f.overridden(own)
    if not period.draw:
        return []
    path: KeyPath = ("harvest", phase, "current_f") if own and own.draw else ("current_f",)
    key = "selectivity" if period.selectivity else "years"
    has_mean_only = replicates.point.given_f is not None
    span = getattr(period, key) or (None if has_mean_only else default_years(replicates.point))
    if not isinstance(span, tuple) or period.changes_by_year:
        raise ScenarioError((*path, "draw"), f'it needs "{key}" to draw from, as [first, last]')
    selector, drawn = selector_of(settings, replicates.structure), []
    scaled = ~selector.fixed[:, None]
    for year in assessed_years(replicates, span, (*path, key)):
        single = period.model_copy(update={key: (year, year)})
        base = current_f(replicates, selector, single, None, (), year)
        if key == "years":
            wanted, found = (_level(settings, replicates, each.f * scaled) for each in (mean, base))
            if ((found == 0) & (wanted > 0)).any():
                raise ScenarioError((*path, "draw"), f"{year} has no F to take a selectivity from")
            to_level = ratio(wanted, found)[:, None, None, None]
            base = replace(base, f=np.where(scaled, base.f * to_level, mean.f))
        drawn.append(YearOfFishing(base, _landed_in(replicates, year)))
    return drawn


def _level(settings: Settings, replicates: Replicates, f: FloatArray) -> FloatArray:
    """Fbar where the scenario has one, and otherwise the highest F at age."""
    yearly, weights = f.sum(axis=(1, 2)), fbar_weights(settings, replicates)
    return np.asarray((yearly * weights).sum(axis=1) if weights.size else yearly.max(axis=1))


def _landed_in(replicates: Replicates, year: int) -> FloatArray:
    biology = replicates.biologies[year]
    tonnes = ratio(biology.retained_weight, biology.catch_weight, 1.0)
    size = 1.0 if replicates.landed_size is None else replicates.landed_size
    numbers = np.where(tonnes == 1, 1.0, np.minimum(tonnes / size, 1))
    return by_cell(replicates.structure, np.stack(np.broadcast_arrays(tonnes, numbers), axis=1))


def with_drawn_f(
    variation: Variation, fishing: Fishing, control: Control, simulations: Simulations, years: range
) -> Variation:
    """Draw each trajectory's year of fishing. Advice is given at the mean selectivity."""
    choices = fishing.patterns["f_choices"][fishing.pattern] * (control.passes["stage"] >= CUTTING)
    if not (simulations.is_random and choices.any()):
        return variation
    by_pass = np.arange(len(years)).repeat(np.diff(control.first_pass))
    luck = simulations.uniform(Purpose.SELECTIVITY_YEAR, years)[by_pass]
    drawn = (luck * choices[:, None, None]).astype(np.int64)
    return variation._replace(f_choice=(1 + drawn) * (choices[:, None, None] > 0))
