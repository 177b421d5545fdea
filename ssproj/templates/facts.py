"""What the templates of advice take from a report, and why one may not apply to it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssproj.analysis.annual_f import annual_f_of_msy
from ssproj.analysis.cautions.use import PointMsy, changed, point_msy
from ssproj.engine.fishing.current_f import past_catch
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.layout import by_cell
from ssproj.engine.reference.points import (
    per_recruit_of,
    reference_f,
    reference_recruitment,
)
from ssproj.engine.stacking import batch_of_one
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import RECENT_YEARS, Stock

_YEARLY = ("ices", "ices-refpoints", "west-coast", "alaska", "bluefin")
_ON_MSY = ("kobe", "ices")
_MOST_GROUPS = 4
_SMALL_KG = 30  # the bluefin measure's


class SizeLimits(NamedTuple):
    name: str
    fleets: list[int]  # by their places
    small: float  # tonnes
    large: float


def rounded(value: float, digits: int = 3) -> str:
    """Write a number as a person would type it."""
    return np.format_float_positional(float(f"{value:.{digits}g}"), trim="-")


class Facts:
    def __init__(self, settings: Settings, stock: Stock) -> None:
        """`settings` are those of the report's plain first scenario."""
        self._settings, self._stock = settings, stock
        self._point = batch_of_one(stock)
        self._managed = np.array([each not in stock.bycatch for each in stock.structure.fleets])

    def objection(self, template: str) -> str:
        """Empty if the template applies."""
        step = sum(self._stock.structure.season_lengths)
        if template in _YEARLY and abs(step - 1) > 0.01:
            return f"its rules go by years, and the model's time step is {12 * step:.3g} months"
        if not self.last_catch:
            return "its fleets caught nothing in the last year, so there is no fishing to scale"
        if template in _ON_MSY and self._settings.recruitment[0].model != "assessment":
            return "it needs MSY, and the report has no stock-recruit curve that can be used"
        if template in _ON_MSY and self._msy is None:
            return "it needs MSY, and equilibrium yield has no peak at this selectivity"
        return ""

    @cached_property
    def last_catch(self) -> float:
        """Of the fleets that are not bycatch."""
        structure = self._stock.structure
        by_fleet = self._stock.series.fleet_catch[structure.last_year - structure.first_year]
        return float(by_fleet[:, self._managed].sum())

    @cached_property
    def lowest_ssb(self) -> float:
        return float(self._stock.history("ssb")[1].min())

    def paired_years(self, main_years: tuple[int, int] | None) -> tuple[int, int]:
        """Those of the main deviations, or else all whose recruits and spawners are known."""
        years = self._stock.pairs().years.tolist()
        return main_years or (years[0], years[-1])

    @cached_property
    def _msy(self) -> PointMsy | None:
        return point_msy(self._settings, self._point)

    @property
    def stated_ages(self) -> tuple[int, int] | None:
        return self._stock.estimates.f_ages if self._stock.estimates else None

    @property
    def reports_fbar(self) -> bool:
        """Whether the report's F at those ages is their plain mean."""
        return bool(self._stock.estimates and self._stock.estimates.f_measure == "plain_mean")

    @cached_property
    def has_f_basis(self) -> bool:
        """Whether F can be put on the report's own basis."""
        try:
            annual_f_of_msy(changed(self._settings, f_basis="report"), self._point)
        except ScenarioError:
            return False
        return True

    @cached_property
    def fbar_ages(self) -> tuple[int, int]:
        """The report's own, or else those that make up the middle half of the catch."""
        if self.stated_ages:
            return self.stated_ages
        ages, tonnes = (
            self._stock.structure.ages,
            past_catch(self._point, reference_f(self._settings, self._point)),
        )
        so_far = tonnes.reshape(-1, len(ages)).sum(axis=0).cumsum()
        first, last = so_far.searchsorted(so_far[-1] * np.array([0.25, 0.75]))
        return ages[first], ages[last]

    @cached_property
    def fmsy_range(self) -> tuple[float, ...]:
        """As Fbar: the lowest F that gives 95% of MSY, Fmsy, and the highest."""
        assert self._msy is not None
        per_recruit = per_recruit_of(self._settings, self._point)
        grid = self._msy.multiplier * np.linspace(0, 4, 801)[None]
        catch = per_recruit.equilibrium(
            grid, reference_recruitment(self._settings, self._point)
        ).catch
        near = grid[catch >= 0.95 * self._msy.catch]
        weights = fbar_weights(changed(self._settings, fbar_ages=self.fbar_ages), self._point)
        return tuple(
            per_recruit.fbar_at(np.array([[near[0], self._msy.multiplier, near[-1]]]), weights)[0]
        )

    @property
    def stated_spr(self) -> float | None:
        return self._stock.estimates.target_spr if self._stock.estimates else None

    @cached_property
    def biomass_target(self) -> int | None:
        """The report's own, in percent of unfished SSB."""
        benchmarks = self._stock.benchmarks
        targets = [
            each.ssb for each in (benchmarks.points if benchmarks else ()) if each.name != "MSY"
        ]
        percent = 100 * targets[0] / benchmarks.unfished_ssb if benchmarks and targets else math.nan
        return round(percent) if 5 < percent < 95 else None

    @cached_property
    def reachable_sprs(self) -> list[int]:
        """In percent. Bycatch alone may keep the stock from the higher ones."""
        per_recruit = per_recruit_of(self._settings, self._point)
        return [spr for spr in range(50, 100, 10) if not np.isnan(per_recruit.for_spr(spr / 100))]

    @cached_property
    def _by_size(self) -> tuple[np.ndarray, np.ndarray]:
        """Each [fleet, ...]: the recent mean catch, and the weights of its fish."""
        structure = self._stock.structure
        recent = range(
            max(structure.last_year + 1 - RECENT_YEARS, structure.first_year),
            structure.last_year + 1,
        )
        years = [self._stock.years[year] for year in recent]
        weight = by_cell(structure, np.array([each.biology.catch_weight for each in years]))
        tonnes = (
            np.array([each.caught for each in years]).reshape(weight.shape) * weight / len(years)
        )
        tonnes[:, :, ~self._managed] = 0
        return np.moveaxis(tonnes, 2, 0), np.moveaxis(weight, 2, 0)

    @cached_property
    def small_kg(self) -> float:
        """30 kg if that parts the catch, and otherwise the weight that halves it."""
        tonnes, weight = (each.ravel() for each in self._by_size)
        if 0.1 < tonnes[weight < _SMALL_KG].sum() / tonnes.sum() < 0.9:
            return _SMALL_KG
        order = weight.argsort()
        return float(
            rounded(weight[order][tonnes[order].cumsum().searchsorted(tonnes.sum() / 2)], 2)
        )

    @cached_property
    def size_limits(self) -> list[SizeLimits]:
        """The largest fleets, each a group, and one group of the rest."""
        tonnes, weight = self._by_size
        small, large = (
            (tonnes * own).sum(axis=(1, 2, 3))
            for own in (weight < self.small_kg, weight >= self.small_kg)
        )
        fished = [
            place for place in (-small - large).argsort().tolist() if small[place] + large[place]
        ]
        groups = [[place] for place in fished[: _MOST_GROUPS - 1]] + [
            sorted(fished[_MOST_GROUPS - 1 :])
        ]
        return [
            SizeLimits(f"group {letter}", own, small[own].sum(), large[own].sum())
            for letter, own in zip("ABCD", groups, strict=False)
            if own
        ]
