"""What a report says of the unfished stock and of equilibria, for the projection to be held to."""

from dataclasses import replace

import numpy as np

from ssproj.arrays import FloatArray, ratio
from ssproj.estimates import Estimates
from ssproj.readers.ss3.catch_weights import read_discarding
from ssproj.readers.ss3.curve import RecruitTable
from ssproj.readers.ss3.fecundity import counted, fecund_rows
from ssproj.readers.ss3.mortality import printed_mortality
from ssproj.readers.ss3.tables import Tables
from ssproj.stock import Benchmark, Benchmarks, Biology, DynamicB0, Unfished
from ssproj.structure import Structure
from ssproj.text import PLAIN_NUMBER


def read_unfished(tables: Tables, recruits: RecruitTable, first: FloatArray) -> Unfished | None:
    """Read the virgin numbers, and the early deviations that turn the initial ones into `first`."""
    year = tables.layout.years[0]
    virgin, initial = tables.numbers.at_start(year - 2), tables.numbers.at_start(year - 1)
    ssb0, r0, _ = recruits.equilibrium("Virg")
    initial_ssb, expected, shifted = recruits.equilibrium("Init")
    if virgin is None or initial is None or not min(expected, shifted) > 0:
        return None
    # Before 3.30 the initial recruits never depended on the initial F.
    unfished = shifted if tables.text.version < "3.3" else r0 * shifted / expected
    if initial_ssb > ssb0 * unfished / r0 * (1 - 2e-5):  # There was no fishing.
        return Unfished(first, 1.0)
    return Unfished(virgin * ratio(first, initial, 1.0) * unfished / r0, float(unfished / shifted))


def read_dynamic_b0(tables: Tables) -> DynamicB0 | None:
    """Read the report's SSB without fishing, if it prints it."""
    years = tables.layout.years
    unfished, fished = (_ssb_by_year(tables, f"Spawning_Biomass_Report_{run}") for run in (1, 2))
    if not unfished:
        return None
    virgin = years[0] - 2
    gap = unfished.get(virgin, 0) / fished[virgin] - 1 if fished.get(virgin) else 0.0
    return DynamicB0(np.array([unfished.get(year, np.nan) for year in years]), gap)


def _ssb_by_year(tables: Tables, title: str) -> dict[float, float]:
    text, found = tables.text, {}
    for line in text.lines_after(title, len(tables.layout.years) + 6) if text.has(title) else ():
        tokens = text.tokens(line)
        numbers = tokens[:1] + tokens[2:]  # The second is the era.
        if len(tokens) > 2 and tokens[1].isalpha() and all(map(PLAIN_NUMBER.fullmatch, numbers)):
            year, *by_area = map(float, numbers)
            found[year] = sum(by_area)
    return found


def read_benchmarks(
    tables: Tables, structure: Structure, last: Biology, estimates: Estimates
) -> Benchmarks | None:
    """Read the report's own reference points, if it prints them."""
    derived = {label.lower(): each.value for label, each in estimates.by_label.items()}
    points = tuple(
        Benchmark(name, derived[f"spr_{key}"], derived[f"ssb_{key}"], catch)
        for name, key in (("MSY", "msy"), ("the biomass target", "btgt"))
        if 0 < derived.get(f"spr_{key}", 0) < 1 and derived.get(f"ssb_{key}", 0) > 0
        for catch in [derived.get(f"dead_catch_{key}", derived.get(f"totyield_{key}", np.nan))]
    )
    ssb, recruits = derived.get("ssb_unfished", 0), derived.get("recr_unfished", 0)
    year = [tables.benchmark_year]
    if not (points and ssb > 0 and recruits > 0):
        return None
    rows, last_rows = fecund_rows(tables, [*year, structure.last_year])
    if not rows.any():
        return None
    # The female fraction, where only that counts.
    part = last.fecundity[0, -1] / last_rows[0, -1] if last_rows[0, -1] else 1.0
    rows = rows * (part if tables.females.all() and part < 0.97 else 1.0)
    biology = replace(
        last.with_mortality(structure, printed_mortality(tables, year)[0]),
        fecundity=counted(tables, structure, rows, last.weight),
    )
    if not len(tables.rows_of("F")):
        return Benchmarks(biology, None, ssb, recruits, points)
    anywhere = np.ones((1, *last.catch_weight.shape), bool)
    yearly, weight = (
        np.nan_to_num(tables.by_fleet(each, year, anywhere)) for each in ("F", "bodywt")
    )
    if discarding := read_discarding(tables):
        yearly, weight = yearly * discarding.dying, weight * discarding.killed_over_met
    if len(tables.rows_of("Fdead")) and structure.seasons == 1:  # With more, only the last has any.
        yearly = tables.by_fleet("Fdead", year)
    seasonal = yearly[0] * np.array(structure.season_lengths)[:, None, None, None]
    fishing = seasonal[:, :, None] * tables.catches.fished_areas()[:, :, None, None]
    return Benchmarks(replace(biology, catch_weight=weight[0]), fishing, ssb, recruits, points)
