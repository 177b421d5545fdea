"""What the projection starts from: current F, and the replay of the report."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import BLACK, BLUE, GREY, Drawing, View, split, wrapped


def current_f(view: View) -> Iterator[Drawing]:
    """Draw current F by age and fleet."""
    table = view.shown("current_f")
    ages = table["age"].unique()
    f = table["f"].to_numpy().reshape(-1, len(ages))
    below = 0.5 + 0.22 * len(f)
    figure = Figure(figsize=(canvas.WIDTH, 2.9 + below), layout="constrained")
    total, fleets = figure.subplots(2, sharex=True, height_ratios=[2.2, below])
    total.bar(ages, f.sum(axis=0), color=BLUE)
    total.set_ylabel("F of all fleets (per year)")
    mesh = fleets.pcolormesh(ages, np.arange(len(f)), f, cmap="Blues", vmin=0, shading="nearest")
    fleets.set_yticks(
        np.arange(len(f)),
        [wrapped(name, 30, 1) for name in table["fleet"].iloc[:: len(ages)]],
        fontsize=8,
    )
    fleets.set(xlabel="Age", ylim=(len(f) - 0.5, -0.5))
    canvas.year_axis(fleets.xaxis, 16)
    figure.colorbar(mesh, label="F (per year)", aspect=5 + len(f), pad=0.02)
    caption = (
        "The point estimate's, summed over seasons. Areas, sexes and other morphs are averaged "
        "by their numbers."
    )
    yield Drawing("current_f", "Current F at age", caption, figure)


def replay(view: View) -> Iterator[Drawing]:
    """Draw the replay beside the report's own values."""
    table = view.shown("replay")
    figure, axes = canvas.panels(4)
    for each, quantity in zip(axes, ("ssb", "biomass", "catch"), strict=False):
        rows = table[table["quantity"] == quantity].groupby("year")[["reported", "replayed"]].sum()
        each.plot(
            rows.index, rows["reported"], "o", color=BLACK, mfc="none", label="Stock Synthesis"
        )
        each.plot(rows.index, rows["replayed"], color=BLUE, label="ssproj")
        each.set(xlabel="Year", ylabel=view.units[quantity])
        canvas.over_years(each)
    names = {
        "ssb": "SSB",
        "biomass": "Biomass",
        "numbers": "Numbers at age",
        "catch": "Catch, worst fleet",
    }
    for place, (quantity, rows) in enumerate(split(table, "quantity").items(), 1):
        gaps = rows["difference"].abs().groupby(rows["year"]).max().clip(lower=1e-8)
        axes[3].semilogy(
            gaps.index,
            gaps,
            marker=".",
            label=f"Difference: {names[quantity]}",
            **canvas.line_style(place),
        )
    axes[3].set(xlabel="Year", ylabel="Relative difference")
    axes[3].set_ylim(5e-9, max(1e-2, 2 * axes[3].dataLim.y1))
    axes[3].yaxis.set_major_formatter("{x:.0e}")
    axes[3].minorticks_off()
    canvas.year_axis(axes[3].xaxis)
    if (table["period"] == "forecast").any():
        for each in axes:
            each.axvline(
                table.loc[table["period"] == "forecast", "year"].min() - 0.5,
                color=GREY,
                ls=":",
                label="Start of its forecast",
            )
    canvas.legend(figure, axes)
    caption = (
        "The engine is given the report's own F and biology. Recruits are the estimated ones, and "
        "in the forecast they come from its curve."
    )
    yield Drawing("replay", "Replay against Stock Synthesis", caption, figure)


def retrospectives(view: View) -> Iterator[Drawing]:
    """Draw each peel's estimates beside the full fit's."""
    table = view.shown("retrospectives")
    rho = view.shown("mohns_rho").query("lag == 0").set_index("quantity")["rho"]
    units = {"ssb": view.ssb, "recruits": view.units["recruits"], "f": "F, on the report's basis"}
    ends = table["last_year"]
    recent = table[table["year"] >= ends.min() - max(ends.max() - ends.min(), 10)]
    by_quantity = canvas.split(recent, "quantity")
    figure, axes = canvas.panels(len(by_quantity), height=3.2)
    for each, (quantity, rows) in zip(axes, by_quantity.items(), strict=True):
        for last, own in canvas.split(rows, "last_year").items():
            is_full = last == ends.max()
            colour, width = (canvas.BLACK, 1.8) if is_full else (canvas.BLUE, 0.8)
            label = "All the data" if is_full else "A peel, to its last year"
            each.plot(own["year"], own["value"], color=colour, lw=width, label=label)
            each.plot(last, own["value"].iloc[-1], "o", color=colour, ms=3)
        each.set(xlabel="Year", ylabel=units[quantity], title=f"Mohn's rho: {rho[quantity]:.3f}")
        canvas.over_years(each, 4)
    canvas.legend(figure, axes)
    caption = "Rho is the mean, over the peels, of the dot over the full fit in that year, less 1."
    yield Drawing("retrospectives", "Retrospective pattern", caption, figure)
