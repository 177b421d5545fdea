"""The tables and the warnings of stochastic MSY."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ssproj.analysis.msy import Point, Profile, smoother_of, standard_error
from ssproj.analysis.statistics import Z_95, Columns
from ssproj.arrays import FloatArray
from ssproj.notices import Gravity, Notice
from ssproj.scenario.advice import MsyRow

_MOST_ERROR = 0.05  # of an F, by chance
_MOST_DRIFT = 0.03  # of SSB, between the halves of the pooled years
_FEWEST_TRAJECTORIES = 10


@dataclass(frozen=True)
class Answer:
    """What `msy` found for one variant."""

    profile: dict[str, FloatArray]
    smoothed: tuple[FloatArray, FloatArray]  # multipliers, and the yield at each
    points: dict[str, Point]
    errors: dict[str, float]
    notices: list[Notice]

    def row_at(self, multiplier: float) -> dict[str, float]:
        """Give Fbar, yield, SSB and risk at a multiple of F; all NaN if that is."""
        columns = {"fbar": "fbar", "ssb": "ssb_p50", "ssb_p05": "ssb_p05", "risk": "risk"}
        levels = self.profile["f_multiplier"]
        row = {
            name: float(np.interp(multiplier, levels, self.profile[column], right=math.nan))
            for name, column in columns.items()
        }
        catch = float(np.interp(multiplier, *self.smoothed, right=math.nan))
        return {"f_multiplier": multiplier, "fbar": row.pop("fbar"), "catch": max(catch, 0), **row}

    def multiplier_for(self, other: "Answer", multiplier: float) -> float:
        """Give the multiple of this F with the Fbar of another's; without Fbar, the same one."""
        levels, fbar = self.profile["f_multiplier"], self.profile["fbar"]
        if other is self or np.isnan(fbar).any() or np.isnan(other.profile["fbar"]).any():
            return multiplier
        return float((other.row_at(multiplier)["fbar"] - fbar[0]) * levels[1] / (fbar[1] - fbar[0]))

    def tables(self) -> dict[str, Columns]:
        """Give msy_profile and msy_points."""
        levels, fbar = self.profile["f_multiplier"], self.profile["fbar"]
        rows = [
            {"point": name, **self.row_at(point.multiplier), "se": self.errors[name]}
            | {"fbar_se": self.errors[name] * (fbar[1] - fbar[0]) / levels[1], "note": point.note}
            for name, point in self.points.items()
        ]
        return {"msy_profile": dict(self.profile), "msy_points": as_columns(rows)}


def as_columns(rows: list[dict[str, object]]) -> Columns:
    """Turn rows that have the same keys into columns."""
    return {name: [row[name] for row in rows] for name in rows[0]}


def answer_of(profile: Profile, fbar: FloatArray, years: range) -> Answer:
    """Find a variant's points, with their errors. `fbar` is by level."""
    smoother, groups = smoother_of(profile.levels), profile.in_groups()
    points, by_group = profile.points(smoother), [group.points(smoother) for group in groups]
    errors = {
        name: standard_error([own[name].multiplier for own in by_group]) + 0 * point.multiplier
        for name, point in points.items()
    }
    columns = {"f_multiplier": profile.levels, "fbar": fbar}
    for name, values in (("yield", profile.paths.landings), ("ssb", profile.paths.ssb)):
        columns |= {
            f"{name}_{statistic}": own for statistic, own in profile.described(values).items()
        }
    columns["risk"] = profile.risks
    notices = [*_too_few(profile, points, errors), *_unsteady(profile, groups, points, years)]
    smoothed = smoother.levels, smoother.weights @ profile.yields
    return Answer(columns, smoothed, points, errors, notices)


def _too_few(
    profile: Profile, points: dict[str, Point], errors: dict[str, float]
) -> Iterator[Notice]:
    count, ssb = len(profile.sample.weights), profile.paths.ssb[len(profile.levels) // 4]
    known = {
        name: errors[name] / own.multiplier for name, own in points.items() if errors[name] > 0
    }
    name = max(known, key=known.__getitem__, default="")
    goes_both_ways = (np.diff(ssb) > 0).any() and (np.diff(ssb) < 0).any()
    if name and known[name] > _MOST_ERROR:
        wanted = float(f"{count * (2 * known[name] / _MOST_ERROR) ** 2:.1g}")
        text = (
            f"With {count:,} trajectories, {name} has a standard error of {known[name]:.0%}. About "
            f'{wanted:,.0f} would bring that to {_MOST_ERROR / 2:.1%}: raise "simulations", or '
            '"draws" if the stock has them.'
        )
        yield Notice("too few trajectories", text, Gravity.UNCERTAINTY, known[name])
    elif count < _FEWEST_TRAJECTORIES and goes_both_ways and ssb.std() > 0.01 * ssb.mean():
        text = (
            f"SSB varies, with a CV of {ssb.std() / ssb.mean():.2f}, and {count} trajectories are "
            'too few to tell what error that leaves in the points. Raise "simulations".'
        )
        yield Notice("too few trajectories", text, Gravity.UNCERTAINTY, 1.0)


def _unsteady(
    profile: Profile, groups: list[Profile], points: dict[str, Point], years: range
) -> Iterator[Notice]:
    """Compare the earlier pooled years with the later ones, at Fmsy or else at a low F."""
    if len(years) < 2:
        text = 'One pooled year cannot show whether the stock is steady. Raise "years".'
        yield Notice("not steady", text, size=1.0)
        return
    fmsy = points["Fmsy"].multiplier
    level = 1 if math.isnan(fmsy) else int(profile.levels.searchsorted(fmsy, "right")) - 1

    def drift(own: Profile) -> float:
        earlier, later = (half.median_ssb(level) for half in own.in_halves())
        return later / earlier - 1 if earlier > 0 else 0.0

    change, error = drift(profile), standard_error(list(map(drift, groups)))
    if abs(change) > max(_MOST_DRIFT, 1.5 * Z_95 * np.nan_to_num(error)):
        smoother = smoother_of(profile.levels)
        earlier, later = (half.points(smoother)["Fmsy"].multiplier for half in profile.in_halves())
        moved = f", and Fmsy by {later / earlier - 1:+.0%}" if later / earlier > 0 else ""
        text = (
            f"The years {years[0]}-{years[-1]} are not yet steady: from their first half to their "
            f'second, SSB changes by {change:+.0%}{moved}. Raise "years", or pool later ones.'
        )
        yield Notice("not steady", text, size=abs(change))


def row_of(keys: MsyRow, answers: Mapping[str, Answer]) -> dict[str, object]:
    """Give one row of the scenario's own table, from the answers by variant."""
    own, shown = answers[keys.variant], answers[keys.under or keys.variant]
    multiplier, note, is_beyond = own.points[keys.point]
    if cap := keys.at_most:
        bound = answers[cap.variant].points[cap.point]
        most = own.multiplier_for(answers[cap.variant], bound.multiplier)
        # A point that lies beyond the range is above any cap within it, and caps nothing itself.
        if most < multiplier or (is_beyond and keys.point != "Flower" and most >= 0):
            multiplier, note = most, f"capped at {cap.point}"
        elif math.isnan(most) and not bound.is_beyond:
            multiplier, note = math.nan, f"there is no {cap.point}: {bound.note}"
    return {
        "label": keys.label,
        **shown.row_at(shown.multiplier_for(own, multiplier)),
        "note": note,
    }
