"""Figures as PNG and PDF, and one page that holds everything and opens offline."""

import base64
import io
import logging
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import yaml

from ssproj.errors import InputError
from ssproj.execution.forking import can_fork, forked_map
from ssproj.execution.resources import usable_cores
from ssproj.output import digest
from ssproj.output import folder as folders
from ssproj.output.figures import drawers
from ssproj.output.figures.canvas import Drawing, View, style
from ssproj.output.results import REPORT, Results, load_results
from ssproj.scenario.load import variant_label
from ssproj.text import shown, user_path

_PAGE = "report.html"
_MOST_ROWS = 500
_MOST_SETTINGS = 50


def report(folder: str | Path) -> Path:
    """Add figures and report.html to saved results. Returns the page's path."""
    folder = user_path(folder)
    load_results(folder)  # A folder without results must be left as it is.
    with folders.opened(folder):
        results = load_results(folder)
        try:
            files = _render(results)
        except KeyError as error:
            raise InputError(
                f"{folder}: the saved results are damaged: {error} is missing"
            ) from None
        tables = {
            file: command for file, command in results.record["files"].items() if command != REPORT
        }
        record = results.record | {"files": tables | dict.fromkeys(files, REPORT)}
        writers = {name: partial(Path.write_bytes, data=data) for name, data in files.items()}
        folders.commit(folder, results.record, record, writers)
    return folder / _PAGE


class _Rendered(NamedTuple):
    name: str
    title: str
    caption: str
    images: dict[str, bytes]  # by suffix
    lacks_letters: bool


def _draw(view: View, draw: Callable[[View], Iterator[Drawing]]) -> list[_Rendered]:
    rendered = []
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as raised:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(style())
        warnings.simplefilter("always", UserWarning)
        for name, title, caption, figure in draw(view):
            images = {}
            for kind in ("png", "pdf"):
                image = io.BytesIO()
                figure.savefig(
                    image,
                    format=kind,
                    dpi=150,
                    metadata={"CreationDate": None} if kind == "pdf" else None,
                )
                figure.set_layout_engine("none")  # The layout is slow, and holds for both.
                images[kind] = image.getvalue()
            lacking = any("Glyph" in str(each.message) for each in raised)
            rendered.append(_Rendered(name, title, caption, images, lacking))
    return rendered


def _render(results: Results) -> dict[str, bytes]:
    draw, wanted = partial(_draw, View(results)), drawers(results)
    # Matplotlib's settings are global, so figures are drawn side by side only in forks.
    workers = min(usable_cores(), len(wanted)) if can_fork() else 1
    groups = (
        forked_map(draw, wanted, workers, lambda done: None) if workers > 1 else map(draw, wanted)
    )
    drawn = [each for group in groups for each in group]
    if any(each.lacks_letters for each in drawn):
        logging.getLogger("ssproj").warning(
            "warning: no installed font has all the letters of the names in the figures."
        )
    files = {
        f"figures/{each.name}.{kind}": image
        for each in drawn
        for kind, image in each.images.items()
    }
    figures = [
        each._asdict() | {"png": base64.b64encode(each.images["png"]).decode()} for each in drawn
    ]
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(
        Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    )
    record = results.record
    page = template.render(
        record=record,
        omissions=results.omissions,
        figures=figures,
        tables=[_cells(*each) for each in _digests(results)],
        replay=_cells(*digest.replay_check(results)) if "replay" in results else None,
        settings=[
            (
                variant_label(each["variant"], each["parameters"]),
                yaml.safe_dump(
                    _lean(each["settings"]),
                    allow_unicode=True,
                    sort_keys=False,
                    default_flow_style=None,
                ),
            )
            for each in record["scenario"]["variants"][:_MOST_SETTINGS]
        ],
    )
    return files | {_PAGE: page.encode("utf-8", errors="replace")}


def _digests(results: Results) -> Iterator[digest.Digest]:
    if "summary" in results:
        yield from digest.overview(results, brief=False)
    for make in (digest.refpoints, digest.fssb, digest.solution, digest.catch_variability):
        if make.__name__ in results:
            yield make(results)


def _cells(title: str, header: list[str], rows: list[list[Any]]) -> dict[str, Any]:
    return {
        "title": title,
        "header": [
            (name, not isinstance(value, str)) for name, value in zip(header, rows[0], strict=True)
        ],
        "rows": [[shown(value) for value in row] for row in rows[:_MOST_ROWS]],
        "meets": [row[header.index("meets")] for row in rows] if "meets" in header else [],
        "omitted": max(len(rows) - _MOST_ROWS, 0),
    }


def _lean(value: Any) -> Any:
    """Settings without their empty lists and mappings."""
    if isinstance(value, dict):
        return {key: _lean(each) for key, each in value.items() if each not in ([], {})}
    return [_lean(each) for each in value] if isinstance(value, list) else value
