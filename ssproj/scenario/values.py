"""The kinds of value in a scenario, each accepting the ways in which people write it."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Final, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ssproj.errors import KeyPath, ScenarioError, suggestion

OLDEST = 999  # stands for the plus group in a range of ages such as "3+"
FORECAST: Final = "forecast"  # in place of years: each year as the report has it

# They tell apart the two forms that a value may have, and are no steps of a path of keys.
FORMS = _SHORT, _LONG = "<short>", "<long>"

_Short = TypeVar("_Short")
_Long = TypeVar("_Long")

Parameter = Annotated[str, Field(pattern=r"^\$\w+$", description="A parameter of the grid.")]


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple((key, _frozen(entry)) for key, entry in value.items())
    return value


class Section(BaseModel):
    """A mapping of a scenario. Unknown keys are refused."""

    __slots__ = ("_hash",)  # No copy of a section takes this along.

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    def __hash__(self) -> int:
        """Sections are the keys of remembered functions, and some hold mappings."""
        try:
            return int(object.__getattribute__(self, "_hash"))
        except AttributeError:
            object.__setattr__(self, "_hash", hash(tuple(map(_frozen, vars(self).values()))))
            return hash(self)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        fields = cls.model_fields.items()
        defaults = {each.alias or name: each.default for name, each in fields}
        given = {}
        for key, entry in value.items():
            if key not in defaults:
                raise ScenarioError((key,), f"unknown key. {suggestion(key, defaults)}")
            # "caps:" above lines that are commented out is as good as absent.
            if entry is not None and not (entry == {} and isinstance(defaults[key], tuple)):
                given[key] = entry
        return given


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    if isinstance(value, str) and "," in value:
        raise ValueError(f'"{value}" is not a number here. Write decimals with a point, as in 0.5.')
    if isinstance(value, str) and re.fullmatch(r"[0-9.]+ ?%", value):
        return float(value.rstrip(" %")) / 100
    return value


def _large_number(value: Any) -> Any:
    """Tonnes and counts may have thousands separators. For a rate, 1,500 would be ambiguous."""
    if isinstance(value, str):
        if re.fullmatch(r"[1-9][0-9]{0,2}([, ][0-9]{3})+(\.[0-9]*)?", value.strip()):
            return float(re.sub("[, ]", "", value))
        if value.endswith("%"):
            raise ValueError("expected a number, not a percentage")
    return _number(value)


def _span(value: Any) -> Any:
    if isinstance(value, str):
        found = re.fullmatch(
            r"\s*(\d+)\s*(?:(\+)|(?:-|\u2013|\u2014|:|\.\.|to)\s*(\d+))?\s*", value
        )
        if found is None:
            raise ValueError(f'"{value}" is not a number or a range such as [1980, 1989]')
        value = [int(found[1]), OLDEST if found[2] else int(found[3] or found[1])]
    ends = list(value) if isinstance(value, list | tuple) else [value]
    if len(ends) not in (1, 2):
        raise ValueError("expected one number, or the two ends of a range: [first, last]")
    if not all(re.fullmatch(r"[0-9]{1,7}(\.0)?", str(end)) for end in ends):
        raise ValueError("expected whole numbers that are not negative")
    first, last = int(float(ends[0])), int(float(ends[-1]))
    if first > last:
        raise ValueError(f"the range runs backwards, from {first} to {last}")
    return first, last


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def one_or_many(kind: Any) -> BeforeValidator:
    """Let one value stand for a list of one."""
    return BeforeValidator(_as_list, json_schema_input_type=kind | list[kind])


def _folded(value: Any) -> Any:
    return re.sub(r"[ -]", "_", value.strip().lower()) if isinstance(value, str) else value


def _numeric(kind: type, large: bool = False) -> BeforeValidator:
    written = Annotated[str, Field(pattern=r"^\s*[0-9.][0-9.,eE+ -]*%?$")]
    return BeforeValidator(
        _large_number if large else _number, json_schema_input_type=kind | Parameter | written
    )


any_case = BeforeValidator(_folded)

Rate = Annotated[float, Field(ge=0, le=1e6), _numeric(float)]
PositiveRate = Annotated[float, Field(gt=0, le=1e6), _numeric(float)]
Fraction = Annotated[float, Field(ge=0, le=1), _numeric(float)]
Sigma = Annotated[float, Field(ge=0, le=10), _numeric(float)]
Cv = Annotated[float, Field(ge=0, le=2), _numeric(float)]
Correlation = Annotated[float, Field(gt=-1, lt=1), _numeric(float)]
Amount = Annotated[float, Field(ge=0, le=1e30), _numeric(float, large=True)]
PositiveAmount = Annotated[float, Field(gt=0, le=1e30), _numeric(float, large=True)]
Count = Annotated[int, Field(ge=1, le=10**12), _numeric(int, large=True)]
Seed = Annotated[int, Field(ge=0), _numeric(int, large=True)]
Year = Annotated[int, Field(ge=0, le=99_999), _numeric(int)]
_WrittenSpan = int | str | Annotated[list[int | Parameter], Field(min_length=1, max_length=2)]
Span = Annotated[tuple[int, int], BeforeValidator(_span, json_schema_input_type=_WrittenSpan)]

OrMapping = Annotated[
    Annotated[_Short, Tag(_SHORT)] | Annotated[_Long, Tag(_LONG)],
    Discriminator(lambda value: _LONG if isinstance(value, dict | Section) else _SHORT),
]
OrList = Annotated[
    Annotated[_Short, Tag(_SHORT)] | Annotated[tuple[_Short, ...], Field(min_length=1), Tag(_LONG)],
    Discriminator(lambda value: _LONG if isinstance(value, list | tuple) else _SHORT),
]
OrTrue = Annotated[
    Annotated[_Short, Tag(_SHORT)] | Annotated[Literal[True], Tag(_LONG)],
    Discriminator(lambda value: _LONG if value is True else _SHORT),
]
OrFitted = Annotated[
    Annotated[_Short, Tag(_SHORT)] | Annotated[Literal["fitted"], any_case, Tag(_LONG)],
    Discriminator(lambda value: _LONG if _folded(value) == "fitted" else _SHORT),
]
OrRho = Annotated[
    Annotated[_Short, Tag(_SHORT)] | Annotated[Literal["rho"], any_case, Tag(_LONG)],
    Discriminator(lambda value: _LONG if _folded(value) == "rho" else _SHORT),
]
Centre = Annotated[Literal["mean", "median"], any_case]
ByYear = OrMapping[_Short, Annotated[dict[Year, _Short], Field(min_length=1)]]


def in_year(
    value: Mapping[int, _Short] | _Short, year: int, path: KeyPath, why: str = ""
) -> _Short:
    """Look up a value that may be given by year. Each holds until the next year listed."""
    if not isinstance(value, Mapping):
        return value
    if year < min(value):
        raise ScenarioError(
            path, f"it has no value for {year}{why}: its first year is {min(value)}"
        )
    found: _Short = value[max(each for each in value if each <= year)]
    return found


def _span_or_forecast(value: Any) -> Any:
    if _folded(value) == FORECAST:
        return FORECAST
    if isinstance(value, str) and value.strip().isalpha():
        raise ValueError(f'"{value}" is not forecast, a year, or a range such as [1980, 1989]')
    return _span(value)


def _selectivity(value: Any) -> Any:
    if _folded(value) in (FORECAST, "benchmarks"):
        return _folded(value)
    if isinstance(value, str) and value.strip().isalpha():
        raise ValueError(f'"{value}" is not forecast, benchmarks, a year, or a range of years')
    return _span(value)


SpanOrForecast = Annotated[
    tuple[int, int] | Literal["forecast"],
    BeforeValidator(_span_or_forecast, json_schema_input_type=_WrittenSpan),
]
Selectivity = Annotated[
    tuple[int, int] | Literal["forecast", "benchmarks"],
    BeforeValidator(_selectivity, json_schema_input_type=_WrittenSpan),
]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name, json_schema_input_type=str | int)]
Fleets = Annotated[tuple[Name, ...], Field(min_length=1), one_or_many(str | int)]

_LEVEL = re.compile(r"min|athl|median|msy|p(\d+\.?\d*)|(\d+\.?\d*)%(ssb0|ssbeq|ssbf0|msy)")


def _level(value: Any) -> Any:
    if isinstance(value, str):
        text = value.lower().replace(" ", "").replace("ssbf=0", "ssbf0")
        text = re.sub("%s?s?bmsy", "%msy", text)
        if found := _LEVEL.fullmatch(text):
            if float(found[1] or 0) > 100:
                raise ValueError("a percentile cannot be above 100")
            return text
    try:
        number = float(_large_number(value))
    except (ValueError, TypeError):
        raise ValueError(
            f'"{value}" is not a threshold. Choose from: min, athl, median, p10, a number, '
            "20%ssb0, 40%ssbeq, 20%ssbf0, msy, 50%msy."
        ) from None
    if not 0 <= number <= 1e30:
        raise ValueError("a threshold must be a number that is not negative")
    return number


class Threshold(Section):
    """A level of SSB or of another quantity. A bare level is short for {level: ...}."""

    level: Annotated[str | float, BeforeValidator(_level)] = Field(
        description="The level: a number, min, athl, median, a percentile such as p10, 20%ssb0, "
        "40%ssbeq, 20%ssbf0, msy or 50%msy."
    )
    quantity: Annotated[Literal["ssb", "biomass", "fbar", "spr"], any_case] | None = Field(
        default=None, description="The quantity of which it is a level. Default: ssb."
    )
    years: Span | None = Field(
        default=None,
        description="The assessed years from which min, athl, median or a percentile is taken. "
        "Default: all.",
    )
    basis: Annotated[Literal["replicate", "point"], any_case] = Field(
        default="replicate",
        description="Whether each replicate has its own level, or all share that of the estimate.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.years and not self.from_history:
            raise ScenarioError(("years",), "only min, athl, median and percentiles take years")
        if self.basis == "point" and self.unfished_fraction:
            raise ScenarioError(("basis",), "each trajectory has its own SSB without fishing")
        if self.quantity in ("fbar", "spr") and isinstance(self.level, str) and not self.of_msy:
            raise ScenarioError(("level",), f"a level of {self.quantity} is a number, or msy")
        if self.quantity == "spr" and isinstance(self.level, float) and self.level > 1:
            raise ScenarioError(("level",), "an SPR is a fraction, such as 0.3")
        return self

    @property
    def of_msy(self) -> bool:
        return str(self.level).endswith("msy")

    @property
    def from_history(self) -> bool:
        return isinstance(self.level, str) and self.level != "msy" and "%" not in self.level

    @property
    def unfished_fraction(self) -> float:
        """Of the trajectory's SSB without fishing; 0 for every other kind of threshold."""
        text = str(self.level)
        return float(text.removesuffix("%ssbf0")) / 100 if text.endswith("%ssbf0") else 0.0


