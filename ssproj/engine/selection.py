"""Which fleets, ages and years the words of a scenario mean for a stock."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache

import numpy as np

from ssproj.arrays import BoolArray, IntArray
from ssproj.errors import KeyPath, ScenarioError, spans, suggestion
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings
from ssproj.scenario.values import OLDEST, Phase
from ssproj.stock import Stock
from ssproj.structure import Structure

_Groups = tuple[tuple[str, tuple[str, ...]], ...]


def projected_years(settings: Settings, stock: Stock) -> range:
    """Give the years that a scenario projects."""
    start = stock.default_start if settings.start_year is None else settings.start_year
    return range(start, start + settings.years)


def selector_of(settings: Settings, structure: Structure) -> "Selector":
    """Give what turns a scenario's words for fleets and ages into masks."""
    return selector_for(structure, tuple(settings.groups.items()), settings.fixed_fleets or ())


@lru_cache(maxsize=256)
def selector_for(
    structure: Structure, groups: _Groups = (), fixed: tuple[str, ...] = ()
) -> "Selector":
    """Variants that agree in these share one, and with it all that is remembered for it."""
    return Selector(structure, groups, fixed)


class Selector:
    def __init__(self, structure: Structure, groups: _Groups, fixed: tuple[str, ...]) -> None:
        self.structure = structure
        self._names = [fleet.name for fleet in structure.fleets]
        self._groups: dict[str, BoolArray] = {"all": np.ones(len(self._names), bool)}
        for name, members in groups:
            mask = self.fleets(members, ("groups", name))
            namesakes = self._fleets_called(name)
            if name.casefold() in self._groups or (namesakes.any() and (namesakes != mask).any()):
                raise ScenarioError(("groups", name), "a fleet or another group has this name")
            self._groups[name.casefold()] = mask
        self.fixed = self.fleets(fixed, ("fixed_fleets",))

    def holding(self, words: Iterable[str], path: KeyPath) -> "Selector":
        """Copy it with some more fleets fixed."""
        other = copy(self)
        for word in words:
            other.fixed = other.fixed | self.fleets([word], (*path, word))
        return other

    def managed(self, words: Sequence[str], path: KeyPath) -> BoolArray:
        """[fleet], for a key of the harvest: `all` leaves out the fixed fleets."""
        named = [word for word in words if word.casefold() != "all"]
        return self.fleets(named, path) | (~self.fixed & (len(named) < len(words)))

    def fleets(self, words: Iterable[str], path: KeyPath) -> BoolArray:
        """[fleet]"""
        mask = np.zeros(len(self._names), bool)
        for word in words:
            if (found := self._groups.get(word.casefold())) is None:
                found = self._fleets_called(word)
                if word.isdigit() and not (self.structure.numbered or word in self._names):
                    cause = f"fleet {word} could be counted by column or by name. Give its name."
                    raise ScenarioError(path, cause)
                if found.sum() > 1:
                    raise ScenarioError(path, f'"{word}" could mean more than one fleet')
            if not found.any():
                numbers = spans(fleet.number for fleet in self.structure.fleets)
                hint = suggestion(word, [*self._names, *self._groups])
                hint = f"The fishing fleets are {numbers}." if word.isdigit() else hint
                raise ScenarioError(path, f'no fleet "{word}" in the assessment. {hint}')
            mask |= found
        return mask

    def _fleets_called(self, word: str) -> BoolArray:
        """By number or name. Letter case counts only where it tells two fleets apart."""
        folded = word not in self._names
        return np.array(
            [
                word in (str(number), name) or (folded and word.casefold() == name.casefold())
                for number, name in self.structure.fleets
            ]
        )

    def describe(self, words: Iterable[str]) -> str:
        by_number = {str(number): name for number, name in self.structure.fleets}
        return "+".join(by_number.get(word, word) for word in words)

    def cells(self, ages: tuple[int, int] | None, path: KeyPath) -> BoolArray:
        """[cell]"""
        known = self.structure.ages
        first, last = ages or (0, OLDEST)
        if first > known[-1] or last < known[0]:
            raise ScenarioError(path, f"the assessment's ages are {spans(known)}")
        areas, morphs, _ = self.structure.shape
        return np.array([first <= age <= last for age in known] * (areas * morphs))


def phase_years(key: str, phases: Sequence[Phase], years: range) -> dict[int, range]:
    """Give the positions in `years` of each phase that has any, by its position in the list."""
    first = phases[0].start
    if first is not None and first > years[0]:
        gap = spans(range(years[0], min(first, years.stop)))
        raise ScenarioError((key, 0, "from"), f"a gap: no phase covers {gap}")
    edges = [0, *(min(max((each.start or 0) - years[0], 0), len(years)) for each in phases[1:])]
    ranges = map(range, edges, [*edges[1:], len(years)])
    return {index: positions for index, positions in enumerate(ranges) if positions}


def assessed_years(replicates: Replicates, span: tuple[int, int], path: KeyPath) -> range:
    """Check that the stock has F at age for a range of years, and give them."""
    years = range(span[0], span[1] + 1)
    first, last = replicates.structure.first_year, replicates.structure.last_year
    if span[0] < first or span[1] > last:
        raise ScenarioError(
            path, f"{span_text(span)} is outside the assessment's years, {first}-{last}"
        )
    if absent := [year for year in years if year not in replicates.biologies]:
        raise ScenarioError(path, f"the stock's tables give no F for {spans(absent)}")
    return years


def own_year(replicates: Replicates, year: int, path: KeyPath) -> int:
    """Give the year of the report that a projected year follows: itself, or the forecast's last."""
    if year <= replicates.structure.last_year:
        return assessed_years(replicates, (year, year), path)[0]
    if replicates.forecast_fault and year not in replicates.biologies:
        cause = (
            f"the forecast of {replicates.first_name()} cannot be used: {replicates.forecast_fault}"
        )
        raise ScenarioError(path, cause)
    if not replicates.forecast_years:
        which = (
            f"{replicates.first_name()} has"
            if replicates.point.from_report
            else "a table stock has"
        )
        raise ScenarioError(path, f"{which} no forecast. Give years.")
    return min(year, replicates.forecast_years[-1])


def within(known: IntArray, span: tuple[int, int] | None, what: str, path: KeyPath) -> BoolArray:
    """Say which of the known years lie in a range, all of whose years must be known."""
    if not len(known):
        raise ScenarioError(path, f"the stock has no history of {what}")
    if span is None:
        return np.ones(len(known), bool)
    chosen = (known >= span[0]) & (known <= span[1])
    if chosen.sum() != span[1] - span[0] + 1:
        raise ScenarioError(
            path, f"{span_text(span)} is outside the years with {what}: {spans(known.tolist())}"
        )
    return chosen


def span_text(span: tuple[int, int]) -> str:
    """Write a range as a scenario would."""
    return str(span[0]) if span[0] == span[1] else f"{span[0]}-{span[1]}"
