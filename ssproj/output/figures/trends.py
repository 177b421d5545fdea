"""The stock over time: fans, variants compared, single trajectories, and probabilities."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import BLACK, BLUE, GREY, Drawing, View, split, wrapped
from ssproj.output.figures.status import shade_by_year
from ssproj.output.headings import PLAIN_WORDS

_MOST_LINES = 8


def _history(axes: Axes, view: View, label: str, quantity: str) -> None:
    history = view.of("history", label)
    if history is not None and len(rows := history[history["quantity"] == quantity]):
        rows = rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))
        if (rows["p95"] > rows["p05"]).any():
            axes.fill_between(
                rows.index,
                rows["p05"],
                rows["p95"],
                color=GREY,
                alpha=0.35,
                lw=0,
                label="Replicates, 5% to 95%",
            )
        lone = rows["estimate"].shift(1).isna() & rows["estimate"].shift(-1).isna()
        axes.plot(
            rows.index,
            rows["estimate"],
            color=BLACK,
            lw=1.2,
            label="Assessment",
            marker=".",
            markevery=lone.tolist(),
        )


def _joined(view: View, summary: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """The projection, led by the replicates' values in the year before it."""
    rows, history = summary[summary["quantity"] == quantity], view.of("history", view.label)
    if history is None:
        return rows
    before = history[
        (history["quantity"] == quantity) & (history["year"] == rows["year"].iloc[0] - 1)
    ]
    return pd.concat([before.dropna(subset="p50").reindex(columns=rows.columns), rows])


def _thresholds(axes: Axes, view: View, label: str) -> None:
    chances = view.of("probabilities", label)
    if chances is not None and "quantity" in chances:
        chances = chances[chances["quantity"] == "ssb"]
    for place, (name, rows) in enumerate(
        split(chances, "threshold").items() if chances is not None else ()
    ):
        style: dict[str, Any] = {
            "color": canvas.COLOURS[1 + place % 4],
            "ls": canvas.DASHES[1 + place % 3],
            "lw": 1.1,
            "label": wrapped(f"Threshold: {name}"),
        }
        if rows["level"].nunique() == 1:
            axes.axhline(rows["level"].iloc[0], **style)
            axes.update_datalim([(rows["year"].iloc[0], rows["level"].iloc[0])])
        else:
            axes.plot(rows["year"], rows["level"], **style)


def fans(view: View) -> Iterator[Drawing]:
    """Draw each quantity's history and projection."""
    label, summary = view.label, view.shown("summary")
    figure, axes = canvas.panels(4)
    for each, (quantity, unit) in zip(axes, view.units.items(), strict=True):
        _history(each, view, label, quantity)
        canvas.fan(each, _joined(view, summary, quantity), label="Projected median")
        if quantity == "ssb":
            _thresholds(each, view, label)
        each.set(xlabel="Year", ylabel=unit)
        canvas.over_years(each)
    canvas.legend(figure, axes)
    caption = "The assessment's history, then the spread of all projected trajectories."
    yield Drawing("projection", "History and projection", caption, figure)


def variants(view: View) -> Iterator[Drawing]:
    """Draw the variants' medians side by side."""
    summaries, note = canvas.first_few(view.by_variant("summary"))
    if len(summaries) == 1:
        return
    if len(summaries) <= _MOST_LINES:
        figure, axes = canvas.panels(2, height=3.4)
        for each, quantity in zip(axes, ("ssb", "catch"), strict=True):
            for place, (label, summary) in enumerate(summaries.items()):
                rows = summary[summary["quantity"] == quantity]
                each.plot(
                    rows["year"], rows["p50"], label=wrapped(label), **canvas.line_style(place)
                )
            each.set(xlabel="Year", ylabel=view.units[quantity])
            canvas.over_years(each)
        canvas.legend(figure, axes)
        yield Drawing("variants", "Variants compared", "Median SSB and catch.", figure)
    for quantity, name in (("ssb", "SSB"), ("catch", "Catch")):
        figure, axes = canvas.panels(len(summaries), sharex=True, sharey=True)
        for each, (label, summary) in zip(axes, summaries.items(), strict=True):
            canvas.fan(each, summary[summary["quantity"] == quantity])
            if quantity == "ssb":
                _thresholds(each, view, label)
            each.set_title(wrapped(label, canvas.title_width(len(axes))), fontsize=8)
        canvas.over_years(max(axes, key=lambda each: each.dataLim.y1), canvas.across(axes))
        canvas.label_edges(axes, "Year", view.units[quantity])
        canvas.legend(figure, axes)
        yield Drawing(
            f"variants_{quantity}",
            f"{name} in each variant",
            "All panels have the same scale." + note,
            figure,
        )


