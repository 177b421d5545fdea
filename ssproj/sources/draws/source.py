"""A model's draws as sources of replicates."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.compiled.lanes import WIDTH
from ssproj.errors import InputError, KeyPath, Notice, ScenarioError
from ssproj.readers.files import InputRecord, file_in
from ssproj.scenario.stock import FitDraws
from ssproj.sources.draws.covariance import draw_from_covariance
from ssproj.sources.draws.history import drawn_stock
from ssproj.sources.draws.mortality import estimated_m
from ssproj.sources.draws.posterior import draw_from_posterior
from ssproj.sources.draws.quantities import design_of
from ssproj.sources.draws.rerun import rerun
from ssproj.sources.source import Needs, Origin, Source, existing
from ssproj.stock import Stock

USUAL_COUNT = 1000
COVARIANCE = "covar.sso"


class Draw(NamedTuple):
    number: int  # within its model
    block: FloatArray  # [draw, quantity of the model's Design]: those that are rerun together
    path: None = None

    def read(self, point: Stock, needs: Needs) -> tuple[Stock, None]:
        name, place = f"{point.name}, draw {self.number}", (self.number - 1) % WIDTH
        values, ran = self.block[place], rerun(point, self.block, place)
        if ran:
            with (
                suppress(FloatingPointError),
                np.errstate(over="raise", invalid="raise", divide="raise"),
            ):
                return drawn_stock(point, name, values, ran, needs.forecast), None
        if not design_of(point).is_positive(values):
            raise InputError(f"{name}: its SSB, recruits or M are not all above 0")
        raise InputError(f"{name}: its numbers overflow. Is its file damaged?")


class OpenedDraws(NamedTuple):
    sources: list[Source]
    records: list[InputRecord]
    notices: list[Notice]
    origin: Origin


def open_draws(
    point: Stock, keys: FitDraws, folder: Path, where: KeyPath, seed: int, model: int
) -> OpenedDraws:
    if keys.posterior:
        path = existing(keys.posterior, folder, (*where, "posterior"))
        values, records = draw_from_posterior(point, path, keys, where)
        origin = Origin("posterior", _next_ssb(point, values))
    else:
        path = _covariance_file(point, keys, folder, where)
        values, record = draw_from_covariance(point, path, keys.count or USUAL_COUNT, seed, model)
        records, origin = [record], Origin("covariance")
    blocks = np.split(values, range(WIDTH, len(values), WIDTH))
    sources: list[Source] = [Draw(at + 1, blocks[at // WIDTH]) for at in range(len(values))]
    return OpenedDraws(sources, records, _unfollowed_m(point), origin)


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
    return [Notice("unfollowed M", text)]
