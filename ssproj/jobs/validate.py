"""`validate`: what a report is and whether it was read correctly; whether a scenario can run."""

from functools import partial
from pathlib import Path
from typing import Any

from ssproj.advice.proof import advice_of, as_its_author_has_it, prints_whole_ofl
from ssproj.analysis.cautions.biology import retrospective_text
from ssproj.analysis.cautions.use import Use
from ssproj.analysis.proof.reconcile import FAILED, stock_notices
from ssproj.analysis.proof.replay import largest
from ssproj.analysis.proof.verdict import (
    ADVICE,
    FUTURE,
    PROJECTION,
    REFERENCE_POINTS,
    UNFISHED,
    bearing_on,
    prove,
)
from ssproj.engine.simulations import Simulations
from ssproj.engine.yearly_curves import FUNCTION_NAMES
from ssproj.errors import InputError
from ssproj.execution.pools import Local
from ssproj.execution.progress import Progress, silent
from ssproj.notices import grouped
from ssproj.readers.ss3.report import read_report
from ssproj.scenario.load import Scenario
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.scheduling.memory import require_room_to_run, search_bytes
from ssproj.scheduling.scheduler import Job, Scheduler
from ssproj.sources.inputs import Inputs
from ssproj.sources.readings import gather_notices
from ssproj.stock import Stock
from ssproj.study.checks import check_projection, for_each, point_notices
from ssproj.study.resolving import ScenarioLike, as_scenario, open_study
from ssproj.study.search import search_of
from ssproj.study.uncertainty import closing_entries, opening_entries
from ssproj.text import user_path


def load_stock(path: str | Path) -> Stock:
    """Read a Report.sso, which may be compressed, or the one in a folder."""
    return read_report(user_path(path))[0]


def validate(path: ScenarioLike, *, progress: Progress = silent) -> dict[str, Any]:
    """Check a scenario or a report, and give the findings. "passed" is the verdict.

    A file is a scenario if its name ends in .yaml, .yml or .json.
    """
    if isinstance(path, str | Path) and not names_a_scenario(path):
        return {"file": str(user_path(path)), "kind": "report", **_report(user_path(path))}
    scenario = as_scenario(path)
    return {"file": str(scenario.path), "kind": "scenario", **_scenario(scenario, progress)}


def names_a_scenario(path: str | Path) -> bool:
    """Say whether `validate` takes a file for a scenario."""
    return user_path(path).suffix.lower() in (".yaml", ".yml", ".json")


def describe(stock: Stock) -> dict[str, Any]:
    """Give the facts about a report that `validate` prints."""
    structure, curve = stock.structure, stock.curve
    return {
        "version": stock.version,
        "years": [structure.first_year, structure.last_year],
        "seasons": structure.seasons,
        "areas": structure.areas,
        "morphs": len(structure.settlements),
        "ages": [structure.ages[0], structure.ages[-1]],
        "fleets": [fleet._asdict() for fleet in structure.fleets],
        "spawning_season": structure.spawning_season + 1,
        "recruitment_seasons": sorted({each.season + 1 for each in structure.settlements}),
        "stock_recruit": curve and FUNCTION_NAMES.get(curve.function, f"function {curve.function}"),
        "sex_change": bool(structure.other_sex),
        "bycatch": [fleet.number for fleet in stock.bycatch],
        "retrospective_year": stock.retrospective_year,
        "popes_f": stock.popes_f,
        "gradient": stock.gradient,
    }


def _report(path: Path) -> dict[str, Any]:
    stock = read_report(path)[0]
    notices, proof = stock_notices(stock), prove(stock)
    warnings = [notice.text for notice in notices if notice.topic != FAILED]
    warnings += [retrospective_text(stock)] * bool(stock.retrospective_year)
    warnings += [
        f"{stock.name}: {text}" for text in proof.warnings((PROJECTION, UNFISHED, REFERENCE_POINTS))
    ]
    differences, doubts, notes = _advice_findings(stock)
    warnings += doubts
    in_doubt = {part for part, _ in proof.doubts} | ({ADVICE} if doubts else set())
    return {
        "passed": not proof.failures,
        "failures": proof.failures,
        "model": describe(stock),
        "converged": not any(notice.topic == "gradient" for notice in notices),
        "in_doubt": sorted(in_doubt),
        "differences": proof.differences | {"advice": differences},
        "tolerances": proof.tolerances | {"advice": FUTURE},
        "notes": proof.notes + notes,
        "warnings": warnings,
    }


def _advice_findings(stock: Stock) -> tuple[dict[str, float], list[str], list[str]]:
    """The largest differences of the translated forecast, with warnings and notes."""
    try:
        advice = advice_of(as_its_author_has_it(stock))
    except InputError as error:
        return {}, [bearing_on(ADVICE, f"{error}.")], []
    if advice is None:
        return {}, [], []
    worst = {name: abs(each.difference) for name, each in largest(advice.comparisons).items()}
    file, miss = advice.translation.rules.path.name, advice.miss
    notes = [
        f"Not as in {file}: {text}." for text in advice.translation.left_out() if text not in miss
    ]
    if not prints_whole_ofl(stock):
        notes.append(
            "Its version prints the OFL of the last season alone, so that is not compared."
        )
    return worst, [bearing_on(ADVICE, f"{stock.name}: {miss}")] * bool(miss), notes


def _scenario(scenario: Scenario, progress: Progress) -> dict[str, Any]:
    """Goals are checked and not solved."""
    pool = Local(progress=progress)
    first, *others = (_stock_findings(inputs, pool) for inputs in open_study(scenario).stocks)
    for other in others:
        first["passed"] &= other["passed"]
        for key in ("variants", "trajectories", "failures", "uncertainty", "warnings"):
            first[key] += other[key]
    return first


def _check(variant: ResolvedVariant, simulations: Simulations) -> None:
    check_projection(variant, simulations.replicates)
    if variant.settings.solve:
        search_of(variant.settings, simulations.replicates.point)


def _stock_findings(inputs: Inputs, pool: Local) -> dict[str, Any]:
    variants, scheduler = inputs.variants, Scheduler(inputs, pool, None)
    require_room_to_run(inputs, pool.workers)
    for estimate in inputs.estimates:
        for_each(variants, partial(_check, simulations=Simulations(estimate)))
    once = [variant.changed(simulations=1) for variant in variants]
    scheduler.run(Job("Checking", _check, search_bytes), once, lambda *_: None)
    readings, good = scheduler.readings, scheduler.sample().models
    notices = [*point_notices(inputs, Use()), *(each for one in readings for each in one.notices)]
    failed = [notice for notice in notices if notice.topic.startswith(FAILED)]
    others = [notice for notice in notices if notice not in failed]
    others = gather_notices(others, [each._replace(notices=()) for each in readings])
    uncertainty, doubts = closing_entries(opening_entries(inputs), readings)
    return {
        "passed": not failed,
        "failures": grouped(failed),
        "model": describe(inputs.points[0]),
        "variants": len(variants),
        "replicates": len(good),
        "trajectories": len(good) * sum(variant.settings.simulations for variant in variants),
        "uncertainty": uncertainty,
        "warnings": grouped(others + doubts),
    }
