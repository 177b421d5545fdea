"""How each morph's M in each year follows from the fit's parameters."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssproj.estimates import Estimates, blocks_of
from ssproj.sources.draws.periods import ParameterPeriod, Values, estimated_values, periods_by_year
from ssproj.stock import Stock

_LABEL = re.compile(r"NatM_\w+(Fem|Mal)_GP_(\d+)")  # one form prints no "_" before the sex


@dataclass(frozen=True)
class Rate:
    """What M at every age is proportional to: one parameter, and any that are offsets from it."""

    base: ParameterPeriod
    offsets: tuple[ParameterPeriod, ...]

    def __call__(self, values: Values) -> Any:
        return self.base(values) * np.exp(sum(each(values) for each in self.offsets))


class UnfollowedError(Exception):
    """M is estimated in a way that draws cannot follow. Its text says why."""


def estimated_m(estimates: Estimates) -> list[str]:
    """List the labels of the estimated parameters of M."""
    return [
        label
        for label, each in estimates.by_label.items()
        if each.active and label.startswith("NatM")
    ]


def rates_by_year(stock: Stock, estimates: Estimates) -> list[list[Rate]]:
    """Give M's parameters by morph and year of the series, or nothing if M is not estimated."""
    if not estimated_m(estimates):
        return []
    if stock.has_predators:
        raise UnfollowedError("predators add to it")
    years, by_group = stock.series.years, {}
    groups = list(zip(stock.females, estimates.growth_patterns, strict=True))
    for group, names in _chains(stock, estimates, groups).items():
        periods = []
        for name in names:
            if blocks_of(name, estimates.by_label) and name not in estimates.yearly_m:
                raise UnfollowedError("the report does not print its blocks' years (table 7)")
            yearly = estimates.yearly_m.get(name, np.zeros(len(years)))
            periods.append(periods_by_year(estimates, name, years, yearly))
        by_group[group] = [Rate(base, tuple(rest)) for base, *rest in zip(*periods, strict=True)]
    return [by_group[group] for group in groups]


def _parameter_of(estimates: Estimates, female: bool, pattern: int) -> str:
    """A fixed 0 stands for the M of the parameter before it, and so adds nothing."""
    key = ("Fem" if female else "Mal", str(pattern))
    matched = (_LABEL.fullmatch(label) for label in estimates.by_label)
    names = [each.string for each in matched if each and each.groups() == key]
    later = (estimates.by_label[name] for name in names[1:])
    if not names or any(each.active or each.value for each in later):
        raise UnfollowedError("it has several parameters across ages")
    return names[0]


def _chains(
    stock: Stock, estimates: Estimates, groups: list[tuple[bool, int]]
) -> dict[tuple[bool, int], list[str]]:
    """By sex and growth pattern: the parameter that is an M, and then any offsets.

    The report does not say which are offsets. Each is read in the way that best gives the M of
    its oldest fish, relative to the first females'.
    """
    values, oldest = estimated_values(estimates), stock.biology.natural_mortality[0, 0, :, -1]

    def level(chain: list[str]) -> float:
        last = stock.structure.last_year - stock.structure.first_year
        base, *offsets = (
            estimates.yearly_m[name][last] if name in estimates.yearly_m else values[name]
            for name in chain
        )
        return math.log(base) + sum(offsets) if base > 0 else math.inf

    first = [_parameter_of(estimates, *groups[0])]
    chains = {groups[0]: first}
    if math.isinf(level(first)):
        raise UnfollowedError("its first parameter is no rate")
    for group in sorted(set(groups) - {groups[0]}, key=lambda each: not each[0]):
        name, females = _parameter_of(estimates, *group), chains.get((True, group[1]), first)
        wanted = level(first) + math.log(oldest[groups.index(group)] / oldest[0])
        readings = ([name], [*females, name], [*first, name])
        chains[group] = min(readings, key=lambda chain: abs(level(chain) - wanted))
    return chains
