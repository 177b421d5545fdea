"""The report's stock-recruit function, with all that it prints of how that changes with time."""

import re

import numpy as np

from ssproj.arrays import BoolArray, FloatArray, IntArray
from ssproj.estimates import blocks_of, value_after
from ssproj.readers.ss3.layout import Layout
from ssproj.readers.ss3.parameters import VARYING, Parameters
from ssproj.readers.ss3.scan import word
from ssproj.readers.ss3.sections import ReportText
from ssproj.readers.ss3.table import Table
from ssproj.stock import Block, Curve


class RecruitTable:
    """SPAWN_RECRUIT. Its arrays run along the layout's years, and only the forecast's have gaps."""

    def __init__(self, text: ReportText, layout: Layout) -> None:
        self.table = table = Table(text, "SPAWN_RECRUIT", "yr", "pred_recr")
        self._layout = layout
        self._lines = _yearly_lines(table, layout)
        self.spawned = self._column("pred_recr")

    def _column(self, name: str) -> FloatArray:
        table, column = self.table, [self.table.column(name)]
        table.numbers(self._lines[: len(self._layout.assessed)], column)
        return _padded(table.fields(self._lines, column)[0][:, 0], self._layout)

    def equilibrium(self, label: str) -> FloatArray:
        """SSB, and recruits without and with the regime, from the row Virg or Init."""
        table, lines = self.table, self.table.starting_with(label)
        if len(lines) != 1:
            raise table.error(f"no {label} row: the report is damaged")
        columns = [table.column(name) for name in ("spawnbio", "exp_recr", "with_regime")]
        values: FloatArray = table.numbers(lines, columns)[0]
        return values

    def curve(self, parameters: Parameters, least_lag: int) -> Curve | None:
        table, text, layout = self.table, self.table.text, self._layout
        head = text.data[text.starts[text.line_of(table.title)] : text.starts[table.header_line]]
        function = re.search(rb"Function: +(\d{1,3})\s|\n *(\d{1,3}) # SR_Function", head)
        if function is None:
            raise table.error("no stock-recruit function: the report is damaged")
        ssb0, r0, _ = self.equilibrium("Virg").tolist()
        # The parameters come in one order in every version, under changing names.
        labelled = parameters.starting_with("SR_")
        sigma = next((at for at, (label, _) in enumerate(labelled) if "sigmaR" in label), None)
        if sigma is None:
            return None
        expected, assessed = self._column("exp_recr"), len(layout.assessed)
        values = [value for _, value in labelled[: sigma + 1]]
        if sigma < 2 or min(ssb0, r0, *expected[:assessed]) <= 0 or not np.isfinite(values).all():
            raise table.error("the curve's parameters are not numbers: the run diverged")
        expected[~(expected > 0)] = np.nan
        blocks, drifting = _changes(labelled[:sigma], labelled[sigma:])
        shifted = self._column("with_regime")
        deviations, marks = table.fields(self._lines[:assessed], [table.column("dev")])
        estimated = (marks[:, 0] != word("_")) & (np.nan_to_num(deviations[:, 0]) != 0)
        main = self._in_main_period(estimated)
        years = np.array(layout.assessed) + least_lag
        return Curve(
            function=int(function[1] or function[2]),
            r0=r0,
            ssb0=ssb0,
            parameters=tuple(values[:-1]),
            sigma=values[-1],
            blocks=blocks,
            drifting=drifting,
            expected=expected,
            regime=shifted / expected,
            spawned=self.spawned,
            on_curve=~self._set_outright(r0, expected, shifted, np.flatnonzero(main)),
            unfished_per_recruit=self._unfished_per_recruit(r0, ssb0, bool(blocks or drifting)),
            deviation_years=tuple(years[estimated].tolist()),
            main_years=tuple(years[main].tolist()),
        )

    def _in_main_period(self, estimated: BoolArray) -> BoolArray:
        """Only the rows with a deviation are sure to name their era."""
        main = np.zeros(len(estimated), bool)
        if "era" in self.table.header:
            lines = self._lines[np.flatnonzero(estimated)]
            main[estimated] = self.table.labels(lines, "era") == word("Main")
        return main

    def _set_outright(
        self, r0: float, expected: FloatArray, shifted: FloatArray, main: IntArray
    ) -> BoolArray:
        """The years whose recruits Stock Synthesis set whatever the SSB.

        A forecast may ask for a constant, and one kind of deviation is taken from R0.
        """
        table, assessed = self.table, len(self._layout.assessed)
        outright = np.zeros(len(expected), bool)
        ahead, regime = shifted[assessed:], (shifted / expected)[assessed - 1 :]
        if len(ahead) and np.ptp(ahead) == 0 and np.ptp(regime[len(ahead) > 1 :]) > 2e-5:
            outright[assessed:] = True
        if "raw_dev" in table.header:
            columns = [table.column(name) for name in ("dev", "raw_dev")]
            dev, raw = table.fields(self._lines[main], columns)[0].T
            from_r0 = np.abs(np.log(self.spawned[main] / r0) - raw) < 1e-4
            outright[main] = from_r0.all() and bool((np.abs(dev - raw) > 1e-4).any())
        return outright

    def _unfished_per_recruit(self, r0: float, ssb0: float, needed: bool) -> FloatArray:
        """Stock Synthesis works SSB0 out anew, from this, when a parameter of the curve changes."""
        table, layout = self.table, self._layout
        values = np.zeros(0)
        if needed and "ssbpr(yr)" in table.header:
            values = table.fields(self._lines, [table.column("ssbpr(yr)")])[0][:, 0]
        elif needed and table.text.has("SPR_SERIES"):
            series = Table(table.text, "SPR_SERIES", "yr", "spr")
            names = {"ssb_unfished_eq", "ssbzero", "spbzero"}.intersection(series.header)
            lines = _yearly_lines(series, layout)
            values = series.fields(lines, [series.column(min(names, default="ssbzero"))])[0][:, 0]
            values = values / r0
        values = _padded(values, layout)
        return np.where(values > 0, values, ssb0 / r0)


def _yearly_lines(table: Table, layout: Layout) -> IntArray:
    """Of every assessed year, and of as many of the forecast's as the table has."""
    first = table.fields(table.lines, [0])[0][:, 0]
    numbered = np.abs(first) < 1e6
    lines, year = table.lines[numbered], first[numbered].astype(np.int64)
    last = layout.last_year
    while last < layout.years[-1] and np.count_nonzero(year == last + 1) == 1:
        last += 1
    return table.arrange(lines, year=(year, range(layout.years[0], last + 1)))


def _padded(values: FloatArray, layout: Layout) -> FloatArray:
    return np.concatenate([values, np.full(len(layout.years) - len(values), np.nan)])


def _changes(
    own: list[tuple[str, float]], others: list[tuple[str, float]]
) -> tuple[tuple[Block, ...], tuple[int, ...]]:
    """The blocks on the curve's own parameters, and which of those vary in other ways."""
    blocks, drifting, values = [], [], dict(own + others)
    for place, (name, base) in enumerate(own):
        found = blocks_of(name, values)
        levels = [float(value_after(name, found[: last + 1], values)) for last in range(len(found))]
        if any(level != base for level in levels):
            blocks += [
                Block(place, each.first_year, at) for each, at in zip(found, levels, strict=True)
            ]
        varying = (label.startswith(name) and VARYING.match(label, len(name)) for label in values)
        if sum(map(bool, varying)) > len(found):
            drifting.append(place)
    return tuple(blocks), tuple(drifting)
