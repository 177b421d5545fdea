"""The keys that say where the stock and its replicates come from."""

from typing import Annotated, Any, Literal, Self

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
    any_case,
    one_or_many,
)

MAX_DRAWS = 100_000

Files = Annotated[tuple[Name, ...], one_or_many(str)]


class FitDraws(Section):
    """Replicates that are drawn from one fit.

    Draws from a covariance follow the first variant's `seed`.
    """

    count: Annotated[Count, Field(le=MAX_DRAWS)] | None = Field(
        default=None,
        description="The number of draws. Default: 1,000 from a covariance, or all the rows of a "
        "posterior.",
    )
    covariance: Name | None = Field(
        default=None,
        description="The file of the covariance. Default: the covar.sso beside the report.",
    )
    posterior: Name | None = Field(
        default=None,
        description="The derived_posteriors.sso of an MCMC run. Its posteriors.sso must lie "
        "beside it.",
    )
    burn_in: Annotated[Seed, Field(le=10**12)] | None = Field(
        default=None, description="The number of rows to leave out at the start of the posterior."
    )
    thin: Count | None = Field(
        default=None, description="After the burn-in, one row of the posterior in so many is kept."
    )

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
_BOOTSTRAPS = (
    "The reports of bootstrap refits, as a list or a pattern such as "
    "`boot/Report_*.sso`. They are replicates 1, 2 and so on, by the numbers in "
    "their names."
)
_DRAWS = (
    "Replicates drawn from the fit's covariance or its MCMC posterior: their "
    "number, or the keys of `stock.draws`."
)
_RETROSPECTIVES = (
    "The reports of the model's retrospective runs, as a list or a pattern. They give Mohn's rho."
)
_BOTH = "a model takes its replicates from bootstraps or from draws, not both"


class EnsembleModel(Section):
    """One model of an ensemble."""

    report: Name = Field(description="The Report.sso of this model's fit, or its folder.")
    bootstraps: Files = Field(default=(), description=_BOOTSTRAPS)
    draws: AnyDraws | None = Field(default=None, description=_DRAWS)
    retrospectives: Files | None = Field(default=None, description=_RETROSPECTIVES)
    weight: PositiveRate = Field(
        default=1.0, description="The weight of this model, relative to those of the others."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.bootstraps and self.draws:
            raise ScenarioError(("draws",), _BOTH)
        return self


class TableStock(Section):
    """A stock with yearly steps, from a model other than Stock Synthesis."""

    biology: Name = Field(
        description="The CSV file of natural mortality, maturity, weights and F at age."
    )
    numbers: Name = Field(description="The CSV file of numbers at age, or an AGEPRO .bsn file.")
    history: Name | None = Field(
        default=None, description="The CSV file of past recruits, SSB, biomass and catch."
    )
    spawning_time: Fraction = Field(
        default=0.0,
        description="The fraction of the year's total mortality that comes before spawning.",
    )
    bsn_scale: PositiveAmount = Field(
        default=1.0, description="The thousands of fish that one unit of the .bsn file stands for."
    )
    numbers_cv: Annotated[tuple[Cv, ...], Field(min_length=1), one_or_many(Cv)] | None = Field(
        default=None,
        description="The CV of the starting numbers, or a list by age. Each simulation draws "
        "lognormal errors with a mean of 1.",
    )
    numbers_correlation: Fraction | None = Field(
        default=None,
        description="The correlation between any two ages' errors. Default: 0, under which the "
        "errors partly cancel in SSB.",
    )

    @model_validator(mode="after")
    def _has_errors_to_correlate(self) -> Self:
        if self.numbers_correlation is not None and self.numbers_cv is None:
            raise ScenarioError(("numbers_correlation",), 'it needs "numbers_cv"')
        return self


class StockFiles(Section):
    """The assessment. Give one of `report`, `ensemble` and `table`."""

    report: Name | None = Field(
        default=None,
        description="The Report.sso of the fit, or its folder. This is the estimate, replicate 0.",
    )
    bootstraps: Files = Field(default=(), description=_BOOTSTRAPS)
    draws: AnyDraws | None = Field(
        default=None,
        description=_DRAWS,
    )
    retrospectives: Files | None = Field(default=None, description=_RETROSPECTIVES)
    ensemble: tuple[EnsembleModel, ...] = Field(
        default=(), description="A list of several models, whose results are weighted into one."
    )
    table: TableStock | None = Field(
        default=None, description="A stock that is given as CSV tables, in place of a report."
    )
    catch_equation: Annotated[Literal["baranov", "pope"], any_case] | None = Field(
        default=None,
        description="With `pope`, for a model that uses Pope's F, each season's catch is taken at "
        "its midpoint, as in that model. Every F in the scenario and its results is then a harvest "
        "rate: the part of the fish at mid-season that is caught. Default: baranov, which takes "
        "the catch throughout the season.",
    )
    skip_bad: bool = Field(
        default=False,
        description="With `true`, replicates that are cut off, diverged or of another model are "
        "left out, and do not stop the run.",
    )
    max_gradient: PositiveRate | None = Field(
        default=None,
        description="A refit with a larger final gradient than this has diverged. Default: 1, or "
        "the estimate's gradient if that is larger.",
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

    @model_validator(mode="after")
    def _tables_have_continuous_f(self) -> Self:
        if self.table and self.catch_equation == "pope":
            raise ScenarioError(("catch_equation",), "a table stock's F is continuous")
        return self
