"""The keys of current F and of a harvest phase."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ssproj.errors import ScenarioError
from ssproj.estimates import FMeasure
from ssproj.scenario.constraints import AdvanceCatch, Cap, Catch, Shares, Transfer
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
    """The years and the selectivity from which a fleet's current F is taken."""

    years: SpanOrForecast | None = Field(
        default=None,
        description="The assessed years whose F is averaged, or `forecast` for the F of the "
        "report's forecast, year by year. Default: the last three.",
    )
    average: Annotated[Literal["geometric", "arithmetic"], any_case] | None = Field(
        default=None,
        description="The kind of mean that is taken of F at age over the years. Default: "
        "geometric.",
    )
    fleet_share: Annotated[Literal["mean_ratio", "f_weighted"], any_case] | None = Field(
        default=None,
        description="How the mean F is divided among fleets: by their mean share of each year's "
        "catch, or by their share of the summed F. Default: mean_ratio.",
    )
    selectivity: Selectivity | None = Field(
        default=None,
        description="The selectivity to fish at: `forecast`, `benchmarks`, or the mean of some "
        "years. Only each fleet's effort is then averaged.",
    )

    def overridden(self, other: "FPeriod | None") -> Self:
        given = {key: value for key, value in other or () if value is not None}
        return self.model_copy(update=given) if given else self


