"""The keys of current F and of a harvest phase."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.constraints import Cap, Catch, Shares, Transfer
from ssproj.scenario.control import AnyNoise, Buffer, ControlRule
from ssproj.scenario.values import (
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
    Span,
    SpanOrForecast,
    Year,
    any_case,
    one_or_many,
)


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

    def overridden(self, other: "FPeriod | None") -> Self:
        given = {key: value for key, value in other or () if value is not None}
        return self.model_copy(update=given) if given else self


class CurrentF(FPeriod):
    fleets: dict[Name, FPeriod] | None = Field(
        default=None, description="Fleets with their own period."
    )

    @property
    def spans(self) -> list[tuple[int, int] | str]:
        """The years that it and its fleets name."""
        return [each.years for each in (self, *(self.fleets or {}).values()) if each.years]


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

    @property
    def sets_level(self) -> bool:
        return bool(self.apical_f) or (self.target_spr, self.fbar) != (None, None)

    @model_validator(mode="after")
    def _one_level_of_f(self) -> Self:
        given = [key for key in FLevel.model_fields if getattr(self, key) not in (None, {})]
        if len(given) > 1:
            raise ScenarioError((given[1],), f"it would undo {given[0]}: give one of the two")
        return self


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
    control_rule: ControlRule | None = Field(default=None, description="Ramp F with SSB.")
    buffer: Buffer | None = Field(
        default=None, description="A factor on the catch or on F, for scientific uncertainty."
    )
    overfishing: FLevel | None = Field(
        default=None, description="The F of the overfishing limit, if it is not the phase's own."
    )
    shares: Shares | None = Field(default=None, description="Divide the catch among groups.")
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

    @property
    def begins(self) -> tuple[int, int] | None:
        if isinstance(self.start, Moment):
            return self.start.year, self.start.season
        return super().begins
