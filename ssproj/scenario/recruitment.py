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
    """A rule for future recruits."""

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
    ] = Field(description="The way in which recruits arise.")
    years: Span | None = Field(
        default=None,
        description="The past years whose recruits are resampled, averaged or fitted. Default: "
        "all; or, for resampled deviations and refits, those with an estimated "
        "deviation.",
    )
    recruits: Amount | None = Field(
        default=None, description="The recruits of the model `fixed`, in thousands of fish."
    )
    values: tuple[Amount, ...] | None = Field(
        default=None,
        description="Recruits, in thousands, that the model `empirical` uses in place of those of "
        "past years.",
        min_length=2,
    )
    threshold: AnyThreshold | None = Field(
        default=None,
        description="The level of SSB that parts the two phases of the model `two_phase`. "
        "Default: median.",
    )
    steepness: PositiveRate | None = Field(
        default=None,
        description="The curve's recruits at 20% of `ssb0`, as a fraction of `r0`. Default: each "
        "replicate's own.",
    )
    r0: PositiveAmount | None = Field(
        default=None,
        description="The recruits of the unfished stock, in thousands. Default: each replicate's "
        "own.",
    )
    ssb0: PositiveAmount | None = Field(
        default=None, description="The SSB of the unfished stock. Default: each replicate's own."
    )
    alpha: PositiveAmount | None = Field(
        default=None,
        description="The first parameter of a curve of SSB S: alpha S / (beta + S) for "
        "Beverton-Holt, alpha S exp(-beta S) for Ricker, and alpha min(S, beta) for "
        "segmented.",
    )
    beta: Amount | None = Field(
        default=None, description="The second parameter of a curve whose `alpha` is given."
    )
    breakpoint: AnyThreshold | None = Field(
        default=None,
        description="The level of SSB at which a fitted segmented curve becomes flat. Default: it "
        "is fitted too.",
    )
    curves: Annotated[tuple[Annotated[FittedCurve, any_case], ...], Field(min_length=1)] | None = (
        Field(
            default=None,
            description="The curves that the model `likeliest` fits, to keep the best of them.",
        )
    )
    refit: bool = Field(
        default=False,
        description="With `true`, each simulation resamples the past pairs of SSB and recruits, "
        "and fits its own curve to them.",
    )
    deviations: Annotated[Literal["none", "lognormal", "resample"], any_case] | None = Field(
        default=None,
        description="The scatter of recruits around their expected number: none, lognormal, or "
        "resampled from past deviations. Default: none.",
    )
    sigma: Sigma | None = Field(
        default=None,
        description="The standard deviation of the logs of lognormal deviations, which this key "
        "turns on. Default: the report's sigmaR.",
    )
    autocorrelation: OrFitted[Correlation] | None = Field(
        default=None,
        description="The correlation of one year's deviation with the next, which goes on from "
        "the last estimate; or `fitted`, for that of past recruits around each "
        "simulation's own curve.",
    )
    centre: Centre | None = Field(
        default=None,
        description="Whether the curve gives the mean of the recruits or their median. Default: "
        "mean.",
    )
    cutoff: Annotated[PositiveRate, Field(le=10)] | None = Field(
        default=None,
        description="Lognormal deviations are held within so many standard deviations of the "
        "curve.",
    )
    rules: "tuple[WeightedRule, ...] | None" = Field(
        default=None,
        description="The rules among which the model `mixture` chooses, each with a `weight`.",
        min_length=1,
    )
    draw: Annotated[Literal["simulation", "year"], any_case] | None = Field(
        default=None,
        description="Whether a mixture chooses a rule once for each simulation, or every year. "
        "Default: simulation.",
    )
    multiplier: Rate = Field(
        default=1.0, description="A factor on the recruits: 0.75 makes them 25% fewer."
    )
    hockey_stick: AnyThreshold | None = Field(
        default=None, description="Below this level of SSB, recruits fall in proportion to SSB."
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
    """One rule of a mixture."""

    weight: PositiveRate = Field(
        default=1.0,
        description="The probability that a mixture chooses this rule, relative to its other "
        "rules.",
    )


class RecruitmentPhase(RecruitmentRule, Phase):
    """The recruitment of the projected years, or of a phase of them."""

    keep_spawned: bool | None = Field(
        default=None,
        description="With `true`, cohorts that were spawned in an assessed year, and join the "
        "stock in this phase, keep their estimated size.",
    )
