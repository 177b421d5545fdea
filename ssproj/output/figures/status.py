"""Status against MSY: the Kobe II strategy matrix, and the Kobe and Majuro plots."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ssproj.output.digest import spaced
from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import BLACK, GREEN, ORANGE, RED, Drawing, View, wrapped

_YELLOW = "#F0E442"
_INTENSITY = {
    frozenset([False]): "Fishing intensity: (1 - SPR) / (1 - SPR at MSY)",
    frozenset([True]): "Annual F / Fmsy",
}
_MAJURO_LIMIT = 0.2


def shade_by_year(tables: dict[str, pd.DataFrame], column: str, title: str) -> tuple[Figure, str]:
    """Shade and write out a probability by variant and year, and give a note for the caption."""
    tables, note = canvas.first_few(tables, 60)
    every_year = pd.concat([rows["year"] for rows in tables.values()])
    years = spaced(int(every_year.min()), int(every_year.max()), 17)
    percent = 100 * np.array(
        [rows.set_index("year")[column].reindex(years) for rows in tables.values()]
    )
    figure, (axes,) = canvas.panels(1, height=0.5 + 0.3 * max(len(tables), 3))
    mesh = axes.pcolormesh(
        percent, cmap="cividis", vmin=0, vmax=100, edgecolors="white", linewidth=0.5
    )
    for (row, place), value in np.ndenumerate(percent):
        if not np.isnan(value):
            axes.text(
                place + 0.5,
                row + 0.5,
                f"{value:.0f}",
                ha="center",
                va="center",
                fontsize=8,
                color="white" if value < 55 else "black",
            )
    axes.set_xticks(np.arange(len(years)) + 0.5, map(str, years), fontsize=7)
    axes.set_yticks(np.arange(len(tables)) + 0.5, [wrapped(label, 32) for label in tables])
    axes.set(title=title, xlabel="Year", ylim=(len(tables), 0))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    figure.colorbar(mesh, label="Probability (%)", aspect=6 + len(tables), pad=0.02)
    return figure, note


def kobe_matrix(view: View) -> Iterator[Drawing]:
    """Draw the chance of the green quadrant by variant and year."""
    figure, note = shade_by_year(view.by_variant("kobe"), "p_green", "P(SSB > SSBmsy and F < Fmsy)")
    caption = "The probability, in percent, that SSB is above SSB at MSY and F is below Fmsy."
    yield Drawing("kobe_matrix", "Kobe II strategy matrix", caption + note, figure)


def _paths(
    view: View, axes: Axes, paths: dict[str, pd.DataFrame], past: pd.DataFrame | None, x: str
) -> tuple[float, float]:
    """Draw status over time, and return limits that hold it all."""
    if past is not None:
        axes.plot(
            past[x],
            past["intensity_ratio"],
            color=BLACK,
            lw=0.8,
            marker=".",
            ms=4,
            label="Assessment",
        )
        for end in past.iloc[[0, -1]].to_dict("records"):
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
            axes.annotate(
                f"{end['year']:.0f}",
                (end[x], end["intensity_ratio"]),
                (4, 6),
                textcoords="offset points",
                fontsize=8,
                bbox=box,
                zorder=6,
            )
    many = len(paths) > len(canvas.COLOURS) - 2
    for place, (label, rows) in enumerate(paths.items()):
        style = canvas.line_style(0 if many else place)
        name = (
            "Projected medians, one line a variant"
            if many
            else wrapped(label)
            if len(paths) > 1
            else "Projected median"
        )
        axes.plot(
            rows[x],
            rows["intensity_ratio"],
            lw=0.7 if many else 1.6,
            marker="s",
            ms=5,
            markevery=[-1],
            mec="white",
            label=name,
            **style,
        )
    right, top = 1.12 * axes.dataLim.x1, max(1.12 * axes.dataLim.y1, 1.5)
    on_basis = frozenset("f_basis" in each["settings"] for each in view.settings)
    axes.set(
        ylabel=_INTENSITY.get(on_basis, "Fishing over that at MSY, on each variant's basis"),
        ylim=(0, top),
    )
    return right, top


def _clouds(axes: Axes, view: View, labels: list[str]) -> str:
    """The last assessed year's, and a lone variant's last year's. Returns words for the caption."""
    cloud, words = view.of("kobe_cloud", labels[0]), ""
    if cloud is None:
        return words
    for year, rows in cloud.groupby("year"):
        assessed = year == view.results.record["stock"]["years"][1]
        if assessed or len(labels) == 1:
            kind = "replicates" if assessed else "trajectories"
            colour = BLACK if assessed else canvas.line_style(0)["color"]
            where, label = (rows["ssb_ratio"], rows["intensity_ratio"]), f"{year}: {kind}"
            axes.scatter(*where, s=7, color=colour, alpha=0.25, lw=0, label=label, zorder=1)
            words = " Each cloud of dots is the uncertainty of one year."
    return words


