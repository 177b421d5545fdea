"""The simulations that one task runs, and their random numbers.

These depend only on the seed, the replicate, their purpose and the year. So variants that differ in
rules, start year or length see the same ones in the same year, however the work is dealt out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.caching import Remembering, remembered
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings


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
    SELECTIVITY_YEAR = 22


def uniform_numbers(
    seed: int, streams: Iterable[int], span: range, total: int, purpose: int, rows: range
) -> FloatArray:
    """Draw [row, stream, entry] in [0, 1): a `span` of the `total` entries that each row has."""
    streams = list(streams)
    raw = np.empty((len(rows), len(streams), len(span)), np.uint64)
    for index, stream in enumerate(streams):
        bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,)))
        bits.advance(purpose * 2**100 + rows.start * total + span.start)
        if len(span) == total:
            raw[:, index] = bits.random_raw((len(rows), total))
            continue
        for row in raw[:, index]:
            row[:] = bits.random_raw(len(span))
            bits.advance(total - len(span))
    return (raw >> 11) * 2.0**-53


def normal_numbers(for_radius: FloatArray, for_angle: FloatArray) -> FloatArray:
    """Use Box and Muller's method, whose fixed number of uniform numbers lets years be skipped."""
    normal: FloatArray = np.sqrt(-2 * np.log1p(-for_radius)) * np.cos(2 * np.pi * for_angle)
    return normal


@remembered
def _by_year(
    replicates: Replicates, seed: int, span: range, total: int, purpose: int, years: range
) -> FloatArray:
    return uniform_numbers(seed, replicates.numbers.tolist(), span, total, purpose, years)


@dataclass(frozen=True, eq=False)
class Simulations(Remembering):
    """A span of each replicate's simulations. Arrays of them end in [replicate, simulation]."""

    replicates: Replicates
    span: range = range(1)
    total: int = 1  # how many each replicate has in all
    seed: int | None = None  # None for the one path with nothing left to chance

    @classmethod
    def all_of(cls, settings: Settings, replicates: Replicates) -> "Simulations":
        """Take every simulation that the settings ask for."""
        return cls(replicates, range(settings.simulations), settings.simulations, settings.seed)

    @property
    def is_random(self) -> bool:
        return self.seed is not None

    @property
    def which(self) -> tuple[range, int, int | None]:
        """What tells these from the batch's other simulations."""
        return self.span, self.total, self.seed

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.replicates), len(self.span)

    def uniform(self, purpose: int, years: range) -> FloatArray:
        """Draw [year, replicate, simulation] in [0, 1)."""
        assert self.seed is not None
        return _by_year(self.replicates, self.seed, self.span, self.total, purpose, years)

    def normal(self, purpose: Purpose, years: range) -> FloatArray:
        """Draw standard normal numbers by [year, replicate, simulation]."""
        return normal_numbers(self.uniform(purpose, years), self.uniform(purpose + 1, years))

    def normal_by_age(self, purpose: Purpose, years: range) -> FloatArray:
        """Draw standard normal numbers by [year, age, replicate, simulation]."""
        ages = len(self.replicates.structure.ages)
        rows = range(years.start * ages, years.stop * ages)
        return self.normal_rows(purpose, rows).reshape(len(years), ages, *self.shape)

    def normal_rows(self, purpose: Purpose, rows: range) -> FloatArray:
        """Draw as `normal` does, where the rows are too many to be worth keeping."""
        assert self.seed is not None
        own = (self.seed, self.replicates.numbers.tolist(), self.span, self.total)
        return normal_numbers(*(uniform_numbers(*own, purpose + part, rows) for part in (0, 1)))

    def choose(
        self,
        values: FloatArray,
        years: range,
        counts: IntArray | None = None,
        purpose: Purpose = Purpose.RESAMPLING,
    ) -> FloatArray:
        """Resample each replicate's values[replicate, entry], or the first `counts` of them."""
        among = values.shape[1] if counts is None else counts[:, None]
        chosen = (self.uniform(purpose, years) * among).astype(np.int64)
        return np.asarray(values.take(chosen + np.arange(len(values))[:, None] * values.shape[1]))

    def interpolate(self, ranked: FloatArray, years: range) -> FloatArray:
        """Draw from the distribution function that joins each replicate's rising values."""
        position = self.uniform(Purpose.RESAMPLING, years) * (ranked.shape[1] - 1)
        below = position.astype(np.int64) + np.arange(len(ranked))[:, None] * ranked.shape[1]
        low, high = ranked.take(below), ranked.take(below + 1)
        between: FloatArray = low + (high - low) * (position % 1)
        return between
