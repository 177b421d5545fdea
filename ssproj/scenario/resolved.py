"""A variant with all that its keys leave open: its known catches, and the value solved for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ssproj.scenario.document import Keys
from ssproj.scenario.load import Variant
from ssproj.scenario.model import Settings
from ssproj.stock import KnownCatches


@dataclass(frozen=True, eq=False)
class ResolvedVariant(Variant):
    """What is projected. A $parameter that was solved for stands in the settings, as any other."""

    # By harvest phase: those of its catch_file, or those that its catch_from hands on.
    known_catches: Mapping[int, KnownCatches] = field(default_factory=dict)
    f_scale: float = 1.0  # the solution, on all of the last phase's F that is not fixed
    solution: Mapping[str, Any] | None = None  # its row of the table `solution`
    unmet: str = ""  # why it cannot be projected

    @classmethod
    def of(cls, settings: Settings) -> "ResolvedVariant":
        """Make one from settings that no file holds, as the checks of a report do."""
        return cls("base", {}, settings, Path(), Keys())

    def changed(self, **keys: object) -> "ResolvedVariant":
        """Give it other values of some keys at the top of the scenario."""
        return replace(self, settings=self.settings.model_copy(update=keys))