def _zone(axes: Axes, across: tuple[float, float], up: tuple[float, float], colour: str) -> None:
    axes.fill_between(across, *up, color=colour, alpha=0.25, lw=0, zorder=0)


def kobe_plot(view: View) -> Iterator[Drawing]:
    """Draw the stock's status against MSY."""
    paths = view.by_variant("kobe")
    figure, (axes,) = canvas.panels(1, height=5.2)
    cloud_note = _clouds(axes, view, list(paths))
    right, top = _paths(view, axes, paths, view.of("kobe_history", next(iter(paths))), "ssb_ratio")
    right = max(right, 2)
    _zone(axes, (0, 1), (1, top), RED)
    _zone(axes, (1, right), (1, top), ORANGE)
    _zone(axes, (0, 1), (0, 1), _YELLOW)
    _zone(axes, (1, right), (0, 1), GREEN)
    axes.axhline(1, color=BLACK, lw=0.6)
    axes.axvline(1, color=BLACK, lw=0.6)
    axes.set(xlabel="SSB / SSB at MSY", xlim=(0, right))
    canvas.legend(figure, [axes])
    caption = (
        "Squares mark the last projected year. Above the line F exceeds Fmsy; left of it SSB is "
        "below SSB at MSY."
    )
    yield Drawing("kobe", "Kobe plot", caption + cloud_note, figure)


def majuro_plot(view: View) -> Iterator[Drawing]:
    """Draw the stock's status against SSB without fishing."""
    paths = {}
    for label, rows in view.by_variant("kobe").items():
        summary = view.by_variant("summary")[label]
        paths[label] = rows.assign(
            depletion=summary.loc[summary["quantity"] == "ssb_over_unfished", "p50"].to_numpy()
        )
    figure, (axes,) = canvas.panels(1, height=5.2)
    past, depletion = (view.of(name, view.label) for name in ("kobe_history", "depletion_history"))
    if past is not None and depletion is not None:
        by_year = depletion.set_index("year")["ssb_over_unfished"]
        past = past.assign(depletion=past["year"].map(by_year)).dropna(subset="depletion")
    known = past is not None and "depletion" in past and len(past)
    right, top = _paths(view, axes, paths, past if known else None, "depletion")
    right = max(right, 1)
    _zone(axes, (0, _MAJURO_LIMIT), (0, top), RED)
    _zone(axes, (_MAJURO_LIMIT, right), (1, top), ORANGE)
    axes.axhline(1, color=BLACK, lw=0.6)
    axes.axvline(_MAJURO_LIMIT, color=BLACK, lw=0.6)
    since = sorted(
        {
            each["settings"].get("unfished_from", each["settings"]["start_year"])
            for each in view.settings
        }
    )
    axes.set(
        xlabel=f"SSB / SSB with no fishing since {' or '.join(map(str, since))}", xlim=(0, right)
    )
    canvas.legend(figure, [axes])
    caption = (
        "Squares mark the last projected year. The vertical line is 20% of SSB without fishing."
    )
    yield Drawing(
        "majuro",
        "Majuro plot",
        caption + ' Its history needs "unfished_from".' * (not known),
        figure,
    )
