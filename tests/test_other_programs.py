"""Agreement with ssfuture, Stock Synthesis, AGEPRO and Shono et al. (2004).

`pytest -n 0 -s` prints the largest differences, which docs/verification.md quotes.
"""

import gzip
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import (
    DATA,
    FORECAST,
    SCENARIOS,
    demo_text,
    needs_shared,
    real_report,
    run,
    scenario,
    series,
)

import ssproj


def assert_within(label, ours, theirs, tolerance, relative=True):
    ours, theirs = np.asarray(ours, float), np.asarray(theirs, float)
    assert ours.shape == theirs.shape and ours.size
    gap = np.abs(ours - theirs) / (theirs if relative else 1)
    print(f"\n{label}: {gap.max():.2g}", end="")
    assert gap.max() <= tolerance


CAPS = [
    {"fleets": fleet, "tonnes": tonnes, "reset_season": 3}
    for fleet, tonnes in {2: 5500, 3: 2000, 4: 500, 12: 3300}.items()
]
TWO_PERIODS = [
    {"f_multiplier": 0.8, "current_f": {"years": [2007, 2009], "average": "arithmetic"}},
    {"from": 2012, "f_multiplier": 0.8, "current_f": {"average": "arithmetic"}},
]


@needs_shared
@pytest.mark.parametrize(
    ("name", "harvest", "tolerance"),
    [
        ("pbf-constant-f", {}, 3e-4),
        ("pbf-two-periods", TWO_PERIODS, 3e-4),
        ("pbf-fleet-caps", {"caps": CAPS}, 3e-4),
        ("pbf-seasonal-catch", {"catch": {"tonnes": [5000, 4000, 2000, 5000]}}, 0.01),
        ("albacore-constant-f", {}, 0.006),
    ],
)
def test_projection_matches_ssfuture(name, harvest, tolerance):
    bluefin = name.startswith("pbf")
    report, start, recruits, period = (
        ("pbf-2012", 2010, 2005, [2002, 2004]) if bluefin else ("npalb", 2009, 2003, [2006, 2008])
    )
    results = run(
        stock={"report": str(real_report(report))},
        start_year=start,
        years=30,
        current_f={"years": period, "fleet_share": "f_weighted"},
        recruitment={"model": "resample", "years": recruits},
        harvest=harvest,
    )
    theirs = pd.read_csv(DATA / "ssfuture" / f"{name}.csv").groupby("year").sum()
    assert_within(f"{name} SSB", series(results, "ssb"), theirs["ssb"], tolerance)
    if bluefin:  # ssfuture's albacore catch rests on SelWt, which is wrong in that report.
        assert_within(
            f"{name} catch",
            series(results, "catch"),
            theirs.filter(like="catch_").sum(axis=1),
            0.005,
        )


@pytest.mark.parametrize("model", ["beverton_holt", "assessment"])
def test_forecast_matches_stock_synthesis(model):
    table = demo_text().split("\nTIME_SERIES")[1].split("\n\n")[0].splitlines()
    rows = pd.DataFrame([line.split() for line in table[2:]], columns=table[1].split()).query(
        "Era == 'FORE'"
    )
    results = run(**FORECAST | {"recruitment": {"model": model}})
    first = rows[rows["Seas"] == "1"]
    assert_within("demo forecast SSB", series(results, "ssb"), first["SpawnBio"], 1e-4)
    assert_within("demo forecast biomass", series(results, "biomass"), first["Bio_all"], 1e-4)
    dead = rows.filter(like="dead(B)").astype(float).groupby(rows["Yr"]).sum()
    assert_within(
        "demo forecast catch by fleet",
        results["catch_by_fleet"]["mean"],
        dead.to_numpy().ravel(),
        1e-4,
    )


def test_reference_points_match_stock_synthesis():
    points = ssproj.refpoints(scenario(**FORECAST))["refpoints"].set_index(["point", "quantity"])[
        "mean"
    ]
    for key, theirs in {
        ("Fmsy", "yield"): 13_629.6,
        ("Fmsy", "ssb"): 124_817,
        ("F30%", "yield"): 13_605.8,
        ("F30%", "ssb"): 135_169,
    }.items():
        assert_within(f"demo {key}", [points[key]], [theirs], 0.002)


