"""The report's figures. Each is drawn from saved tables alone, if those that it needs are there."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ssproj.output.figures import catches, checks, rebuilding, reference, status, trends
from ssproj.output.figures.canvas import Drawing, View


class Kind(NamedTuple):
    draw: Callable[[View], Iterator[Drawing]]
    tables: tuple[str, ...]  # It needs the first.
    of_one: bool = False  # It shows one variant, from these tables and no others.


# In the order of the page.
FIGURES = (
    Kind(rebuilding.courses, ("rebuilding_by_year",)),
    Kind(trends.fans, ("summary", "history", "probabilities"), of_one=True),
    Kind(trends.variants, ("summary",)),
    Kind(trends.worms, ("sample_trajectories", "summary"), of_one=True),
    Kind(trends.probabilities, ("probabilities",)),
    Kind(catches.by_fleet, ("catch_by_fleet",), of_one=True),
    Kind(catches.against_limits, ("limits",), of_one=True),
    Kind(catches.impact, ("fishery_impact", "summary", "history"), of_one=True),
    Kind(status.kobe_matrix, ("kobe",)),
    Kind(status.kobe_plot, ("kobe",)),
    Kind(status.majuro_plot, ("kobe",)),
    Kind(reference.long_term, ("msy_profile", "msy_points"), of_one=True),
    Kind(reference.fssb_profiles, ("fssb_profile",)),
    Kind(reference.per_recruit, ("equilibrium",), of_one=True),
    Kind(
        reference.stock_and_recruits,
        ("stock_recruit", "sample_trajectories", "equilibrium"),
        of_one=True,
    ),
    Kind(checks.current_f, ("current_f",), of_one=True),
    Kind(checks.retrospectives, ("retrospectives", "mohns_rho"), of_one=True),
    Kind(checks.replay, ("replay",), of_one=True),
)
