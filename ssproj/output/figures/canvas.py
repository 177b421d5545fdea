"""What all figures share: style, colours, panels, and the tables split by variant."""

import copy
import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ssproj.output.digest import variant_columns
from ssproj.output.headings import ssb_unit
from ssproj.output.results import Results
from ssproj.scenario.load import variant_label
from ssproj.text import printable

# Okabe and Ito's colours, which stay distinct in the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY = COLOURS
DASHES = ("-", "--", "-.", ":")
WIDTH = 9.0  # inches
MOST_PANELS = 36

_JAPANESE_FONTS = (
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "Noto Sans CJK JP",
    "IPAexGothic",
)


def style() -> dict[Any, Any]:
    """Give Matplotlib's settings for every figure."""
    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)],
        "font.size": 9,
        "axes.titlesize": 9,
        "axes.titley": 1.0,  # Finding a place for it is slow, and nothing is in its way.
        "figure.labelsize": 9,
        "figure.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "text.parse_math": False,  # A $ in a user's name is a dollar sign.
        "text.usetex": False,
    }


class Drawing(NamedTuple):
    name: str  # of its files
    title: str
    caption: str
    figure: Figure


class View:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.settings = results.record["scenario"]["variants"]
        self.label = ""
        self.ssb = f"SSB ({ssb_unit(results.record)})"
        self.units = {
            "ssb": self.ssb,
            "biomass": "Biomass (t)",
            "recruits": "Recruits (thousands)",
            "catch": "Catch (t)",
        }
        self._split: dict[str, dict[str, pd.DataFrame]] = {}

    def by_variant(self, name: str) -> dict[str, pd.DataFrame]:
        """A table's rows by the label of their variant; nothing if there is no such table."""
        if name not in self._split and name in self.results:
            table, parameters = self.results[name], self.settings[0]["parameters"]
            groups = table.groupby(variant_columns(self.results, list(table.columns)), sort=False)
            keyed: list[tuple[Any, pd.DataFrame]] = list(groups)
            self._split[name] = {
                variant_label(key[0], dict(zip(parameters, key[1:], strict=True))): rows
                for key, rows in keyed
            }
        return self._split.get(name, {})

    def showing(self, label: str) -> "View":
        """For a figure of one variant."""
        view = copy.copy(self)
        view.label = label
        return view

    def shown(self, name: str) -> pd.DataFrame:
        return self.by_variant(name)[self.label]

    def of(self, name: str, label: str) -> pd.DataFrame | None:
        return self.by_variant(name).get(label)

    def digest(self, name: str, label: str) -> bytes:
        """The same for variants whose rows of a table are the same."""
        if (rows := self.of(name, label)) is None:
            return b""
        own = rows.drop(columns=variant_columns(self.results, list(rows.columns)))
        return np.asarray(pd.util.hash_pandas_object(own, index=False)).tobytes()


def wrapped(text: object, width: int = 28, lines: int = 2) -> str:
    """Break a text into at most so many lines."""
    # Matplotlib leaves labels that begin with _ out of legends.
    words = printable(str(text))
    if len(words) > width:  # Fleets' names have no spaces, but often a part in brackets.
        words = re.sub(r"(?<=\w)\(", " (", words, count=1)
    fitted = textwrap.fill(words, width, max_lines=lines, placeholder="...", break_on_hyphens=False)
    return " " + fitted if fitted.startswith("_") else fitted


def panels(
    count: int, columns: int = 0, height: float = 0, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure of so many panels."""
    columns = columns or (
        count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4 if count <= 16 else 5
    )
    rows = math.ceil(count / columns)
    height = height or {1: 4.0, 2: 3.0, 3: 2.4, 4: 1.9}.get(columns, 1.65)
    figure = Figure(figsize=(WIDTH, rows * height + 0.6), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for place, each in enumerate(axes[:count]):
        each.tick_params(
            labelsize=8 if columns < 4 else 7,
            labelbottom=not sharing.get("sharex") or place >= count - columns,
        )
    return figure, axes[:count]


def title_width(count: int) -> int:
    """Count the letters that fit above one of so many panels."""
    return 40 if count <= 4 and count != 3 else 30 if count <= 9 else 22 if count <= 16 else 19


def year_axis(axis: Axis, most: int = 6) -> None:
    """Mark an axis with whole years."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=2))
    axis.set_major_formatter("{x:.0f}")


def amount_axis(axis: Axis, most: int = 5) -> None:
    """Mark an axis with round amounts."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.0f}" if 1000 <= value < 1e8 else f"{value:.4g}")
    )


def over_years(axes: Axes, panels_across: int = 1) -> None:
    """Finish a panel of amounts by year."""
    year_axis(axes.xaxis, 6 if panels_across <= 3 else 4)
    amount_axis(axes.yaxis, 5 if panels_across <= 3 else 4)
    axes.set_ylim(0, 1.05 * max(axes.dataLim.y1, 0) or 1)


def fan(
    axes: Axes, rows: pd.DataFrame, colour: str = BLUE, label: str = "Median", x: Any = None
) -> None:
    """Draw a median within its bands of percentiles."""
    x = rows["year"] if x is None else x
    for low, high, alpha in ((5, 95, 0.18), (25, 75, 0.3)):
        if (rows["p95"] > rows["p05"]).any():
            band = (rows[f"p{low:02}"], rows[f"p{high}"])
            axes.fill_between(x, *band, color=colour, alpha=alpha, lw=0, label=f"{low}% to {high}%")
    axes.plot(
        x, rows["p50"], color=colour, lw=1.5, label=label, marker="o" if len(rows) == 1 else None
    )


def line_style(place: int) -> dict[str, Any]:
    """Give the colour and dashes of one of several lines."""
    return {
        "color": COLOURS[place % len(COLOURS)],
        "ls": DASHES[(place + place // len(COLOURS)) % len(DASHES)],
    }


def legend(figure: Figure, axes: Sequence[Axes]) -> None:
    """Put one legend below all panels, with each label once."""
    entries = {
        label: handle
        for each in axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    if entries:
        widths = [8 + max(map(len, label.split("\n"))) for label in entries]
        columns = len(entries) if sum(widths) < 115 else 115 // max(widths)
        figure.legend(
            entries.values(), entries.keys(), loc="outside lower center", ncols=max(columns, 1)
        )


def label_edges(axes: Sequence[Axes], x: str, y: str) -> None:
    """Axis labels for small panels: under the lowest of each column, and once at the side."""
    for each in axes[-across(axes) :]:
        each.set_xlabel(x)
    for axis in (axis for each in axes for axis in (each.xaxis, each.yaxis)):
        if not axis.get_label_text():  # Or each drawing would measure the ticks to place nothing.
            axis.set_label_coords(0.5, 0.5)
    figure = axes[0].get_figure()
    assert figure is not None
    figure.supylabel(y)


def across(axes: Sequence[Axes]) -> int:
    """Count the columns of panels."""
    grid = axes[0].get_gridspec()
    return grid.ncols if grid else 1


def first_few(
    items: dict[Any, pd.DataFrame], most: int = MOST_PANELS
) -> tuple[dict[Any, pd.DataFrame], str]:
    """Keep as many items as a figure can hold, with a sentence for the caption if some are left."""
    note = f" The first {most} of {len(items)} are shown." if len(items) > most else ""
    return dict(list(items.items())[:most]), note


def split(rows: pd.DataFrame, column: str) -> dict[Any, pd.DataFrame]:
    """Part a table by the values of one column."""
    return dict(iter(rows.groupby(column, sort=False)))
