"""What is drawn of a fit, and how each such quantity follows from its labelled values."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.caching import remembered
from ssproj.engine.yearly_curves import known_yearly_curves
from ssproj.errors import InputError
from ssproj.estimates import Estimates
from ssproj.sources.draws.mortality import Rate, UnfollowedError, mortality_of
from ssproj.sources.draws.periods import ParameterPeriod, Values, estimated_values, periods_by_year
from ssproj.stock import Stock

_USED = re.compile(r"(SSB|Recr)_(\d+|Virgin|Initial)|NatM_.*|SR_.*|\w+_InitAge_\d+")
_HELD = re.compile(r"(SR|NatM)_.*_(DEV|ENV)|M2_pred", re.IGNORECASE)
_REGIME = "SR_regime"
_LEAST_STEEPNESS = 0.2001


class Quantity(NamedTuple):
    of: Callable[[Values], Any]
    low: float = 0.0
    high: float = math.inf


@dataclass(frozen=True)
class _Unfished:
    """R0 in a period of the parameter that is its log."""

    period: ParameterPeriod

    def __call__(self, values: Values) -> Any:
        return values["Recr_Virgin"] * np.exp(self.period(values) - values[self.period.name])


@dataclass(frozen=True, eq=False)
class Design:
    """A draw is a vector of the quantities. The whole numbers are places in it."""

    estimates: Estimates  # which hold all that draws need
    quantities: tuple[Quantity, ...]
    estimate: FloatArray  # the fit's own vector
    ssb: IntArray  # [year of the series]
    recruits: IntArray  # [year of spawning]
    ssb0: int
    r0: int
    initial_recruits: int
    initial_deviations: IntArray  # [age]
    mortality: IntArray  # [year, morph, part of M]; empty if M is not drawn
    mortality_shares: FloatArray | None  # as in `Mortality`
    unfollowed_m: str  # why M is not drawn although it is estimated
    curve: IntArray  # [the base and then each year, (R0, the parameters of shape)]
    sigma: int
    regime: IntArray  # [year], its log; empty if no regime of those years is estimated

    def factors(self, draw: FloatArray) -> FloatArray:
        """On the fit's own vector, where that is not zero."""
        return draw / np.where(self.estimate, self.estimate, 1)

    def is_positive(self, draws: FloatArray) -> BoolArray:
        """[...], from draws[..., quantity]: whether SSB, recruits and M are all above 0."""
        places = self.ssb, self.recruits, self.curve[:, 0], self.mortality.ravel()
        return np.asarray((draws[..., np.concatenate(places)] > 0).all(axis=-1))


def used_labels(estimates: Estimates) -> set[str]:
    """Give the labels of all the quantities that draws can use."""
    return set(filter(_USED.fullmatch, estimates.by_label))


def required_labels(stock: Stock) -> list[str]:
    """List the labels without which no draws can be made."""
    years = range(stock.structure.first_year, stock.structure.last_year + 1)
    return [f"{name}_{year}" for name in ("SSB", "Recr") for year in ("Virgin", "Initial", *years)]


def _checked_estimates(stock: Stock) -> Estimates:
    estimates = stock.estimates
    if not (stock.curve and estimates):
        cause = "draws need its PARAMETERS and SPAWN_RECRUIT tables (5 and 19 in starter.ss)"
        raise InputError(f"{stock.name}: {cause}")
    last_ssb = estimates.by_label.get(f"SSB_{stock.structure.last_year}")
    if last_ssb and last_ssb.value == 0:
        raise InputError(
            f"{stock.name}: its DERIVED_QUANTITIES are unfilled, as -mcmc leaves them. Give the "
            "Report.sso of a run without -mcmc, and keep the posterior as it is."
        )
    for label in required_labels(stock):
        if label not in estimates.by_label or estimates.by_label[label].value <= 0:
            raise InputError(
                f"{stock.name}: DERIVED_QUANTITIES lacks {label}, and draws need every year. In "
                "starter.ss, ask for that table (6), and set the first and last years of the SD "
                "report to -1 and -2."
            )
    for year, ssb in zip(*stock.history("ssb"), strict=True):
        if abs((derived := estimates.by_label[f"SSB_{year}"].value) - ssb) > 0.01 * ssb:
            raise InputError(
                f"{stock.name}: SSB in {year} is {derived:g} in DERIVED_QUANTITIES, and {ssb:g} in "
                "TIME_SERIES: they are not of one fit"
            )
    return estimates


