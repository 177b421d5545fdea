"""Stochastic MSY: yield, SSB and risk in the long term, at each of many levels of F.

Every level is run on the same random numbers, and its years are pooled over all trajectories.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ssproj.analysis.curve_shares import curve_shares
from ssproj.analysis.statistics import STATISTICS, Sample
from ssproj.arrays import FloatArray
from ssproj.engine.plan import levels_of, plan_projection
from ssproj.engine.reference.points import yield_fleets
from ssproj.engine.selection import projected_years
from ssproj.engine.simulate import simulate
from ssproj.engine.simulations import Simulations
from ssproj.errors import InputError, spans
from ssproj.scenario.resolved import ResolvedVariant

YieldStatistic = Literal["median", "mean"]

RISKS = {"Fp05": 0.05, "Fp50": 0.5}
NEAR_THE_PEAK = 0.95

_AT_ONCE = 1024  # trajectories a call of the kernel
_GROUPS = 10  # into which the trajectories are dealt, for standard errors
_SMOOTHED_PART, _FEWEST_SMOOTHED = 0.2, 5  # of the levels, to which each parabola is fitted
_THINNER = 1.08  # from each level to the next, beyond the even ones
_FINER = 50  # points of the smoothed curve for each level


class Question(NamedTuple):
    """What `msy` is asked."""

    limit: str | None
    years: tuple[int, int] | None
    statistic: YieldStatistic

    def pooled_among(self, projected: range) -> range:
        """By default the last quarter."""
        first, last = self.years or (projected[-math.ceil(len(projected) / 4)], projected[-1])
        if not projected[0] <= first <= last <= projected[-1]:
            cause = f"they are not within those projected, {spans(projected)}"
            raise InputError(f"--years {first} {last}: {cause}")
        return range(first, last + 1)


class Paths(NamedTuple):
    """Each is by [level of F, trajectory, pooled year]."""

    landings: np.ndarray
    ssb: np.ndarray
    is_below: np.ndarray


class Found(NamedTuple):
    """What a worker finds of some simulations."""

    paths: Paths
    curve_shares: FloatArray | None  # [curve, replicate]
    simulations: int


def find_paths(
    question: Question, levels: FloatArray, variant: ResolvedVariant, simulations: Simulations
) -> Found:
    """Project some simulations at each multiple of the last phase's F."""
    settings, replicates = variant.settings, simulations.replicates
    plan, count = plan_projection(variant, simulations), math.prod(simulations.shape)
    projected = projected_years(settings, replicates.point)
    pooled = question.pooled_among(projected)
    rows = slice(pooled.start - projected.start, pooled.stop - projected.start)
    limit = np.zeros((settings.years, count))
    if question.limit:
        limit = levels_of(
            settings, simulations, settings.threshold(question.limit), ("msy", "limit")
        )
    counted, discards = yield_fleets(settings, replicates.structure), plan.fishing.discards
    by_fleet = "landed" if discards else "" if counted.all() else "fleets"
    shape = (len(levels), count, len(pooled))
    paths = Paths(np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, bool))
    for first in range(0, count * len(levels), _AT_ONCE):
        seats = np.arange(first, min(first + _AT_ONCE, count * len(levels)))
        trajectory, level = np.divmod(seats, len(levels))
        ran = simulate(plan, (trajectory, levels[level]), detail=bool(by_fleet))
        landings = ran[by_fleet][counted].sum(axis=0) if by_fleet else ran.totals["catch"]
        ssb = ran.totals["ssb"][rows]
        found = landings[rows], ssb, ssb < limit[rows, trajectory]
        for target, values in zip(paths, found, strict=True):
            target[level, trajectory] = values.T
    return Found(paths, curve_shares(settings, replicates, plan), len(simulations.span))


class Point(NamedTuple):
    multiplier: float
    note: str = ""  # why there is none
    is_beyond: bool = False  # whether that is because it lies above the range of F