def _threshold(value: Any) -> Any:
    return value if isinstance(value, dict | Threshold) else {"level": value}


AnyThreshold = Annotated[
    Threshold, BeforeValidator(_threshold, json_schema_input_type=str | float | Threshold)
]


def level_from(text: str, names: Iterable[str], path: KeyPath) -> Threshold:
    """Read a word that is none of the scenario's `names` of thresholds as a level."""
    try:
        return Threshold(level=_level(text))
    except ValueError as error:
        own = f" The scenario's own are: {', '.join(names)}." if names else ""
        raise ScenarioError(path, f"{error}{own}") from None


class Phase(Section):
    start: Year | None = Field(
        default=None,
        alias="from",
        description="The first year of the phase, which lasts until the next begins.",
    )

    @property
    def begins(self) -> tuple[int, int] | None:
        """The year, and the season from 1."""
        return None if self.start is None else (self.start, 1)


def moment_text(year: int, season: int) -> str:
    """Name a year, with its season unless that is the first."""
    return str(year) if season == 1 else f"season {season} of {year}"


def check_phases(key: str, phases: tuple[Phase, ...]) -> None:
    """Refuse phases that are not in order."""
    for place, phase in enumerate(phases[1:], 1):
        begins, previous = phase.begins, phases[place - 1].begins
        if begins is None:
            raise ScenarioError((key, place), 'every phase but the first needs "from"')
        if previous is not None and begins <= previous:
            raise ScenarioError(
                (key, place, "from"),
                f"{moment_text(*begins)} is not after the phase before, "
                f"from {moment_text(*previous)}",
            )


def grid_number(value: Any) -> float:
    """Read a value of a grid parameter. Whole numbers stay whole."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]+,[0-9]{3}", value) and "000" not in value:
        raise ValueError(
            f'"{value}" is ambiguous here. Write it without the comma, or with a point.'
        )
    try:
        number = float(_number(value) if str(value).endswith("%") else _large_number(value))
    except (ValueError, TypeError):
        raise ValueError(f'"{str(value)[:40]}" is not a number') from None
    if not abs(number) <= 1e30:
        raise ValueError(f"{value} is too large")
    return value if isinstance(value, int) else number
