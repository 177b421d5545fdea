"""A forecast's fixed catches, caps and allocations, as the phases of the key `harvest`."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import groupby, product
from typing import NamedTuple

from ssproj.advice.keys import Keys, by_season, changes_by_year, fleet_words, stated, tidy
from ssproj.errors import spans
from ssproj.readers.ss3.forecast_file import ForecastRules, InputBasis
from ssproj.scenario.values import in_year
from ssproj.stock import Stock


class _Terms(NamedTuple):
    """What must stay the same within one harvest phase."""

    fixed: tuple[tuple[int, InputBasis], ...]  # by fleet number
    capped: bool
    allocation: tuple[float, ...]


class Limits:
    """`held` are the fleets whose F is not scaled. `on_catch` has any buffers on catch, by year."""

    def __init__(
        self,
        rules: ForecastRules,
        stock: Stock,
        held: frozenset[int],
        on_catch: Mapping[int, float],
    ) -> None:
        assert stock.fishery is not None
        self.rules, self._fishery, self._held, self._on_catch = rules, stock.fishery, held, on_catch
        self._words = fleet_words(stock.structure)
        self._numbers, self._seasons = list(self._words), range(1, stock.structure.seasons + 1)

    def _terms(self, step: tuple[int, int]) -> _Terms:
        rules, year = self.rules, step[0]
        given = rules.fixed if rules.loops >= 2 else {}
        fixed = tuple(
            (fleet, given[*step, fleet].basis) for fleet in self._numbers if (*step, fleet) in given
        )
        in_force = rules.loops >= 2 and year >= rules.first_capped_year
        allocation: tuple[float, ...] = ()
        if in_force and year >= min(rules.allocations, default=year + 1):
            allocation = tuple(in_year(rules.allocations, year, ()))
        if any(fleet in rules.groups for fleet, _ in fixed) or not sum(allocation) > 0:
            allocation = ()
        return _Terms(fixed, in_force and bool(rules.fleet_caps or rules.area_caps), allocation)

    @cached_property
    def phases(self) -> list[Keys]:
        """What each has besides the level of F, the control rule and the buffer."""
        phases: list[Keys] = []
        for terms, in_phase in groupby(product(self.rules.years, self._seasons), self._terms):
            steps = list(in_phase)
            year, season = steps[0]
            begins = {"from": year if season == 1 else {"year": year, "season": season}}
            limits = self._caps(terms) | self._shares(terms)
            has_fixed_f = self._held or InputBasis.F in dict(terms.fixed).values()
            in_advance = limits or (self._on_catch and (has_fixed_f or self._counted))
            as_catch = {"as_catch": self._counted or True} if in_advance else {}
            phases.append(
                (begins if phases else {}) | self._fixed(terms, steps) | limits | as_catch
            )
        return phases

    def _fixed(self, terms: _Terms, steps: list[tuple[int, int]]) -> Keys:
        catches, efforts = [], {}
        for fleet, basis in terms.fixed:
            by_year = {}
            for year in dict.fromkeys(year for year, _ in steps):
                # Stock Synthesis puts a buffer that is on catch on the fixed catches too.
                is_cut = basis != InputBasis.F and fleet not in self._held
                factor = self._on_catch.get(year, 1) if is_cut else 1
                by_year[year] = by_season(
                    factor * self.rules.fixed[year, season, fleet].amount
                    if (year, season) in steps
                    else 0
                    for season in self._seasons
                )
            if basis == InputBasis.F:
                efforts[self._words[fleet]] = changes_by_year(by_year)
                continue
            unit = "thousands" if self._fishery.in_numbers[self._numbers.index(fleet)] else "tonnes"
            landed = {"basis": "landed"} if basis == InputBasis.LANDED else {}
            catches.append({"fleets": self._words[fleet], unit: changes_by_year(by_year)} | landed)
        return stated({"catch": catches or None, "fixed_f": efforts or None})

    def _caps(self, terms: _Terms) -> Keys:
        rules = self.rules
        if not terms.capped:
            return {}
        covered = [([fleet], cap) for fleet, cap in rules.fleet_caps.items()]
        for area, cap in rules.area_caps.items():
            own = zip(self._numbers, self._fishery.areas, strict=True)
            covered.append(([fleet for fleet, its_area in own if its_area == area], cap))
        lowest: dict[tuple[int, ...], float] = {}
        for fleets, cap in covered:
            lowest[tuple(fleets)] = min(cap, lowest.get(tuple(fleets), cap))
        unit, landed = "thousands" if rules.in_numbers else "tonnes", {"basis": "landed"}
        caps = [
            {"fleets": [self._words[fleet] for fleet in fleets], unit: tidy(cap)}
            | (landed if rules.landed else {})
            for fleets, cap in lowest.items()
            if fleets
        ]
        return {"caps": caps}

    def _shares(self, terms: _Terms) -> Keys:
        parts = {
            f"group {group}": max(part, 0)
            for group, part in enumerate(terms.allocation, 1)
            if group in self.rules.groups.values()
        }
        if not sum(parts.values()):
            return {}
        shares = {name: round(part / sum(parts.values()), 8) for name, part in parts.items()}
        has_several = len(self.rules.groups) > len(parts)
        return {
            "shares": {"of": shares} | self._counted | stated({"pro_rata": has_several or None})
        }

    @property
    def _counted(self) -> Keys:
        """What its caps, allocations and buffers on catch count, unless that is dead tonnes."""
        rules = self.rules
        return stated(
            {"basis": "landed" if rules.landed else None, "thousands": rules.in_numbers or None}
        )

    def left_out(self) -> Iterator[str]:
        """Name whatever the forecast does with its limits that the phases do not."""
        rules = self.rules
        if rules.loops < 2:
            return
        splits_years = any(isinstance(phase.get("from"), dict) for phase in self.phases)
        if splits_years and self._on_catch:
            yield (
                "it fixes some seasons' catches only, and sets the others' before its buffer has "
                "lowered any. Here each season follows on the buffered ones before it"
            )
        fixed = {(year, fleet) for year, _, fleet in rules.fixed if year >= rules.first_capped_year}
        if both := {year for year, fleet in fixed if fleet in rules.groups}:
            yield f"its allocations override the fixed catches of {spans(both)}, kept here"
        caps = [phase for phase in self.phases if "caps" in phase]
        if any("shares" in phase for phase in caps):
            yield "its allocations may lift a catch back over its cap, and here the cap holds"
