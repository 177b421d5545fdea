"""YAML as mappings and lists that remember their lines, within limits of size and depth."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from ssproj.decoding import encoding_of
from ssproj.errors import InputError, KeyPath
from ssproj.notices import Notice
from ssproj.scenario.marks import Marks, marks_in
from ssproj.text import PLAIN_NUMBER, unreadable

MAX_BYTES = 1_000_000
MAX_NODES = 100_000
MAX_DEPTH = 40

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# Only these are converted. YAML 1.1 would also read NO as false, 010 as 8 and 1:30 as 90.
_CONSTANTS = {"true": True, "false": False, "null": None, "~": None}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")


class Keys(dict[str, Any]):
    """A mapping. Its keys are text, as written."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}
        # These two are of the whole file, in its outermost mapping.
        self.marks = Marks()
        self.doubts: list[Notice] = []

    def set(self, key: str, value: Any, line: int) -> None:
        self[key], self.lines[key] = value, line


class Items(list[Any]):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[int] = []

    def add(self, value: Any, line: int) -> None:
        self.append(value)
        self.lines.append(line)


def read_document(path: Path) -> Keys:
    """Read a YAML file, keeping the line of every key."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if b"Stock_Synthesis" in data[:2000] and data.lstrip().startswith((b"#V3", b"SS-V")):
        raise InputError(
            f"{path}: this is a report, not a scenario. `ssproj init` writes one for it."
        )
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: over the limit of 1 MB for a scenario")
    encoding = encoding_of(data)
    # Editors and input methods leave these, and they look like ordinary spaces.
    text = re.sub("[\u00a0\u3000]", " ", encoding.decode(data)).rstrip("\x1a")
    try:
        document = _Builder(path, yaml.parse(text, _LOADER)).document()
        document.marks = marks_in(text)
        document.doubts = encoding.doubts(path, _texts(document))
        return document
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        written = "".join(text.splitlines()[line - 1 : line])
        hint = " Indent with spaces, not tabs." if "\t" in written else ""
        if '"' in written and "\\" in written:
            hint = " Put a path with backslashes in 'single quotes', or in none."
        raise InputError(f"{path}:{line}: not valid YAML: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not a text file: {str(error).splitlines()[0]}") from None


def _texts(node: Any) -> Iterator[str]:
    """Give every key, and every value that is text."""
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict | list):
        for child in (*node, *node.values()) if isinstance(node, dict) else node:
            yield from _texts(child)


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, nodes and depth
        self.nodes = self.deepest = 0

    def error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.path}:{_line(event)}: {cause}")

    def document(self) -> Keys:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            raise InputError(f"{self.path}: the scenario is empty")
        first = next(self.events)
        root = self.node(first, 0)
        if not isinstance(root, Keys) or not root:
            raise self.error(first, 'expected keys with values, such as "stock:"')
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and getattr(event, "value", "x") != "":
                raise self.error(event, "a second YAML document; a file holds one scenario")
        return root

    def node(self, event: Any, depth: int) -> Any:
        before, outer_deepest = self.nodes, self.deepest
        value, size, height = None, 1, 0
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(
                    event, f"the alias *{event.anchor} has no finished anchor above it"
                )
            value, size, height = self.anchors[event.anchor]
        self.nodes += size
        self.deepest = depth + height
        if self.nodes > MAX_NODES:
            raise self.error(event, f"over the limit of {MAX_NODES:,} nodes, with aliases expanded")
        if self.deepest > MAX_DEPTH:
            raise self.error(event, f"nested more than {MAX_DEPTH} levels deep")
        if not isinstance(event, yaml.AliasEvent):
            if event.tag and not re.fullmatch(
                r"tag:yaml.org,2002:(str|int|float|seq|map)", event.tag
            ):
                raise self.error(event, f"the YAML tag {event.tag} is not supported")
            if isinstance(event, yaml.ScalarEvent):
                value = _scalar(event)
            elif isinstance(event, yaml.SequenceStartEvent):
                value = self.items(depth + 1)
            else:
                value = self.keys(depth + 1)
            if event.anchor:
                self.anchors[event.anchor] = (value, self.nodes - before, self.deepest - depth)
        self.deepest = max(self.deepest, outer_deepest)
        return value

    def items(self, depth: int) -> Items:
        items, previous = Items(), None
        split: tuple[Any, Any] | None = None
        spaced = False
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if _is_thousands(previous, event):
                split = (previous, event)
            elif previous is not None:
                spaced |= event.start_mark.column != previous.end_mark.column + 1
            # [1,300] is two numbers. [5,000] and [5,500, 2,500] are surely not meant so.
            if split and (spaced or split[1].value.startswith("0")):
                left, right = (part.value for part in split)
                raise self.error(
                    event,
                    f'"{left},{right}" is ambiguous inside [...]. Write {left}{right} for one '
                    f'number, or "{left}, {right}" for two.',
                )
            items.add(self.node(event, depth), _line(event))
            previous = event
        return items

    def keys(self, depth: int) -> Keys:
        keys, merged = Keys(), []
        name, previous = "", None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a name")
            self.nodes += 1
            following = next(self.events)
            value = self.node(following, depth)
            if value == {} and _is_thousands(previous, event):  # {tonnes: 5,000}
                keys[name], previous = f"{keys[name]},{event.value}", event
                continue
            name, previous = event.value, following
            if name == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(source, Keys) for source in merged):
                    raise self.error(event, "<< merges only mappings")
            elif name in keys:
                raise self.error(event, f'the key "{name}" repeats line {keys.lines[name]}')
            else:
                keys.set(name, value, _line(event))
        for source in merged:
            for name in source:
                if name not in keys:
                    keys.set(name, source[name], source.lines[name])
        return keys


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _scalar(event: Any) -> Any:
    text: str = event.value
    if event.style or (event.tag or "").endswith(":str"):
        return text
    if not text:
        return Keys()  # Unlike null, nothing at all may be a value forgotten.
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if PLAIN_NUMBER.fullmatch(text) else _CONSTANTS.get(text.lower(), text)


def _is_thousands(left: Any, right: Any) -> bool:
    """Whether YAML may have split one number, such as 5,000, at its comma."""
    return bool(
        isinstance(left, yaml.ScalarEvent)
        and isinstance(right, yaml.ScalarEvent)
        and not (left.style or right.style)
        and re.fullmatch(r"[0-9]{1,3}", left.value)
        and re.fullmatch(r"[0-9]{3}(\.[0-9]*)?", right.value)
        and (right.start_mark.line, right.start_mark.column)  # type: ignore[union-attr]
        == (left.end_mark.line, left.end_mark.column + 1)  # type: ignore[union-attr]
    )


def locate(root: Keys, path: KeyPath) -> tuple[int | None, str]:
    """Find the line that a path in the validated scenario came from, and the path as written.

    Validation turns short forms into lists: one rule for a list of phases, or {Troll: 2} for
    [{fleets: Troll, value: 2}]. Steps that the document lacks are passed over.
    """
    node: Any = root
    line, written = None, ""
    for place, step in enumerate(path):
        following = path[place + 1] if place + 1 < len(path) else None
        if isinstance(node, Items) and isinstance(step, int) and step < len(node):
            node, line, written = node[step], node.lines[step], f"{written}[{step}]"
        elif isinstance(node, Keys):
            if isinstance(step, int):
                if following not in ("fleets", "value") or "value" in node or step >= len(node):
                    continue
                step = list(node)[step]
            written = f"{written}.{step}" if written else step
            node, line = node.get(step), node.lines.get(step, line)
    return line, written
