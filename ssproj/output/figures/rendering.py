"""Figures as images. One that shows a single variant is drawn for each that would differ in it."""

import io
import logging
import warnings
from typing import NamedTuple

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ssproj.execution.forking import can_fork
from ssproj.execution.pools import Local
from ssproj.execution.progress import Stage
from ssproj.output.figures import FIGURES, Kind
from ssproj.output.figures.canvas import MOST_PANELS, View, style
from ssproj.output.results import Results

_DPI = 150


class Rendered(NamedTuple):
    name: str
    title: str
    caption: str
    images: dict[str, bytes]  # by suffix
    lacks_letters: bool


class Shown(NamedTuple):
    drawings: list[Rendered]
    choices: dict[str, int]  # each variant's place in those; empty if there is nothing to choose
    note: str = ""


class _Job(NamedTuple):
    kind: Kind
    label: str  # of the variant
    for_files: bool


def render(results: Results, workers: int | None = None) -> list[Shown]:
    """Draw every figure that the results call for."""
    view = View(results)
    chosen = {kind: _distinct(view, kind) for kind in FIGURES if kind.tables[0] in results}
    jobs = [
        _Job(kind, label, for_files=not place)
        for kind, same_as in chosen.items()
        for place, label in enumerate(dict.fromkeys(same_as.values()))
    ]
    # Matplotlib's settings are global, so figures are drawn side by side only in forks.
    groups = Local(workers if can_fork() else 1).map(_draw, view, jobs, Stage(""), True)
    if any(each.lacks_letters for group in groups for each in group):
        logging.getLogger("ssproj").warning(
            "warning: no installed font has all the letters of the names in the figures."
        )
    shown = []
    for kind, same_as in chosen.items():
        own = {
            job.label: group for job, group in zip(jobs, groups, strict=True) if job.kind == kind
        }
        if kind.of_one:
            shown += _with_choices(
                view, kind, same_as, {label: one[0] for label, one in own.items() if one}
            )
        else:
            shown += [Shown([each], {}) for group in own.values() for each in group]
    return shown


def _distinct(view: View, kind: Kind) -> dict[str, str]:
    """For each variant that can be chosen, the first with the same figure."""
    labels = list(view.by_variant(kind.tables[0]))[: MOST_PANELS if kind.of_one else 1]
    firsts: dict[tuple[bytes, ...], str] = {}
    return {
        label: firsts.setdefault(tuple(view.digest(name, label) for name in kind.tables), label)
        for label in labels
    }


def _with_choices(
    view: View, kind: Kind, same_as: dict[str, str], drawn: dict[str, Rendered]
) -> list[Shown]:
    places = {label: place for place, label in enumerate(drawn)}
    choices = {label: places[first] for label, first in same_as.items() if first in places}
    count = len(view.by_variant(kind.tables[0]))
    note = f" The first {len(same_as)} of {count} variants can be chosen." * (count > len(same_as))
    if len(drawn) == 1 and len(choices) == len(view.settings):
        choices, note = {}, " It is the same in every variant." * (len(choices) > 1)
    return [Shown(list(drawn.values()), choices, note)] * bool(drawn)


def _draw(view: View, job: _Job) -> list[Rendered]:
    rendered = []
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as raised:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(style())
        warnings.simplefilter("always", UserWarning)
        for name, title, caption, figure in job.kind.draw(view.showing(job.label)):
            images = {"png": _png(figure)}
            if job.for_files:
                figure.set_layout_engine("none")  # The layout is slow, and holds for both.
                figure.savefig(
                    file := io.BytesIO(), format="pdf", dpi=_DPI, metadata={"CreationDate": None}
                )
                images["pdf"] = file.getvalue()
            lacking = any("Glyph" in str(each.message) for each in raised)
            rendered.append(Rendered(name, title, caption, images, lacking))
    return rendered


def _png(figure: Figure) -> bytes:
    """In 256 colours, which takes a third of the space. `savefig` would also draw it twice."""
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    few_colours = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    few_colours.save(file := io.BytesIO(), "png", dpi=(_DPI, _DPI))
    return file.getvalue()
