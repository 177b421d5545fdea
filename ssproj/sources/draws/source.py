"""A model's draws as sources of replicates."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.advice.spread import ForecastCheck, forecast_check
from ssproj.arrays import FloatArray
from ssproj.errors import KeyPath, ScenarioError
from ssproj.notices import Gravity, Notice
from ssproj.readers.files import file_in
from ssproj.replicates import Replicates
from ssproj.scenario.stock import FitDraws
from ssproj.sources.draws.covariance import draw_from_covariance
from ssproj.sources.draws.mortality import estimated_m
from ssproj.sources.draws.posterior import draw_from_posterior
from ssproj.sources.draws.quantities import design_of, held_parameters
from ssproj.sources.draws.rerun import all_finite, changes_of, rerun
from ssproj.sources.draws.spread import forecast_spread
from ssproj.sources.source import Model, Needs, Origin, Reading, existing
from ssproj.stock import Stock

USUAL_COUNT = 1000
COVARIANCE = "covar.sso"

_NOT_POSITIVE = "its SSB, recruits or M are not all above 0"
_OVERFLOW = "its numbers overflow. Is its file damaged?"


class Draws(NamedTuple):
    numbers: range
    in_model: range  # the same, counted from 1 within their model
    values: FloatArray  # [draw, quantity of the model's Design]
    check: ForecastCheck | None
    paths: Sequence[Path] = ()

    def part(self, chosen: slice) -> "Draws":
        return Draws(self.numbers[chosen], self.in_model[chosen], self.values[chosen], self.check)

    def read(self, point: Stock, needs: Needs) -> tuple[list[Replicates], list[Reading]]:
        names = np.array([f"{point.name}, draw {number}" for number in self.in_model], object)
        positive = design_of(point).is_positive(self.values)
        needs = needs.also_for(self.check.variant.settings, point) if self.check else needs
        batches: list[Replicates] = []
        with np.errstate(all="ignore"):  # A bad draw is found by its numbers, and spoils no other.
            sound = positive & all_finite(*changes_of(point, self.values))
            while sound.any() and not batches:
                numbers = np.array(self.numbers)[sound]
                batch = rerun(point, numbers, names[sound].tolist(), self.values[sound], needs)
                assert batch.curve is not None
                ssb = batch.series.ssb[:, point.series.ssb > 0]
                finite = all_finite(ssb, *batch.curve.by_year, *batch.start_numbers.values())
                sound[sound] = finite
                batches = list(batch.with_the_same_gaps()) if finite.all() else []
        readings = list(map(Reading, self.numbers))
        for batch in batches if self.check else ():
            assert self.check is not None
            by_draw = self.check.paths(batch).reshape(-1, len(batch)).T
            for number, own in zip(batch.numbers.tolist(), by_draw, strict=True):
                known = own.tolist() if np.isfinite(own).all() else ()
                readings[self.numbers.index(number)] = Reading(number, forecast=known)
        for index in np.flatnonzero(~sound):
            cause = _OVERFLOW if positive[index] else _NOT_POSITIVE
            readings[index] = Reading(self.numbers[index], fault=f"{names[index]}: {cause}")
        return batches, readings


def with_draws(
    model: Model, keys: FitDraws, folder: Path, where: KeyPath, seed: int, index: int, first: int
) -> Model:
    """Give the ensemble's model of some `index` its draws, numbered from `first`."""
    point, posterior = model.point, None
    if keys.posterior:
        path = existing(keys.posterior, folder, (*where, "posterior"))
        values, posterior, records = draw_from_posterior(point, path, keys, where)
        origin = Origin("posterior", _next_ssb(point, values))
    else:
        path = _covariance_file(point, keys, folder, where)
        values, record = draw_from_covariance(point, path, keys.count or USUAL_COUNT, seed, index)
        records, origin = [record], Origin("covariance")
    check = None
    if found := forecast_check(point, is_linear=not keys.posterior):
        check, of_recruits = found
        origin = origin._replace(forecast=forecast_spread(point, of_recruits, posterior))
    draws = Draws(range(first, first + len(values)), range(1, len(values) + 1), values, check)
    return model._replace(
        source=draws,
        records=model.records + records,
        notices=model.notices + _unfollowed_m(point) + _held(point),
        origin=origin,
    )


def _covariance_file(point: Stock, keys: FitDraws, folder: Path, where: KeyPath) -> Path:
    if keys.covariance:
        return existing(keys.covariance, folder, (*where, "covariance"))
    if found := file_in(Path(point.name).parent, COVARIANCE):
        return found
    raise ScenarioError(
        where, f'there is no {COVARIANCE} beside {point.name}. Give its path as "covariance".'
    )


def _next_ssb(point: Stock, values: FloatArray) -> tuple[float, ...]:
    places = design_of(point).ssb[point.series.years >= point.structure.last_year]
    known = len(places) > 1 and places[0] != places[1] and np.ptp(values[:, places[1]]) > 0
    return tuple(values[:, places[1]].tolist()) if known else ()


def _unfollowed_m(point: Stock) -> list[Notice]:
    if not (cause := design_of(point).unfollowed_m):
        return []
    estimates = design_of(point).estimates
    label = estimated_m(estimates)[0]
    own = estimates.by_label[label]
    text = (
        f"{point.name}: the draws keep M at its estimate, as {cause}. They leave out its "
        f"uncertainty ({label} is {own.value:.3g}, with an SD of {own.sd:.2g}), except through "
        'SSB. "bootstraps" have it.'
    )
    return [Notice("unfollowed M", text, Gravity.UNCERTAINTY)]


def _held(point: Stock) -> list[Notice]:
    estimates = design_of(point).estimates
    if not (labels := held_parameters(estimates)):
        return []
    by_kind = {re.sub(r"_\d+$", "", label): label for label in labels}
    named = ", ".join(f"{each} (SD {estimates.by_label[each].sd:.2g})" for each in by_kind.values())
    others = f", and {len(labels) - len(by_kind)} more like them" * (len(labels) > len(by_kind))
    text = (
        f"{point.name}: the draws keep some estimated parameters of the stock-recruit curve or of "
        f"M at their estimates: {named}{others}. The spread may be too wide or too narrow. "
        '"bootstraps" have their uncertainty.'
    )
    return [Notice("held parameters", text, Gravity.UNCERTAINTY)]
