"""The keys of current F and of a harvest phase."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ssproj.errors import ScenarioError
from ssproj.estimates import FMeasure
from ssproj.scenario.constraints import Cap, Catch, Shares, Transfer
from ssproj.scenario.control import AnyNoise, Buffer, ControlRule
from ssproj.scenario.values import (
    FORECAST,
    FORMS,
    AnyThreshold,
    ByYear,
    Count,
    Fleets,
    Fraction,
    Name,
    OrMapping,
    Phase,
    PositiveRate,
    Rate,
    Section,
    Selectivity,
    Span,
    SpanOrForecast,
    Year,
    any_case,
    one_or_many,
)

Efforts = Annotated[tuple[Rate, ...], Field(min_length=1), one_or_many(Rate)]


class FPeriod(Section):
    years: SpanOrForecast | None = Field(
        default=None,
        description="The years to average, or forecast for the report's own F year by year. "
        "Default: the last three.",
    )
    average: Annotated[Literal["geometric", "arithmetic"], any_case] | None = Field(
        default=None, description="How F at age is averaged over the years. Default: geometric."
    )
    fleet_share: Annotated[Literal["mean_ratio", "f_weighted"], any_case] | None = Field(
        default=None, description="How F is shared among fleets. Default: mean_ratio."
    )
    selectivity: Selectivity | None = Field(
        default=None,
        description="Average only each fleet's effort, and fish at this selectivity: that of the "
        "report's forecast, of its benchmarks, or the mean of some years.",
    )

    def overridden(self, other: "FPeriod | None") -> Self:
        given = {key: value for key, value in other or () if value is not None}
        return self.model_copy(update=given) if given else self


class CurrentF(FPeriod):
    fleets: dict[Name, FPeriod] | None = Field(
        default=None, description="Fleets with their own period."
    )
    effort: dict[Name, Efforts] | None = Field(
        default=None,
        description="Gives fleets this F on fully selected fish, or a list of one for each season.",
    )
    draw: Annotated[Literal["year"], any_case] | None = Field(
        default=None,
        description="Each trajectory takes the selectivity and the landed fraction of one of the "
        "years, anew each year and apart from its biology.",
    )

    @property
    def selectivities(self) -> list[tuple[int, int] | str]:
        """Those that it and its fleets name."""
        periods = (self, *(self.fleets or {}).values())
        return [period.selectivity for period in periods if period.selectivity]

    @property
    def changes_by_year(self) -> bool:
        return FORECAST in (*self.spans, *self.selectivities)

    @property
    def spans(self) -> list[tuple[int, int] | str]:
        """The years that it and its fleets name."""
        return [each.years for each in (self, *(self.fleets or {}).values()) if each.years]


class FBasis(Section):
    """How a year's fishing is put into one figure."""

    measure: Annotated[FMeasure, any_case] = Field(
        description="Catch over the biomass or the numbers at the year's start, the fleets' F on "
        "fully selected fish summed, or a mean of Z - M over ages, weighted by numbers or plain."
    )
    ages: Span | None = Field(
        default=None, description="The ages of that biomass, those numbers or that mean."
    )


class Adjustment(Section):
    """A number that applies to some fleets, ages and years."""

    value: Rate = Field(description="The number.")
    fleets: Fleets = Field(default=("all",), description="Names, numbers or groups.")
    ages: Span | None = Field(default=None, description="Default: all.")
    years: Span | None = Field(default=None, description="Default: the whole phase.")


