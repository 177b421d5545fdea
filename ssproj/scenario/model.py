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
    """The conditions of reference points: of MSY, the Kobe tables and `ssproj refpoints`."""

    recruitment: RecruitmentRule | None = Field(
        default=None,
        description="The recruitment rule behind equilibria and MSY. Default: that of the last "
        "phase.",
    )
    biology: AnyBiologyRule | None = Field(
        default=None,
        description="The biology of equilibria and of `target_spr`. Default: that of the last "
        "projected year.",
    )
    current_f: CurrentF | None = Field(
        default=None,
        description="Keys that replace those of the scenario's `current_f` for reference points.",
    )
    rescale_curve: bool | None = Field(
        default=None,
        description="With `true`, the assessment's curve keeps its R0 and its shape under the "
        "reference biology, so that its SSB0 moves.",
    )
    yield_fleets: Fleets | None = Field(
        default=None,
        description="The fleets whose catch counts as yield, and in the OFL and ABC. Default: all.",
    )
    ssb: Annotated[tuple[AnyThreshold, ...], one_or_many(str | float | Threshold)] | None = Field(
        default=None, description="Levels of SSB, such as 40%ssbeq, whose F `refpoints` also gives."
    )
    spr: Annotated[tuple[Annotated[Fraction, Field(gt=0)], ...], one_or_many(Fraction)] = Field(
        default=(0.2, 0.3, 0.4),
        description="The spawning potential ratios whose F `refpoints` gives. Default: 0.2, 0.3 "
        "and 0.4.",
    )


class Criteria(Section):
    """What a variant must meet in the table `decision`."""

    ssb_ratio: Rate | None = Field(
        default=None, description="The lowest acceptable median of SSB over its level."
    )
    biomass_ratio: Rate | None = Field(
        default=None, description="The lowest acceptable median of biomass over its level."
    )
    mean_catch: Amount | None = Field(
        default=None, description="The lowest acceptable mean catch, in tonnes."
    )


class Decision(Section):
    """A table that compares the variants' SSB, biomass and mean catch."""

    at: Annotated[tuple[Year, ...], one_or_many(Year)] = Field(
        default=(), description="The years to tabulate, as a list. Default: the last."
    )
    ssb: AnyThreshold = Field(
        default=Threshold.model_construct(level="msy"),
        description="The level by which SSB is divided. Default: msy.",
    )
    biomass: AnyThreshold = Field(
        default=Threshold.model_construct(level="msy"),
        description="The level by which biomass is divided. Default: msy.",
    )
    criteria: Criteria | None = Field(
        default=None,
        description="The conditions that a variant must meet to be marked as acceptable.",
    )


class Impact(Section):
    """The fishery impact: the SSB that the stock would gain without each group of fleets."""

    groups: Annotated[tuple[Name, ...], Field(min_length=1), one_or_many(str | int)] = Field(
        description="The fleets or groups whose shares of the impact are wanted."
    )
    first_year: Year | None = Field(
        default=None,
        alias="from",
        description="The year from which each group in turn has no catch. Default: `start_year`.",
    )
    others: Annotated[Literal["f", "catch"], any_case] = Field(
        default="f",
        description="Whether the other fleets then keep their F or, as in the ISC's method, their "
        "catch.",
    )


class Output(Section):
    """The format of the tables, and the optional ones."""

    format: Annotated[Literal["csv", "parquet"], any_case] = Field(
        default="csv", description="The file format of the tables."
    )
    trajectories: bool = Field(
        default=False, description="With `true`, every trajectory is written, by season."
    )
    at_age: bool = Field(
        default=False,
        description="With `true`, the trajectories' numbers and F at age are written too.",
    )
    bc_intervals: bool = Field(
        default=False, description="With `true`, bias-corrected 90% intervals are written."
    )
    impact: OrMapping[Annotated[tuple[Name, ...], one_or_many(str | int)], Impact] = Field(
        default=(),
        description="The fleets or groups whose shares of the fishery impact are wanted, or the "
        "keys of `output.impact`.",
    )
    kobe: bool | None = Field(
        default=None,
        description="Whether the Kobe tables are written. Default: they are if the reference's "
        "recruits depend on SSB.",
    )


