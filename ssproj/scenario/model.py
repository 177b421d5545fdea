"""The keys at the top of a scenario."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ssproj.errors import KeyPath, ScenarioError
from ssproj.scenario.advice import Column, Solve, StochasticMsy, check_labels
from ssproj.scenario.biology import AnyBiologyRule, BiologyPhases
from ssproj.scenario.harvest import CurrentF, FBasis, HarvestPhase
from ssproj.scenario.recruitment import RecruitmentPhase, RecruitmentRule
from ssproj.scenario.stock import StockFiles
from ssproj.scenario.values import (
    FORECAST,
    Amount,
    AnyThreshold,
    Count,
    Fleets,
    Fraction,
    Name,
    OrMapping,
    OrRho,
    PositiveRate,
    Rate,
    Section,
    Seed,
    Span,
    Threshold,
    Year,
    any_case,
    check_phases,
    level_from,
    one_or_many,
)

MAX_YEARS = 5000

StartMultiplier = OrRho[
    Annotated[tuple[PositiveRate, ...], Field(min_length=1), one_or_many(PositiveRate)]
]


class Reference(Section):
    recruitment: RecruitmentRule | None = Field(
        default=None,
        description="The recruitment behind equilibria and MSY. Default: the last phase's.",
    )
    biology: AnyBiologyRule | None = Field(
        default=None,
        description="The biology of equilibria and target_spr. Default: the last projected year's.",
    )
    current_f: CurrentF | None = Field(
        default=None, description="Overrides keys of the scenario's own, for reference points."
    )
    rescale_curve: bool | None = Field(
        default=None,
        description="The assessment's curve keeps its R0 and its shape under the reference "
        "biology, so that its SSB0 moves.",
    )
    yield_fleets: Fleets | None = Field(
        default=None,
        description="The fleets whose catch counts as yield, and in the OFL and ABC. Default: all.",
    )
    ssb: Annotated[tuple[AnyThreshold, ...], one_or_many(str | float | Threshold)] | None = Field(
        default=None, description="Levels of SSB, such as 40%ssbeq, whose F refpoints also gives."
    )
    spr: Annotated[tuple[Annotated[Fraction, Field(gt=0)], ...], one_or_many(Fraction)] = Field(
        default=(0.2, 0.3, 0.4), description="The F%SPR points of refpoints, as fractions."
    )


class Criteria(Section):
    ssb_ratio: Rate | None = Field(
        default=None, description="The least acceptable median SSB ratio."
    )
    biomass_ratio: Rate | None = Field(default=None, description="The same for biomass.")
    mean_catch: Amount | None = Field(
        default=None, description="The least acceptable mean catch, tonnes."
    )


class Decision(Section):
    at: Annotated[tuple[Year, ...], one_or_many(Year)] = Field(
        default=(), description="The years to tabulate, as a list. Default: the last."
    )
    ssb: AnyThreshold = Field(
        default=Threshold.model_construct(level="msy"), description="What SSB is divided by."
    )
    biomass: AnyThreshold = Field(
        default=Threshold.model_construct(level="msy"), description="What biomass is divided by."
    )
    criteria: Criteria | None = Field(default=None, description="What a variant must meet.")


class Impact(Section):
    groups: Annotated[tuple[Name, ...], Field(min_length=1), one_or_many(str | int)] = Field(
        description="The fleets or groups whose share of the fishery impact is wanted."
    )
    first_year: Year | None = Field(
        default=None,
        alias="from",
        description="The year from which each group in turn has no catch. Default: start_year.",
    )
    others: Annotated[Literal["f", "catch"], any_case] = Field(
        default="f", description="Whether the other fleets then keep their F or their catch."
    )


class Output(Section):
    format: Annotated[Literal["csv", "parquet"], any_case] = Field(
        default="csv", description="Of the tables."
    )
    trajectories: bool = Field(default=False, description="Write every trajectory, by season.")
    at_age: bool = Field(
        default=False, description="Write the trajectories' numbers and F at age too."
    )
    bc_intervals: bool = Field(default=False, description="Write bias-corrected 90% intervals.")
    impact: OrMapping[Annotated[tuple[Name, ...], one_or_many(str | int)], Impact] = Field(
        default=(),
        description="Fleets or groups whose share of the fishery impact is wanted; or "
        "{groups, from, others}.",
    )
    kobe: bool | None = Field(
        default=None,
        description="Write the Kobe tables. Default: if equilibrium recruits depend on SSB.",
    )


class Settings(Section):
    """One variant of a scenario, with every parameter filled in."""

    name: Name | None = Field(
        default=None, description="Names the results folder. Default: the file's name."
    )
    title: Name | None = Field(default=None, description="The heading of the report's page.")
    stock: StockFiles = Field(description="The assessment.")
    replicates: Span | None = Field(
        default=None, description="Default: every bootstrap or draw, or else 0."
    )
    simulations: Count = Field(default=20, description="Trajectories for each replicate.")
    seed: Seed = Field(
        default=1, description="With the replicate's number, it fixes the random draws."
    )
    start_year: Year | None = Field(
        default=None, description="Default: the year after the assessment's last."
    )
    start_multiplier: StartMultiplier | None = Field(
        default=None,
        description="A factor on the starting numbers, a list of one for each age, or rho for "
        "1 / (1 + Mohn's rho of SSB).",
    )
    years: Annotated[Count, Field(le=MAX_YEARS)] = Field(
        default=30, description="How many years to project."
    )
    current_f: CurrentF = Field(
        default=CurrentF.model_construct(), description="The F that harvest starts from."
    )
    biology: BiologyPhases | None = Field(
        default=None,
        description="forecast, one rule or a list of phases. Default: the last assessed year's.",
    )
    groups: dict[Name, Fleets] = Field(default={}, description="Names for sets of fleets.")
    fixed_fleets: Annotated[tuple[Name, ...], one_or_many(str | int)] | None = Field(
        default=None, description="Fleets that keep their current F unless a key names them."
    )
    recruitment: Annotated[
        tuple[RecruitmentPhase, ...], Field(min_length=1), one_or_many(RecruitmentPhase)
    ] = Field(
        default=(RecruitmentPhase.model_construct(model="resample"),),
        description="One rule or a list of phases. Default: resample all years.",
    )
    harvest: Annotated[tuple[HarvestPhase, ...], Field(min_length=1), one_or_many(HarvestPhase)] = (
        Field(
            default=(HarvestPhase.model_construct(),),
            description="One rule or a list of phases. Default: current F.",
        )
    )
    max_f: Annotated[PositiveRate, Field(le=100)] = Field(
        default=3.0,
        description="The highest F a season, at the most selected age, to take a catch.",
    )
    fbar_ages: Span | None = Field(
        default=None, description="The ages over which yearly F is averaged to give Fbar."
    )
    f_basis: OrMapping[Annotated[Literal["report"], any_case], FBasis] | None = Field(
        default=None,
        description="The basis of annual_f, by which the Kobe tables then compare F with Fmsy: "
        "report for the report's own, or {measure, ages}.",
    )
    thresholds: dict[Name, AnyThreshold] = Field(
        default={}, description="Named levels of SSB, biomass, Fbar or SPR."
    )
    quasi_extinction: AnyThreshold | None = Field(
        default=None, description="The SSB that counts as lost."
    )
    unfished_from: Year | None = Field(
        default=None, description='The year from which "without fishing" runs. Default: start_year.'
    )
    reference: Reference = Field(
        default=Reference.model_construct(), description="For reference points."
    )
    decision: Decision | None = Field(default=None, description="Write a decision table.")
    output: Output = Field(default=Output.model_construct(), description="What to write.")
    tables: (
        dict[Name, Annotated[tuple[Column, ...], Field(min_length=1), one_or_many(Column)]] | None
    ) = Field(
        default=None, description="Your own tables: a row for each variant, and these columns."
    )
    solve: Solve | None = Field(default=None, description="Project at the value that meets a goal.")
    msy: StochasticMsy | None = Field(default=None, description="What `ssproj msy` is to find.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_phases("recruitment", self.recruitment)
        check_phases("harvest", self.harvest)
        check_phases("biology", self.biology or ())
        if self.quasi_extinction and "quasi_extinction" in self.thresholds:
            raise ScenarioError(("thresholds", "quasi_extinction"), "this name is taken")
        for name, columns in (self.tables or {}).items():
            check_labels(name, columns)
        for path, column in self.columns.items():
            if column.threshold:
                self.threshold(column.threshold[1], (*path, column.threshold[0]))
        if self.solve:
            self.threshold(self.solve.threshold, ("solve", "threshold"))
        if self.msy and self.msy.limit:
            self.threshold(self.msy.limit, ("msy", "limit"))
        if self.f_basis and self.draws_selectivity:
            raise ScenarioError(("f_basis",), 'it does not go with "draw" under current_f')
        return self

    def threshold(self, word: str, path: KeyPath = ()) -> Threshold:
        """By its name in the scenario, or else written out as a level."""
        return self.all_thresholds.get(word) or level_from(word, self.all_thresholds, path)

    @property
    def columns(self) -> dict[KeyPath, Column]:
        """Of all the user's tables."""
        return {
            ("tables", name, place): column
            for name, columns in (self.tables or {}).items()
            for place, column in enumerate(columns)
        }

    @property
    def impact(self) -> Impact | None:
        """The keys of the fishery impact, in their long form."""
        written = self.output.impact
        if isinstance(written, Impact):
            return written
        return Impact.model_construct(groups=written) if written else None

    @property
    def draws_selectivity(self) -> bool:
        return any(self.current_f.overridden(phase.current_f).draw for phase in self.harvest)

    @property
    def all_thresholds(self) -> dict[str, Threshold]:
        extinction = {"quasi_extinction": self.quasi_extinction} if self.quasi_extinction else {}
        return self.thresholds | extinction

    @property
    def biology_spans(self) -> list[tuple[int, int] | str]:
        rules = (*(self.biology or ()), self.reference.biology)
        return [span for rule in rules if rule for span in (rule.years, rule.distribution) if span]

    @property
    def _f_periods(self) -> list[CurrentF]:
        own = (self.reference.current_f, *(phase.current_f for phase in self.harvest))
        return [self.current_f, *filter(None, own)]

    @property
    def f_spans(self) -> list[tuple[int, int] | str]:
        return [span for period in self._f_periods for span in period.spans]

    @property
    def selectivities(self) -> list[tuple[int, int] | str]:
        return [span for period in self._f_periods for span in period.selectivities]

    @property
    def follows_report(self) -> bool:
        """Whether any biology, F or selectivity is the report's own, year by year."""
        return FORECAST in (*self.biology_spans, *self.f_spans, *self.selectivities)


def years_in(spans: Iterable[tuple[int, int] | str]) -> set[int]:
    """Gather the years of some ranges."""
    ranges = (span for span in spans if isinstance(span, tuple))
    return {
        year for first, last in ranges for year in range(first, min(last, first + MAX_YEARS) + 1)
    }