def worms(view: View) -> Iterator[Drawing]:
    """Draw some single trajectories."""
    sample = view.shown("sample_trajectories")
    summary = view.shown("summary")
    paths = [rows for _, rows in sample.groupby(["replicate", "simulation"], sort=False)]
    if len(paths) == 1:
        return
    figure, axes = canvas.panels(2, height=3.4)
    for each, quantity in zip(axes, ("ssb", "catch"), strict=True):
        for place, rows in enumerate(paths):
            marked = place % 10 == 5
            colour = canvas.COLOURS[1 + place // 10] if marked else GREY
            each.plot(
                rows["year"],
                rows[quantity],
                color=colour,
                lw=1.2 if marked else 0.5,
                zorder=2 + marked,
                label=None if marked else "Single trajectories",
            )
        median: pd.DataFrame = summary[summary["quantity"] == quantity]
        each.plot(
            median["year"], median["p50"], color=BLUE, lw=2.2, zorder=4, label="Median of all"
        )
        each.set(xlabel="Year", ylabel=view.units[quantity])
        canvas.over_years(each)
    canvas.legend(figure, axes)
    caption = f"{len(paths)} of the trajectories, a few in colour to follow them by."
    yield Drawing("worms", "Worm plots", caption, figure)


def probabilities(view: View) -> Iterator[Drawing]:
    """Draw the chance of being below each threshold."""
    tables = view.by_variant("probabilities")
    names = list(view.results["probabilities"]["threshold"].unique())[:9]
    whole = view.results["probabilities"]
    quantities = whole["quantity"] if "quantity" in whole else ["ssb"] * len(whole)
    words = {
        name: PLAIN_WORDS.get(each, each)
        for name, each in zip(whole["threshold"], quantities, strict=True)
    }
    by_threshold = {
        name: {
            label: own
            for label, rows in tables.items()
            if len(own := rows[rows["threshold"] == name])
        }
        for name in names
    }
    if len(tables) > _MOST_LINES:
        for place, (name, own) in enumerate(by_threshold.items(), 1):
            figure, note = shade_by_year(
                own, "p_above", f"P({words[name]} above {wrapped(name, 60, 1)})"
            )
            yield Drawing(
                f"probabilities_{place}",
                f"Probability above {name}",
                f"The probability that {words[name]} is above the threshold in the year." + note,
                figure,
            )
        return
    figure, axes = canvas.panels(len(names), sharey=True)
    for each, (name, own) in zip(axes, by_threshold.items(), strict=True):
        for label, rows in own.items():
            shown = wrapped(label) if len(tables) > 1 else "Above in the year"
            each.plot(
                rows["year"],
                rows["p_above"],
                label=shown,
                clip_on=False,
                **canvas.line_style(list(tables).index(label)),
            )
            if len(tables) == 1:
                each.plot(
                    rows["year"],
                    1 - rows["p_ever_below"],
                    label="Above in every year so far",
                    clip_on=False,
                    **canvas.line_style(1),
                )
        each.set(
            title=wrapped(f"{words[name]} above {name}", canvas.title_width(len(axes))),
            ylim=(-0.03, 1.03),
        )
        canvas.year_axis(each.xaxis, 5)
    canvas.label_edges(axes, "Year", "Probability")
    canvas.legend(figure, axes)
    yield Drawing(
        "probabilities",
        "Probability by year",
        "The share of trajectories at or above each threshold.",
        figure,
    )
