"""A scenario file as its variants: overlays, the grid, and errors that name their line."""

import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from ssproj.errors import InputError, KeyPath, ScenarioError, suggestion
from ssproj.scenario.advice import Solve
from ssproj.scenario.document import Items, Keys, locate, read_document
from ssproj.scenario.from_python import NO_FILE, document_from
from ssproj.scenario.marks import Marks
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.overlay import overlaid, without
from ssproj.scenario.values import FORMS, grid_number
from ssproj.text import user_path

MAX_VARIANTS = 10_000
_MAX_EXPANDED_NODES = 3_000_000

# What is read and written once for all variants.
SHARED_KEYS = ("name", "title", "replicates", "output", "tables", "msy", "variants", "grid")
_NO_GOAL = Solve.model_construct()
_PARAMETER = re.compile(r"\$(\w+)")


def variant_label(name: str, parameters: Mapping[str, float]) -> str:
    """Name a variant with its grid parameters."""
    values = [f"{key}={value:.10g}" for key, value in parameters.items()]
    return ", ".join(values if values and name == "base" else [name, *values])


@dataclass(frozen=True, eq=False)
class Variant:
    """One variant at one point of the grid."""

    name: str
    parameters: Mapping[str, float]
    settings: Settings
    path: Path
    document: Keys  # as written, with its $parameters
    number: int = 0  # its place among all the scenario's
    alone: bool = True

    @property
    def label(self) -> str:
        return variant_label(self.name, self.parameters)

    @property
    def which(self) -> str:
        """Words for the end of a warning."""
        return "" if self.alone else f" (variant {self.label})"

    @property
    def sources(self) -> list[str]:
        """The names of the variants whose catches it takes."""
        return [phase.catch_from for phase in self.settings.harvest if phase.catch_from]

    def recorded(self) -> dict[str, Any]:
        """Give it with its defaults filled in, as run.json records it."""
        settings = self.settings.model_dump(mode="json", by_alias=True, exclude_none=True)
        return {"variant": self.name, "parameters": dict(self.parameters), "settings": settings}

    def place(self, keys: KeyPath) -> str:
        return _place(self.path, self.document, keys)

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            which = "" if self.label == "base" else f" (variant {self.label})"
            raise InputError(f"{self.place(error.path)}: {error.cause}{which}") from None

    def with_parameter(self, name: str, value: float) -> Self:
        """Give a $parameter another value. One that only its goal varies stays out of its label."""
        solve, values = self.settings.solve, {**self.parameters, name: value}
        if solve and solve.parameter and solve.between:
            values.setdefault(solve.parameter, solve.between[1])
        settings = _settings(self.path, self.document, values)
        return replace(
            self, parameters={key: values[key] for key in self.parameters}, settings=settings
        )


@dataclass(frozen=True)
class Scenario:
    """A scenario file, checked as far as it can be without reading the stock."""

    path: Path
    variants: tuple[Variant, ...]
    fixed: Mapping[str, float]  # the parameters that the caller set
    document: Keys = field(default_factory=Keys, repr=False, compare=False)  # as it was written

    @property
    def marks(self) -> Marks:
        return self.document.marks

    @property
    def name(self) -> str:
        return self.variants[0].settings.name or self.path.stem

    def with_parameters(self, parameters: Mapping[str, float]) -> "Scenario":
        """Make it again from what was written, with other $parameters set by the caller."""
        return scenario_of(self.path, self.document, parameters)

    def by_stock(self) -> list["Scenario"]:
        """The variants that have each stock, as scenarios of their own."""
        groups: dict[object, list[Variant]] = {}
        for variant in self.variants:
            groups.setdefault(variant.settings.stock, []).append(variant)
        return [replace(self, variants=tuple(variants)) for variants in groups.values()]

    def source_of(self, variant: Variant, name: str) -> Variant:
        """The variant of that name at the same point of the grid."""
        return next(
            each
            for each in self.variants
            if each.name == name
            and all(
                value == variant.parameters[key]
                or key == (each.settings.solve or _NO_GOAL).parameter
                for key, value in each.parameters.items()
            )
        )

    @cached_property
    def biology_years(self) -> frozenset[int]:
        """The assessed years whose biology any variant averages."""
        spans = {span for each in self.variants for span in each.settings.biology_spans}
        return frozenset(years_in(spans))


def load_scenario(
    path: str | Path | Mapping[str, Any], parameters: Mapping[str, float] | None = None
) -> Scenario:
    """Read a scenario file, or take a dict of the same keys.

    `parameters` sets $names, in place of the grid's lists. A dict's paths start from the working
    folder.
    """
    return scenario_of(*open_document(path), parameters or {})


