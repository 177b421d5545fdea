"""The keys of a recruitment rule."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import (
    Amount,
    AnyThreshold,
    Centre,
    Correlation,
    OrFitted,
    Phase,
    PositiveAmount,
    PositiveRate,
    Rate,
    Section,
    Sigma,
    Span,
    any_case,
)

_DEVIATIONS = {"deviations", "sigma", "autocorrelation", "years", "centre", "cutoff"}
_CURVE = {"steepness", "r0", "ssb0", "alpha", "beta", "refit"} | _DEVIATIONS
# The keys that each model takes, besides those that any rule does.
_KEYS = {
    "resample": {"years"},
    "empirical": {"years", "values"},
    "mean": _DEVIATIONS,
    "fixed": {"recruits"} | _DEVIATIONS,
    "estimated": set(),
    "two_phase": {"years", "threshold"},
    "beverton_holt": _CURVE,
    "ricker": _CURVE,
    "segmented": {"alpha", "beta", "breakpoint", "refit"} | _DEVIATIONS,
    "likeliest": {"curves", "breakpoint", "refit"} | _DEVIATIONS,
    "assessment": _DEVIATIONS,
    "mixture": {"rules", "draw"},
}
CURVES = ("beverton_holt", "ricker", "assessment")  # These may take the report's parameters.
FITTED = ("segmented", "likeliest")  # These never do.

FittedCurve = Literal["beverton_holt", "ricker", "segmented"]


class RecruitmentRule(Section):
    model: Annotated[
        Literal[
            "resample",
            "empirical",
            "mean",
            "fixed",
            "estimated",
            "two_phase",
            "beverton_holt",
            "ricker",
            "segmented",
            "likeliest",
            "assessment",
            "mixture",
        ],
        any_case,
    ] = Field(description="How recruits arise.")
    years: Span | None = Field(
        default=None,
        description="The years, in which the fish appeared, to resample, average or refit.",
    )
    recruits: Amount | None = Field(default=None, description="For fixed: thousands of fish.")
    values: tuple[Amount, ...] | None = Field(
        default=None,
        description="For empirical: recruits in thousands, in place of those of past years.",
        min_length=2,
    )
    threshold: AnyThreshold | None = Field(
        default=None, description="For two_phase: the SSB that parts the phases. Default: median."
    )
    steepness: PositiveRate | None = Field(
        default=None, description="Recruits at 20% of ssb0, as a fraction of r0."
    )
    r0: PositiveAmount | None = Field(default=None, description="Unfished recruits, thousands.")
    ssb0: PositiveAmount | None = Field(default=None, description="Unfished SSB.")
    alpha: PositiveAmount | None = Field(
        default=None,
        description="Beverton-Holt: alpha S / (beta + S). Ricker: alpha S exp(-beta S). "
        "Segmented: alpha min(S, beta).",
    )
    beta: Amount | None = Field(default=None, description="See alpha.")
    breakpoint: AnyThreshold | None = Field(
        default=None, description="The SSB at which a fitted segmented curve levels off."
    )
    curves: Annotated[tuple[Annotated[FittedCurve, any_case], ...], Field(min_length=1)] | None = (
        Field(default=None, description="The curves among which likeliest keeps the best fit.")
    )
    refit: bool = Field(
        default=False,
        description="Resample the (SSB, recruit) pairs and refit for each simulation.",
    )
    deviations: Annotated[Literal["none", "lognormal", "resample"], any_case] | None = Field(
        default=None,
        description="Scatter around the expected recruits, with mean 1. Default: none.",
    )
    sigma: Sigma | None = Field(default=None, description="The SD of lognormal deviations' logs.")
    autocorrelation: OrFitted[Correlation] | None = Field(
        default=None,
        description="AR(1) coefficient of the deviations, continuing from the last estimate; or "
        "fitted, for that of the past cohorts around each simulation's own curve.",
    )
    centre: Centre | None = Field(
        default=None,
        description="Whether the curve is the mean of the recruits or their median. Default: mean.",
    )
    cutoff: Annotated[PositiveRate, Field(le=10)] | None = Field(
        default=None, description="Lognormal deviations are held within so many SDs of the curve."
    )
    rules: "tuple[WeightedRule, ...] | None" = Field(
        default=None, description="For mixture: the rules, each with a weight.", min_length=1
    )
    draw: Annotated[Literal["simulation", "year"], any_case] | None = Field(
        default=None,
        description="For mixture: choose a rule once a simulation (default) or every year.",
    )
    multiplier: Rate = Field(
        default=1.0, description="A factor on the recruits: 0.75 is 25% lower."
    )
    hockey_stick: AnyThreshold | None = Field(
        default=None, description="Below this SSB, recruits fall in proportion to SSB."
    )

    @model_validator(mode="before")
    @classmethod
    def _sigma_means_lognormal(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("sigma") is not None:
            return value | {"deviations": value.get("deviations") or "lognormal"}
        return value

    @model_validator(mode="after")
    def _keys_suit_model(self) -> Self:
        for key in sorted(set().union(*_KEYS.values()) - _KEYS[self.model], reverse=True):
            if getattr(self, key) is not None and getattr(self, key) is not False:
                raise ScenarioError((key,), f"the model {self.model} does not take {key}")
        for model, key in (("fixed", "recruits"), ("mixture", "rules"), ("likeliest", "curves")):
            if self.model == model and getattr(self, key) is None:
                raise ScenarioError((), f'the model {model} needs "{key}"')
        if self.values and self.years:
            raise ScenarioError(("values",), "give either values or years")
        for key in ("threshold", "hockey_stick", "breakpoint"):
            if (level := getattr(self, key)) and level.unfished_fraction:
                raise ScenarioError((key,), "SSB without fishing itself depends on recruitment")
        for place, part in enumerate(self.rules or ()):
            if part.model in ("mixture", "estimated", "likeliest"):
                raise ScenarioError(
                    ("rules", place, "model"), f"a mixture cannot hold {part.model}"
                )
            if part.hockey_stick and self.hockey_stick:
                raise ScenarioError(("rules", place, "hockey_stick"), "the mixture has one already")
        return self

    @model_validator(mode="after")
    def _curve_is_given_one_way(self) -> Self:
        if (self.alpha is None) != (self.beta is None):
            raise ScenarioError((), "give both alpha and beta, or neither")
        ways = (self.alpha, self.steepness or self.r0 or self.ssb0, self.refit)
        if sum(map(bool, ways)) > 1:
            raise ScenarioError(
                (), "give only one of: alpha and beta; steepness, r0 and ssb0; refit"
            )
        if self.breakpoint and (self.alpha or "segmented" not in self.fitted_curves):
            raise ScenarioError(("breakpoint",), "it is for a segmented curve that is fitted")
        if self.steepness and self.steepness <= 0.2:
            raise ScenarioError(("steepness",), "must be above 0.2")
        if self.steepness and self.steepness > 1 and self.model == "beverton_holt":
            raise ScenarioError(("steepness",), "a Beverton-Holt curve's is at most 1")
        if self.autocorrelation and self.deviations in (None, "none"):
            raise ScenarioError(("autocorrelation",), "it needs deviations: lognormal or resample")
        if self.sigma and self.deviations == "resample":
            raise ScenarioError(("sigma",), "it needs deviations: lognormal")
        if self.deviations != "lognormal" and (self.cutoff or self.autocorrelation == "fitted"):
            key = "cutoff" if self.cutoff else "autocorrelation"
            raise ScenarioError((key,), "it needs deviations: lognormal")
        return self

    @property
    def fitted_curves(self) -> tuple[str, ...]:
        """Those that are fitted to the past cohorts, of which the likeliest is kept."""
        is_fitted = self.refit or (self.model in FITTED and not self.alpha)
        return tuple(dict.fromkeys(self.curves or (self.model,))) if is_fitted else ()

    @property
    def depends_on_ssb(self) -> bool:
        own = self.model in (*CURVES, *FITTED, "two_phase") or self.hockey_stick is not None
        return own or any(part.depends_on_ssb for part in self.rules or ())


class WeightedRule(RecruitmentRule):
    weight: PositiveRate = Field(
        default=1.0, description="Its chance of being chosen, relative to the others."
    )


class RecruitmentPhase(RecruitmentRule, Phase):
    """A rule from a year on."""

    keep_spawned: bool | None = Field(
        default=None,
        description="Cohorts that were spawned in an assessed year, and settle in this phase, "
        "keep the size that the assessment gives them.",
    )
