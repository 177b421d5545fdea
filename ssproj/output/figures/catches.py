"""Who catches what: by fleet, against limits, and as impact on SSB."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import GREY, RED, Drawing, View, split, wrapped


def by_fleet(view: View) -> Iterator[Drawing]:
    """Draw the catch of each fleet."""
    table = view.shown("catch_by_fleet")
    fleets, note = canvas.first_few(split(table, "fleet_number"), 60)
    figure, axes = canvas.panels(len(fleets), sharex=True)
    for each, rows in zip(axes, fleets.values(), strict=True):
        canvas.fan(each, rows)
        each.set_title(wrapped(rows["fleet"].iloc[0], canvas.title_width(len(axes))), fontsize=8)
        canvas.over_years(each, canvas.across(axes))
        if not rows["mean"].any():
            each.text(0.5, 0.5, "no catch", color=GREY, ha="center", transform=each.transAxes)
            each.set_yticks([0])
    canvas.label_edges(axes, "Year", "Catch (t)")
    canvas.legend(figure, axes)
    yield Drawing(
        "catch_by_fleet",
        "Catch by fleet",
        "Dead catch. Each panel has its own scale." + note,
        figure,
    )


def against_limits(view: View) -> Iterator[Drawing]:
    """Draw the catches beside their limits."""
    table = view.shown("limits")
    limits, note = canvas.first_few(split(table, "name"))
    figure, axes = canvas.panels(len(limits), sharex=True)
    seasons = view.results.record["stock"]["seasons"]
    for each, (name, rows) in zip(axes, limits.items(), strict=True):
        # Each period is drawn as a step over the time that it lasts.
        starts = (rows["year"] + (rows["season"] - 1) / seasons).to_numpy()
        times = np.column_stack([starts, starts + rows["seasons"].to_numpy() / seasons]).ravel()
        doubled: pd.DataFrame = rows.iloc[np.repeat(np.arange(len(rows)), 2)]
        canvas.fan(each, doubled, x=times)
        each.plot(
            times, doubled["limit"], color=RED, ls="--", lw=1.2, label="Limit or catch to take"
        )
        if "unit" in rows and rows["unit"].iloc[0] != "dead tonnes":
            name = f"{name} ({rows['unit'].iloc[0]})"
        each.set_title(wrapped(name, canvas.title_width(len(axes))), fontsize=8)
        canvas.over_years(each, canvas.across(axes))
    canvas.label_edges(axes, "Year", "Catch in the quota period (t)")
    canvas.legend(figure, axes)
    caption = (
        "With carry-over or a control rule the limit varies among trajectories, and its mean is "
        "drawn. The first and last periods may be short."
    )
    yield Drawing("limits", "Catch against limits", caption + note, figure)


def impact(view: View) -> Iterator[Drawing]:
    """Draw each group's share of the fishery impact."""
    table = view.shown("fishery_impact")
    summary = view.shown("summary")
    history, years = view.shown("history"), table["year"].unique()
    before = history[history["year"] < summary["year"].min()]
    ssb = pd.concat([before, summary]).query("quantity == 'ssb'").set_index("year")
    ssb = ssb.reindex(years).reset_index()
    groups = split(table, "group")
    names = [wrapped(name) for name in groups]
    colours = [canvas.COLOURS[place % 6] for place in range(len(groups))]
    figure, (amounts, shares) = canvas.panels(2, height=3.6)
    layers = amounts.stackplot(
        ssb["year"],
        ssb["mean"],
        *(rows["ssb_lost"] for rows in groups.values()),
        colors=[GREY, *colours],
        labels=["SSB", *names],
    )
    parts = shares.stackplot(
        ssb["year"], *(100 * rows["share"] for rows in groups.values()), colors=colours
    )
    for place, pair in enumerate(zip(layers[1:], parts, strict=True)):
        for layer in pair:
            layer.set(
                hatch=("", "///", "...", "xxx", "---")[place // 6 % 5],
                edgecolor="white",
                linewidth=0.4,
            )
    amounts.set(xlabel="Year", ylabel=f"Mean {view.ssb}")
    canvas.over_years(amounts)
    shares.set(xlabel="Year", ylabel="Share of the impact (%)", ylim=(0, 100))
    canvas.year_axis(shares.xaxis)
    for axes in (amounts, shares) if years[0] < summary["year"].min() else ():
        axes.axvline(summary["year"].min() - 0.5, color=canvas.BLACK, lw=0.8, ls=":")
    canvas.legend(figure, [amounts])
    # Results of earlier releases do not name their method, as there was only one.
    method = (
        table["method"].iloc[0] if "method" in table else f"from {years[0]}; others keep their F"
    )
    figure.suptitle(f"Each group in turn stops fishing {method}")
    caption = (
        f"The top edge is SSB had all fishing stopped in {years[0]}; each band is the part of the "
        f"gap that is due to one group. Each group in turn stops fishing {method}."
    )
    yield Drawing("fishery_impact", "Fishery impact", caption, figure)
