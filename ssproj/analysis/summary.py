"""The tables of `run` for one variant, from all its replicates' outcomes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, compress
from statistics import NormalDist

import numpy as np

from ssproj.analysis.curve_shares import curve_shares_table
from ssproj.analysis.impact import method_of
from ssproj.analysis.outcome import CLOUD, SAMPLED
from ssproj.analysis.pooled import HISTORY, Pooled, intensity_ratio, kobe_events
from ssproj.analysis.statistics import Columns, Sample, crossed, statistics_columns
from ssproj.arrays import BoolArray, FloatArray, ratio
from ssproj.engine.harvest.calendar import LimitPeriod
from ssproj.errors import spans
from ssproj.notices import Gravity, Notice
from ssproj.structure import Fleet

Series = Callable[[], FloatArray]  # makes an array by year and trajectory
CallAll = Callable[[Sequence[Series]], list[FloatArray]]  # side by side, if it can

_TOTALS = (*HISTORY, "retained", "shortfall", "spr", "apical_f")


@dataclass(frozen=True)
class PointPath:
    """The point estimate's path with nothing left to chance."""

    totals: dict[str, list[float]]  # by the summary's quantity, and year
    fleets: list[list[float]]  # catch by fleet and year
    cells: list[float]  # of each column of the user's tables


@dataclass(frozen=True)
class Labels:
    """What the axes of a variant's outcomes stand for."""

    first_year: int
    last_assessed: int
    fleets: tuple[Fleet, ...]
    periods: tuple[LimitPeriod, ...]
    first_age: int
    recruit_lag: int
    discards: bool
    impact_groups: tuple[str, ...]
    central: tuple[tuple[float, ...], ...]  # [HISTORY, year] without chance, for BC intervals
    buffers: tuple[tuple[int, float], ...] = ()  # the years with an overfishing limit, and theirs
    column_fleets: tuple[tuple[int, ...], ...] = ()  # of each column of the user's tables
    point: PointPath | None = None


