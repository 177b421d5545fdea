"""The keys that choose each projected year's biology."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WrapSerializer

from ssproj.scenario.values import Phase, PositiveRate, Section, SpanOrForecast


class Multipliers(Section):
    m: Annotated[PositiveRate, Field(ge=1e-3, le=1e3)] = Field(
        default=1.0, description="On natural mortality."
    )
    weight: PositiveRate = Field(
        default=1.0, description="On weights in the stock and the catch, and so on SSB."
    )
    maturity: PositiveRate = Field(default=1.0, description="On SSB for each fish, and no more.")


class BiologyRule(Section):
    years: SpanOrForecast | None = Field(
        default=None,
        description="Average M, weights and fecundity over these years; or forecast, for all of "
        "the report's own biology year by year. Default: the last assessed year.",
    )
    multipliers: Multipliers | None = Field(default=None, description="Factors on that biology.")


class BiologyPhase(BiologyRule, Phase):
    """A biology from a year on."""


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