class _Places:
    """Gives each different quantity a place."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates = estimates
        self.values = estimated_values(estimates)
        self.quantities: dict[Quantity, int] = {}

    def add(self, of: Callable[[Values], Any], low: float = 0.0, high: float = math.inf) -> int:
        return self.quantities.setdefault(Quantity(of, low, high), len(self.quantities))

    def by_year(self, name: str, years: IntArray) -> IntArray:
        """The year before stands for a forecast year that has no value."""
        places: list[int] = []
        for label in (f"{name}_{year}" for year in years):
            places.append(
                self.add(ParameterPeriod(label)) if self.values.get(label, 0) > 0 else places[-1]
            )
        return np.array(places)

    def parameter(self, period: ParameterPeriod, least: float = -math.inf) -> int:
        """Within its bounds, or those of its base if it is a sum of several."""
        own, value = self.estimates.by_label[period.lone_label or period.name], period(self.values)
        low, high = min(max(own.low, least), value), own.high
        return self.add(period, low, high) if value <= high else self.add(period, low)


def _nothing(values: Values) -> float:
    return 0.0


@remembered
def design_of(stock: Stock) -> Design:
    """Work out which quantities are drawn for a stock."""
    estimates, years = _checked_estimates(stock), stock.series.years
    places = _Places(estimates)
    ssb, recruits = places.by_year("SSB", years), places.by_year("Recr", years)
    ssb0, r0, initial = (
        places.add(ParameterPeriod(label))
        for label in ("SSB_Virgin", "Recr_Virgin", "Recr_Initial")
    )
    deviations = np.full(len(stock.structure.ages), places.add(_nothing, -math.inf))
    for label in estimates.by_label:
        if (found := re.fullmatch(r"\w+_InitAge_(\d+)", label)) and int(found[1]) < len(deviations):
            deviations[int(found[1])] = places.add(ParameterPeriod(label), -math.inf)
    mortality, shares, unfollowed = _mortality(stock, places)
    curve, sigma = _curve(stock, places)
    regime = _regime(stock, places)
    quantities = tuple(places.quantities)
    return Design(
        estimates=estimates,
        quantities=quantities,
        estimate=np.array([each.of(places.values) for each in quantities]),
        ssb=ssb,
        recruits=recruits,
        ssb0=ssb0,
        r0=r0,
        initial_recruits=initial,
        initial_deviations=deviations,
        mortality=mortality,
        mortality_shares=shares,
        unfollowed_m=unfollowed,
        curve=curve,
        sigma=sigma,
        regime=regime,
    )


def _mortality(stock: Stock, places: _Places) -> tuple[IntArray, FloatArray | None, str]:
    """Each period's M is drawn whole: its parameters may be known only in their sum."""
    try:
        rates, shares = mortality_of(stock, places.estimates)
    except UnfollowedError as error:
        return np.zeros((0, 0, 0), np.int64), None, str(error)

    def place_of(rate: Rate) -> int:
        is_lone = rate.base.lone_label and not rate.offsets
        return places.parameter(rate.base, least=0.0) if is_lone else places.add(rate)

    by_morph = [[list(map(place_of, by_year)) for by_year in parts] for parts in rates]
    return np.moveaxis(np.array(by_morph, np.int64), -1, 0), shares, ""


def _curve(stock: Stock, places: _Places) -> tuple[IntArray, int]:
    curve, estimates = stock.curve, places.estimates
    assert curve is not None
    count = len(curve.parameters)
    names = [label for label in estimates.by_label if label.startswith("SR_")][: count + 1]
    yearly, columns = known_yearly_curves(stock)[0].parameters, []
    for place, name in enumerate(names[:count]):
        periods = periods_by_year(stock, name, yearly[:, place])
        is_steepness = place == 1 and curve.function in (3, 6, 8, 9)
        least = _LEAST_STEEPNESS if is_steepness else -math.inf
        columns.append(
            [
                places.parameter(period, least) if place else places.add(_Unfished(period))
                for period in (ParameterPeriod(name), *periods)
            ]
        )
    return np.array(columns).T, places.parameter(ParameterPeriod(names[count]), least=0.0)


def _regime(stock: Stock, places: _Places) -> IntArray:
    """It trades off with R0, so the one must not be drawn without the other."""
    curve, estimates = stock.curve, places.estimates
    assert curve is not None
    if _REGIME not in estimates.by_label:
        return np.zeros(0, np.int64)
    # A forecast prints its own factor on recruits as a regime, and then the last block goes on.
    known = np.minimum(
        np.arange(len(curve.regime)), stock.structure.last_year - stock.series.years[0]
    )
    yearly = np.log(np.where(curve.regime > 0, curve.regime, 1))
    fits = [periods_by_year(stock, _REGIME, own) for own in (yearly, yearly[known])]
    periods = [
        own if abs(own(places.values) - printed) < 1e-3 else last
        for own, last, printed in zip(*fits, yearly, strict=True)
    ]
    labels = {_REGIME, *(block.label for period in periods for block in period.blocks[-1:])}
    labels.update(periods[0].trend[:3] if periods[0].trend else ())
    if not any(estimates.by_label[label].active for label in labels):
        return np.zeros(0, np.int64)
    return np.array([places.add(period, -math.inf) for period in periods])


def held_parameters(estimates: Estimates) -> list[str]:
    """List what is estimated of the curve or M, and not drawn: links, deviations and predators."""
    return [label for label, own in estimates.by_label.items() if own.active and _HELD.match(label)]


def evaluated(design: Design, values: Values, count: int) -> FloatArray:
    """Give the values of the drawn quantities, by [draw, quantity]."""
    columns = [np.broadcast_to(each.of(values), count) for each in design.quantities]
    return np.stack(columns, axis=1)
