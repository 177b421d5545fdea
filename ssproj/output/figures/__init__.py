"""The report's figures. Each is drawn from saved tables alone, if those that it needs are there."""

from collections.abc import Callable, Iterator

from ssproj.output.figures import catches, checks, reference, status, trends
from ssproj.output.figures.canvas import Drawing, View
from ssproj.output.results import Results

# In the order of the page, each with the table that it needs.
_FIGURES = (
    ("summary", trends.fans),
    ("summary", trends.variants),
    ("sample_trajectories", trends.worms),
    ("probabilities", trends.probabilities),
    ("catch_by_fleet", catches.by_fleet),
    ("limits", catches.against_limits),
    ("fishery_impact", catches.impact),
    ("kobe", status.kobe_matrix),
    ("kobe", status.kobe_plot),
    ("kobe", status.majuro_plot),
    ("fssb_profile", reference.fssb_profiles),
    ("equilibrium", reference.per_recruit),
    ("stock_recruit", reference.stock_and_recruits),
    ("current_f", checks.current_f),
    ("replay", checks.replay),
)


def drawers(results: Results) -> list[Callable[[View], Iterator[Drawing]]]:
    return [draw for table, draw in _FIGURES if table in results]
