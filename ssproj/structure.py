"""Structure: a model's fleets, seasons, areas, morphs and ages, the axes of its arrays."""

import re
from typing import NamedTuple


class Fleet(NamedTuple):
    number: int  # as in the assessment, where surveys take numbers too
    name: str


class Settlement(NamedTuple):
    """Where a morph's recruits first appear."""

    season: int
    age: int
    lag: int  # years from spawning
    time: float = 0.0  # years from the season's start to the day on which they settle


class Structure(NamedTuple):
    """What the replicates of one model have in common."""

    fleets: tuple[Fleet, ...]
    season_lengths: tuple[float, ...]  # years; a model in quarters has one season of 0.25
    areas: int
    settlements: tuple[Settlement, ...]  # one for each morph
    ages: range  # the last is a plus group
    spawning_season: int
    spawning_time: float  # the fraction of that season before spawning
    first_year: int
    last_year: int
    numbered: bool = True  # false where a user could not tell which fleet a number means
    other_sex: tuple[int, ...] = ()  # what each morph turns into; empty without sex change
    # The catch is taken at mid-season, as Pope has it, and every F is then a harvest rate.
    mid_season_catch: bool = False

    @property
    def seasons(self) -> int:
        return len(self.season_lengths)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of the state: areas, morphs, ages."""
        return self.areas, len(self.settlements), len(self.ages)

    @property
    def lags(self) -> list[int]:
        """By morph, the years from spawning to settlement."""
        return [settlement.lag for settlement in self.settlements]

    @property
    def fleet_words(self) -> list[str]:
        """A word for each fleet that a scenario would take to mean it alone."""
        names = [fleet.name for fleet in self.fleets]
        return [
            name if not self.numbered or _is_plain(name, names) else str(number)
            for number, name in self.fleets
        ]

    @property
    def spawns_first(self) -> bool:
        return self.spawning_season == 0 == self.spawning_time


def _is_plain(name: str, names: list[str]) -> bool:
    once = [each.casefold() for each in names].count(name.casefold()) == 1
    return once and not re.fullmatch(r"all|\d+|\$\w+", name.casefold())
