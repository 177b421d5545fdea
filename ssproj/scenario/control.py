"""The keys of control rules, buffers, and the errors of observation and implementation."""

import math
from statistics import NormalDist
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.constraints import Fish
from ssproj.scenario.values import (
    AnyThreshold,
    ByYear,
    Centre,
    Correlation,
    Count,
    Fraction,
    OrList,
    OrMapping,
    PositiveAmount,
    Rate,
    Section,
    Sigma,
    Threshold,
    Year,
    any_case,
    in_year,
)

AppliesTo = Annotated[Literal["f", "catch"], any_case]

_LARGEST_SIGMA = 2.0


class Noise(Section):
    """An error: a lognormal factor that differs by year and trajectory.

    A bare number is its `sigma`.
    """

    sigma: Sigma | None = Field(
        default=None, description="The standard deviation of the error's log."
    )
    innovation_sigma: Sigma | None = Field(
        default=None,
        description="In place of `sigma`, the standard deviation of what each year adds to the "
        "error's log. This is ICES's Fcv.",
    )
    autocorrelation: Correlation = Field(
        default=0.0, description="The correlation of the error's log from one year to the next."
    )
    centre: Centre | None = Field(
        default=None, description="Whether the error's mean or its median is 1. Default: mean."
    )

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.sigma is None and self.innovation_sigma is None:
            raise ScenarioError((), '"sigma" is missing')
        if self.sigma is not None and self.innovation_sigma is not None:
            raise ScenarioError(("innovation_sigma",), "give it or sigma, not both")
        return self

    @property
    def log_sd(self) -> float:
        """In the long run."""
        return self.sigma or (self.innovation_sigma or 0.0) / math.sqrt(1 - self.autocorrelation**2)


AnyNoise = OrMapping[Sigma, Noise]


class CatchLimit(Fish):
    """A catch that the control rule sets, and that the fleets then take."""

    thousands: bool | None = Field(
        default=None, description="With `true`, the limit is on numbers of fish, and not on tonnes."
    )
    every: Count = Field(default=1, description="The number of years for which a limit holds.")
    max_change: Rate | None = Field(
        default=None,
        description="The largest rise or fall from one limit to the next, as a fraction.",
    )
    max_increase: Rate | None = Field(
        default=None, description="The largest rise from one limit to the next, as a fraction."
    )
    max_decrease: Fraction | None = Field(
        default=None, description="The largest fall from one limit to the next, as a fraction."
    )
    bound_below_limit: bool | None = Field(
        default=None,
        description="With `false`, the limit may change by any amount while SSB is seen to be "
        "below the rule's `limit` or `cutoff`.",
    )
    initial: PositiveAmount | None = Field(
        default=None, description="The limit in force before the rule sets its first."
    )

    @model_validator(mode="after")
    def _one_bound_each_way(self) -> Self:
        if self.max_change is not None and (self.max_increase, self.max_decrease) != (None, None):
            raise ScenarioError(("max_change",), "give it, or max_increase and max_decrease")
        return self


class ControlRule(Section):
    """A harvest control rule. Its ramp is a factor that falls from 1 as SSB falls."""

    limit: AnyThreshold = Field(
        description="The level of SSB at or below which the ramp is at its floor."
    )
    trigger: AnyThreshold = Field(description="The level of SSB at or above which the ramp is 1.")
    floor: Fraction = Field(default=0.0, description="The lowest value of the ramp.")
    shape: Annotated[Literal["linear", "forty_ten"], any_case] | None = Field(
        default=None,
        description="The shape of the ramp between the limit and the trigger. `forty_ten` is that "
        "of the US west coast's 40-10 rule. Default: linear.",
    )
    applies_to: AppliesTo | None = Field(
        default=None, description="Whether the ramp multiplies F or the catch. Default: f."
    )
    cutoff: AnyThreshold | None = Field(
        default=None, description="The level of SSB below which the ramp is 0."
    )
    lag: Annotated[Year, Field(le=50)] | None = Field(
        default=None,
        description="The rule sees the stock as it was so many years before. Default: 0.",
    )
    sees: Annotated[Literal["latest", "this_year"], any_case] | None = Field(
        default=None,
        description="Where fish spawn after the year's start, the `latest` SSB is last year's. "
        "With `this_year`, the rule sees the SSB that the phase's F would leave. "
        "Default: latest.",
    )
    observation_error: AnyNoise | None = Field(
        default=None,
        description="A random error in the SSB that the rule sees, and so in any catch that it "
        "sets: its `sigma`, or the keys of an error.",
    )
    catch_limit: OrList[CatchLimit] | None = Field(
        default=None,
        description="A catch limit, or a list of them, into which the rule's F is turned.",
    )

    @model_validator(mode="after")
    def _sees_one_year(self) -> Self:
        if self.lag and self.sees == "this_year":
            raise ScenarioError(("sees",), "a rule with a lag sees an earlier year")
        return self

    @property
    def catch_limits(self) -> tuple[CatchLimit, ...]:
        limits = self.catch_limit
        return (limits,) if isinstance(limits, CatchLimit) else limits or ()

    @property
    def levels(self) -> dict[str, Threshold]:
        cutoff = {"cutoff": self.cutoff} if self.cutoff else {}
        return {"limit": self.limit, "trigger": self.trigger} | cutoff


class Buffer(Section):
    """A factor that allows for scientific uncertainty.

    Give either `value`, or `p_star` and `sigma`.
    """

    value: ByYear[Fraction] | None = Field(
        default=None, description="The factor itself, such as 0.9."
    )
    p_star: Annotated[Fraction, Field(gt=0, le=0.5)] | None = Field(
        default=None,
        description="P*, the accepted probability of overfishing, from which the factor is worked "
        "out.",
    )
    sigma: Sigma | None = Field(
        default=None, description="The standard deviation of the log of the overfishing limit."
    )
    growth: Rate | None = Field(
        default=None,
        description="The fraction of its first value that `sigma` gains each year. Default: 0.",
    )
    assessed: Year | None = Field(
        default=None,
        description="The year in which the assessment was made. `sigma` grows from the year after.",
    )
    applies_to: AppliesTo = Field(
        default="catch", description="Whether the buffer multiplies F or the catch."
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.value is None) == (self.p_star is None):
            raise ScenarioError((), "give either value or p_star")
        for key in ("sigma", "growth", "assessed") if self.p_star is None else ():
            if getattr(self, key) is not None:
                raise ScenarioError((key,), "it goes with p_star, not with value")
        if self.p_star and self.sigma is None:
            raise ScenarioError(("p_star",), 'it needs "sigma"')
        if self.growth and self.assessed is None:
            raise ScenarioError(("growth",), 'it needs "assessed", the year of the assessment')
        return self

    def in_year(self, year: int, path: KeyPath) -> float:
        if self.value is not None:
            return in_year(self.value, year, (*path, "value"))
        assert self.p_star is not None and self.sigma is not None
        grown = (self.growth or 0.0) * max(year - (self.assessed or 0) - 1, 0)
        sigma = min(self.sigma * (1 + grown), _LARGEST_SIGMA)
        return round(math.exp(sigma * NormalDist().inv_cdf(self.p_star)), 3)
