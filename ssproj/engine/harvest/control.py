"""What varies F among trajectories: a control rule's levels, and the errors that are drawn."""

import math

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.kernel.data import LEVELS, Control
from ssproj.engine.reference.points import level_of
from ssproj.engine.simulations import Purpose, Simulations
from ssproj.engine.unfished.projection import unfished_ssb
from ssproj.errors import ScenarioError
from ssproj.scenario.control import Noise
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant


def plan_control(variant: ResolvedVariant, simulations: Simulations) -> Control:
    """Add each trajectory's levels and errors to the calendar's passes."""
    settings, calendar = variant.settings, calendar_of(variant, simulations.replicates.point)
    programme, years = calendar.programme, calendar.years
    levels = np.zeros((len(programme.decisions), LEVELS, *simulations.shape))
    error = np.ones((len(programme.erring), *simulations.shape))
    for index in calendar.phases:
        phase = settings.harvest[index]
        if rows := [row for row, (own, _) in enumerate(programme.erring) if own == index]:
            erring = [programme.erring[row][1] for row in rows]
            error[rows] = _factors(
                phase.implementation_error, simulations, Purpose.ERROR_RADIUS, years, erring
            )
        if rule := phase.control_rule:
            rows = [row for row, each in enumerate(programme.decisions) if each.phase == index]
            decisions = [programme.decisions[row] for row in rows]
            seen, decided = [each.seen for each in decisions], [each.year for each in decisions]
            levels[rows, : len(rule.levels)] = _levels(settings, simulations, index, seen)
            levels[rows, -1] = _factors(
                rule.observation_error, simulations, Purpose.OBSERVATION_RADIUS, years, decided
            )
    return calendar.control._replace(levels=levels, error=error)


def _levels(
    settings: Settings, simulations: Simulations, phase: int, seen: list[int]
) -> FloatArray:
    """[decision, (limit, trigger and any cutoff), replicate, simulation]"""
    rule, path = settings.harvest[phase].control_rule, ("harvest", phase, "control_rule")
    assert rule is not None
    replicates = simulations.replicates
    levels = np.empty((len(seen), len(rule.levels), *simulations.shape))
    for row, (key, threshold) in enumerate(rule.levels.items()):
        levels[:, row] = level_of(settings, replicates, threshold, (*path, key))[:, None]
        if threshold.unfished_fraction:
            before = max(-min(seen), 1)
            unfished = unfished_ssb(settings, simulations, before)
            levels[:, row] = threshold.unfished_fraction * unfished[np.add(seen, before)]
    if np.any(crossed := (levels[:, 0] > levels[:, 1]).any(axis=(0, 2))):
        cause = f"it lies above the trigger in {replicates.first_name(crossed)}"
        raise ScenarioError((*path, "limit"), cause)
    return levels


def _factors(
    noise: Noise | float | None,
    simulations: Simulations,
    purpose: Purpose,
    projected: range,
    years: list[int],
) -> FloatArray | float:
    """[year, replicate, simulation], lognormal with a mean or a median of 1.

    The process runs from the first projected year, so phases with the same noise continue it.
    """
    if not (noise and simulations.is_random):
        return 1.0
    keys = noise if isinstance(noise, Noise) else Noise(sigma=noise)
    sigma, rho = keys.log_sd, keys.autocorrelation
    correction = 0.0 if keys.centre == "median" else sigma**2 / 2
    drawn = range(projected.start if rho else years[0], years[-1] + 1)
    normal = simulations.normal(purpose, drawn)
    for row in range(1, len(drawn) if rho else 0):
        normal[row] = rho * normal[row - 1] + math.sqrt(1 - rho**2) * normal[row]
    factors: FloatArray = np.exp(sigma * normal[np.subtract(years, drawn.start)] - correction)
    return factors
