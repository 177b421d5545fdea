"""The keys that choose each projected year's biology."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapSerializer, model_validator

from ssproj.errors import ScenarioError
from ssproj.scenario.values import Cv, Phase, PositiveRate, Section, Span, SpanOrForecast, any_case


class Multipliers(Section):
    """Factors on the biology of a phase."""

    m: Annotated[PositiveRate, Field(ge=1e-3, le=1e3)] = Field(
        default=1.0, description="A factor on natural mortality."
    )
    weight: PositiveRate = Field(
        default=1.0,
        description="A factor on the weights of fish in the stock and in the catch, and so on SSB.",
    )
    maturity: PositiveRate = Field(
        default=1.0, description="A factor on what each fish adds to SSB, and on nothing else."
    )


class BiologyCv(Section):
    """The CVs of lognormal errors with a mean of 1.

    An age has one error for all seasons, areas, morphs and fleets.
    """

    m: Cv = Field(
        default=0.0,
        description="The CV of natural mortality. A year's SPR is still that at the usual natural "
        "mortality.",
    )
    weight: Cv = Field(
        default=0.0,
        description="The CV of the weights of fish in the stock and in the catch, and so of SSB.",
    )
    maturity: Cv = Field(
        default=0.0,
        description="The CV of what each fish adds to SSB. It has no bound, so maturity may pass "
        "1.",
    )
    selectivity: Cv = Field(default=0.0, description="The CV of every fleet's F at age.")


class BiologyRule(Section):
    """The biology of reference points."""

    years: SpanOrForecast | None = Field(
        default=None,
        description="The years over which natural mortality, weights and fecundity are averaged, "
        "or `forecast` for the report's own, year by year. Default: the last assessed "
        "year.",
    )
    distribution: Span | None = Field(
        default=None,
        description="The years over which movement, and the shares of recruits by area and morph, "
        "are averaged. Default: the last assessed year.",
    )
    multipliers: Multipliers | None = Field(
        default=None, description="Factors on natural mortality, weight and maturity."
    )


class BiologyPhase(BiologyRule, Phase):
    """The biology of the projected years, or of a phase of them."""

    draw: Annotated[Literal["year"], any_case] | None = Field(
        default=None,
        description="With `year`, each trajectory takes the biology of one of the `years` at "
        "random, anew each year, in place of their mean.",
    )
    cv: BiologyCv | None = Field(
        default=None,
        description="Random errors in the biology, which differ by trajectory, year and age.",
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
