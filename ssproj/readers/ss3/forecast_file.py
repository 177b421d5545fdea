"""forecast.ss: the rules of a model's own forecast, in the layouts of versions 3.24 to 3.30.25.

The file is one stream of numbers, whatever its lines, in which # begins a comment.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, TypeVar

from ssproj.errors import InputError, spans
from ssproj.readers.csv_table import plain_number
from ssproj.readers.files import file_in, plain_lines, read_input
from ssproj.stock import Stock
from ssproj.text import printable

MAX_FORECAST_BYTES = 8 << 20

Years = tuple[int, int]
_Value = TypeVar("_Value")

_END_OF_LIST, _FIRST_YEAR, _LISTED_YEARS, _END_OF_FILE = -9999, -999, -12345, 999
_RELATIVE_F, _RECRUITS = 11, 12  # in the list of what is averaged


class KindOfF(IntEnum):
    NONE = 0
    SPR = 1
    MSY = 2
    BIOMASS_TARGET = 3
    RECENT_MEAN = 4
    GIVEN = 5


class InputBasis(IntEnum):
    DEAD = 2
    LANDED = 3
    F = 99


class FixedCatch(NamedTuple):
    amount: float  # in the fleet's own unit of catch, or an F
    basis: InputBasis


@dataclass
class ForecastRules:
    """Fleets have the assessment's numbers. Seasons and areas count from 1."""

    path: Path
    benchmarks: int = 0  # 2 has F0.1 in place of the biomass target
    msy_option: int = 0  # 1: F at the SPR; 2: found; 3: F at the biomass target; 4: 1; 5: MEY
    target_spr: float = 0.0
    target_biomass: float = 0.0
    benchmark_biology: Years = (0, 0)
    benchmark_selectivity: Years = (0, 0)
    benchmark_distribution: Years = (0, 0)  # of movement, and of the shares of recruits
    benchmark_effort: Years | None = None  # None for the forecast's relative F
    kind: KindOfF = KindOfF.NONE
    years: range = range(0)
    # Where it has more years than the report: its refusal, should it not give the forecast.
    other_length: InputError | None = None
    given_f: float = 0.0
    effort_years: Years = (0, 0)
    recruit_years: Years = (0, 0)
    rule: int = 0  # 1 and 3 are 40-10 ramps, 2 and 4 straight; 3 and 4 put the buffer on catch
    trigger: float = 0.0  # below 0 for SSB at MSY
    limit: float = 0.0
    cutoff: float = 0.0
    anchor: int = 0  # of those three: 1 virgin SSB, 2 the benchmarks' unfished, 3 SSB at MSY
    buffers: dict[int, float] = field(default_factory=dict)  # each from its year on
    loops: int = (
        3  # 1: the OFL alone; 2: with all the rules; 3: those catches again, with deviations
    )
    first_loop_with_deviations: int = 3
    recruit_option: int = 0  # 0 and 1: the curve; 2: virgin recruits; 3 and 4: a mean
    recruit_factor: float = 1.0
    first_capped_year: int = 0
    implementation_error: float = 0.0
    relative_f: dict[tuple[int, int], float] | None = None  # by season and fleet
    landed: bool = False  # this and the next say what caps and allocations count
    in_numbers: bool = False
    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)  # of allocation, by fleet
    allocations: dict[int, list[float]] = field(default_factory=dict)  # each from its year on
    # By year, season and fleet.
    fixed: dict[tuple[int, int, int], FixedCatch] = field(default_factory=dict)


def forecast_file_beside(report: Path) -> Path | None:
    """Find forecast.ss_new, which holds what was run, or else forecast.ss.

    An empty one is taken only for want of another, and is then refused as cut off.
    """
    named = (file_in(report.parent, name) for name in ("forecast.ss_new", "forecast.ss"))
    found = [path for path in named if path and path.is_file()]
    return min(found, key=lambda path: path.stat().st_size == 0, default=None)


