"""A scenario file as its variants: overlays, the grid, and errors that name their line."""

import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ssproj.errors import InputError, KeyPath, ScenarioError, suggestion
from ssproj.scenario.document import Items, Keys, locate, read_document
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.values import FORMS, grid_number
from ssproj.text import user_path

MAX_VARIANTS = 10_000
_MAX_EXPANDED_NODES = 3_000_000

# What is read and written once for all variants.
SHARED_KEYS = ("name", "stock", "replicates", "output", "variants", "grid")
_PARAMETER = re.compile(r"\$(\w+)")


def variant_label(name: str, parameters: Mapping[str, float]) -> str:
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

    @property
    def label(self) -> str:
        return variant_label(self.name, self.parameters)

    def place(self, keys: KeyPath) -> str:
        return _place(self.path, self.document, keys)

    @contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except ScenarioError as error:
            which = "" if self.label == "base" else f" (variant {self.label})"
            raise InputError(f"{self.place(error.path)}: {error.cause}{which}") from None

    def with_parameter(self, name: str, value: float) -> "Variant":
        return _variant(self.path, self.name, self.document, {**self.parameters, name: value})


@dataclass(frozen=True)
class Scenario:
    """A scenario file, checked as far as it can be without reading the stock."""

    path: Path
    variants: tuple[Variant, ...]
    fixed: Mapping[str, float]  # the parameters that the caller set

    @property
    def name(self) -> str:
        return self.variants[0].settings.name or self.path.stem

    @cached_property
    def biology_years(self) -> frozenset[int]:
        """The assessed years whose biology any variant averages."""
        spans = {span for each in self.variants for span in each.settings.biology_spans}
        return frozenset(years_in(spans))

    def resolved(self) -> list[dict[str, Any]]:
        """Every variant with its defaults filled in, as run.json records it."""
        return [
            {
                "variant": variant.name,
                "parameters": dict(variant.parameters),
                "settings": variant.settings.model_dump(
                    mode="json", by_alias=True, exclude_none=True
                ),
            }
            for variant in self.variants
        ]


def load_scenario(path: str | Path, parameters: Mapping[str, float] | None = None) -> Scenario:
    """Read a scenario file. `parameters` sets $names, in place of the grid's lists."""
    path, root = _open(path)
    try:
        overlays = _overlays(root)
        grid = _grid(root) | {name: [value] for name, value in (parameters or {}).items()}
        count = len(overlays) * math.prod(map(len, grid.values()))
        if count > MAX_VARIANTS:
            where = ("grid",) if grid else ("variants",)
            raise ScenarioError(where, f"{count:,} variants; the limit is {MAX_VARIANTS:,}")
        base = _without(root, "variants", "grid")
        size = sum(1 for _ in _leaves(base)) * count
        size += sum(1 for _ in _leaves(list(overlays.values()))) * count // len(overlays)
        if size > _MAX_EXPANDED_NODES:
            raise ScenarioError((), f"the variants hold over {_MAX_EXPANDED_NODES:,} values in all")
        used = _parameters_in(_without(root, "grid"))
        for name in grid.keys() - used:
            raise ScenarioError(("grid", name), f"${name} is not used anywhere")
        for key in SHARED_KEYS[:4]:
            if _parameters_in(root.get(key)):
                raise ScenarioError((key,), "it is shared by all variants, and takes no $parameter")
    except ScenarioError as error:
        raise _located(path, root, error) from None
    documents = {name: _overlaid(base, overlay) for name, overlay in overlays.items()}
    return Scenario(
        path,
        tuple(
            _variant(path, name, document, dict(zip(grid, values, strict=True)))
            for name, document in documents.items()
            for values in itertools.product(*grid.values())
        ),
        dict(parameters or {}),
    )


def grid_values(path: str | Path, name: str) -> list[float]:
    """The values that a scenario's grid lists for a parameter, if any."""
    path, root = _open(path)
    try:
        return _grid(root).get(name, [])
    except ScenarioError as error:
        raise _located(path, root, error) from None


def _open(path: str | Path) -> tuple[Path, Keys]:
    path = user_path(path)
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


def _without(keys: Keys, *names: str) -> Keys:
    kept = Keys()
    for name, value in keys.items():
        if name not in names:
            kept.set(name, value, keys.lines[name])
    return kept


def _overlaid(base: Keys, overlay: Keys) -> Keys:
    """Mappings merge key by key, and null removes a key. All else is replaced.

    So is a rule with another model, whose old keys would not suit it.
    """
    merged = _without(base, *(name for name, value in overlay.items() if value is None))
    for name, value in overlay.items():
        old = base.get(name)
        if name == "biology" and isinstance(old, str):  # It is short for a mapping.
            old = Keys()
            old.set("years", base[name], base.lines[name])
        if isinstance(old, Keys) and isinstance(value, Keys):
            model = str(old.get("model")).casefold()
            if str(value.get("model", model)).casefold() == model:
                value = _overlaid(old, value)
        if value is not None:
            merged.set(name, value, overlay.lines[name])
    return merged


def _filled(node: Any, parameters: Mapping[str, float], keys: KeyPath) -> Any:
    if isinstance(node, Keys):
        return {name: _filled(value, parameters, (*keys, name)) for name, value in node.items()}
    if isinstance(node, Items):
        return [_filled(value, parameters, (*keys, place)) for place, value in enumerate(node)]
    if isinstance(node, str) and (found := _PARAMETER.fullmatch(node)):
        if found[1] not in parameters:
            hint = (
                suggestion(found[1], parameters) if parameters else 'List its values under "grid".'
            )
            raise ScenarioError(keys, f"the parameter {node} has no value. {hint}")
        return parameters[found[1]]
    return node


def _variant(path: Path, name: str, document: Keys, parameters: dict[str, float]) -> Variant:
    try:
        settings = Settings.model_validate(_filled(document, parameters, ()))
    except ValidationError as invalid:
        keys, cause = explain(invalid)
        raise InputError(f"{_place(path, document, keys)}: {cause}") from None
    except ScenarioError as error:
        raise _located(path, document, error) from None
    return Variant(name, parameters, settings, path, document)


def explain(invalid: ValidationError) -> tuple[KeyPath, str]:
    """Where the first fault is, and what it is in plain words."""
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
