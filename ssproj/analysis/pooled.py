"""A variant's outcomes from all its batches of replicates, read as one set of trajectories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssproj.analysis.statistics import Sample
from ssproj.arrays import BoolArray, FloatArray, IntArray, ratio
from ssproj.engine.reference.levels import allowing_for_rounding
from ssproj.scenario.model import Settings
from ssproj.scenario.values import Threshold

Outcome = dict[str, FloatArray]

HISTORY = ("ssb", "biomass", "recruits", "catch")
_TIE = 1e-4  # of a level


@dataclass(frozen=True, eq=False)
class Pooled:
    settings: Settings
    batches: Sequence[Sequence[Outcome]]  # each with an outcome for every span of simulations
    numbers: IntArray  # of the replicates
    sample: Sample
    years: range
    last_assessed: int
    buffers: Mapping[int, float]  # by year, where there is an overfishing limit

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [outcome for own in self.batches for outcome in own]

    def __contains__(self, key: str) -> bool:
        return key in self.outcomes[0]

    def joined(self, key: str, row: int | slice = slice(None)) -> FloatArray:
        """Give [..., trajectory]. It may be a copy, so ask for one row where that will do."""
        parts = [outcome[key][row] for outcome in self.outcomes]
        return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

    def by_replicate(self, key: str) -> FloatArray:
        """Give [..., replicate] of what is the same in all of a replicate's simulations."""
        return np.ascontiguousarray(np.concatenate([own[0][key] for own in self.batches], axis=-1))

    def mean_by_replicate(self, key: str) -> FloatArray:
        """Give [..., replicate] of what is a mean over some simulations."""
        sizes = [outcome["ssb"].shape[1] for outcome in self.batches[0]]
        if len(sizes) == 1:
            return self.by_replicate(key)
        means = [np.average([each[key] for each in own], 0, sizes) for own in self.batches]
        return np.concatenate(means, axis=-1)

    def by_trajectory(self, key: str) -> FloatArray:
        return np.repeat(self.by_replicate(key), self.settings.simulations, axis=-1)

    def quantity(self, name: str) -> FloatArray:
        """[year, trajectory], of one of those in the summary."""
        if name == "ssb_over_unfished":
            return ratio(self.joined("ssb"), self.joined("unfished"))
        if name == "abc" and name not in self:  # Earlier shards hold the OFL alone.
            return self.joined("ofl") * [[self.buffers.get(year, 0.0)] for year in self.years]
        return self.joined(name)

    def level(self, fixed: FloatArray, threshold: Threshold) -> FloatArray:
        """[year, trajectory], from the threshold's value by trajectory."""
        if threshold.unfished_fraction:
            return threshold.unfished_fraction * self.joined("unfished")
        return np.broadcast_to(fixed, (len(self.years), len(fixed)))

    def above(self, values: FloatArray, level: FloatArray, threshold: Threshold) -> BoolArray:
        return values >= allowing_for_rounding(level, threshold, self.years, self.last_assessed)

    def tied(self, values: FloatArray, level: FloatArray, threshold: Threshold) -> BoolArray:
        """Say of each year whether solving a goal has put most trajectories on a level of stock."""
        if not self.settings.solve or threshold.quantity not in (None, "ssb", "biomass"):
            return np.zeros(len(values), bool)
        return self.sample.mean(np.abs(values - level) < _TIE * level) > 0.5

    def fishing(self, row: int | slice = slice(None)) -> FloatArray:
        """Give what the Kobe tables measure fishing by: annual F, or else SPR."""
        return self.joined("annual_f" if self.settings.f_basis else "spr", row)

    @cached_property
    def status(self) -> tuple[FloatArray, FloatArray] | None:
        """SSB and fishing intensity over their values at MSY, if every replicate has one."""
        ssb_msy, at_msy = self.by_trajectory("msy")
        if np.isnan(ssb_msy).any():
            return None
        return self.joined("ssb") / ssb_msy, intensity_ratio(self.settings, self.fishing(), at_msy)


def intensity_ratio(settings: Settings, fishing: FloatArray, at_msy: FloatArray) -> FloatArray:
    """Give fishing over that at MSY, from annual F or else from SPR."""
    return fishing / at_msy if settings.f_basis else (1 - fishing) / (1 - at_msy)


def kobe_events(ssb: FloatArray, intensity: FloatArray) -> dict[str, BoolArray]:
    """Say where each event of the Kobe tables holds."""
    return {
        "p_green": (ssb > 1) & (intensity < 1),
        "p_ssb_above": ssb > 1,
        "p_f_below": intensity < 1,
    }