@needs_shared
def test_ssb_without_fishing_matches_stock_synthesis_dynamic_b0():
    report = real_report("simple-v33001")  # It starts unfished, as dynamic B0 does.
    lines = (
        gzip.decompress(report.read_bytes())
        .decode()
        .split("No_fishery_for_Z=M_and_dynamic_Bzero")[1]
        .splitlines()
    )
    theirs = next(float(line.split()[2]) for line in lines if line.startswith("2001 TIME"))
    results = run(
        stock={"report": str(report)},
        start_year=2001,
        years=1,
        unfished_from=1971,
        recruitment={"model": "estimated"},
        reference={"recruitment": {"model": "assessment"}},
    )
    assert_within(
        "dynamic B0", series(results, "ssb") / series(results, "ssb_over_unfished"), [theirs], 1e-4
    )


@needs_shared
@pytest.mark.parametrize(
    ("name", "harvest", "numbers"),
    [
        ("constant-f", {}, "numbers.csv"),
        ("constant-catch", {"catch": {"tonnes": 500}}, "numbers.bsn"),
    ],
)
def test_haddock_matches_agepro(name, harvest, numbers):
    folder = DATA / "haddock"
    table = {
        "biology": folder / "biology.csv",
        "numbers": folder / numbers,
        "history": folder / "history.csv",
    }
    results = run(
        stock={"table": {key: str(path) for key, path in table.items()} | {"spawning_time": 0.25}},
        start_year=2014,
        years=30,
        simulations=100,
        recruitment=[
            {"model": "estimated"},
            {"from": 2015, "model": "resample", "years": [1977, 2011]},
        ],
        harvest=harvest,
    )
    theirs = pd.read_csv(folder / f"agepro-{name}.csv", index_col="year")
    assert_within(f"haddock {name}", series(results, "ssb", list(theirs.columns)), theirs, 0.015)


def shono(control, file, levels):
    """The published values with ours beside them."""
    ours = ssproj.run(SCENARIOS / "bigeye" / file)["decision"]
    for (parameter, level), cut in zip(levels.items(), ("cut_LL", "cut_PS"), strict=True):
        ours[cut] = (level - ours[parameter]).astype(float).round(6)
    ours = ours.rename(columns={"biomass_ratio": "tb_ratio"}).melt(
        ["cut_LL", "cut_PS", "year"], ["ssb_ratio", "tb_ratio", "mean_catch"], "quantity", "ours"
    )
    published = pd.read_csv(SCENARIOS / "bigeye" / "published.csv").query("control == @control")
    joined = published.replace("biomass_ratio", "tb_ratio").merge(ours)
    assert len(joined) == len(published)
    return joined


def test_shonos_f_control_tables():
    table = shono("f", "scenario.yaml", {"f_ll": 0.6644, "f_ps": 0.2008})
    assert_within("Shono, F control", table["ours"], table["value"], 0.011 * 1.1)


def test_shonos_catch_control_tables():
    table = shono("catch", "catch-control.yaml", {"catch_ll": 95062, "catch_ps": 29327}).query(
        "quantity == 'ssb_ratio'"
    )
    for year, least, tolerance in ((2008, 0, 0.01), (2013, 0, 0.03), (2023, 1, 0.045)):
        rows = table[(table["year"] == year) & (table["value"] >= least)]
        assert_within(
            f"Shono, catch control, {year}",
            rows["ours"],
            rows["value"],
            tolerance * 1.1,
            relative=False,
        )
    last = table[table["year"] == 2023]
    assert ((last["ours"] < 5e-6) == (last["value"] == 0)).all()  # The same cells collapse.


@needs_shared
def test_akitas_scenario_keeps_its_twelve_caps():
    shutil.copy(SCENARIOS / "bluefin" / "scenario.yaml", ".")
    shutil.copy(real_report("pbf-2012"), "Report.sso")
    results = ssproj.run("scenario.yaml")
    limits = results["limits"]
    assert limits["name"].nunique() == 12
    assert (limits["p95"] <= limits["limit"] * (1 + 1e-8)).all()
    assert limits.query("name == 'coastal ages 3+' and year == 2035")[
        "p50"
    ].item() == pytest.approx(467)
    assert series(results, "recruits", "sd")[2014] == pytest.approx(0, abs=1e-9)


@needs_shared
def test_albacore_runs_0_to_8():
    shutil.copy(SCENARIOS / "albacore" / "scenario.yaml", ".")
    shutil.copy(real_report("npalb"), "Report.sso")
    results = ssproj.run("scenario.yaml")
    final = (
        results["summary"].query("quantity == 'ssb' and year == 2033").set_index("variant")["mean"]
    )
    assert list(final.index) == [f"run {number}" for number in range(9)]
    assert final["run 4"] < final["run 0"]  # An arithmetic mean of F is above the geometric.
    assert final["run 6"] < final["run 0"]  # The hockey stick only ever lowers recruits.
    assert series(results, "catch", "p50", "run 8").to_numpy() == pytest.approx(50_000)
