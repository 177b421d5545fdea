"""Warnings about how far back "without fishing" reaches."""

from collections.abc import Iterator
from contextlib import suppress

from ssproj.analysis.cautions.use import Use, amount, changed, few_paths
from ssproj.engine.selection import projected_years
from ssproj.engine.unfished.projection import first_unfished_year, unfished_ssb
from ssproj.errors import ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Stock

_MOVED = 0.01


def before_all_fishing(stock: Stock) -> int:
    """Give the `unfished_from` that leaves out all the fishing that the stock knows of."""
    if not stock.from_report:
        return min(stock.start_numbers)
    first, unfished = stock.structure.first_year, stock.unfished
    return first - bool(unfished and (unfished.numbers != stock.start_numbers[first]).any())


def _at_start(settings: Settings, point: Replicates, first: int | None) -> float:
    since_first = changed(settings, unfished_from=first)
    return float(unfished_ssb(since_first, few_paths(settings, point))[1].mean())


def level_without_history(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where a level of SSB without fishing leaves out the fishing of the past."""
    settings = variant.settings
    levels = [each.level for each in use.thresholds(settings) if each.unfished_fraction]
    if not levels or settings.unfished_from is not None:
        return
    start, first = projected_years(settings, point.point)[0], before_all_fishing(point.point)
    against, key = "", "an earlier year"
    with suppress(ScenarioError):
        if first < start:
            against = (
                f", against {amount(_at_start(settings, point, first))} with none from {first}"
            )
            key = str(first)
    yield (
        f'The level {levels[0]} takes "without fishing" to begin in {start}, when every trajectory '
        f"is at 100% of it: an SSB of {amount(_at_start(settings, point, None))}{against}. Set "
        f"unfished_from to {key}, or to {start} if that is meant."
    )


def fished_at_first(variant: ResolvedVariant, point: Replicates, use: Use) -> Iterator[str]:
    """Warn where the run without fishing starts from a stock that was already fished."""
    settings = variant.settings
    stock, first = point.point, point.point.structure.first_year
    from_first = settings.unfished_from == first == first_unfished_year(settings, stock)
    if not (use.projects and from_first and before_all_fishing(stock) < first):
        return
    ours, whole = _at_start(settings, point, first), _at_start(settings, point, first - 1)
    if abs(ours / whole - 1) > _MOVED:
        yield (
            f"{stock.name}: the stock had been fished before {first}. SSB without fishing at the "
            f"start is {amount(ours)}, against {amount(whole)} without that fishing too. For "
            f"that, set unfished_from to {first - 1}."
        )
