"""Why a translated forecast may not give the report's own."""

from collections.abc import Iterator

import numpy as np

from ssproj.advice.translation import Translation
from ssproj.analysis.proof.benchmarks import known_inexactness
from ssproj.analysis.proof.diagnosis import popes_reasons, varies
from ssproj.analysis.proof.replay import deviations
from ssproj.analysis.proof.verdict import FUTURE, prove


def possible_causes(translation: Translation) -> Iterator[str]:
    """Name each thing about the model or its rules that is known to cause a miss."""
    rules, stock, structure = translation.rules, translation.stock, translation.stock.structure
    if max(prove(stock).differences["forecast"].values(), default=0) > FUTURE:
        yield "ssproj does not give that forecast even at its own F, as `ssproj validate` shows"
    yield from translation.left_out()
    yield from popes_reasons(stock, forecast=True)
    ahead = stock.series.years > structure.last_year
    is_late = stock.curve and rules.first_loop_with_deviations >= rules.loops == 3
    if is_late and (np.abs(deviations(stock)[ahead] - 1) > FUTURE).any():
        yield (
            "it sets its catches on recruits without their deviations and bias adjustment, and "
            "then takes them from recruits with those"
        )
    regime = stock.curve.regime[ahead] if stock.curve and stock.curve.function == 7 else 1.0
    if is_late and np.any(np.abs(regime - 1) > FUTURE):
        yield "it sets its catches on recruits with a regime, and takes them from recruits without"
    if translation.level.get("f_at") == "msy":
        yield "its search for MSY takes a fixed number of steps, and may stop short of the peak"
    if stock.benchmarks and (translation.level or translation.has_rule):
        if reasons := known_inexactness(stock, stock.benchmarks):
            yield f"its F or its rule rests on its benchmarks, and {', and '.join(reasons)}"
        if (gap := max(prove(stock).differences["benchmarks"].values(), default=0)) > FUTURE:
            yield f"its benchmarks are up to {gap:.2%} from the equilibria of its own dynamics"
    if varies(stock, "movement"):
        yield (
            "Stock Synthesis sets a forecast's catches under the movement of its benchmarks, and "
            "takes them under that of the year before"
        )
    assert stock.fishery is not None
    if stock.fishery.effort[ahead].sum(axis=(1, 2)).max() > (0.7 if stock.popes_f else 2.5):
        yield "the control file's maximum F may hold its F down, which only warning.sso would show"
