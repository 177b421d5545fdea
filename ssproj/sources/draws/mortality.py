"""How M at each age in each year follows from the fit's parameters.

In every form that is followed, M is a sum of parts, each proportional to one rate: the single
parameter of a constant or Lorenzen M, or the M at each of some ages, between which it is linear.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.estimates import Estimates, blocks_of
from ssproj.sources.draws.periods import ParameterPeriod, Values, estimated_values, periods_by_year
from ssproj.stock import Stock

_LABEL = re.compile(r"NatM_(\w+?)_?(Fem|Mal)_GP_(\d+)")  # one form prints no "_" before the sex
_AT_AN_AGE = re.compile(r"(break|p)_\d+")
_ROUNDING = 2e-3  # of an M that is worked out from printed numbers of fish

_Group = tuple[bool, int]  # whether it is female, and its growth pattern
_Chain = list[str]  # a parameter that is an M, and then any that are offsets from it


@dataclass(frozen=True)
class Rate:
    """What a part of M is proportional to: one parameter, and any that are offsets from it."""

    base: ParameterPeriod
    offsets: tuple[ParameterPeriod, ...]

    def __call__(self, values: Values) -> Any:
        return self.base(values) * np.exp(sum(each(values) for each in self.offsets))


class Mortality(NamedTuple):
    rates: list[list[list[Rate]]]  # by morph, part and year of the series
    # [year, season, area, morph, age, part] of all M; None where one part is the whole of it.
    shares: FloatArray | None


class UnfollowedError(Exception):
    """M is estimated in a way that draws cannot follow. Its text says why."""


def estimated_m(estimates: Estimates) -> list[str]:
    """List the labels of the estimated parameters of M."""
    return [
        label
        for label, each in estimates.by_label.items()
        if each.active and label.startswith("NatM")
    ]


def mortality_of(stock: Stock, estimates: Estimates) -> Mortality:
    """Give the parts of M, or none if M is not estimated."""
    if not estimated_m(estimates):
        return Mortality([], None)
    groups = list(zip(stock.females, estimates.growth_patterns, strict=True))
    by_group = {
        group: [_rates_by_year(stock, estimates, chain) for chain in chains]
        for group, chains in _chains(stock, estimates, groups).items()
    }
    rates = [by_group[group] for group in groups]
    is_whole = len(rates[0]) == 1 and not stock.has_predators
    return Mortality(rates, None if is_whole else _shares(stock, estimates, rates))


def _rates_by_year(stock: Stock, estimates: Estimates, chain: _Chain) -> list[Rate]:
    periods = []
    for name in chain:
        if blocks_of(name, estimates.by_label) and name not in estimates.yearly_m:
            raise UnfollowedError("the report does not print its blocks' years (table 7)")
        yearly = estimates.yearly_m.get(name, np.zeros(len(stock.series.years)))
        periods.append(periods_by_year(stock, name, yearly))
    return [Rate(base, tuple(rest)) for base, *rest in zip(*periods, strict=True)]


def _parameters(
    stock: Stock, estimates: Estimates, groups: list[_Group]
) -> dict[_Group, list[str]]:
    """A fixed 0 stands for the M of the parameter before it, and so adds nothing."""
    matched = [found for label in estimates.by_label if (found := _LABEL.fullmatch(label))]
    names = {
        (female, pattern): [
            each.string
            for each in matched
            if (each[2], each[3]) == ("Fem" if female else "Mal", str(pattern))
        ]
        for female, pattern in groups
    }
    later = [estimates.by_label[name] for own in names.values() for name in own[1:]]
    is_single = not any(each.active or each.value for each in later)
    if not all(names.values()) or not (is_single or _AT_AN_AGE.fullmatch(matched[0][1])):
        raise UnfollowedError("it follows length and maturity, which the draws do not have")
    if stock.has_predators and not (is_single and matched[0][1] == "uniform"):
        raise UnfollowedError("it changes with age, and predators add to it")
    return {group: own[:1] if is_single else own for group, own in names.items()}


def _chains(stock: Stock, estimates: Estimates, groups: list[_Group]) -> dict[_Group, list[_Chain]]:
    """Give each part's parameters, by sex and growth pattern.

    The report does not say which are offsets. Each group's are read in the way that best gives the
    M of its oldest fish, relative to the first females'.
    """
    values, names = estimated_values(estimates), _parameters(stock, estimates, groups)
    in_first_season = stock.biology.natural_mortality[0] / stock.structure.season_lengths[0]
    oldest = in_first_season[..., -1].min(axis=0)

    def level(chain: _Chain) -> float:
        last = stock.structure.last_year - stock.structure.first_year
        base, *offsets = (
            estimates.yearly_m[name][last] if name in estimates.yearly_m else values[name]
            for name in chain
        )
        return math.log(base) + sum(offsets) if base > 0 else math.inf

    def nearest(readings: list[list[_Chain]], wanted: float) -> list[_Chain]:
        sound = [each for each in readings if not any(math.isinf(level(own)) for own in each)]
        if not sound:
            raise UnfollowedError("its first parameter is no rate")
        return min(sound, key=lambda reading: abs(level(reading[-1]) - wanted))

    def from_the_age_before(start: _Chain, own: list[str]) -> list[_Chain]:
        return [start + own[: place + 1] for place in range(len(own))]

    own = names[groups[0]]
    first = nearest([[[name] for name in own], from_the_age_before([], own)], math.log(oldest[0]))
    chains = {groups[0]: first}
    for group in sorted(set(groups) - {groups[0]}, key=lambda each: not each[0]):
        own, females = names[group], chains.get((True, group[1]), first)
        readings = [
            [[name] for name in own],
            [[*theirs, name] for theirs, name in zip(females, own, strict=True)],
            [[*theirs, name] for theirs, name in zip(first, own, strict=True)],
            from_the_age_before(first[0], own),
        ]
        wanted = level(first[-1]) + math.log(oldest[groups.index(group)] / oldest[0])
        chains[group] = nearest(readings, wanted)
    return chains


def _shares(stock: Stock, estimates: Estimates, rates: list[list[list[Rate]]]) -> FloatArray:
    """What is left over, as the predators' M is, follows no rate."""
    values, years = estimated_values(estimates), np.minimum(stock.series.years, max(stock.years))
    lengths = np.array(stock.structure.season_lengths)[:, None, None, None]
    shares: list[FloatArray] = []
    for row, year in enumerate(years.tolist()):
        biology = stock.years[year].biology
        if row and biology is stock.years[int(years[row - 1])].biology:
            shares.append(shares[-1])
            continue
        yearly = biology.natural_mortality / lengths
        levels = np.array([[part[row](values) for part in parts] for parts in rates])
        weights = np.ones((*yearly.shape, levels.shape[1]))
        for place in np.ndindex(yearly.shape[:-1]) if levels.shape[1] > 1 else ():
            weights[place] = _between_breakpoints(yearly[place], levels[place[-1]])
        shares.append(np.minimum(ratio(weights * levels[:, None], yearly[..., None]), 1))
    return np.array(shares)


def _between_breakpoints(m_at_age: FloatArray, levels: FloatArray) -> FloatArray:
    """Give the weight of each breakpoint's M, by [age, breakpoint].

    The report does not print the breakpoints' ages. But M runs along the line that joins their
    levels, so each age is at the first point with its M that does not lie before the last age's.
    """
    position, positions = 0.0, []
    for m in m_at_age.tolist():
        for segment in range(min(int(position), len(levels) - 2), len(levels) - 1) if m > 0 else ():
            low, high = levels[segment : segment + 2]
            part = (m - low) / (high - low) if high != low else 0.0
            part = min(max(part, position - segment, 0.0), 1.0)
            if abs(low + part * (high - low) - m) <= _ROUNDING * m:
                position = segment + part
                break
        else:
            if m > 0:
                raise UnfollowedError("its values at age do not lie between its parameters")
        positions.append(position)
    distances: FloatArray = np.abs(np.array(positions)[:, None] - np.arange(len(levels)))
    return np.maximum(1 - distances, 0)
