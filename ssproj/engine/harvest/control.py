"""What varies F among trajectories: a control rule's levels, and the errors that are drawn."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.draws import Draws, Purpose
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.kernel.data import LEVELS, Control
from ssproj.engine.projected import draws_of
from ssproj.engine.reference import level_of
from ssproj.engine.unfished import unfished_ssb
from ssproj.errors import ScenarioError
from ssproj.scenario.control import Noise
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate


def plan_control(settings: Settings, replicate: Replicate, random: bool) -> Control:
    calendar = calendar_of(settings, replicate)
    programme, years = calendar.programme, calendar.years
    if not (programme.decisions or programme.erring):
        return calendar.control
    draws, simulations = (
        (draws_of(settings, replicate), settings.simulations) if random else (None, 1)
    )
    levels = np.zeros((len(programme.decisions), LEVELS, simulations))
    error = np.ones((len(programme.erring), simulations))
    for place in calendar.phases:
        phase = settings.harvest[place]
        if rows := [row for row, (own, _) in enumerate(programme.erring) if own == place]:
            erring = [programme.erring[row][1] for row in rows]
            error[rows] = _factors(
                phase.implementation_error, draws, Purpose.ERROR_RADIUS, years, erring
            )
        if rule := phase.control_rule:
            rows = [row for row, each in enumerate(programme.decisions) if each.phase == place]
            decisions = [programme.decisions[row] for row in rows]
            seen, decided = [each.seen for each in decisions], [each.year for each in decisions]
            levels[rows, : len(rule.levels)] = _levels(settings, replicate, place, seen, random)
            levels[rows, -1] = _factors(
                rule.observation_error, draws, Purpose.OBSERVATION_RADIUS, years, decided
            )
    return calendar.control._replace(levels=levels, error=error)


def _levels(
    settings: Settings, replicate: Replicate, place: int, seen: list[int], random: bool
) -> FloatArray:
    """[decision, (limit, trigger and any cutoff), simulation]"""
    rule, path = settings.harvest[place].control_rule, ("harvest", place, "control_rule")
    assert rule is not None
    levels = np.empty((len(seen), len(rule.levels), settings.simulations if random else 1))
    for row, (key, threshold) in enumerate(rule.levels.items()):
        levels[:, row] = level_of(settings, replicate, threshold, (*path, key))
        if threshold.unfished_fraction:
            before = max(-min(seen), 1)
            unfished = unfished_ssb(settings, replicate, random, before)
            levels[:, row] = threshold.unfished_fraction * unfished[np.add(seen, before)]
    if (levels[:, 0] > levels[:, 1]).any():
        raise ScenarioError(
            (*path, "limit"), f"it lies above the trigger in {replicate.stock.name}"
        )
    return levels


def _factors(
    noise: Noise | float | None,
    draws: Draws | None,
    purpose: Purpose,
    projected: range,
    years: list[int],
) -> FloatArray | float:
    """[year, simulation], lognormal with mean 1.

    The process runs from the first projected year, so phases with the same noise continue it.
    """
    if not (noise and draws):
        return 1.0
    sigma, rho = (noise.sigma, noise.autocorrelation) if isinstance(noise, Noise) else (noise, 0.0)
    drawn = range(projected.start if rho else years[0], years[-1] + 1)
    normal = draws.normal(purpose, drawn)
    for row in range(1, len(drawn) if rho else 0):
        normal[row] = rho * normal[row - 1] + math.sqrt(1 - rho**2) * normal[row]
    factors: FloatArray = np.exp(sigma * normal[np.subtract(years, drawn.start)] - sigma**2 / 2)
    return factors
