"""Replicates from reports: a fit with its bootstraps or draws, or an ensemble of them."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ssproj.analysis.proof.reconcile import stock_notices
from ssproj.dynamics import with_popes_catch
from ssproj.engine.stacking import batch_of_one, batches_of
from ssproj.errors import InputError, KeyPath, ScenarioError, SsprojError, spans
from ssproj.notices import Gravity, Notice
from ssproj.readers.files import InputRecord, checksum, report_in
from ssproj.readers.ss3.report import read_report
from ssproj.replicates import Replicates
from ssproj.scenario.stock import EnsembleModel, StockFiles
from ssproj.sources.draws.source import with_draws
from ssproj.sources.likeness import mismatch, other_unit, with_catch_equation_of
from ssproj.sources.peels import read_peels
from ssproj.sources.source import InMemory, Model, Needs, Origin, Reading, existing
from ssproj.stock import DIVERGED_GRADIENT, Stock
from ssproj.text import natural_order, user_path


class ReportFiles(NamedTuple):
    numbers: range
    paths: Sequence[Path]
    were_readable: Sequence[bool]  # where the command runs

    def part(self, chosen: slice) -> "ReportFiles":
        return ReportFiles(self.numbers[chosen], self.paths[chosen], self.were_readable[chosen])

    def read(self, point: Stock, needs: Needs) -> tuple[list[Replicates], list[Reading]]:
        stocks, readings = {}, []
        assessed = point.structure.last_year + 1 - point.structure.first_year
        for number, path, was_readable in zip(*self, strict=True):
            reading = Reading(number, file=needs.named(path))
            try:
                stock, record = _read_replicate(path, was_readable, point, needs)
            except InputError as error:
                readings.append(reading._replace(fault=str(error)))
                continue
            stocks[number] = stock
            readings.append(
                reading._replace(
                    record=record._replace(name=needs.named(record.name)),
                    notices=tuple(stock_notices(stock, needs.biology_years)),
                    # A chain may rightly stay where it was.
                    fit="" if stock.from_mcmc else checksum(stock.series.ssb[:assessed].tobytes()),
                )
            )
        return list(batches_of(point, stocks, needs.fished_years)), readings


def _read_replicate(
    path: Path, was_readable: bool, point: Stock, needs: Needs
) -> tuple[Stock, InputRecord]:
    """An InputError means that this replicate is bad."""
    here = Path.cwd() == needs.working_folder
    path = path if here else needs.working_folder / path
    if was_readable and not _is_readable(path):
        raise SsprojError(
            f"{path}: it was there when the command began, and a worker cannot read it. On a "
            "cluster, every worker must see the same files under the same paths."
        )
    stock, record = read_report(path, needs.years, needs.forecast, needs.fishery)
    stock = with_catch_equation_of(point, stock)
    if difference := mismatch(stock.structure, point.structure) or other_unit(stock, point):
        raise InputError(f"{stock.name}: not the model of the point estimate: {difference}")
    limit = needs.max_gradient or max(DIVERGED_GRADIENT, point.gradient or 0.0)
    if stock.fit_gradient > limit:
        raise InputError(
            f"{stock.name}: diverged: its final gradient, {stock.gradient:g}, is above "
            f"max_gradient, {limit:g}"
        )
    if needs.forecast and not has_forecast_of(stock, point, needs.forecast_f, needs.fishery):
        raise InputError(
            f"{stock.name}: the scenario follows the forecast, and this one covers "
            f"{spans(stock.forecast_years) or 'no year'}, not {spans(point.forecast_years)}"
            + (f": {stock.forecast_fault}" if stock.forecast_fault else "")
        )
    return stock, record


def _is_readable(path: Path) -> bool:
    return os.access(path, os.R_OK)


def has_forecast_of(
    stock: Stock, point: Stock, with_f: bool, with_selectivity: bool = False
) -> bool:
    """Bootstraps often have a forecast of one year. That serves if the later ones are like it."""
    own = stock.forecast_years
    if stock.forecast_fault or not own:
        return own == point.forecast_years
    if own.stop >= point.forecast_years.stop:
        return True
    same_selectivity = not with_selectivity or point.selectivity_is_steady(own[-1])
    return same_selectivity and point.forecast_is_steady(own[-1], with_f)


def open_reports(files: StockFiles, folder: Path, start_year: int | None, seed: int) -> list[Model]:
    """Read the point estimate of each model, and find its replicates."""
    members = files.ensemble or (
        EnsembleModel(
            report=files.report or "",
            bootstraps=files.bootstraps,
            draws=files.draws,
            retrospectives=files.retrospectives,
        ),
    )
    models: list[Model] = []
    for index, member in enumerate(members):
        where: KeyPath = ("stock", "ensemble", index) if files.ensemble else ("stock",)
        path = report_in(existing(member.report, folder, (*where, "report")))
        point, record = read_report(path)
        for earlier in models:
            _check_member(point, earlier.point, start_year, where)
        records = [record]
        if member.retrospectives:
            key = (*where, "retrospectives")
            found = list(_matching(member.retrospectives, folder, key))
            peels, read = read_peels(point, found, files.max_gradient)
            if not peels:
                raise ScenarioError(
                    key, "these are all the full fit. Give the runs with less data."
                )
            point, records = replace(point, peels=peels), records + read
        if files.catch_equation == "pope":
            if not point.popes_f:
                cause = f"{point.name} does not use Pope's F, so it has no harvest rates"
                raise ScenarioError(("stock", "catch_equation"), cause)
            point = with_popes_catch(point)
        model = Model(point, member.weight, None, records, [], Origin("none"))
        first = 1 + sum(len(earlier.source.numbers) for earlier in models if earlier.source)
        if member.draws:
            model = with_draws(model, member.draws, folder, (*where, "draws"), seed, index, first)
        elif member.bootstraps:
            paths = list(_bootstraps(member, folder, path, (*where, "bootstraps"), model.notices))
            numbers, readable = range(first, first + len(paths)), list(map(_is_readable, paths))
            source = ReportFiles(numbers, paths, readable)
            model = model._replace(source=source, origin=Origin("bootstraps"))
        elif files.ensemble:
            numbered = replace(batch_of_one(point), numbers=np.array([first]))
            model = model._replace(source=InMemory(numbered))
        models.append(model)
    return models


def matches(pattern: str, folder: Path) -> list[Path]:
    """Only the pattern is special, not the name of the folder that it starts from."""
    names = glob.glob(str(user_path(pattern)), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in sorted(names, key=natural_order)]


def _matching(patterns: Sequence[str], folder: Path, where: KeyPath) -> Iterator[Path]:
    for index, written in enumerate(patterns):
        path = user_path(written, folder)
        is_plain = os.path.exists(path)  # noqa: PTH110
        if not (found := [path] if is_plain else matches(written, folder)):
            raise ScenarioError((*where, index), f"no report matches {path}")
        yield from map(report_in, found)


def _bootstraps(
    model: EnsembleModel, folder: Path, point: Path, where: KeyPath, notices: list[Notice]
) -> Iterator[Path]:
    for index, written in enumerate(model.bootstraps):
        path = user_path(written, folder)
        if not re.search(r"[*?[]", written) or os.path.exists(path):  # noqa: PTH110
            yield path
            continue
        own = (point.resolve(), point.resolve().parent)
        found = matches(written, folder)
        others = [each for each in found if each.resolve() not in own]
        if not others:
            raise ScenarioError((*where, index), f"no bootstrap matches {path}")
        if len(others) < len(found):
            text = f"{written} also matches the point estimate, which is not taken for a bootstrap."
            notices.append(Notice("estimate among bootstraps", text, Gravity.DETAIL))
        yield from others


def _check_member(stock: Stock, earlier: Stock, start_year: int | None, where: KeyPath) -> None:
    """An ensemble's models may differ in anything that the tables do not add up."""
    aspects = ["fleets", "seasons"] + ["last_year"] * (start_year is None)
    if difference := mismatch(stock.structure, earlier.structure, aspects):
        raise ScenarioError(
            (*where, "report"), f"{stock.name} differs from the first model: {difference}"
        )
    if difference := other_unit(stock, earlier):
        raise ScenarioError(
            (*where, "report"),
            f"{stock.name} cannot be added to {earlier.name}: {difference}. Give each to a "
            "variant of its own, and compare their ratios.",
        )
