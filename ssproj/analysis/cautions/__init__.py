"""Warnings about a scenario's choices, each with its size on the point estimate and its remedy."""

from collections.abc import Callable, Iterator

from ssproj.analysis.cautions import biology, fishing, recruitment, start, unfished
from ssproj.analysis.cautions.use import Use
from ssproj.errors import ScenarioError
from ssproj.notices import Gravity, Notice
from ssproj.notices import as_one as as_one
from ssproj.notices import gravest_first as gravest_first
from ssproj.notices import grouped as grouped
from ssproj.replicates import Replicates
from ssproj.scenario.load import Variant as Variant
from ssproj.scenario.model import Settings as Settings
from ssproj.scenario.resolved import ResolvedVariant

_Caution = Callable[[ResolvedVariant, Replicates, Use], Iterator[str]]

_CAUTIONS: tuple[_Caution, ...] = (
    biology.retrospective,
    biology.default_biology,
    biology.borrowed_fecundity,
    fishing.geometric_zeros,
    fishing.forecast_f_of_draws,
    fishing.scaled_bycatch,
    fishing.shares_miss_spr,
    fishing.goal_at_absurd_f,
    recruitment.forecast_recruits,
    recruitment.regime_left_out,
    recruitment.no_deviations,
    recruitment.centred_deviations,
    recruitment.msy_is_fmax,
    recruitment.msy_on_another_curve,
    recruitment.unreachable_reference,
    start.out_of_line,
    start.retrospective_bias,
    unfished.level_without_history,
    unfished.fished_at_first,
)
_OF_RISKS = (fishing.forecast_f_of_draws, recruitment.no_deviations)


def cautions(
    variants: tuple[ResolvedVariant, ...], point: Replicates, use: Use
) -> Iterator[Notice]:
    """Give each kind of warning for the first variant that calls for it."""
    for caution in _CAUTIONS:
        for variant in variants:
            try:
                texts = list(dict.fromkeys(caution(variant, point, use)))
            except ScenarioError:  # A command that needs the faulty key says so itself.
                continue
            which = f" (first in variant {variant.label})" * (not variant.alone)
            gravity = Gravity.UNCERTAINTY if caution in _OF_RISKS else Gravity.CHOICE
            yield from (Notice(caution.__name__, text + which, gravity) for text in texts)
            if texts:
                break