class Summary:
    def __init__(self, pooled: Pooled, labels: Labels, call_all: CallAll) -> None:
        self.pooled, self.labels, self._call_all = pooled, labels, call_all
        self.settings, self.sample, self.years = pooled.settings, pooled.sample, pooled.years
        self.ssb, self.catch = pooled.joined("ssb"), pooled.joined("catch")
        self.notices: list[Notice] = []

    def _by_year(self, series: Iterable[Series]) -> Columns:
        """Statistics, in rows of year and then series."""
        described = self._call_all([partial(self._described, each) for each in series])
        return statistics_columns(np.stack(described, axis=1))

    def _described(self, series: Series) -> FloatArray:
        return self.sample.describe(series())

    def tables(self) -> dict[str, Columns]:
        makers = {
            "summary": (self._summary, True),
            "catch_by_fleet": (self._catch_by_fleet, True),
            "limits": (self._limits, self.labels.periods),
            "probabilities": (self._probabilities, self.settings.all_thresholds),
            "catch_variability": (self._catch_variability, True),
            "decision": (self._decision, self.settings.decision),
            "kobe": (self._kobe, "msy" in self.pooled),
            "kobe_cloud": (self._kobe_cloud, "status" in self.pooled),
            "fishery_impact": (self._impact, self.labels.impact_groups),
            "curve_shares": (self._curve_shares, "curve_shares" in self.pooled),
            "intervals": (self._intervals, self.labels.central),
            "sample_trajectories": (self._sampled, True),
            "trajectories": (self._trajectories, "seasons" in self.pooled),
            "trajectories_at_age": (self._at_age, "at_age" in self.pooled),
        }
        made = {name: make() for name, (make, wanted) in makers.items() if wanted}
        return {name: columns for name, columns in made.items() if columns}

    def series(self) -> dict[str, Series]:
        """Give the quantities of the summary."""
        has_targets = not all(period.is_cap for period in self.labels.periods)
        wanted = {"retained": self.labels.discards, "shortfall": has_targets}
        buffers = self.pooled.buffers
        names = [*_TOTALS, "ssb_over_unfished"] + ["fbar"] * bool(self.settings.fbar_ages)
        names += ["annual_f"] * bool(self.settings.f_basis)
        series: dict[str, Series] = {
            name: partial(self.pooled.quantity, name)
            for name in names + ["ofl", "abc"] * bool(buffers)
            if wanted.get(name, True)
        }
        # The models of an ensemble may divide the stock into different areas.
        areas, *others = {len(outcome.get("areas", ())) for outcome in self.pooled.outcomes}
        for area in range(0 if others else areas):
            series[f"ssb_area_{area + 1}"] = partial(self.pooled.joined, "areas", area)
        return series

    def _summary(self) -> Columns:
        series, buffers, point = self.series(), self.pooled.buffers, self.labels.point
        columns = crossed(year=self.years, quantity=list(series)) | self._by_year(series.values())
        columns["point"] = self._point_column(
            [point.totals[name] for name in series] if point else None, len(series)
        )
        known = np.isin(columns["year"], list(buffers)) | ~np.isin(
            columns["quantity"], ("ofl", "abc")
        )
        return {name: np.asarray(values)[known] for name, values in columns.items()}

    def _point_column(self, by_year: list[list[float]] | None, count: int) -> FloatArray:
        return (
            np.transpose(by_year).ravel() if by_year else np.full(count * len(self.years), np.nan)
        )

    def _catch_by_fleet(self) -> Columns:
        (numbers, names), point = zip(*self.labels.fleets, strict=True), self.labels.point
        return {
            **crossed(year=self.years, fleet=names),
            "fleet_number": np.tile(numbers, len(self.years)),
            **self._by_year(
                partial(self.pooled.joined, "fleets", row) for row in range(len(names))
            ),
            "point": self._point_column(point.fleets if point else None, len(names)),
        }

    def _limits(self) -> Columns:
        periods = self.labels.periods
        limit, binding, short = (
            self.sample.of_replicates().mean(self.pooled.mean_by_replicate(f"period_{name}"))
            for name in ("limit", "binding", "short")
        )
        for name in dict.fromkeys(period.name for period in periods):
            own = {
                each.year: p
                for each, p in zip(periods, short, strict=True)
                if each.name == name and p
            }
            if own:
                most = float(max(own.values()))
                text = (
                    f'The catch "{name}" cannot be taken in {spans(own)}, in up to '
                    f"{100 * most:.3g}% of trajectories, which take what they can. Read the "
                    "shortfall in the limits table before you offer this catch."
                )
                size = float(sum(own.values()))
                self.notices.append(Notice("shortfall", text, Gravity.DETAIL, size))
        if "period_excess" in self.pooled:
            self._warn_of_excess(self.pooled.joined("period_excess").max(axis=1))
        order = np.argsort([period.year for period in periods], kind="stable")
        columns: Columns = {
            "year": [period.year for period in periods],
            "name": [period.name for period in periods],
            # Averaging equal limits must not blur them by rounding.
            "limit": [float(f"{each:.13g}") for each in limit],
            "p_binding": binding,
            "p_shortfall": short,
            **statistics_columns(self.sample.describe(self.pooled.joined("period_catch"))),
            "season": [period.season for period in periods],
            "seasons": [period.seasons for period in periods],
            "unit": [period.unit for period in periods],
        }
        return {name: np.asarray(values)[order] for name, values in columns.items()}

    def _warn_of_excess(self, excess: FloatArray) -> None:
        passed = [
            (each, by)
            for each, by in zip(self.labels.periods, excess, strict=True)
            if each.is_cap and by > 0
        ]
        for name, unit in dict.fromkeys((each.name, each.unit) for each, _ in passed):
            own = {each.year: by for each, by in passed if each.name == name}
            most = float(max(own.values()))
            text = (
                f'The known catches of "catch_file" pass the cap "{name}" in {spans(own)}, by up '
                f"to {most:.4g} {unit}. They are taken all the same. Check that file and the cap."
            )
            self.notices.append(Notice("cap passed", text, Gravity.DETAIL, most))

    def _warn_of_tie(self, name: str, tied: BoolArray) -> None:
        """The user's own tables say so in their notes instead."""
        if tied.any() and not self.settings.tables:
            text = (
                f"Most trajectories lie exactly on {name} in {spans(compress(self.years, tied))}, "
                "so its rows in the table of probabilities are ties, and no risks. For a risk, "
                'give the stock "draws" or "bootstraps", and "recruitment" its "deviations".'
            )
            self.notices.append(Notice("tie", text, Gravity.UNCERTAINTY))

    def _probabilities(self) -> Columns:
        thresholds, rows = self.settings.all_thresholds, []
        for (name, threshold), fixed in zip(
            thresholds.items(), self.pooled.by_trajectory("levels"), strict=True
        ):
            level = self.pooled.level(fixed, threshold)
            values = self.pooled.quantity(threshold.quantity or "ssb")
            above = self.pooled.above(values, level, threshold)
            self._warn_of_tie(name, self.pooled.tied(values, level, threshold))
            events = (above, np.logical_or.accumulate(~above), np.logical_or.accumulate(above))
            mean_level = level[:, 0] if (level == level[:, :1]).all() else self.sample.mean(level)
            rows.append([mean_level, *map(self.sample.mean, events)])
        names = ("level", "p_above", "p_ever_below", "p_ever_above")
        quantities = [each.quantity or "ssb" for each in thresholds.values()]
        return {
            **crossed(threshold=list(thresholds), year=self.years),
            **dict(zip(names, np.concatenate(rows, axis=1), strict=True)),
            "quantity": np.repeat(quantities, len(self.years)),
        }

    def _catch_variability(self) -> Columns:
        catch = self.catch
        change = np.diff(catch, axis=0)
        measures = {
            "mean_catch": catch.mean(axis=0),
            "aav": ratio(np.abs(change).sum(axis=0), catch[1:].sum(axis=0)),
            "largest_drop": ratio(-change, catch[:-1]).max(axis=0, initial=0.0),
        }
        described = self.sample.describe(np.array(list(measures.values())))
        return {"quantity": list(measures), **statistics_columns(described)}

    def _decision(self) -> Columns:
        decision = self.settings.decision
        assert decision is not None
        years = decision.at or (self.years[-1],)
        rows = np.array(years) - self.years[0]
        ssb_level, biomass_level = self.pooled.by_trajectory("decision_levels")
        ssb_level = self.pooled.level(ssb_level, decision.ssb)[rows]
        values = {
            "ssb_ratio": ratio(self.ssb[rows], ssb_level, np.nan),
            "biomass_ratio": ratio(self.pooled.joined("biomass")[rows], biomass_level, np.nan),
            "mean_catch": self.catch.cumsum(axis=0)[rows] / (rows + 1)[:, None],
        }
        medians = {name: self.sample.median(each) for name, each in values.items()}
        columns: Columns = {"year": years, **medians}
        # A catch taken to the solver's precision meets a criterion equal to it.
        least = {
            name: bound * (1 - 1e-8) for name, bound in decision.criteria or () if bound is not None
        }
        if least:
            columns["meets"] = np.all(
                [medians[name] >= bound for name, bound in least.items()], axis=0
            )
            each_meets = np.all([values[name] >= bound for name, bound in least.items()], axis=0)
            columns["p_meets"] = self.sample.mean(each_meets)
        return columns

    def _kobe(self) -> Columns:
        if (status := self.pooled.status) is None:
            text = (
                "No Kobe table: equilibrium yield has no peak in some replicates. Give "
                'reference.recruitment a curve, or set "kobe: false" under output.'
            )
            self.notices.append(Notice("no MSY", text, Gravity.DETAIL))
            return {}
        ssb, intensity = status
        return {
            "year": self.years,
            **{name: self.sample.mean(each) for name, each in kobe_events(ssb, intensity).items()},
            "ssb_ratio": self.sample.median(ssb),
            "intensity_ratio": self.sample.median(intensity),
        }

    def _kobe_cloud(self) -> Columns:
        """Status in the last assessed year and the last projected one, where it is uncertain."""
        years, ssb, intensity = [], [], []
        msy, (ssb_now, fishing_now) = (
            self.pooled.by_replicate("msy"),
            self.pooled.by_replicate("status"),
        )
        clouds = (
            (self.labels.last_assessed, self.sample.of_replicates(), ssb_now, fishing_now),
            (self.years[-1], self.sample, self.ssb[-1], self.pooled.fishing(-1)),
        )
        for year, sample, own_ssb, fishing in clouds[self.years[-1] == self.labels.last_assessed :]:
            if np.ptp(own_ssb) > 0 and not np.isnan(msy).any() and not np.isnan(fishing).any():
                chosen = sample.representatives(CLOUD)
                ssb_msy, at_msy = msy[:, chosen // sample.simulations]
                years += [year] * len(chosen)
                ssb += (own_ssb[chosen] / ssb_msy).tolist()
                intensity += intensity_ratio(self.settings, fishing[chosen], at_msy).tolist()
        return {"year": years, "ssb_ratio": ssb, "intensity_ratio": intensity} if years else {}

    def _impact(self) -> Columns:
        lost = self.sample.of_replicates().mean(self.pooled.mean_by_replicate("impact")).T
        gap = lost.sum(axis=1, keepdims=True)
        share = np.divide(lost, gap, out=np.full_like(lost, np.nan), where=gap != 0)
        years, keys = range(self.years.stop - len(lost), self.years.stop), self.settings.impact
        assert keys is not None
        return {
            **crossed(year=years, group=self.labels.impact_groups),
            "ssb_lost": lost.ravel(),
            "share": share.ravel(),
            "method": [method_of(keys, years[0])] * lost.size,
        }

    def _curve_shares(self) -> Columns:
        shares = self.sample.of_replicates().mean(self.pooled.mean_by_replicate("curve_shares"))
        return curve_shares_table(self.settings, shares)

    def _intervals(self) -> Columns:
        """Efron's bias-corrected percentile interval, around the path without chance."""
        normal, least = NormalDist(), 0.5 / len(self.sample.weights)
        rows, totals = [], {name: self.pooled.joined(name) for name in HISTORY}
        for year in range(len(self.years)):
            for name, central in zip(HISTORY, self.labels.central, strict=True):
                values, point = totals[name][year], central[year]
                tied = np.abs(values - point) <= 1e-9 * point
                below = float(self.sample.mean(np.where(tied, 0.5, values < point)))
                bias = normal.inv_cdf(min(max(below, least), 1 - least))
                tails = [normal.cdf(2 * bias + normal.inv_cdf(tail)) for tail in (0.05, 0.95)]
                rows.append([point, *self.sample.quantiles(values, tails)])
        columns = dict(zip(("estimate", "lower", "upper"), np.transpose(rows), strict=True))
        return {**crossed(year=self.years, quantity=HISTORY), **columns}

    def _trajectory_labels(self, chosen: np.ndarray, rows_each: int) -> Columns:
        replicate, simulation = np.divmod(np.repeat(chosen, rows_each), self.settings.simulations)
        return {"replicate": self.pooled.numbers[replicate], "simulation": simulation + 1}

    def _sampled(self) -> Columns:
        """A few trajectories, spread evenly over the replicates, to draw."""
        count = self.ssb.shape[-1]
        chosen = np.unique(np.linspace(0, count - 1, SAMPLED).round().astype(np.int64))
        totals = {name: self.pooled.joined(name)[:, chosen].T for name in HISTORY}
        unknown = np.full((len(chosen), self.labels.recruit_lag), np.nan)
        spawners = np.concatenate([unknown, totals["ssb"]], axis=1)[:, : len(self.years)]
        return {
            **self._trajectory_labels(chosen, len(self.years)),
            "year": np.tile(self.years, len(chosen)),
            **{name: values.ravel() for name, values in totals.items()},
            "parent_ssb": spawners.ravel(),
        }

    def _trajectories(self) -> Columns:
        values = np.concatenate([outcome["seasons"] for outcome in self.pooled.outcomes])
        count, years, seasons, _ = values.shape
        names = [*HISTORY, *(f"catch_{fleet.number}" for fleet in self.labels.fleets)]
        steps = crossed(year=self.years, season=range(1, seasons + 1))
        return {
            **self._trajectory_labels(np.arange(count), years * seasons),
            **{name: np.tile(labels, count) for name, labels in steps.items()},
            **dict(zip(names, values.reshape(-1, len(names)).T, strict=True)),
        }

    def _at_age(self) -> Columns:
        names = ("simulation", "year", "season", "area", "morph", "age")
        firsts = np.array([1, self.years[0], 1, 1, 1, self.labels.first_age], np.int32)[:, None]
        arrays = [outcome["at_age"] for outcome in self.pooled.outcomes]
        indices = [np.indices(each.shape[:-1], np.int32).reshape(len(names), -1) for each in arrays]
        for own, earlier in zip(indices, accumulate(map(len, arrays), initial=0), strict=False):
            own[0] += earlier
        labels = np.concatenate(indices, axis=1)
        replicate, labels[0] = np.divmod(labels[0], self.settings.simulations)
        numbers, f = np.concatenate([each.reshape(-1, 2) for each in arrays]).T
        return {
            "replicate": self.pooled.numbers[replicate],
            **dict(zip(names, labels + firsts, strict=True)),
            "numbers": numbers,
            "f": f,
        }


def history_table(
    years: range, point: FloatArray, replicates: FloatArray, sample: Sample
) -> tuple[Columns, list[Notice]]:
    """Tabulate point[quantity, year] and replicates[..., replicate], and warn of their bias."""
    estimate = point.T.ravel()
    described = sample.describe_known(replicates.transpose(1, 0, 2).reshape(len(estimate), -1))
    columns = {
        **crossed(year=years, quantity=HISTORY),
        "estimate": estimate,
        **statistics_columns(described),
    }
    warnings = []
    known, first_model = np.flatnonzero(point[0] > 0), sample.models == 0
    if len(known) and first_model.any():
        gap = np.median(replicates[0, known[-1], first_model]) / point[0, known[-1]] - 1
        if abs(gap) > 0.2:
            text = (
                f"The replicates' median SSB in {years[known[-1]]} is {gap:+.0%} from the point "
                "estimate. Projections start from the replicates, and inherit that bias. Compare "
                "them with the column point, the estimate's own path."
            )
            warnings.append(Notice("biased replicates", text, Gravity.UNCERTAINTY))
    return {
        name: np.asarray(values)[~np.isnan(estimate)] for name, values in columns.items()
    }, warnings
