"""The course of rebuilding under each variant, beside that with no fishing."""

from collections.abc import Iterator

from ssproj.output.figures import canvas
from ssproj.output.figures.canvas import BLACK, GREY, Drawing, View, wrapped

_MOST_LINES = 12


def courses(view: View) -> Iterator[Drawing]:
    """Draw each variant's chance of having rebuilt."""
    tables, note = canvas.first_few(view.by_variant("rebuilding_by_year"), _MOST_LINES)
    threshold = view.results.record["commands"]["rebuild"]["options"]["threshold"]
    first_label, first = next(iter(tables.items()))
    figure, axes = canvas.panels(2, height=4)
    for each, column, line in zip(axes, ("p_reached", "ratio"), (0.5, 1), strict=True):
        each.axhline(line, color=GREY, lw=0.8)
        each.plot(
            first["year"], first[f"{column}_unfished"], color=BLACK, lw=2.4, label="No fishing"
        )
        for place, (label, rows) in enumerate(tables.items()):
            name = wrapped(label) if len(view.settings) > 1 else "As fished"
            each.plot(rows["year"], rows[column], label=name, **canvas.line_style(place))
        years = view.by_variant("rebuilding")[first_label][["t_min", "t_max"]].iloc[0].dropna()
        for key, year in years.items():
            each.axvline(year, color=GREY, ls=":", lw=1)
            side = "right" if key == "t_min" else "left"
            text = f" T{str(key).removeprefix('t_')} {year:.0f} "
            each.text(year, 1.01, text, transform=each.get_xaxis_transform(), ha=side, fontsize=8)
        canvas.over_years(each)
        each.set_xlabel("Year")
    axes[0].set(ylabel="Probability of having reached the threshold", ylim=(-0.02, 1.02))
    axes[1].set_ylabel("Median stock over the threshold")
    canvas.legend(figure, axes)
    caption = f"Ttarget is the year by which {threshold} is reached with a probability of one half."
    if view.results["rebuilding"][["t_min", "t_max"]].nunique(dropna=False).max() > 1:
        caption += f" Tmin, Tmax and the course with no fishing are those of {first_label}."
    yield Drawing("rebuilding", "Rebuilding", caption + note, figure)