def scenario_of(path: Path, root: Keys, parameters: Mapping[str, float]) -> Scenario:
    """Make a scenario's variants from what was written."""
    try:
        overlays = _overlays(root)
        grid = _grid(root) | {name: [value] for name, value in parameters.items()}
        count = len(overlays) * math.prod(map(len, grid.values()))
        if count > MAX_VARIANTS:
            where = ("grid",) if grid else ("variants",)
            raise ScenarioError(where, f"{count:,} variants; the limit is {MAX_VARIANTS:,}")
        base = without(root, "variants", "grid")
        size = sum(1 for _ in _leaves(base)) * count
        size += sum(1 for _ in _leaves(list(overlays.values()))) * count // len(overlays)
        if size > _MAX_EXPANDED_NODES:
            raise ScenarioError((), f"the variants hold over {_MAX_EXPANDED_NODES:,} values in all")
        used = _parameters_in(without(root, "grid"))
        for name in parameters.keys() - used:
            hint = suggestion(name, used) if used else "It has no $parameter."
            raise ScenarioError((), f"a value is given for ${name}, which it does not use. {hint}")
        for name in grid.keys() - used:
            raise ScenarioError(("grid", name), f"${name} is not used anywhere")
        for key in SHARED_KEYS[:-2]:
            if _parameters_in(root.get(key)):
                raise ScenarioError((key,), "it is shared by all variants, and takes no $parameter")
    except ScenarioError as error:
        raise _located(path, root, error) from None
    variants = [
        variant
        for name, overlay in overlays.items()
        for variant in _over_grid(path, name, overlaid(base, overlay), grid)
    ]
    _check_sources(variants)
    numbered = (
        replace(each, number=number, alone=len(variants) == 1)
        for number, each in enumerate(variants)
    )
    return Scenario(path, tuple(numbered), dict(parameters), root)


def _over_grid(
    path: Path, name: str, document: Keys, grid: Mapping[str, list[float]]
) -> Iterator[Variant]:
    """A parameter that the variant solves for stands at the high end of its range until then."""
    try:
        if _parameters_in(document.get("stock")):
            raise ScenarioError(("stock",), "it takes no $parameter. Give each variant its own.")
        solved = _solved_parameter(document, grid)
    except ScenarioError as error:
        raise _located(path, document, error) from None
    own = {key: [solved[key]] if key in solved else values for key, values in grid.items()}
    for values in itertools.product(*own.values()):
        parameters = dict(zip(own, values, strict=True))
        yield Variant(
            name, parameters, _settings(path, document, solved | parameters), path, document
        )


def _solved_parameter(document: Keys, grid: Mapping[str, list[float]]) -> dict[str, float]:
    """Also writes its range into the document, if that is the grid's."""
    solve = document.get("solve")
    if not isinstance(solve, Keys) or not isinstance(solve.get("parameter"), str):
        return {}
    document["solve"] = solve = without(solve)
    solve["parameter"] = name = solve["parameter"].removeprefix("$")
    if name not in _parameters_in(without(document, "solve")):
        raise ScenarioError(("solve", "parameter"), f"${name} is not used in this variant")
    if not solve.get("between") and len(grid.get(name, ())) > 1:
        solve.set("between", [min(grid[name]), max(grid[name])], solve.lines["parameter"])
    try:
        return {name: grid_number(solve["between"][1])}
    except (LookupError, TypeError, ValueError):
        cause = f"give the range in which to search for ${name}: [low, high]"
        raise ScenarioError(("solve", "between"), cause) from None


def _check_sources(variants: list[Variant]) -> None:
    """Each catch_from must name another variant, and lead to an end."""
    by_name = {each.name: each for each in variants}
    for variant in by_name.values():
        for place, phase in enumerate(variant.settings.harvest):
            with variant.locating():
                where, source = ("harvest", place, "catch_from"), phase.catch_from
                if source and source not in by_name:
                    cause = f'there is no variant "{source}". {suggestion(source, by_name)}'
                    raise ScenarioError(where, cause)
    try:
        TopologicalSorter({name: each.sources for name, each in by_name.items()}).prepare()
    except CycleError as error:
        circle = error.args[1]
        raise InputError(
            f"{by_name[circle[0]].place(('harvest', 'catch_from'))}: these variants take their "
            f"catches from one another: {', '.join(circle[1:])}"
        ) from None


def grid_values(path: Path, root: Keys, name: str) -> list[float]:
    """Give the values that a scenario's grid lists for a parameter, if any."""
    try:
        return _grid(root).get(name, [])
    except ScenarioError as error:
        raise _located(path, root, error) from None