class Settings(Section):
    """One variant of a scenario, with every parameter filled in."""

    name: Name | None = Field(
        default=None,
        description="The name of the results folder. Default: the scenario file's name.",
    )
    title: Name | None = Field(default=None, description="The heading of the results page.")
    stock: StockFiles = Field(
        description="The assessment to project, and the source of its uncertainty."
    )
    replicates: Span | None = Field(
        default=None,
        description="The replicates to project, as [first, last]; 0 is the estimate. Default: "
        "every bootstrap or draw, or else the estimate.",
    )
    simulations: Count = Field(
        default=20, description="The number of random futures to project from each replicate."
    )
    seed: Seed = Field(
        default=1,
        description="The number that fixes the random numbers, so that a run can be repeated.",
    )
    start_year: Year | None = Field(
        default=None,
        description="The first projected year. Default: the year after the last assessed one.",
    )
    start_multiplier: StartMultiplier | None = Field(
        default=None,
        description="A factor on the starting numbers of fish: one number, a list by age, or "
        "`rho` for 1 / (1 + Mohn's rho of SSB).",
    )
    years: Annotated[Count, Field(le=MAX_YEARS)] = Field(
        default=30, description="The number of years to project."
    )
    current_f: CurrentF = Field(
        default=CurrentF.model_construct(),
        description="The fishing mortality by fleet and age from which every harvest rule starts.",
    )
    biology: BiologyPhases | None = Field(
        default=None,
        description="The natural mortality, weights and fecundity of the projected years: "
        "`forecast`, one rule, or a list of phases. Default: the last assessed "
        "year's.",
    )
    groups: dict[Name, Fleets] = Field(
        default={},
        description="Your own names for sets of fleets, which can then stand wherever a fleet "
        "does.",
    )
    fixed_fleets: Annotated[tuple[Name, ...], one_or_many(str | int)] | None = Field(
        default=None,
        description="Fleets, such as bycatch, that keep their current F unless a key names them "
        "or their group.",
    )
    recruitment: Annotated[
        tuple[RecruitmentPhase, ...], Field(min_length=1), one_or_many(RecruitmentPhase)
    ] = Field(
        default=(RecruitmentPhase.model_construct(model="resample"),),
        description="How future recruits arise: one rule, or a list of phases. Default: the "
        "recruits of all past years are resampled.",
    )
    harvest: Annotated[tuple[HarvestPhase, ...], Field(min_length=1), one_or_many(HarvestPhase)] = (
        Field(
            default=(HarvestPhase.model_construct(),),
            description="How the stock is fished: one rule, or a list of phases. Default: "
            "current F.",
        )
    )
    max_f: Annotated[PositiveRate, Field(le=100)] = Field(
        default=3.0,
        description="The highest F in a season, at the most selected age, that fleets may use to "
        "take a catch.",
    )
    fbar_ages: Span | None = Field(
        default=None,
        description="The ages, as [first, last], over which yearly F is averaged to give Fbar.",
    )
    f_basis: OrMapping[Annotated[Literal["report"], any_case], FBasis] | None = Field(
        default=None,
        description="How a year's fishing is put into one figure, `annual_f`: `report` for the "
        "report's own way, or a measure and its ages. The Kobe tables then use it.",
    )
    thresholds: dict[Name, AnyThreshold] = Field(
        default={},
        description="Named levels of SSB, biomass, Fbar or SPR. The results give the probability "
        "of being above each.",
    )
    quasi_extinction: AnyThreshold | None = Field(
        default=None, description="The level of SSB at which the stock counts as lost."
    )
    unfished_from: Year | None = Field(
        default=None,
        description="The year in which fishing stops, in the run without fishing. Default: "
        "`start_year`.",
    )
    reference: Reference = Field(
        default=Reference.model_construct(),
        description="The biology, selectivity and recruitment from which reference points are "
        "worked out.",
    )
    decision: Decision | None = Field(
        default=None,
        description="The settings of the table `decision`, which is written only if this key is "
        "given.",
    )
    output: Output = Field(
        default=Output.model_construct(),
        description="The format of the tables, and which optional ones to write.",
    )
    tables: (
        dict[Name, Annotated[tuple[Column, ...], Field(min_length=1), one_or_many(Column)]] | None
    ) = Field(
        default=None,
        description="Your own tables, each a name with a list of columns. A table has a row for "
        "each variant.",
    )
    solve: Solve | None = Field(
        default=None,
        description="A goal. The variant is projected at the F, or the value of a parameter, that "
        "just meets it.",
    )
    msy: StochasticMsy | None = Field(
        default=None, description="The settings of the command `ssproj msy`."
    )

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