class Profile:
    """The pooled years of some trajectories, by level of F."""

    def __init__(
        self, levels: FloatArray, paths: Paths, sample: Sample, question: Question
    ) -> None:
        self.levels, self.paths, self.sample, self.question = levels, paths, sample, question
        self._pooled = replace(sample, simulations=sample.simulations * paths.ssb.shape[2])

    def _by_level(self, values: np.ndarray) -> Iterator[FloatArray]:
        return (own.ravel().astype(float) for own in values)

    def described(self, values: np.ndarray) -> dict[str, FloatArray]:
        """Give each statistic by level."""
        rows = np.array([self._pooled.describe(own) for own in self._by_level(values)])
        return dict(zip(STATISTICS, rows.T, strict=True))

    @cached_property
    def yields(self) -> FloatArray:
        statistic = self._pooled.mean if self.question.statistic == "mean" else self._pooled.median
        return np.array(list(map(statistic, self._by_level(self.paths.landings))))

    @cached_property
    def risks(self) -> FloatArray:
        """NaN without a limit."""
        if not self.question.limit:
            return np.full(len(self.levels), np.nan)
        return self._pooled.mean(self.paths.is_below.reshape(len(self.levels), -1))

    def median_ssb(self, level: int) -> float:
        """At one of the levels, by its position."""
        return float(self._pooled.median(self.paths.ssb[level].ravel().astype(float)))

    def points(self, smoother: "Smoother") -> dict[str, Point]:
        """Find the points of yield, and those of risk if there is a limit."""
        at_risks = {
            name: self._at_risk(risk) for name, risk in RISKS.items() if self.question.limit
        }
        return _around_the_peak(smoother.levels, smoother.weights @ self.yields) | at_risks

    def _at_risk(self, risk: float) -> Point:
        if self.risks[0] > risk:
            return Point(math.nan, f"the risk is {self.risks[0]:.3g} even at a multiple of 0")
        if self.risks.max() <= risk:
            return Point(
                math.nan, f"the risk is at most {self.risks.max():.3g} in the range of F", True
            )
        pair = [above := int((self.risks > risk).argmax()), above - 1][::-1]
        return Point(float(np.interp(risk, self.risks[pair], self.levels[pair])))

    def in_groups(self) -> list["Profile"]:
        """Deal the trajectories into independent groups: by replicate, if there are enough."""
        sample, groups = self.sample, []
        seats = np.arange(len(sample.weights)).reshape(-1, sample.simulations)
        by_replicate = np.bincount(sample.models).max() >= min(_GROUPS, sample.simulations)
        count = min(_GROUPS, len(seats) if by_replicate else sample.simulations)
        for turn in (slice(first, None, count) for first in range(count)):
            own = seats[turn] if by_replicate else seats[:, turn]
            models = sample.models[turn] if by_replicate else sample.models
            paths = Paths(*(values[:, own.ravel()] for values in self.paths))
            part = Sample(models, sample.model_weights, own.shape[1])
            groups.append(Profile(self.levels, paths, part, self.question))
        return groups

    def in_halves(self) -> list["Profile"]:
        """Part the earlier pooled years from the later ones."""
        half = self.paths.ssb.shape[2] // 2
        halves = (
            Paths(*(own[..., part] for own in self.paths))
            for part in (slice(half), slice(half, None))
        )
        return [Profile(self.levels, paths, self.sample, self.question) for paths in halves]


class Smoother(NamedTuple):
    """Local parabolas, as in loess: the smoothed values are `weights` times those at the levels."""

    levels: FloatArray
    weights: FloatArray


def smoother_of(levels: FloatArray) -> Smoother:
    """Make the smoother for some levels of F."""
    finer = np.interp(np.arange(0, len(levels) - 1 + 1e-9, 1 / _FINER), range(len(levels)), levels)
    distance = levels - finer[:, None]
    nearest = min(max(round(_SMOOTHED_PART * len(levels)), _FEWEST_SMOOTHED), len(levels))
    distance /= 1.01 * np.sort(np.abs(distance))[:, nearest - 1, None]
    powers = distance[..., None] ** np.arange(3)
    weighted = np.swapaxes(powers * np.maximum(1 - np.abs(distance) ** 3, 0)[..., None] ** 3, 1, 2)
    return Smoother(finer, np.linalg.solve(weighted @ powers, weighted)[:, 0])


def _around_the_peak(levels: FloatArray, yields: FloatArray) -> dict[str, Point]:
    peak = int(yields.argmax())
    if not 0 < peak < len(levels) - 1:
        note = "yield still rises at the highest F" if peak else "no F gives a lasting yield"
        return dict.fromkeys(("Fmsy", "Flower", "Fupper"), Point(math.nan, note, peak > 0))
    points, wanted = {"Fmsy": Point(float(levels[peak]))}, NEAR_THE_PEAK * yields[peak]
    for name, end, step in (("Flower", "lowest", -1), ("Fupper", "highest", 1)):
        own_levels, own = levels[peak::step], yields[peak::step]
        if (own >= wanted).all():
            points[name] = Point(
                math.nan, f"yield is within 5% of its peak at the {end} F", step > 0
            )
            continue
        pair = [beyond := int((own < wanted).argmax()), beyond - 1]
        points[name] = Point(float(np.interp(wanted, own[pair], own_levels[pair])))
    return points


def standard_error(by_group: Sequence[float]) -> float:
    """Give that of a figure of all trajectories, from the same figure in groups of them."""
    known = [value for value in by_group if not math.isnan(value)]
    is_told = len(known) > max(1, len(by_group) // 2)
    return float(np.std(known, ddof=1)) / math.sqrt(len(by_group)) if is_told else math.nan


def levels_around(rough: Profile, count: int) -> FloatArray:
    """Spread levels evenly to beyond the range of Fmsy, and more thinly on to a risk of 50%."""
    levels, yields, risks = rough.levels, rough.yields, np.nan_to_num(rough.risks, nan=1.0)
    is_past = (yields < 0.88 * yields.max()) & (np.arange(len(levels)) > yields.argmax())

    def first(where: np.ndarray) -> float:
        return float(levels[max(int(where.argmax()), 1)] if where.any() else levels[-1])

    top, at_half = first(is_past & (risks > 0.15)), first(risks > 0.5)
    top = float(f"{max(top, at_half) if at_half < 1.5 * top else top:.2g}")
    steps = math.ceil(math.log(1.25 * max(top, at_half) / top) / math.log(_THINNER))
    further = top * _THINNER ** np.arange(1, steps + 1)
    return np.append(np.linspace(0, top, count), further).round(12)
