"""Means, quantiles and sampling error over trajectories, which ensembles weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray

Z_95 = 1.96  # standard errors to either side of a 95% interval
PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
STATISTICS = ("mean", "sd", *(f"p{percent:02}" for percent in PERCENTILES))
_PROBABILITIES = np.divide(PERCENTILES, 100)

Columns = dict[str, Sequence[Any] | np.ndarray]


@dataclass(frozen=True)
class Sample:
    """Trajectories along the last axis of an array: each replicate's simulations in turn."""

    models: IntArray  # [replicate]
    model_weights: FloatArray  # [model]
    simulations: int = 1

    @cached_property
    def replicate_weights(self) -> FloatArray:
        """A model's weight is shared equally among its replicates."""
        weights = self.model_weights[self.models] / np.bincount(self.models)[self.models]
        normalised: FloatArray = weights / weights.sum()
        return normalised

    @cached_property
    def weights(self) -> FloatArray:
        return np.repeat(self.replicate_weights / self.simulations, self.simulations)

    @cached_property
    def even(self) -> bool:
        return bool((self.models == self.models[0]).all())

    def of_replicates(self, kept: BoolArray | slice = slice(None)) -> "Sample":
        return Sample(self.models[kept], self.model_weights)

    def representatives(self, most: int) -> IntArray:
        """At most so many trajectories, each of which stands for an equal weight."""
        count = min(most, len(self.weights))
        return self.weights.cumsum().searchsorted((np.arange(count) + 0.5) / count)

    def mean(self, values: np.ndarray) -> FloatArray:
        mean: FloatArray = (
            values.mean(axis=-1) if self.even else (values * self.weights).sum(axis=-1)
        )
        return mean

    def quantiles(
        self, values: FloatArray, probabilities: FloatArray | Sequence[float]
    ) -> FloatArray:
        """[..., probability], interpolating linearly: R's type 7 when the weights are equal."""
        count = values.shape[-1]
        if self.even or count == 1:
            place = np.multiply(probabilities, count - 1)
            below = place.astype(np.int64)
            ranked = np.sort(values)
            low, high = ranked[..., below], ranked[..., np.minimum(below + 1, count - 1)]
            between: FloatArray = low + (high - low) * (place - below)
            return between
        found = []
        for row in values.reshape(-1, count):
            order = row.argsort(kind="stable")
            middles = self.weights[order].cumsum() - self.weights[order] / 2
            found.append(
                np.interp(probabilities, (middles - middles[0]) / np.ptp(middles), row[order])
            )
        return np.reshape(found, (*values.shape[:-1], len(probabilities)))

    def median(self, values: FloatArray) -> FloatArray:
        return self.quantiles(values, [0.5])[..., 0]

    def describe(self, values: FloatArray) -> FloatArray:
        """[..., statistic]"""
        rows = values.reshape(-1, values.shape[-1])
        described = np.empty((len(rows), len(STATISTICS)))
        step = 1 + 2**16 // rows.shape[1]  # so that the copies stay in the processor's cache
        for at in range(0, len(rows), step):
            some, own = rows[at : at + step], described[at : at + step]
            own[:, 0] = mean = self.mean(some)
            own[:, 1] = np.sqrt(self.mean((some - mean[:, None]) ** 2) / self._spare)
            own[:, 2:] = self.quantiles(some, _PROBABILITIES) if some.any() else 0
        return described.reshape(*values.shape[:-1], -1)

    @cached_property
    def _spare(self) -> float:
        """(n - 1) / n, where the weights are equal."""
        return float(1 - (self.weights**2).sum()) if len(self.weights) > 1 else 1.0

    def describe_known(self, values: FloatArray) -> FloatArray:
        """[row, statistic] from [row, replicate], leaving out NaN."""
        described = self.describe(values)
        for row in np.flatnonzero(np.isnan(values).any(axis=1)):
            known = ~np.isnan(values[row])
            described[row] = (
                self.of_replicates(known).describe(values[row, known]) if known.any() else np.nan
            )
        return described

    def standard_error(self, proportions: FloatArray) -> float:
        """Of a probability, from its value in each replicate.

        Simulations of one replicate are alike, so the replicate is the unit. A model with only one
        has nothing but its simulations to vary.
        """
        variance = 0.0
        for model in np.unique(self.models):
            own = proportions[self.models == model]
            within = own[0] * (1 - own[0]) / self.simulations
            spread = own.var(ddof=1) / len(own) if len(own) > 1 else within
            variance += self.replicate_weights[self.models == model].sum() ** 2 * spread
        return math.sqrt(max(variance, 0.0))


def statistics_columns(described: FloatArray) -> Columns:
    """Name the columns of some described values."""
    return dict(zip(STATISTICS, described.reshape(-1, len(STATISTICS)).T, strict=True))


def crossed(**axes: Sequence[object]) -> Columns:
    """Label columns for every combination of the axes, the last running fastest."""
    places = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    return {name: np.asarray(axes[name])[at] for name, at in zip(axes, places, strict=True)}


ONE_PATH = Sample(np.zeros(1, np.int64), np.ones(1))