def read_forecast_file(path: Path, stock: Stock) -> ForecastRules:
    """Read the forecast file of a report, or refuse it with its line."""
    text = plain_lines(read_input(path, MAX_FORECAST_BYTES)[0]).decode(errors="replace")
    try:
        return _Reader(path, text, stock, stock.version).read()
    except InputError as error:
        if stock.version < "3.3":
            raise
        try:  # Early versions of 3.30 also ran on the files of 3.24.
            earlier = _Reader(path, text, stock, "3.24").read()
        except InputError:
            raise error from None
        if not earlier.kind:  # Only the closing 999 shows that the layout is right.
            raise
        return earlier


class _Numbers:
    """The file's numbers in turn."""

    def __init__(self, path: Path, text: str) -> None:
        self._path, self.line = path, 1
        lines = re.split(r"\r\n|\r|\n", text.rstrip())
        self._last_line = len(lines)
        self._words = (
            (number, word)
            for number, line in enumerate(lines, 1)
            for word in line.partition("#")[0].split()
        )

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._path}:{self.line}: {cause}")

    def real(self, what: str, low: float = -1e30, high: float = 1e30) -> float:
        self.line, word = next(self._words, (self._last_line, ""))
        if not word:
            raise self.error(f"the file is cut off: it ends before {what}")
        if not math.isfinite(value := plain_number(word)):
            raise self.error(f'expected {what}, and found "{printable(word[:30])}"')
        if not low <= value <= high:
            raise self.error(f"{what} is {value:g}, and must be from {low:g} to {high:g}")
        return value

    def whole(self, what: str, low: int = -99_999, high: int = 999_999) -> int:
        if (value := self.real(what, low, high)) % 1:
            raise self.error(f"{what} is {value:g}, and must be a whole number")
        return int(value)

    def reals(self, what: str, count: int) -> list[float]:
        return [self.real(what) for _ in range(count)]

    def rows(self, what: str, width: int, below: float = _END_OF_LIST + 1) -> Iterator[list[float]]:
        """A list ends with a whole row whose first number is `below` some value."""
        while (row := self.reals(f"the end of the list of {what}", width))[0] >= below:
            yield row


