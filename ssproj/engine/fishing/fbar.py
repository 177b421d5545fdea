"""Fbar: the plain mean of yearly F over some ages."""

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.errors import KeyPath, ScenarioError, spans
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.values import OLDEST


def shares_of_age(replicates: Replicates) -> FloatArray:
    """Give [replicate, area and morph, age]: its part of the age's fish in the last year."""
    areas, morphs, ages = replicates.structure.shape
    last = replicates.fished_years.get(replicates.structure.last_year)
    alive = last.numbers.sum(axis=1) if last else np.ones((1, areas, morphs, ages))
    alive = alive.reshape(len(alive), -1, ages)
    return ratio(alive, alive.sum(axis=1, keepdims=True), 1 / (areas * morphs))


def fbar_weights(settings: Settings, replicates: Replicates) -> FloatArray:
    """Give weights by [replicate, cell]; without cells if the scenario has no Fbar."""
    if settings.fbar_ages is None:
        return np.zeros((1, 0))
    (first, last), ages = settings.fbar_ages, replicates.structure.ages
    if first not in ages or last not in (*ages, OLDEST):
        raise ScenarioError(("fbar_ages",), f"the assessment's ages are {spans(ages)}")
    weights = shares_of_age(replicates) * [first <= age <= last for age in ages]
    weights = weights.reshape(len(weights), -1)
    normalised: FloatArray = weights / weights.sum(axis=1, keepdims=True)
    return normalised


def needed_fbar_weights(settings: Settings, replicates: Replicates, path: KeyPath) -> FloatArray:
    """Give the same, or refuse the key that needs them."""
    if settings.fbar_ages is None:
        raise ScenarioError(path, 'Fbar needs "fbar_ages", at the top of the scenario')
    return fbar_weights(settings, replicates)
