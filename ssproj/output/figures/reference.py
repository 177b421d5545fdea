"""Reference points: risk profiles, per-recruit curves, and stock and recruitment."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import BLACK, BLUE, GREY, RED, SKY, Drawing, View, split, wrapped

_F = "Apical F (per year)"


def _mark_points(
    axes: Axes, curves: pd.DataFrame | None, right: float, letters_across: int
) -> None:
    """Upright lines, with their names above the panel and moved apart where they would collide."""
    if curves is None:
        return
    points = curves[(curves["point"] != "") & (curves["apical_f"] <= right)]
    gap, places = 1 / letters_across, [-1.0]
    for f in points["apical_f"]:
        places.append(max(f / right, places[-1] + gap))
    for count, (name, f, place) in enumerate(
        zip(points["point"], points["apical_f"], places[1:], strict=True)
    ):
        colour = BLACK if name == "Fcurrent" else GREY
        axes.axvline(f, color=colour, lw=0.8, ls="-" if name == "Fcurrent" else ":", zorder=0)
        axes.annotate(
            name,
            (f / right, 1),
            (min(place, 1 - gap * (len(points) - 1 - count)), 1.05),
            xycoords="axes fraction",
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=7,
            arrowprops={
                "arrowstyle": "-",
                "color": colour,
                "lw": 0.6,
                "relpos": (0.5, 0),
                "patchA": None,
                "shrinkA": 0,
                "shrinkB": 0,
            },
        )
    axes.set_xlim(0, right)


def fssb_profiles(view: View) -> Iterator[Drawing]:
    """Draw the risk at each level of F."""
    profiles, note = canvas.first_few(view.by_variant("fssb_profile"), 25)
    figure, axes = canvas.panels(
        len(profiles),
        columns=min(len(profiles), 2 if len(profiles) <= 6 else 3),
        height=4 if len(profiles) == 1 else 3,
        sharey=True,
    )
    for each, (label, table) in zip(axes, profiles.items(), strict=True):
        roots = view.by_variant("fssb")[label]
        for place, (name, rows) in enumerate(split(table, "threshold").items()):
            style, own = canvas.line_style(place), roots[roots["threshold"] == name]
            each.plot(rows["apical_f"], rows["risk"], label=wrapped(f"Threshold: {name}"), **style)
            each.plot(own["apical_f"], own["risk"], "o", color=style["color"], mec="white")
        each.set_ylim(-0.02, 1.02)
        _mark_points(
            each, view.of("equilibrium", label), table["apical_f"].max(), 66 // canvas.across(axes)
        )
        if len(view.settings) > 1:
            each.set_title(wrapped(label, 34), pad=46)
    options = view.results.record["commands"]["fssb"]["options"]
    when = {
        "min": "any year",
        "median": "the median year",
        "last": "the last year",
        "max": "every year",
    }
    canvas.label_edges(axes, _F, f"Risk of passing the threshold in {when[options['statistic']]}")
    canvas.legend(figure, axes)
    caption = (
        "Dots are the values in the Fssb table. Current F and the reference points are the "
        "point estimate's."
    )
    yield Drawing("fssb_profile", "Risk profiles", caption + note, figure)


def long_term(view: View) -> Iterator[Drawing]:
    """Draw long-term landings and risk at each level of F, with the points of stochastic MSY."""
    profile, points = view.shown("msy_profile"), view.shown("msy_points")
    f = "fbar" if profile["fbar"].notna().all() else "f_multiplier"
    options = view.results.record["commands"]["msy"]["options"]
    figure, axes = canvas.panels(3 if options["limit"] else 2, height=3.4)
    for each, name, unit in zip(axes, ("yield", "ssb"), ("Landings (t)", view.ssb), strict=False):
        rows = profile.filter(regex=f"^{name}_").rename(columns=lambda own: own.partition("_")[2])
        canvas.fan(each, rows, x=profile[f])
        each.set(ylabel=unit, ylim=(0, None))
        canvas.amount_axis(each.yaxis)
    if options["statistic"] == "mean":
        axes[0].plot(profile[f], profile["yield_mean"], color=BLACK, ls="--", label="Mean")
    if options["limit"]:
        axes[2].plot(profile[f], profile["risk"], color=RED)
        axes[2].set(ylabel=wrapped(f"Risk of SSB below {options['limit']}", 40), ylim=(-0.02, 1.02))
    marks = points.dropna(subset=f).sort_values(f)
    for each in axes:
        each.set_xlabel("Fbar (per year)" if f == "fbar" else "Multiple of F")
        _mark_points(each, marks.assign(apical_f=marks[f]), profile[f].max(), 20)
    canvas.legend(figure, axes)
    caption = (
        "Over the pooled years of all trajectories. Fmsy is at the peak of the smoothed "
        f"{options['statistic']} landings."
    )
    yield Drawing("msy_profile", "Long-term yield and risk", caption, figure)


def per_recruit(view: View) -> Iterator[Drawing]:
    """Draw the curves for each recruit and at equilibrium."""
    curves = view.shown("equilibrium")
    units = {
        "spr": "SPR (fraction of unfished)",
        "ypr": "Yield per recruit (kg)",
        "yield": "Equilibrium yield (t)",
        "ssb": f"Equilibrium {view.ssb}",
    }
    units = {name: unit for name, unit in units.items() if curves[name].notna().any()}
    right = curves.loc[curves["point"] == "", "apical_f"].max()
    if not right > 0:
        return
    figure, axes = canvas.panels(len(units), height=3.2)
    for each, (name, unit) in zip(axes, units.items(), strict=True):
        each.plot(curves["apical_f"], curves[name], color=BLUE)
        each.set(xlabel=_F, ylabel=unit, ylim=(0, None))
        canvas.amount_axis(each.yaxis)
        _mark_points(each, curves, right, 30)
    caption = "For the point estimate, at the selectivity of current F."
    yield Drawing("per_recruit", "SPR, yield per recruit and equilibria", caption, figure)


def stock_and_recruits(view: View) -> Iterator[Drawing]:
    """Draw past recruits against their SSB."""
    label, pairs = view.label, view.shown("stock_recruit")
    figure, (axes,) = canvas.panels(1, height=4.6)
    if (sample := view.of("sample_trajectories", label)) is not None:
        axes.plot(
            sample["parent_ssb"],
            sample["recruits"],
            ".",
            color=SKY,
            alpha=0.5,
            mew=0,
            label="Simulated",
        )
    axes.plot(pairs["ssb"], pairs["recruits"], "o", color=BLACK, ms=4, label="Assessment")
    curves = view.of("equilibrium", label)
    line = pairs[["ssb", "expected"]]
    if curves is not None:  # Each equilibrium is a point of the curve too.
        line = pd.concat(
            [
                line,
                pd.DataFrame({"ssb": curves["ssb"], "expected": curves["yield"] / curves["ypr"]}),
            ]
        )
    line = line[line["ssb"].between(1e-300, axes.dataLim.x1)].dropna().sort_values("ssb")
    if len(line):
        axes.plot(
            line["ssb"], line["expected"], color=RED, label="Expected, as used for equilibria"
        )
    axes.set(
        xlabel=f"Parents' {view.ssb}", ylabel=view.units["recruits"], xlim=(0, None), ylim=(0, None)
    )
    canvas.amount_axis(axes.xaxis, 7)
    canvas.amount_axis(axes.yaxis)
    canvas.legend(figure, [axes])
    yield Drawing(
        "stock_recruit",
        "Stock and recruitment",
        "Each cohort against the SSB that spawned it.",
        figure,
    )
