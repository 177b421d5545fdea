"""What the templates take from the author's forecast, and how they write it."""

import textwrap
from collections.abc import Mapping
from typing import Any

import yaml

from ssproj.advice.keys import Keys
from ssproj.advice.proof import Advice
from ssproj.readers.ss3.forecast_file import KindOfF

_WIDTH = 116


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def inline(value: Any) -> str:
    """Write a value as YAML on one line."""
    text = yaml.dump(
        [value],
        Dumper=_Dumper,
        default_flow_style=True,
        width=10**9,
        sort_keys=False,
        allow_unicode=True,
    )
    return text.strip()[1:-1]


def block(keys: Mapping[Any, Any], indent: int = 0) -> str:
    """Write keys as YAML, each on one line where it fits, and ending in a line break."""
    margin, lines = " " * indent, []
    for key, value in keys.items():
        name = f"{margin}{inline(key)}:"
        if len(line := f"{name} {inline(value)}") <= _WIDTH or not isinstance(value, dict | list):
            lines.append(f"{line}\n")
        elif isinstance(value, dict):
            lines.append(f"{name}\n{block(value, indent + 2)}")
        else:
            lines += [f"{name}\n", *(item(entry, indent + 2) for entry in value)]
    return "".join(lines)


def item(value: Any, indent: int) -> str:
    """Write one entry of a list."""
    line = f"{' ' * indent}- {inline(value)}\n"
    if len(line) <= _WIDTH or not isinstance(value, dict):
        return line
    return f"{' ' * indent}- {block(value, indent + 2).lstrip()}"


def comment(text: str) -> str:
    """Write a sentence as lines of comment."""
    return textwrap.fill(text, _WIDTH, initial_indent="# ", subsequent_indent="#   ") + "\n"


class Author:
    def __init__(self, advice: Advice) -> None:
        self.miss, self.translation = advice.miss, advice.translation
        self.rules, self.keys = advice.translation.rules, advice.translation.keys
        self.file = self.rules.path.name
        self.left_out = list(advice.translation.left_out())

    @property
    def recent_f(self) -> Keys:
        """Current F at the level of the author's years, whatever level the forecast goes on to."""
        keys = dict(self.translation.current_f)
        efforts = keys.pop("effort", {})
        held = {fleet: efforts[fleet] for fleet in self.keys.get("fixed_fleets", ())}
        return keys | ({"effort": held} if held else {})

    def reference_at_recent_f(self, on_recruits: float | None = None) -> Keys:
        """Give the reference for a scenario whose current F is `recent_f`."""
        reference = dict(self.translation.reference)
        if on_recruits:
            reference["recruitment"] = reference["recruitment"] | {"multiplier": on_recruits}
        if self.rules.relative_f and not self.rules.benchmark_effort:
            reference["current_f"] = reference["current_f"] | {
                "effort": self.keys["current_f"]["effort"]
            }
        return reference

    @property
    def overfishing_level(self) -> Keys:
        """The forecast's own, or else the SPR of its benchmarks."""
        if self.translation.kind in (KindOfF.RECENT_MEAN, KindOfF.GIVEN):
            return {"target_spr": self.rules.target_spr, "found_at": "reference"}
        return self.translation.level

    @property
    def removals(self) -> Keys:
        """The catches that are fixed for the first whole years, if any are."""
        first = self.translation.phases[0]
        return {
            key: first[key] for key in ("catch", "fixed_f") if key in first and self.after_removals
        }

    @property
    def after_removals(self) -> int | None:
        """The year that follows those; None if their phase ends within a year."""
        _, *later = self.translation.phases
        begins = later[0]["from"] if later else self.rules.years.stop
        return begins if isinstance(begins, int) else None

    def phases_before(self, end: int) -> list[Keys]:
        """Give the harvest phases that begin before a year."""

        def first_year(phase: Keys) -> int:
            begins = phase.get("from", 0)
            return int(begins["year"] if isinstance(begins, dict) else begins)

        return [phase for phase in self.translation.phases if first_year(phase) < end]

    def recruitment(self, on_curve: Keys, end: int) -> list[Keys]:
        """Give the phases before a year, with the scatter `on_curve` or else a lognormal one."""
        scatter = {"assessment": on_curve, "resample": {}}
        sigma = self.translation.stock.curve.sigma if self.translation.stock.curve else 0
        return [
            phase | scatter.get(phase["model"], {"deviations": "lognormal", "sigma": sigma})
            for phase in self.keys["recruitment"]
            if phase.get("from", 0) < end
        ]
