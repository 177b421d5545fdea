"""All the checks of one report, and the one verdict that they come to."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ssproj.analysis.proof.benchmarks import Equilibria, compare_benchmarks, known_inexactness
from ssproj.analysis.proof.diagnosis import causes, popes_reasons
from ssproj.analysis.proof.dynamic_b0 import compare_dynamic_b0, known_faults
from ssproj.analysis.proof.reconcile import DISTRUST, FAILED, reconcile
from ssproj.analysis.proof.replay import (
    Comparison,
    deviations,
    largest,
    replay_assessment,
    replay_forecast,
)
from ssproj.caching import remembered
from ssproj.engine.recruitment.report_curve import curve_in
from ssproj.engine.unfished.dynamic_b0 import (
    comparable_years,
    doubts_about_forecast,
    unfished_plus_group,
)
from ssproj.engine.yearly_curves import TOLERANCE, yearly_curves
from ssproj.errors import ScenarioError, SsprojError, spans
from ssproj.notices import Gravity, Notice
from ssproj.stock import RECENT_YEARS, Stock

# The last year alone, as the report's printed precision allows; and under Pope's approximation.
_LAST_YEAR, _POPES_LAST_YEAR = 1e-4, 2e-3
# Several years, over which Pope's F adds up.
_REPLAY = 5e-3
FUTURE = 3e-3

CHECKS = {
    "last_year": "the last year",
    "replay": f"the last {RECENT_YEARS} years",
    "forecast": "its forecast",
    "dynamic_b0": "its dynamic B0",
    "benchmarks": "its benchmarks",
}
_QUANTITIES = {"ssb": "SSB", "biomass": "biomass", "numbers": "numbers at age", "catch": "catch"}


# What a difference may bear on. Only one in the projection is a failure.
PROJECTION, UNFISHED = "the projection", "the run without fishing"
REFERENCE_POINTS, ADVICE = "the reference points", "the advice"
_LOOK_CLOSER = "`ssproj validate` on the report shows every check."


@dataclass
class Proof:
    tolerances: dict[str, float]  # by check
    differences: dict[str, dict[str, float]]  # by check and quantity; empty where none was made
    replayed: list[Comparison] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    # Differences that are large enough to matter, each with what it bears on.
    doubts: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was not proved, or will differ by design
    equilibria: Equilibria | None = None

    def warnings(self, parts: Collection[str]) -> list[str]:
        """Put into words the doubts that bear on some parts."""
        return [bearing_on(part, text) for part, text in self.doubts if part in parts]

    def excess(self, check: str, comparisons: list[Comparison]) -> str:
        """Record a check. Its worst difference in words, if that is more than is allowed."""
        worst = largest(comparisons)
        self.differences[check] = {name: abs(each.difference) for name, each in worst.items()}
        allowed = max(self.differences[check].values()) <= self.tolerances[check]
        return "" if allowed else _in_words(check, comparisons)


def bearing_on(part: str, text: str) -> str:
    """End a finding with what it bears on."""
    return (
        f"{text} This bears on {part}{'' if part == PROJECTION else ', and not on the projection'}."
    )


def _in_words(check: str, comparisons: list[Comparison]) -> str:
    each = max(comparisons, key=lambda each: abs(each.difference))
    where = f"at {each.fleet}" if check == "benchmarks" else f"in {each.year}"
    whose = f" of {each.fleet}" * bool(each.fleet and check != "benchmarks")
    return (
        f"ssproj differs from {CHECKS[check]} by {abs(each.difference):.2%} in "
        f"{_QUANTITIES[each.quantity]}{whose} {where} ({each.replayed:,.6g} for "
        f"{each.reported:,.6g})"
    )


def proof_notices(stock: Stock, used: Collection[str]) -> list[Notice]:
    """Warn of the `used` parts of a point estimate, but for the reconciliation, which all get."""
    if not stock.from_report:
        return []
    proof = prove(stock)
    failures = [f"{text} {DISTRUST}" for text in proof.failures[bool(reconcile(stock)) :]]
    notices = [
        Notice(f"{FAILED} check {place}", f"{stock.name}: {text}", Gravity.NO_ADVICE)
        for place, text in enumerate(failures)
    ]
    for part in sorted(used):
        gravity = Gravity.NO_ADVICE if part == PROJECTION else Gravity.CHOICE
        notices += [
            Notice(f"doubt {place} of {part}", f"{stock.name}: {text} {_LOOK_CLOSER}", gravity)
            for place, text in enumerate(proof.warnings([part]))
        ]
    return notices


@remembered
def prove(stock: Stock) -> Proof:
    """Make every check of a report that was read whole."""
    tolerances = dict.fromkeys(CHECKS, FUTURE)
    tolerances |= {"last_year": _LAST_YEAR, "replay": _REPLAY}
    if stock.approximates_popes_f:
        tolerances |= {"last_year": _POPES_LAST_YEAR, "forecast": _REPLAY}
    proof = Proof(tolerances, {check: {} for check in CHECKS})
    if gaps := reconcile(stock):
        why = "".join(f"; {reason}" for reason in popes_reasons(stock, forecast=False))
        proof.failures.append(f"{gaps[0].upper()}{gaps[1:]}{why}.")
    has_curve = _check_curve(proof, stock)
    for check, part in (
        (_check_history, PROJECTION),
        (_check_forecast, PROJECTION),
        (_check_dynamic_b0, UNFISHED),
        (_check_benchmarks, REFERENCE_POINTS),
    ):
        try:
            check(proof, stock, has_curve)
        except (ScenarioError, SsprojError) as error:
            cause = error.cause if isinstance(error, ScenarioError) else error
            if part == PROJECTION:
                proof.failures.append(f"A check could not be run: {cause}")
            else:
                proof.doubts.append((part, f"A check could not be run: {str(cause).rstrip('.')}."))
    return proof


def _judge(proof: Proof, stock: Stock, check: str, rows: list[Comparison], years: range) -> None:
    if excess := proof.excess(check, rows):
        proof.failures.append(f"{excess}: {causes(stock, years)}.")
    elif max(proof.differences[check].values()) > FUTURE:
        proof.doubts.append((PROJECTION, f"{_in_words(check, rows)}: {causes(stock, years)}."))


def _check_curve(proof: Proof, stock: Stock) -> bool:
    """Whether the report's curve can make its recruits."""
    if stock.curve is None:
        proof.notes.append("It prints no curve (tables 5 and 19), so none was proved.")
        return False
    try:
        curve_in(stock, stock.structure.last_year)
    except ScenarioError as error:
        proof.failures.append(error.cause.removeprefix(f"{stock.name}: "))
        return False
    misfit = np.abs(yearly_curves(stock)[1][: max(stock.years) + 1 - stock.structure.first_year])
    wrong = stock.series.years[: len(misfit)][misfit > TOLERANCE].tolist()
    if not wrong:
        return True
    text = (
        f"Its stock-recruit curve misses the recruits that it expects in {spans(wrong)}, by up to "
        f"{np.nanmax(misfit):.2%}: the parameters vary in a way that it does not show."
    )
    if wrong[-1] >= stock.structure.last_year - max(stock.structure.lags):
        proof.failures.append(text)
        return False
    proof.doubts.append((UNFISHED, text))
    return True


