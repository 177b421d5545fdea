"""The keys that say where the stock and its replicates come from."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import (
    Count,
    Cv,
    Fraction,
    Name,
    PositiveAmount,
    PositiveRate,
    Section,
    Seed,
    one_or_many,
)

MAX_DRAWS = 100_000

Files = Annotated[tuple[Name, ...], one_or_many(str)]


class FitDraws(Section):
    count: Annotated[Count, Field(le=MAX_DRAWS)] | None = Field(
        default=None, description="Default: 1,000 from a covariance, or all of a posterior's."
    )
    covariance: Name | None = Field(
        default=None, description="Default: the covar.sso beside the report."
    )
    posterior: Name | None = Field(
        default=None, description="MCMC's derived_posteriors.sso, with posteriors.sso beside it."
    )
    burn_in: Annotated[Seed, Field(le=10**12)] | None = Field(
        default=None, description="How many of the posterior's first rows to leave out."
    )
    thin: Count | None = Field(default=None, description="Then keep one row in so many.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.covariance and self.posterior:
            raise ScenarioError((), "give either covariance or posterior")
        for key in ("burn_in", "thin"):
            if getattr(self, key) is not None and not self.posterior:
                raise ScenarioError((key,), 'it needs a "posterior"')
        return self


def _draws(value: Any) -> Any:
    """`1000` is short for `{count: 1000}`."""
    return value if isinstance(value, dict | FitDraws) else {"count": value}


AnyDraws = Annotated[FitDraws, BeforeValidator(_draws, json_schema_input_type=Count | FitDraws)]
_PEELS = "A glob or a list of the reports of its retrospective runs, for Mohn's rho."
_BOTH = "a model takes its replicates from bootstraps or from draws, not both"


class EnsembleModel(Section):
    report: Name = Field(description="The model's point estimate.")
    bootstraps: Files = Field(default=(), description="A glob or a list of its replicates.")
    draws: AnyDraws | None = Field(
        default=None, description="Its replicates, from its covariance or posterior."
    )
    retrospectives: Files | None = Field(default=None, description=_PEELS)
    weight: PositiveRate = Field(
        default=1.0, description="Its weight, relative to the other models'."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.bootstraps and self.draws:
            raise ScenarioError(("draws",), _BOTH)
        return self


class TableStock(Section):
    biology: Name = Field(
        description="age, m, maturity, weight, f_...; [ssb_weight], [catch_weight], "
        "[catch_weight_...], [landed], [landed_weight], [year]"
    )
    numbers: Name = Field(
        description="[replicate], year, age, numbers, [f_...]; or an AGEPRO .bsn."
    )
    history: Name | None = Field(
        default=None, description="[replicate], year, recruits, ssb, biomass, catch."
    )
    spawning_time: Fraction = Field(
        default=0.0, description="The fraction of the year's Z before spawning."
    )
    bsn_scale: PositiveAmount = Field(
        default=1.0, description="Thousands of fish in a unit of the .bsn file."
    )
    numbers_cv: Annotated[tuple[Cv, ...], Field(min_length=1), one_or_many(Cv)] | None = Field(
        default=None,
        description="The CV of the starting numbers, or a list by age: lognormal with mean 1, "
        "anew for each simulation.",
    )
    numbers_correlation: Fraction | None = Field(
        default=None, description="Between any two ages' errors. Default: 0."
    )

    @model_validator(mode="after")
    def _has_errors_to_correlate(self) -> Self:
        if self.numbers_correlation is not None and self.numbers_cv is None:
            raise ScenarioError(("numbers_correlation",), 'it needs "numbers_cv"')
        return self


class StockFiles(Section):
    report: Name | None = Field(default=None, description="The point estimate, replicate 0.")
    bootstraps: Files = Field(
        default=(), description="A glob or a list: replicates 1..n in natural order."
    )
    draws: AnyDraws | None = Field(
        default=None,
        description="Replicates 1..n from the fit's covariance or posterior: a count, or keys.",
    )
    retrospectives: Files | None = Field(default=None, description=_PEELS)
    ensemble: tuple[EnsembleModel, ...] = Field(
        default=(), description="Several models, with weights."
    )
    table: TableStock | None = Field(default=None, description="A stock given as tables.")
    skip_bad: bool = Field(
        default=False, description="Leave out cut-off, diverged and mismatched replicates."
    )
    max_gradient: PositiveRate | None = Field(
        default=None,
        description="A larger final gradient means diverged. "
        "Default: 1, or the point estimate's if larger.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.report, self.ensemble, self.table))) != 1:
            raise ScenarioError((), "give exactly one of report, ensemble and table")
        for key in ("bootstraps", "draws", "retrospectives"):
            if getattr(self, key) and not self.report:
                raise ScenarioError((key,), 'they need the "report" of their point estimate')
        if self.bootstraps and self.draws:
            raise ScenarioError(("draws",), _BOTH)
        return self
