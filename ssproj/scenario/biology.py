"""The keys that choose each projected year's biology."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapSerializer, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import Cv, Phase, PositiveRate, Section, Span, SpanOrForecast, any_case


class Multipliers(Section):
    m: Annotated[PositiveRate, Field(ge=1e-3, le=1e3)] = Field(
        default=1.0, description="On natural mortality."
    )
    weight: PositiveRate = Field(
        default=1.0, description="On weights in the stock and the catch, and so on SSB."
    )
    maturity: PositiveRate = Field(default=1.0, description="On SSB for each fish, and no more.")


class BiologyCv(Section):
    m: Cv = Field(default=0.0, description="Of natural mortality.")
    weight: Cv = Field(
        default=0.0, description="Of weights in the stock and the catch, and so SSB."
    )
    maturity: Cv = Field(default=0.0, description="Of SSB for each fish, and no more.")
    selectivity: Cv = Field(default=0.0, description="Of every fleet's F.")


class BiologyRule(Section):
    years: SpanOrForecast | None = Field(
        default=None,
        description="Average M, weights and fecundity over these years; or forecast, for all of "
        "the report's own biology year by year. Default: the last assessed year.",
    )
    distribution: Span | None = Field(
        default=None,
        description="The years whose mean movement and shares of recruits apply.",
    )
    multipliers: Multipliers | None = Field(default=None, description="Factors on that biology.")


class BiologyPhase(BiologyRule, Phase):
    """A biology from a year on."""

    draw: Annotated[Literal["year"], any_case] | None = Field(
        default=None,
        description="Each trajectory takes one of the years' biology, anew each year, in place of "
        "their average.",
    )
    cv: BiologyCv | None = Field(
        default=None, description="Lognormal factors with mean 1, by trajectory, year and age."
    )

    @model_validator(mode="after")
    def _has_years_to_draw(self) -> Self:
        if self.draw and not isinstance(self.years, tuple):
            raise ScenarioError(("draw",), 'it needs the "years" to draw from, as [first, last]')
        return self


def _rule(value: Any) -> Any:
    """`forecast` is short for `{years: forecast}`."""
    return {"years": value} if isinstance(value, str) else value


def _phases(value: Any) -> Any:
    return [_rule(each) for each in (value if isinstance(value, list | tuple) else [value])]


def _as_written(phases: Any, dump: Any) -> Any:
    """run.json gives a lone phase as a mapping, as format 1 did."""
    dumped = dump(phases)
    return dumped[0] if len(dumped) == 1 else dumped


_Forecast = Literal["forecast"]
AnyBiologyRule = Annotated[
    BiologyRule, BeforeValidator(_rule, json_schema_input_type=_Forecast | BiologyRule)
]
BiologyPhases = Annotated[
    tuple[BiologyPhase, ...],
    Field(min_length=1),
    BeforeValidator(
        _phases, json_schema_input_type=_Forecast | BiologyPhase | list[_Forecast | BiologyPhase]
    ),
    WrapSerializer(_as_written),
]