def _check_history(proof: Proof, stock: Stock, has_curve: bool) -> None:
    last = stock.structure.last_year
    for check, count in (("last_year", 1), ("replay", RECENT_YEARS)):
        proof.replayed = replay_assessment(stock, count)
        _judge(proof, stock, check, proof.replayed, range(proof.replayed[0].year, last + 1))


def _check_forecast(proof: Proof, stock: Stock, has_curve: bool) -> None:
    years = stock.forecast_years
    if stock.forecast_fault:
        proof.notes.append(f"Its forecast cannot be followed: {stock.forecast_fault}.")
    if not years:
        return
    rows = slice(years[0] - stock.structure.first_year, years.stop - stock.structure.first_year)
    from_curve = has_curve and bool(np.isfinite(deviations(stock)[rows]).all())
    replayed = replay_forecast(stock, from_curve)
    proof.replayed += replayed
    _judge(proof, stock, "forecast", replayed, range(years[0] - 1, years.stop))
    if borrowed := [year for year in years if stock.years[year].borrowed_fecundity != 1]:
        proof.notes.append(
            f"It prints no true fecundity for {spans(borrowed)}. The year before's stands in, "
            "scaled to the printed SSB."
        )
    if from_curve and abs(most := max(deviations(stock)[rows] - 1, key=abs)) > FUTURE / 3:
        proof.notes.append(
            f"Its forecast changes recruits by up to {most:+.2%} through deviations or a bias "
            "adjustment. The check did so too, and a scenario does not."
        )


def _check_dynamic_b0(proof: Proof, stock: Stock, has_curve: bool) -> None:
    printed, in_doubt = stock.dynamic_b0, UNFISHED in dict(proof.doubts)
    if in_doubt or not (printed and has_curve and (rows := compare_dynamic_b0(stock, printed))):
        return
    years = comparable_years(stock)
    wrong = next((each for each in rows if abs(each.difference) > FUTURE), None)
    faults = known_faults(stock, printed, wrong) if wrong else []
    if wrong and wrong.year not in years:
        doubts = "; ".join([*doubts_about_forecast(stock), *faults])
        proof.notes.append(
            f"{_in_words('dynamic_b0', rows)}, which proves no fault, so only the assessed years "
            f"count. Without fishing, Stock Synthesis {doubts}."
        )
        rows = [each for each in rows if each.year in years]
    if plus_group := unfished_plus_group(stock):
        proof.notes.append(
            "As its growth varies, the plus group's fecundity without fishing is taken from its "
            f"dynamic B0, and differs by up to {max(plus_group.factors - 1, key=abs):+.1%}. That "
            "check therefore proves less."
        )
    if excess := proof.excess("dynamic_b0", rows):
        if faults:
            text = f"without fishing, Stock Synthesis {', and '.join(faults)}"
            proof.doubts.append((UNFISHED, f"{excess}: {text}."))
        else:
            proof.doubts.append((UNFISHED, f"{excess}: {causes(stock, years)}."))


def _check_benchmarks(proof: Proof, stock: Stock, has_curve: bool) -> None:
    if not (stock.benchmarks and has_curve):
        return
    proof.equilibria = compare_benchmarks(stock, stock.benchmarks)
    proof.notes += proof.equilibria.notes
    if excess := proof.excess("benchmarks", proof.equilibria.comparisons):
        if reasons := known_inexactness(stock, stock.benchmarks):
            proof.notes.append(f"{excess}, which proves no fault: {'; '.join(reasons)}.")
        else:
            text = f"{excess}, and nothing that it prints explains that."
            proof.doubts.append((REFERENCE_POINTS, text))