class _Reader:
    def __init__(self, path: Path, text: str, stock: Stock, version: str) -> None:
        self.numbers, self.rules = _Numbers(path, text), ForecastRules(path)
        self.stock, self.structure, self.version = stock, stock.structure, version
        self.is_old = version < "3.3"
        self.fleets = [fleet.number for fleet in stock.structure.fleets]

    def read(self) -> ForecastRules:
        self._benchmarks()
        self.rules.kind = KindOfF(max(self.numbers.whole("the kind of F", -1, 5), 0))
        if not self.rules.kind and len(printed := self.stock.forecast_years) > 1:
            raise self._not_its(f"it asks for no forecast, and the report has {len(printed)} years")
        if self.rules.kind:  # Without a forecast, Stock Synthesis reads no further.
            for part in (self._years, self._rule, self._loops, self._relative_f, self._caps):
                part()
            self._allocations()
            self._fixed_catches()
            if (last := self.numbers.real("the closing 999")) != _END_OF_FILE:
                raise self._not_its(f"it has {last:g} where 999 should close the file")
        return self.rules

    def _not_its(self, cause: str) -> InputError:
        return self.numbers.error(f"this is not the forecast file of {self.stock.name}: {cause}")

    def _span(self, written: list[float]) -> Years:
        """Years may count back from the last, and are kept within the assessment's."""
        first, last = self.structure.first_year, self.structure.last_year
        ends = [
            first if year == _FIRST_YEAR else min(max(int(year) + last * (year <= 0), first), last)
            for year in written
        ]
        return ends[0], max(ends)

    def _next_span(self, what: str) -> Years:
        return self._span([self.numbers.whole(f"the years of {what}") for _ in range(2)])

    def _fleet(self, number: float) -> int:
        if number not in self.fleets:
            raise self._not_its(f"it has a fleet {number:g}, and those are {spans(self.fleets)}")
        return int(number)

    def _one_of(self, what: str, number: float, count: int) -> int:
        if number not in range(1, count + 1):
            raise self._not_its(f"it has {what} {number:g}, and the report has {count}")
        return int(number)

    def _benchmarks(self) -> None:
        numbers, rules = self.numbers, self.rules
        rules.benchmarks = numbers.whole("the choice of benchmarks", 0, 3)
        rules.msy_option = numbers.whole("the choice of MSY", 0, 5)
        if rules.msy_option == 5:
            numbers.whole("the unit of MSY")
            list(numbers.rows("costs and prices", 4))
        rules.target_spr = numbers.real("the SPR target", 0, 1)
        stated = self.stock.estimates and self.stock.estimates.target_spr
        if stated and abs(stated - rules.target_spr) > 0.011:
            raise self._not_its(f"its SPR target is {rules.target_spr:g}, not {stated:g}")
        rules.target_biomass = numbers.real("the biomass target", 0, 10)
        if rules.benchmarks == 3:
            numbers.real("the biomass limit")
        rules.benchmark_biology = self._next_span("the benchmarks' biology")
        rules.benchmark_selectivity = self._next_span("the benchmarks' selectivity")
        effort = self._next_span("the benchmarks' relative F")
        rules.benchmark_distribution = rules.benchmark_biology
        if not self.is_old:
            rules.benchmark_distribution = self._next_span("the benchmarks' shares of recruits")
            self._next_span("the benchmarks' curve")
        if numbers.whole("the basis of the benchmarks' relative F", 0, 2) == 1:
            rules.benchmark_effort = effort

    def _years(self) -> None:
        numbers, rules, last = self.numbers, self.rules, self.structure.last_year
        count = numbers.whole("the number of years", 1)
        printed = int(self.stock.series.years[-1]) - last
        refusal = self._not_its(f"it forecasts {count} years, and the report has {printed}")
        if count < printed or not printed:
            raise refusal
        rules.other_length = refusal if count > printed else None
        rules.years = range(last + 1, last + 1 + printed)
        rules.given_f = numbers.real("the given F")
        rules.effort_years = rules.recruit_years = (last, last)
        if numbers.whole("the years of selectivity") == _LISTED_YEARS:
            for row in numbers.rows("years to average", 4):
                if row[0] > _RECRUITS:
                    break
                span = self._span([row[2], 0 if row[3] == _FIRST_YEAR else row[3]])
                rules.effort_years = span if row[0] == _RELATIVE_F else rules.effort_years
                rules.recruit_years = span if row[0] == _RECRUITS else rules.recruit_years
            return
        numbers.whole("the years of selectivity")
        rules.effort_years = self._next_span("relative F")
        if not self.is_old:
            rules.recruit_years = self._next_span("mean recruits")
        if self.version >= "3.30.04":
            numbers.whole("the choice of selectivity")

    def _rule(self) -> None:
        numbers, rules = self.numbers, self.rules
        rules.rule = numbers.whole("the control rule's method", 0, 4)
        rules.trigger = numbers.real("the control rule's inflection")
        limit = numbers.real("the control rule's lower level")
        if limit < 0:
            rules.cutoff = max(numbers.real("the control rule's cutoff"), 0)
        rules.limit, first = abs(limit), rules.years[0]
        if rules.rule and 0 <= rules.trigger <= rules.limit:
            raise numbers.error("the control rule's inflection must be above its lower level")
        buffer = numbers.real("the buffer")
        rules.buffers = {first: max(buffer, 0)}
        for written, value in numbers.rows("buffers", 2, below=0) if buffer < 0 else ():
            year = min(max(int(written), first), rules.years[-1])
            rules.buffers = _before(rules.buffers, year) | {year: max(value, 0)}

    def _loops(self) -> None:
        numbers, rules = self.numbers, self.rules
        rules.loops = numbers.whole("the number of loops", 0, 3)
        rules.first_loop_with_deviations = numbers.whole("the first loop with deviations")
        option, factor, anchor = numbers.reals("the choice of recruits", 3)
        if self.version >= "3.30.10" and option in (1, 2, 3, 4):
            rules.recruit_option = int(option)
            rules.recruit_factor = 1.0 if option == 3 else max(factor, 0)
        rules.anchor = int(anchor) if self.version >= "3.30.24" and anchor in (1, 3) else 2
        rules.first_capped_year = numbers.whole("the first year of caps")
        rules.implementation_error = numbers.real("the implementation error")
        numbers.reals("the settings of the rebuilding program", 3)

    def _relative_f(self) -> None:
        numbers, rules, seasons = self.numbers, self.rules, self.structure.seasons
        is_given = numbers.whole("the basis of relative F", 1, 2) == 2
        basis = numbers.whole("the basis of caps and allocations", 2, 6)
        rules.landed, rules.in_numbers = basis in (3, 6), basis > 3
        if is_given and self.version < "3.30.08":
            places = [(season + 1, fleet) for season in range(seasons) for fleet in self.fleets]
            rules.relative_f = {place: numbers.real("a relative F", 0) for place in places}
        elif is_given:
            rules.relative_f = {
                (self._one_of("season", season, seasons), self._fleet(fleet)): max(value, 0)
                for season, fleet, value in numbers.rows("relative F", 3)
            }
        if rules.relative_f is not None and not any(rules.relative_f.values()):
            raise numbers.error("every relative F is zero")

    def _by_number(self, what: str, known: list[int]) -> Iterator[tuple[float, float]]:
        """Before 3.30 there is a value for each, and since then a list of pairs."""
        if self.is_old:
            yield from zip(known, self.numbers.reals(what, len(known)), strict=True)
        else:
            yield from ((number, value) for number, value in self.numbers.rows(what, 2))

    def _caps(self) -> None:
        areas = self.structure.areas
        for fleet, cap in self._by_number("caps by fleet", self.fleets):
            self.rules.fleet_caps |= {self._fleet(fleet): cap} if cap > 0 else {}
        for area, cap in self._by_number("caps by area", list(range(1, areas + 1))):
            self.rules.area_caps |= {self._one_of("area", area, areas): cap} if cap > 0 else {}

    def _allocations(self) -> None:
        numbers, rules = self.numbers, self.rules
        for fleet, group in self._by_number("allocation groups", self.fleets):
            if group > 0:
                rules.groups[self._fleet(fleet)] = self._one_of("group", group, len(self.fleets))
        if not (count := max(rules.groups.values(), default=0)):
            return
        if self.is_old:
            rules.allocations = {rules.years[0]: numbers.reals("the allocations", count)}
            return
        for written, *parts in numbers.rows("allocations", count + 1):
            year = max(int(written), rules.years[0])
            rules.allocations = _before(rules.allocations, year) | {year: parts}

    def _fixed_catches(self) -> None:
        numbers, rules, what = self.numbers, self.rules, "fixed catches"
        count = numbers.whole("the number of fixed catches", 0) if self.is_old else 0
        basis = numbers.whole("the basis of fixed catches")
        width = 4 + (basis == -1)
        listed = (numbers.reals(what, width) for _ in range(count))
        for year, season, fleet, amount, *own in (
            listed if self.is_old else numbers.rows(what, width)
        ):
            # Stock Synthesis passes over the same rows.
            if year not in rules.years or amount <= -1 or (not amount and fleet not in self.fleets):
                continue
            code = own[0] if own else basis
            if code < InputBasis.DEAD:
                raise numbers.error(f"the basis of a fixed catch is {code:g}, and not 2, 3 or 99")
            when = int(year), self._one_of("season", season, self.structure.seasons)
            kind = InputBasis(int(code)) if code in (2, 3) else InputBasis.F
            rules.fixed[*when, self._fleet(fleet)] = FixedCatch(max(amount, 0), kind)


def _before(by_year: dict[int, _Value], year: int) -> dict[int, _Value]:
    """What is left of some values once a new one holds from a year on."""
    return {own: value for own, value in by_year.items() if own < year}