def _adjustments(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    if not isinstance(value, dict):
        return [{"value": value}]
    if "value" in value:
        return [value]
    return [{"fleets": fleet, "value": number} for fleet, number in value.items()]


Adjustments = Annotated[
    tuple[Adjustment, ...],
    BeforeValidator(
        _adjustments, json_schema_input_type=Rate | dict[str, Rate] | Adjustment | list[Adjustment]
    ),
]


_LEVELS = ("apical_f", "target_spr", "fbar", "annual_f", "f_at")
_SHORT, _LONG = FORMS
_Equilibrium = Annotated[
    Annotated[Literal["f0.1"], any_case, Tag(_SHORT)] | Annotated[AnyThreshold, Tag(_LONG)],
    Discriminator(lambda value: _SHORT if str(value).strip().lower() == "f0.1" else _LONG),
]


class FLevel(Section):
    """What current F is scaled to."""

    apical_f: dict[Name, Rate] = Field(
        default={},
        description="Scale a fleet or group so that its highest yearly F at age is this.",
    )
    target_spr: ByYear[Annotated[Fraction, Field(gt=0)]] | None = Field(
        default=None, description="Scale F to this spawning potential ratio, such as 0.3."
    )
    fbar: ByYear[Rate] | None = Field(
        default=None, description="Scale F so that its mean over fbar_ages is this."
    )
    annual_f: ByYear[Rate] | None = Field(
        default=None, description="Scale F so that, at equilibrium, it is this on the f_basis."
    )
    f_at: _Equilibrium | None = Field(
        default=None,
        description="Scale F to each replicate's own msy or f0.1, or until its equilibrium SSB is "
        "at a level such as 40%ssbeq.",
    )
    found_at: Annotated[Literal["phase", "reference"], any_case] | None = Field(
        default=None,
        description="With reference, the level is found at reference.current_f, and the same "
        "total effort is then fished at the phase's selectivity. Default: phase.",
    )

    @property
    def sets_level(self) -> bool:
        return any(getattr(self, key) not in (None, {}) for key in _LEVELS)

    @model_validator(mode="after")
    def _one_level_of_f(self) -> Self:
        given = [key for key in _LEVELS if getattr(self, key) not in (None, {})]
        if len(given) > 1:
            raise ScenarioError((given[1],), f"it would undo {given[0]}: give one of the two")
        if self.found_at and given in ([], ["apical_f"]):
            raise ScenarioError(("found_at",), "it needs target_spr, fbar, annual_f or f_at")
        if getattr(self.f_at, "unfished_fraction", 0):
            raise ScenarioError(("f_at",), "SSB without fishing is no equilibrium. Use %ssbeq.")
        return self


class Overfishing(FLevel):
    """The F of the overfishing limit."""

    ramp: bool | None = Field(
        default=None,
        description="The control rule ramps this F too, and the ABC is then the catch at the "
        "phase's own F after the ramp and any buffer.",
    )


class Moment(Section):
    year: Year = Field(description="The year.")
    season: Count = Field(default=1, description="The season at whose start the phase begins.")


class HarvestPhase(FLevel, Phase):
    start: OrMapping[Year, Moment] | None = Field(  # type: ignore[assignment]
        default=None,
        alias="from",
        description="The phase's first year, or {year, season}. It lasts until the next begins.",
    )
    current_f: CurrentF | None = Field(
        default=None, description="Overrides keys of the scenario's own."
    )
    f_multiplier: Adjustments = Field(
        default=(),
        description="A number, a number by fleet, or a list of {value, fleets, ages, years}.",
    )
    added_f: Adjustments = Field(
        default=(), description="Yearly F to add, in the forms of f_multiplier."
    )
    fixed_f: dict[Name, ByYear[Efforts]] | None = Field(
        default=None,
        description="Fleets that have this F on fully selected fish, whatever the level, the "
        "control rule or a buffer on F. Give one, a list by season, or years each with its own.",
    )
    control_rule: ControlRule | None = Field(default=None, description="Ramp F with SSB.")
    buffer: Buffer | None = Field(
        default=None, description="A factor on the catch or on F, for scientific uncertainty."
    )
    overfishing: Overfishing | None = Field(
        default=None, description="The F of the overfishing limit, if it is not the phase's own."
    )
    shares: Shares | None = Field(default=None, description="Divide the catch among groups.")
    as_catch: bool | None = Field(
        default=None,
        description="F sets each fleet's catch in advance. Yearly caps on whole fleets then lower "
        "every season's alike, and no fleet gains by what another leaves.",
    )
    implementation_error: AnyNoise = Field(
        default=0.0,
        description="The log SD of a yearly factor, with mean 1, on F and on catches to take; "
        "or {sigma, autocorrelation}.",
    )
    catch: Annotated[tuple[Catch, ...], one_or_many(Catch)] = Field(
        default=(), description="Catches to take, by scaling F up or down."
    )
    catch_file: Name | None = Field(
        default=None, description="A CSV file of known catches: year, season, fleet, tonnes."
    )
    catch_from: Name | None = Field(
        default=None, description="Take this variant's median catch, by year, season and fleet."
    )
    caps: Annotated[tuple[Cap, ...], one_or_many(Cap)] = Field(
        default=(), description="Catches not to pass. F is only ever scaled down."
    )
    transfers: Annotated[tuple[Transfer, ...], one_or_many(Transfer)] = Field(
        default=(), description="Limit moved between caps."
    )
    max_f: Annotated[PositiveRate, Field(le=100)] | None = Field(
        default=None, description="Overrides the scenario's max_f."
    )

    @model_validator(mode="after")
    def _one_source_of_known_catches(self) -> Self:
        if self.catch_file and self.catch_from:
            raise ScenarioError(("catch_from",), "give catch_file or catch_from, not both")
        return self

    @model_validator(mode="after")
    def _has_a_ramp_on_f(self) -> Self:
        if self.ramps_limits and (not self.control_rule or self.control_rule.applies_to == "catch"):
            raise ScenarioError(("overfishing", "ramp"), 'it needs a "control_rule" that ramps F')
        return self

    @property
    def ramps_limits(self) -> bool:
        """Whether the OFL and the ABC fall with SSB."""
        return bool(self.overfishing and self.overfishing.ramp)

    @property
    def begins(self) -> tuple[int, int] | None:
        if isinstance(self.start, Moment):
            return self.start.year, self.start.season
        return super().begins
