"""Random numbers that depend only on the seed, the replicate, their purpose and the year."""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray


class Purpose(IntEnum):
    """Each has its own stretch of the stream. The numbers are part of what a seed means."""

    RESAMPLING = 0
    DEVIATION_RADIUS = 1
    DEVIATION_ANGLE = 2
    ERROR_RADIUS = 3
    ERROR_ANGLE = 4
    MIXTURE = 5
    REFIT = 6
    BIOLOGY_YEAR = 7
    M_RADIUS = 8
    M_ANGLE = 9
    WEIGHT_RADIUS = 10
    WEIGHT_ANGLE = 11
    MATURITY_RADIUS = 12
    MATURITY_ANGLE = 13
    SELECTIVITY_RADIUS = 14
    SELECTIVITY_ANGLE = 15
    NUMBERS_RADIUS = 16
    NUMBERS_ANGLE = 17
    COVARIANCE_RADIUS = 18
    COVARIANCE_ANGLE = 19
    OBSERVATION_RADIUS = 20
    OBSERVATION_ANGLE = 21


@lru_cache(maxsize=16)
def _seed_sequence(seed: int, replicate: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(replicate,))


class Draws(NamedTuple):
    """Variants that differ in rules, start year or length see the same draws in the same year."""

    seed: int
    replicate: int
    simulations: int
    among: tuple[int, int] | None = None  # if they are a block of more: their first, and how many

    def uniform(self, purpose: Purpose, years: range) -> FloatArray:
        """[year, simulation] in [0, 1)."""
        first, total = self.among or (0, self.simulations)
        bits = np.random.PCG64(_seed_sequence(self.seed, self.replicate))
        bits.advance(purpose * 2**100 + years.start * total + first)
        if total == self.simulations:
            raw = bits.random_raw((len(years), total))
        else:
            raw = np.empty((len(years), self.simulations), np.uint64)
            for row in raw:
                row[:] = bits.random_raw(self.simulations)
                bits.advance(total - self.simulations)
        return (raw >> 11) * 2.0**-53

    def normal(self, purpose: Purpose, years: range) -> FloatArray:
        """By Box and Muller's method, whose fixed number of draws lets years be skipped."""
        radius = np.sqrt(-2 * np.log1p(-self.uniform(purpose, years)))
        normal: FloatArray = radius * np.cos(2 * np.pi * self.uniform(Purpose(purpose + 1), years))
        return normal

    def by_age(self, purpose: Purpose, years: range, ages: int) -> FloatArray:
        """Normal, by [year, age, simulation]."""
        rows = range(years.start * ages, years.stop * ages)
        return self.normal(purpose, rows).reshape(len(years), ages, -1)

    def choose(
        self, values: FloatArray, years: range, purpose: Purpose = Purpose.RESAMPLING
    ) -> FloatArray:
        """[year, simulation], with replacement."""
        return values[(self.uniform(purpose, years) * len(values)).astype(np.int64)]

    def interpolate(self, ranked: FloatArray, years: range) -> FloatArray:
        """[year, simulation], from the distribution function that joins some rising values."""
        uniform = self.uniform(Purpose.RESAMPLING, years)
        return np.interp(uniform, np.linspace(0, 1, len(ranked)), ranked)