def open_document(source: str | Path | Mapping[str, Any]) -> tuple[Path, Keys]:
    """Give a scenario's path, and its keys as they were written."""
    if isinstance(source, Mapping):
        return NO_FILE, document_from(source)
    path = user_path(source)
    path = path / "scenario.yaml" if os.path.isdir(path) else path  # noqa: PTH112 - never raises
    return path, read_document(path)


def _located(path: Path, document: Keys, error: ScenarioError) -> InputError:
    return InputError(f"{_place(path, document, error.path)}: {error.cause}")


def _place(path: Path, document: Keys, keys: KeyPath) -> str:
    line, written = locate(document, keys)
    return f"{path}{f':{line}' if line else ''}{f': {written}' if written else ''}"


def _mapping(root: Keys, key: str) -> dict[str, Any]:
    value = root.get(key)
    if value is not None and not isinstance(value, Keys):
        raise ScenarioError((key,), "expected names, each with a value")
    return value or {}


def _overlays(root: Keys) -> dict[str, Keys]:
    overlays = {}
    for name, overlay in _mapping(root, "variants").items():
        if overlay is not None and not isinstance(overlay, Keys):
            raise ScenarioError(("variants", name), "expected the keys that this variant changes")
        overlays[name] = overlay or Keys()
        for key in SHARED_KEYS:
            if key in overlays[name]:
                raise ScenarioError(("variants", name, key), "it is shared by all variants")
    return overlays or {"base": Keys()}


def _grid(root: Keys) -> dict[str, list[float]]:
    grid = {}
    for name, values in _mapping(root, "grid").items():
        if not _PARAMETER.fullmatch("$" + name):
            raise ScenarioError(("grid", name), "a name has only letters, digits and _, and no $")
        try:
            grid[name] = [
                grid_number(each) for each in (values if isinstance(values, list) else [values])
            ]
        except ValueError as error:
            raise ScenarioError(("grid", name), str(error)) from None
        if not grid[name] or len(set(grid[name])) < len(grid[name]):
            raise ScenarioError(("grid", name), "expected a list of different numbers")
    return grid


def _leaves(node: Any) -> Iterator[Any]:
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _leaves(child)
    else:
        yield node


def _parameters_in(node: Any) -> set[str]:
    texts = (leaf for leaf in _leaves(node) if isinstance(leaf, str))
    return {found[1] for text in texts if (found := _PARAMETER.fullmatch(text))}


def _filled(node: Any, parameters: Mapping[str, float], keys: KeyPath) -> Any:
    if isinstance(node, Keys):
        return {name: _filled(value, parameters, (*keys, name)) for name, value in node.items()}
    if isinstance(node, Items):
        return [_filled(value, parameters, (*keys, place)) for place, value in enumerate(node)]
    if isinstance(node, str) and (found := _PARAMETER.fullmatch(node)):
        if found[1] not in parameters:
            unset = 'List its values under "grid", or give one with --set.'
            hint = suggestion(found[1], parameters) if parameters else unset
            raise ScenarioError(keys, f"the parameter {node} has no value. {hint}")
        return parameters[found[1]]
    return node


def _settings(path: Path, document: Keys, parameters: Mapping[str, float]) -> Settings:
    try:
        return Settings.model_validate(_filled(document, parameters, ()))
    except ValidationError as invalid:
        keys, cause = explain(invalid)
        raise InputError(f"{_place(path, document, keys)}: {cause}") from None
    except ScenarioError as error:
        raise _located(path, document, error) from None


def explain(invalid: ValidationError) -> tuple[KeyPath, str]:
    """Say where the first fault is, and what it is in plain words."""
    first = invalid.errors()[0]
    keys = tuple(step for step in first["loc"] if step not in (*FORMS, "[key]"))
    raised = first.get("ctx", {}).get("error")
    if isinstance(raised, ScenarioError):
        return (*keys, *raised.path), raised.cause
    if first["input"] == {} and first["type"] != "missing" and isinstance(keys[-1], str):
        return keys, "it has no value"
    if raised is not None:
        return keys, str(raised)
    if first["type"] == "missing":
        return keys[:-1], f'"{keys[-1]}" is missing'
    if first["type"] in ("model_type", "dict_type"):
        return keys, "expected keys with values"
    if first["type"] in ("tuple_type", "too_short"):
        return keys, "expected a list with at least one entry"
    given = first["input"]
    shown = "" if isinstance(given, dict | list) else f", not {str(given)[:60]}"
    return keys, first["msg"].replace("Input should be", "should be").split(", unable")[0] + shown
