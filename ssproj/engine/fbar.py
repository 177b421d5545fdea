"""Fbar: the plain mean of yearly F over some ages."""

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.errors import KeyPath, ScenarioError, spans
from ssproj.scenario.model import Settings
from ssproj.scenario.values import OLDEST
from ssproj.stock import Stock


def shares_of_age(stock: Stock) -> FloatArray:
    """[area and morph, age]: its part of the age's fish in the last assessed year."""
    areas, morphs, ages = stock.structure.shape
    last = stock.years.get(stock.structure.last_year)
    alive = last.numbers.sum(axis=0).reshape(-1, ages) if last else np.ones((areas * morphs, ages))
    return ratio(alive, alive.sum(axis=0), 1 / len(alive))


def fbar_weights(settings: Settings, stock: Stock) -> FloatArray:
    """[cell], or empty if the scenario has no Fbar."""
    if settings.fbar_ages is None:
        return np.zeros(0)
    (first, last), ages = settings.fbar_ages, stock.structure.ages
    if first not in ages or last not in (*ages, OLDEST):
        raise ScenarioError(("fbar_ages",), f"the assessment's ages are {spans(ages)}")
    weights = shares_of_age(stock) * [first <= age <= last for age in ages]
    normalised: FloatArray = weights.ravel() / weights.sum()
    return normalised


def needed_fbar_weights(settings: Settings, stock: Stock, path: KeyPath) -> FloatArray:
    if settings.fbar_ages is None:
        raise ScenarioError(path, 'Fbar needs "fbar_ages", at the top of the scenario')
    return fbar_weights(settings, stock)
