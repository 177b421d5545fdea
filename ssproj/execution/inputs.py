"""Finds a scenario's files, reads its point estimates, and lists its replicates."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ssproj.engine.calendar import CatchFile
from ssproj.engine.case import Replicate
from ssproj.errors import KeyPath, Notice, ScenarioError, spans
from ssproj.readers.catches import read_catches
from ssproj.readers.files import InputRecord, report_in
from ssproj.readers.ss3.report import read_report
from ssproj.readers.table_stock import read_table_stock
from ssproj.scenario.load import Scenario
from ssproj.scenario.model import EnsembleModel
from ssproj.stock import Stock, Structure
from ssproj.text import natural_order, user_path


class Source(NamedTuple):
    """Where a replicate comes from."""

    number: int
    model: int
    origin: Path | Stock


@dataclass(frozen=True)
class Inputs:
    scenario: Scenario
    points: tuple[Replicate, ...]  # one for each model
    weights: tuple[float, ...]
    sources: tuple[Source, ...]
    records: tuple[InputRecord, ...]  # of the files read so far
    notices: tuple[Notice, ...]
    years_at_age: frozenset[int]
    working_folder: Path

    def shared(self) -> "Inputs":
        """What every task needs."""
        return replace(self, sources=(), records=(), notices=())

    def named(self, path: Path | str) -> str:
        """A file's name as run.json has it: from the scenario's folder, if it lies under that."""
        folder, path = (self.working_folder / each for each in (self.scenario.path.parent, path))
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def prepare(scenario: Scenario) -> Inputs:
    first = scenario.variants[0]
    files, folder = first.settings.stock, scenario.path.parent
    records: list[InputRecord] = []
    notices: list[Notice] = []
    catch_files = {}
    for variant in scenario.variants:
        for place, phase in enumerate(variant.settings.harvest):
            if phase.catch_file and phase.catch_file not in catch_files:
                with variant.locating():
                    path = _existing(phase.catch_file, folder, ("harvest", place, "catch_file"))
                rows, record = read_catches(path)
                catch_files[phase.catch_file] = CatchFile(str(path), rows)
                records.append(record)

    with replace(first, name="base", parameters={}).locating():
        if table := files.table:
            biology, numbers = (
                _existing(getattr(table, key), folder, ("stock", "table", key))
                for key in ("biology", "numbers")
            )
            history = (
                _existing(table.history, folder, ("stock", "table", "history"))
                if table.history
                else None
            )
            stocks, read = read_table_stock(
                biology,
                numbers,
                history,
                table.spawning_time,
                first.settings.start_year,
                table.bsn_scale,
            )
            points, weights, records = [stocks[0]], [1.0], records + read
            sources = [Source(number, 0, stock) for number, stock in stocks.items() if number]
        else:
            models = files.ensemble or (
                EnsembleModel(report=files.report or "", bootstraps=files.bootstraps),
            )
            points, weights, sources = [], [model.weight for model in models], []
            for place, model in enumerate(models):
                where: KeyPath = ("stock", "ensemble", place) if files.ensemble else ("stock",)
                path = report_in(_existing(model.report, folder, (*where, "report")))
                stock, record = read_report(path, forecast=True)
                points.append(stock)
                records.append(record)
                _check_member(stock, points[0], first.settings.start_year, where)
                origins: list[Path | Stock] = [
                    *_bootstraps(model, folder, path, (*where, "bootstraps"), notices)
                ]
                origins = origins or ([stock] if files.ensemble else [])
                sources += [
                    Source(number, place, origin)
                    for number, origin in enumerate(origins, len(sources) + 1)
                ]
        sources = _chosen([Source(0, 0, points[0]), *sources], first.settings.replicates)
        if len({source.model for source in sources}) < len(points):
            raise ScenarioError(
                ("replicates",), "the range leaves out a whole model of the ensemble"
            )
    return Inputs(
        scenario=scenario,
        points=tuple(Replicate(0, stock, catch_files) for stock in points),
        weights=tuple(weights),
        sources=tuple(sources),
        records=tuple(records),
        notices=tuple(notices),
        years_at_age=frozenset().union(
            *(variant.settings.years_at_age() for variant in scenario.variants)
        ),
        working_folder=Path.cwd(),
    )


def _existing(written: str, folder: Path, where: KeyPath) -> Path:
    path = user_path(written, folder)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises for a name that is too long.
        raise ScenarioError(where, f"no such file: {path}")
    return path


def matches(pattern: str, folder: Path) -> list[Path]:
    """Only the pattern is special, not the name of the folder that it starts from."""
    names = glob.glob(str(user_path(pattern)), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in sorted(names, key=natural_order)]


def _bootstraps(
    model: EnsembleModel, folder: Path, point: Path, where: KeyPath, notices: list[Notice]
) -> Iterator[Path]:
    for place, written in enumerate(model.bootstraps):
        path = user_path(written, folder)
        if not re.search(r"[*?[]", written) or os.path.exists(path):  # noqa: PTH110
            yield path
            continue
        own = (point.resolve(), point.resolve().parent)
        found = matches(written, folder)
        others = [each for each in found if each.resolve() not in own]
        if not others:
            raise ScenarioError((*where, place), f"no bootstrap matches {path}")
        if len(others) < len(found):
            text = f"{written} also matches the point estimate, which is not taken for a bootstrap."
            notices.append(Notice(text, text))
        yield from others


def _chosen(sources: list[Source], replicates: tuple[int, int] | None) -> list[Source]:
    if replicates is None:
        return sources[1:] or sources
    numbers = [source.number for source in sources]
    if not set(replicates).issubset(numbers):
        raise ScenarioError(("replicates",), f"the stock's replicates are {spans(numbers)}")
    return [source for source in sources if replicates[0] <= source.number <= replicates[1]]


def _check_member(stock: Stock, first: Stock, start_year: int | None, where: KeyPath) -> None:
    """An ensemble's models may differ in anything that the tables do not add up."""
    aspects = ["fleets", "seasons"] + ["last_year"] * (start_year is None)
    if difference := mismatch(stock.structure, first.structure, aspects):
        raise ScenarioError(
            (*where, "report"), f"{stock.name} differs from the first model: {difference}"
        )


def mismatch(structure: Structure, expected: Structure, aspects: list[str] | None = None) -> str:
    """The first difference, in words; empty if there is none."""
    for aspect in aspects or ["seasons", *Structure._fields]:
        found, wanted = getattr(structure, aspect), getattr(expected, aspect)
        if found == wanted:
            continue
        if aspect == "fleets":
            found, wanted = (
                ", ".join(f"{number} {name}" for number, name in one if (number, name) not in other)
                or "none"
                for one, other in ((found, wanted), (wanted, found))
            )
            return f"its fleets differ ({found}, in place of {wanted})"
        if aspect == "settlements":
            return (
                f"its {len(found)} morphs or their times of recruitment differ from the "
                f"{len(wanted)} expected"
            )
        found, wanted = (spans(each) if aspect == "ages" else each for each in (found, wanted))
        return f"{aspect.replace('_', ' ')}: {found}, not {wanted}"
    return ""
