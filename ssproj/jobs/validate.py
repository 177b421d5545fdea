"""`validate`: what a report is and whether it was read correctly; whether a scenario can run."""

from functools import partial
from pathlib import Path
from typing import Any

from ssproj.analysis.replay import (
    WARNING_GAP,
    forecast_is_printed,
    largest,
    replay_assessment,
    replay_forecast,
)
from ssproj.engine.curves import FUNCTION_NAMES
from ssproj.execution import tasks
from ssproj.execution.inputs import prepare
from ssproj.execution.pools import Local, Progress, silent
from ssproj.jobs.checks import check_fits_in_memory, check_projection, point_notices
from ssproj.readers.ss3.report import read_report
from ssproj.scenario.load import load_scenario
from ssproj.stock import Stock
from ssproj.text import user_path

# The last year alone, as the report's printed precision allows; and under Pope's approximation.
TOLERANCE, POPES_TOLERANCE = 1e-4, 2e-3
# Several years, over which Pope's F and time-varying movement add up.
REPLAY_TOLERANCE = 5e-3


def load_stock(path: str | Path) -> Stock:
    """Read a Report.sso, which may be compressed, or the one in a folder."""
    return read_report(user_path(path), forecast=True)[0]


def validate(path: str | Path, *, progress: Progress = silent) -> dict[str, Any]:
    """Findings on a scenario (.yaml, .yml or .json) or else a report. "passed" is the verdict."""
    path = user_path(path)
    is_scenario = path.suffix.lower() in (".yaml", ".yml", ".json")
    findings = _scenario(path, progress) if is_scenario else _report(path)
    return {"file": str(path), "kind": "scenario" if is_scenario else "report", **findings}


def describe(stock: Stock) -> dict[str, Any]:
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
        "popes_f": stock.popes_f,
        "gradient": stock.gradient,
    }


def _report(path: Path) -> dict[str, Any]:
    stock = read_report(path, years=(), forecast=True)[0]
    notices = tasks.stock_notices(stock)
    warnings = [notice.text for notice in notices]
    differences = {
        "last_year": largest(replay_assessment(stock, years=1)),
        "replay": largest(replay_assessment(stock)),
        "forecast": largest(replay_forecast(stock)),
    }
    tolerances = {
        "last_year": POPES_TOLERANCE if stock.popes_f else TOLERANCE,
        "replay": REPLAY_TOLERANCE,
    }
    if (gap := differences["forecast"].get("ssb", 0)) > WARNING_GAP:
        why = (
            " Its tables do not show the forecast's selectivity or biology, so the last "
            "year's stand in." * (not forecast_is_printed(stock))
        )
        warnings.append(
            f"{stock.name}: the replay of its forecast differs by {gap:.2%} in SSB.{why}"
        )
    return {
        "passed": all(max(differences[key].values()) <= limit for key, limit in tolerances.items()),
        "model": describe(stock),
        "converged": not any(notice.topic == "gradient" for notice in notices),
        "differences": differences,
        "tolerances": tolerances,
        "warnings": warnings,
    }


def _scenario(path: Path, progress: Progress) -> dict[str, Any]:
    inputs, pool = prepare(load_scenario(path)), Local(progress=progress)
    variants = inputs.scenario.variants
    check_fits_in_memory(inputs, len(inputs.sources), pool.workers)
    for point in inputs.points:
        tasks.each_variant(variants, point, check_projection)
    task = partial(tasks.on_variants, check_projection)
    done = pool.map(task, inputs.shared(), inputs.sources, "Checking")
    good, _ = tasks.usable(done, inputs.weights, variants[0].settings.stock.skip_bad)
    return {
        "passed": True,
        "model": describe(inputs.points[0].stock),
        "variants": len(variants),
        "replicates": len(good),
        "trajectories": len(good) * sum(variant.settings.simulations for variant in variants),
        "warnings": tasks.gather_warnings(point_notices(inputs), done),
    }