class CurrentF(FPeriod):
    """The fishing mortality by fleet and age from which every harvest rule starts."""

    fleets: dict[Name, FPeriod] | None = Field(
        default=None,
        description="Fleets that have their own `years`, `average`, `fleet_share` or "
        "`selectivity`.",
    )
    effort: dict[Name, Efforts] | None = Field(
        default=None,
        description="Fleets with an effort (their F on fully selected fish) that replaces their "
        "mean: one number, or a list by season.",
    )
    draw: Annotated[Literal["year"], any_case] | None = Field(
        default=None,
        description="With `year`, each trajectory takes the selectivity and the landed fraction "
        "of one of the `years` at random, anew each year and apart from its biology.",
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
    """How a year's fishing is put into one figure.

    It does not go with `biology.cv`, or with `draw` under `current_f`.
    """

    measure: Annotated[FMeasure, any_case] = Field(
        description="The two rates are the yield fleets' catch over the stock at the year's "
        "start. `summed_apical` is the sum of the fleets' efforts. The two means are "
        "of Z - M over ages, weighted by numbers or not."
    )
    ages: Span | None = Field(
        default=None,
        description="The ages that count in the stock of a rate, or in a mean. Default: all.",
    )


class Adjustment(Section):
    """One entry of the list form of `f_multiplier` or `added_f`.

    Multipliers that overlap are multiplied.
    """

    value: Rate = Field(description="The factor on F, or the F to add.")
    fleets: Fleets = Field(
        default=("all",),
        description="The fleets to which it applies, by name, number or group. Default: all.",
    )
    ages: Span | None = Field(
        default=None, description="The ages to which it applies. Default: all."
    )
    years: Span | None = Field(
        default=None, description="The years in which it applies. Default: the whole phase."
    )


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
        description="Fleets or groups, each with the highest yearly F at age to which its F is "
        "scaled.",
    )
    target_spr: ByYear[Annotated[Fraction, Field(gt=0)]] | None = Field(
        default=None,
        description="F is scaled to give this spawning potential ratio, such as 0.3 for F30%.",
    )
    fbar: ByYear[Rate] | None = Field(
        default=None, description="F is scaled so that its mean over `fbar_ages` is this."
    )
    annual_f: ByYear[Rate] | None = Field(
        default=None,
        description="F is scaled so that, at equilibrium, the figure that `f_basis` defines is "
        "this.",
    )
    f_at: _Equilibrium | None = Field(
        default=None,
        description="F is scaled to each replicate's own `msy` or `f0.1`, or until its "
        "equilibrium SSB is at a level such as 40%ssbeq.",
    )
    found_at: Annotated[Literal["phase", "reference"], any_case] | None = Field(
        default=None,
        description="With `reference`, the level of F is found at the selectivity of "
        "`reference.current_f`, and the same total effort is then fished at the "
        "phase's. Default: phase.",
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
    """The F at which the overfishing limit (OFL) is worked out.

    `{}` means the phase's own F, before any ramp or buffer.
    """

    ramp: bool | None = Field(
        default=None,
        description="With `true`, the control rule lowers this F too, and the ABC is the catch at "
        "the phase's F after the ramp and any buffer, as in Alaska's Tier 3.",
    )


class Moment(Section):
    """The start of a harvest phase within a year."""

    year: Year = Field(description="The year in which the phase begins.")
    season: Count = Field(default=1, description="The season at whose start the phase begins.")


class HarvestPhase(FLevel, Phase):
    """The fishing of the projected years, or of a phase of them."""

    start: OrMapping[Year, Moment] | None = Field(  # type: ignore[assignment]
        default=None,
        alias="from",
        description="The first year of the phase, or {year, season}. The phase lasts until the "
        "next begins.",
    )
    current_f: CurrentF | None = Field(
        default=None,
        description="Keys that replace those of the scenario's `current_f` in this phase.",
    )
    f_multiplier: Adjustments = Field(
        default=(),
        description="A factor on F: one number, a number for each named fleet, or a list of "
        "{value, fleets, ages, years}.",
    )
    added_f: Adjustments = Field(
        default=(),
        description="A yearly F to add: one number, a number for each named fleet, or a list of "
        "{value, fleets, ages, years}.",
    )
    fixed_f: dict[Name, ByYear[Efforts]] | None = Field(
        default=None,
        description="Fleets, each with an effort (one number, or a list by season) that no "
        "target, control rule or buffer on F changes. A target is found as if they "
        "had their current F.",
    )
    control_rule: ControlRule | None = Field(
        default=None, description="A rule that lowers F, or the catch, when SSB is low."
    )
    buffer: Buffer | None = Field(
        default=None,
        description="A factor on the catch or on F that allows for scientific uncertainty.",
    )
    overfishing: Overfishing | None = Field(
        default=None,
        description="The F of the overfishing limit. With this key or a buffer, the results have "
        "an OFL and an ABC.",
    )
    shares: Shares | None = Field(
        default=None,
        description="Fixed shares in which the catch is divided among fleets or groups.",
    )
    as_catch: OrMapping[bool, AdvanceCatch] | None = Field(
        default=None,
        description="With `true`, F sets each fleet's catch in advance. A yearly cap on whole "
        "fleets then lowers all seasons alike, and no fleet gains by what another "
        "leaves. The catches are dead tonnes, unless {basis, thousands} stands in place of `true`.",
    )
    implementation_error: AnyNoise = Field(
        default=0.0,
        description="A random yearly error in F and in the catches to take: its `sigma`, or the "
        "keys of an error. Caps still hold exactly.",
    )
    catch: Annotated[tuple[Catch, ...], one_or_many(Catch)] = Field(
        default=(), description="A list of catches to take. F is raised or lowered to take them."
    )
    catch_file: Name | None = Field(
        default=None,
        description="A CSV file of known catches, with the columns year, season, fleet, and "
        "tonnes or thousands.",
    )
    catch_from: Name | None = Field(
        default=None,
        description="The name of another variant, whose median catch by year, season and fleet "
        "this phase takes.",
    )
    caps: Annotated[tuple[Cap, ...], one_or_many(Cap)] = Field(
        default=(),
        description="A list of catches that may not be passed. F is lowered if need be, and never "
        "raised.",
    )
    transfers: Annotated[tuple[Transfer, ...], one_or_many(Transfer)] = Field(
        default=(), description="A list of amounts that move from one cap to another."
    )
    max_f: Annotated[PositiveRate, Field(le=100)] | None = Field(
        default=None,
        description="The highest F that may be used to take a catch in this phase. Default: the "
        "scenario's `max_f`.",
    )

    @model_validator(mode="after")
    def _one_source_of_known_catches(self) -> Self:
        if self.catch_file and self.catch_from:
            raise ScenarioError(("catch_from",), "give catch_file or catch_from, not both")
        return self

    @model_validator(mode="after")
    def _has_catches_to_prorate(self) -> Self:
        if self.shares and self.shares.pro_rata and not self.as_catch:
            raise ScenarioError(("shares", "pro_rata"), 'it needs "as_catch"')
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
