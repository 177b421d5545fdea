"""A forecast's rules of fishing, as the keys of a scenario."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import Any

from ssproj.advice.keys import Keys, by_season, changes_by_year, fleet_words, stated, tidy
from ssproj.advice.limits import Limits
from ssproj.advice.recruits import recruitment_phases
from ssproj.advice.unstated import Unstated, held_effort
from ssproj.analysis.proof.diagnosis import varies
from ssproj.readers.ss3.forecast_file import ForecastRules, KindOfF
from ssproj.stock import BENCHMARKS, Stock

_KINDS_OF_MSY = {0: KindOfF.SPR, 1: KindOfF.SPR, 3: KindOfF.BIOMASS_TARGET, 4: KindOfF.GIVEN}
_MEY = 5
_MSY_BOUND = 3  # times the F of the biomass target: Stock Synthesis looks no further for MSY


class Translation:
    def __init__(self, rules: ForecastRules, stock: Stock, unstated: Unstated) -> None:
        assert stock.fishery is not None
        self.rules, self.stock, self.unstated = rules, stock, unstated
        self._fishery, self._words = stock.fishery, fleet_words(stock.structure)
        self._numbers = list(self._words)
        self._seasons = range(1, stock.structure.seasons + 1)
        at_msy = rules.kind == KindOfF.MSY
        self.kind = _KINDS_OF_MSY.get(rules.msy_option, rules.kind) if at_msy else rules.kind
        if unstated.bounded_effort:
            self.kind = KindOfF.GIVEN

    @cached_property
    def keys(self) -> Keys:
        """All of them, but for the stock's files."""
        return stated(
            {
                "years": len(self.rules.years),
                "biology": "forecast",
                "current_f": self.current_f,
                "fixed_fleets": self._named(self.unstated.held) or None,
                "groups": self.groups or None,
                "f_basis": "report" if self._printed_f else None,
                "reference": self.reference,
                "recruitment": recruitment_phases(self.rules, self.stock),
                "harvest": [self.rule | phase for phase in self.phases],
            }
        )

    def _named(self, fleets: Iterable[int]) -> list[int | str]:
        return [self._words[number] for number in sorted(fleets)]

    @property
    def yield_fleets(self) -> list[int | str]:
        """Empty if all count."""
        outside = self.unstated.outside_yield
        return self._named(set(self._numbers) - outside) if outside else []

    @property
    def groups(self) -> Keys:
        """Those of the allocations that are in force in some year."""
        groups = self.rules.groups if any("shares" in phase for phase in self.phases) else {}
        return {
            f"group {group}": self._named(fleet for fleet in groups if groups[fleet] == group)
            for group in sorted(set(groups.values()))
        }

    # Effort and selectivity

    def _held_efforts(self) -> dict[int | str, Any]:
        return {
            self._words[fleet]: by_season(held_effort(self.rules, self.stock, fleet))
            for fleet in sorted(self.unstated.held)
        }

    def _given_efforts(self, total: float | None = None) -> dict[int | str, Any]:
        """The author's relative F, or the fit's, scaled to a total if there is one."""
        rules, first = self.rules, self.stock.structure.first_year
        scaled = [fleet for fleet in self._numbers if fleet not in self.unstated.held]
        rows = slice(rules.effort_years[0] - first, rules.effort_years[1] + 1 - first)
        mean = self._fishery.effort[rows].mean(axis=0)
        relative = rules.relative_f or {
            (season, fleet): mean[season - 1, self._numbers.index(fleet)]
            for season, fleet in product(self._seasons, scaled)
        }
        factor = 1.0 if total is None else total / (sum(relative.values()) or 1)
        return {
            self._words[fleet]: by_season(
                factor * relative.get((season, fleet), 0) for season in self._seasons
            )
            for fleet in scaled
        }

    @cached_property
    def current_f(self) -> Keys:
        rules, efforts = self.rules, {}
        if self.kind == KindOfF.GIVEN:
            given = rules.given_f if rules.kind == KindOfF.GIVEN else 1.0
            efforts = self._given_efforts(self.unstated.bounded_effort or given)
        elif rules.relative_f:
            efforts = self._given_efforts()
        return stated(
            {
                "years": list(rules.effort_years),
                "average": "arithmetic",
                "selectivity": "forecast",
                "effort": efforts | self._held_efforts() or None,
            }
        )

    @cached_property
    def reference(self) -> Keys:
        rules, unstated, last = self.rules, self.unstated, self.stock.structure.last_year
        biology = {
            "years": [last, last] if unstated.last_biology else list(rules.benchmark_biology)
        }
        if varies(self.stock, "recruit_shares") or varies(self.stock, "movement"):
            first = [self.stock.structure.first_year] * 2
            biology["distribution"] = (
                first if unstated.first_shares else list(rules.benchmark_distribution)
            )
        printed = unstated.printed_selectivity
        current_f: Keys = {
            "selectivity": BENCHMARKS if printed else list(rules.benchmark_selectivity)
        }
        if rules.benchmark_effort:
            current_f["years"] = list(rules.benchmark_effort)
            if self.current_f.get("effort", {}) != self._held_efforts():
                current_f["effort"] = self._held_efforts()
        return stated(
            {
                "biology": biology,
                "current_f": current_f,
                "recruitment": {"model": "assessment"},
                "rescale_curve": unstated.rescaled_curve or None,
                "yield_fleets": self.yield_fleets or None,
                "spr": tidy(rules.target_spr) or None,
                "ssb": self.biomass_target
                if rules.benchmarks != 2 and 0 < rules.target_biomass < 1
                else None,
            }
        )

    # The level of F, the control rule and the buffer

    @property
    def biomass_target(self) -> str:
        whole = "ssb0" if self.unstated.target_of_virgin else "ssbeq"
        return f"{100 * self.rules.target_biomass:.6g}%{whole}"

    @property
    def _at_biomass_target(self) -> str:
        return "f0.1" if self.rules.benchmarks == 2 else self.biomass_target

    def _printed(self, label: str) -> float:
        """One of the report's derived quantities, or 0."""
        derived = self.stock.estimates.by_label if self.stock.estimates else {}
        return next((own.value for name, own in derived.items() if name.lower() == label), 0.0)

    @property
    def _benchmark(self) -> str:
        """How the report's labels end for the F of its forecast; empty if that is no benchmark."""
        if self.kind in (KindOfF.RECENT_MEAN, KindOfF.GIVEN):
            return ""
        target = "f01" if self.rules.benchmarks == 2 else "btgt"
        return {KindOfF.SPR: "spr", KindOfF.MSY: "msy"}.get(self.rules.kind, target)

    @property
    def _printed_spr(self) -> float:
        # What it prints as the SPR of F0.1 is something else.
        is_wanted = self.unstated.printed_spr and self._benchmark in ("msy", "btgt")
        return self._printed(f"spr_{self._benchmark}") if is_wanted else 0.0

    @property
    def _printed_f(self) -> float:
        if not (self.unstated.printed_f and self._benchmark):
            return 0.0
        return max(
            self._printed(f"{name}_{self._benchmark}{end}")
            for name in ("annf", "fstd")
            for end in ("", "tgt")
        )

    @property
    def level(self) -> Keys:
        """The keys that scale current F."""
        if self.kind in (KindOfF.RECENT_MEAN, KindOfF.GIVEN):
            return {}
        level: Keys = {"f_at": "msy"}
        if self.unstated.msy_at_bound:
            level = {"f_at": self._at_biomass_target, "f_multiplier": _MSY_BOUND}
        if self.kind == KindOfF.SPR:
            level = {"target_spr": tidy(self.rules.target_spr)}
        elif self.kind == KindOfF.BIOMASS_TARGET:
            level = {"f_at": self._at_biomass_target}
        if self._printed_spr:
            level = {"target_spr": self._printed_spr}
        if self._printed_f:
            level = {"annual_f": self._printed_f}
        return level | {"found_at": "reference"}

    @property
    def has_rule(self) -> bool:
        return bool(self.rules.rule) and self.rules.loops >= 2

    @property
    def _buffers_catch(self) -> bool:
        return self.has_rule and self.rules.rule >= 3

    def _part_of(self, anchor: int, fraction: float) -> str | float:
        is_other_point = anchor == 3 and (self.rules.msy_option != 2 or self.unstated.msy_at_bound)
        printed = self._printed({2: "ssb_unfished", 3: "ssb_msy"}.get(anchor, ""))
        if printed and (is_other_point or self.unstated.printed_levels):
            return tidy(fraction * printed)
        whole = {1: "ssb0", 2: "ssbeq", 3: "msy"}[anchor]
        return f"{100 * fraction:.6f}".rstrip("0").rstrip(".") + f"%{whole}"

    @property
    def control_rule(self) -> Keys | None:
        rules, at_msy = self.rules, self.rules.trigger < 0
        if not self.has_rule:
            return None
        lower = 3 if at_msy and self.unstated.limit_of_msy else rules.anchor
        return stated(
            {
                "trigger": self._part_of(3, 1)
                if at_msy
                else self._part_of(rules.anchor, rules.trigger),
                "limit": self._part_of(lower, rules.limit),
                "cutoff": self._part_of(lower, rules.cutoff) if rules.cutoff else None,
                "shape": "forty_ten" if rules.rule in (1, 3) else None,
                "sees": None if self.stock.structure.spawns_first else "this_year",
            }
        )

    def _buffer_in(self, year: int) -> float:
        buffers = self.rules.buffers
        return min(buffers[max(own for own in buffers if own <= year)], 1.0)

    @property
    def buffer(self) -> Keys | None:
        values = changes_by_year({year: tidy(self._buffer_in(year)) for year in self.rules.years})
        if not self.has_rule or values == 1:
            return None
        return {"value": values, "applies_to": "catch" if self._buffers_catch else "f"}

    @cached_property
    def rule(self) -> Keys:
        """What all the phases have. Each has an OFL, whether or not it has a buffer."""
        keys = {"control_rule": self.control_rule, "buffer": self.buffer}
        return self.level | stated(keys | {"overfishing": None if self.buffer else {}})

    # Fixed catches, caps and allocations

    @cached_property
    def _limits(self) -> Limits:
        years = self.rules.years if self._buffers_catch and self.buffer else ()
        on_catch = {year: self._buffer_in(year) for year in years}
        return Limits(self.rules, self.stock, self.unstated.held, on_catch)

    @property
    def phases(self) -> list[Keys]:
        """What each has besides the `rule`."""
        return self._limits.phases

    def left_out(self) -> Iterator[str]:
        """Name whatever the forecast does that the keys do not."""
        rules = self.rules
        if rules.kind == KindOfF.MSY and rules.msy_option == _MEY:
            yield "its F maximises landings or profit, and the scenario's maximises dead catch"
        if rules.other_length:
            yield f"its file has more years than the {len(rules.years)} that the report prints"
        if "f_multiplier" in self.level:
            yield (
                f"its search for MSY ended at its bound, {_MSY_BOUND} times the F of the biomass "
                "target. For the F of the highest yield, give f_at: msy and no f_multiplier"
            )
        if self.unstated.bounded_effort:
            yield (
                "the control file's maximum F acts on its F, so in every replicate the fleets' "
                f"efforts add up to {self.unstated.bounded_effort:.4g}"
            )
        if self._printed_spr or self._printed_f:
            yield (
                "its benchmarks are not the equilibria of its own dynamics, so every replicate is "
                f"fished at the {'SPR' if self._printed_spr else 'F'} that they print"
            )
        if not isinstance((self.control_rule or {"trigger": ""})["trigger"], str):
            yield "the control rule has its printed levels, the same in every replicate"
        if self.has_rule and max(rules.buffers.values()) > 1:
            yield f"its buffer of {max(rules.buffers.values()):g} is above 1, and is taken as 1"
        if rules.implementation_error > 0:
            yield (
                f"its implementation error of {rules.implementation_error:g} acts only on its "
                "standard errors. To draw one, give implementation_error"
            )
        yield from self._limits.left_out()
