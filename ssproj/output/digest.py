"""The short tables that people read, in the terminal and in the report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ssproj.output.results import Results

Titled = tuple[str, pd.DataFrame]


def variant_columns(results: Results, table: pd.DataFrame) -> list[str]:
    parameters = results.record["scenario"]["variants"][0]["parameters"]
    names = (f"grid_{name}" if f"grid_{name}" in table else name for name in parameters)
    return ["variant", *(name for name in names if name in table)]


def spaced(years: pd.Series, most: int) -> list[int]:
    """At most so many years at a round interval, with the first and the last."""
    first, last = int(years.min()), int(years.max())
    step = next(
        step
        for step in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)
        if (last - first) / step < most - 1 + (step == 1)
    )
    inner = (
        year
        for year in range(first, last)
        if year % step == 0 and min(year - first, last - year) >= step / 2
    )
    return sorted({first, *inner, last})


def overview(results: Results, years_shown: int = 0) -> Iterator[Titled]:
    """Some years of a single variant, or the last year of many."""
    summary = results["summary"]
    keys = variant_columns(results, summary)
    count = len(summary[keys].drop_duplicates())
    most = years_shown or (7 if count == 1 else 3 if count <= 4 else 1)
    last = summary["year"] == summary.groupby(keys, sort=False)["year"].transform("max")
    chosen = summary[
        last | (summary["year"].isin(spaced(summary["year"], most)) if most > 1 else False)
    ]
    ssb, catch, spr = (
        chosen[chosen["quantity"] == name].reset_index(drop=True)
        for name in ("ssb", "catch", "spr")
    )
    table = ssb[[*keys, "year"]].assign(
        **{
            "SSB": ssb["p50"],
            "5%": ssb["p05"],
            "95%": ssb["p95"],
            "catch (t)": catch["p50"],
            "SPR": spr["p50"],
        }
    )
    if "probabilities" in results:
        chances = results["probabilities"]
        own_keys = variant_columns(results, chances)
        for name, rows in chances.groupby("threshold", sort=False):
            rows = rows[[*own_keys, "year", "p_above"]].set_axis(
                [*keys, "year", f"P(SSB > {name})"], axis=1
            )
            table = table.merge(rows, how="left", on=[*keys, "year"])
    yield "Medians, the 90% range of SSB, and chances in the year", table
    if "decision" in results:
        decision = results["decision"]
        if not years_shown:
            own_keys = variant_columns(results, decision)
            decision = decision[
                decision["year"] == decision.groupby(own_keys, sort=False)["year"].transform("max")
            ]
        yield (
            "Decision table: medians, with the mean catch (t) from the start to the year",
            decision,
        )


def reference_medians(results: Results) -> Titled:
    title = "Reference points: medians over replicates (YPR in kg; yield and biomass in t)"
    return title, _medians(results, "refpoints", "point")


def replay_check(results: Results) -> Titled:
    table = results["replay"].assign(difference=results["replay"]["difference"].abs())
    largest = (
        table.groupby(["period", "quantity"], sort=False)["difference"].max().unstack(sort=False)
    )
    return "Largest relative differences when the engine replays the report", largest.reset_index()


def catch_variability(results: Results) -> Titled:
    title = "Catch: medians of its mean (t), its average yearly change (AAV) and its largest drop"
    return title, _medians(results, "catch_variability")


def _medians(results: Results, name: str, *labels: str) -> pd.DataFrame:
    """A table's medians, with a column for each quantity."""
    table = results[name]
    quantities = list(table["quantity"].unique())
    rows = table[[*variant_columns(results, table), *labels]].iloc[:: len(quantities)]
    medians = pd.DataFrame(
        np.reshape(table["p50"].to_numpy(), (-1, len(quantities))), columns=quantities
    )
    rows = rows.rename(columns={name: f"grid_{name}" for name in quantities})
    return pd.concat([rows.reset_index(drop=True), medians], axis=1)
