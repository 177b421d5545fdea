"""The fishery impact by the ISC's method, against reruns of Stock Synthesis."""

import numpy as np
import pandas as pd
import pytest
from helpers import FIT, ROOT, cli, needs_shared, real_report, refusal, run, scenario, series

import ssproj

FOLDER = ROOT / "tests" / "data" / "impact"
CATCHES = {"Trawl": 1050, "Seine": 420}
AS_RERUN = {
    "stock": {"report": str(FOLDER / "Report.sso.xz")},
    "simulations": 1,
    "biology": "forecast",
    "recruitment": {"model": "assessment"},
    "harvest": {"catch": [{"fleets": fleet, "tonnes": own} for fleet, own in CATCHES.items()]},
}


def impact(groups, first, others="catch"):
    return {"impact": {"groups": groups, "from": first, "others": others}}


def shares(results):
    return results["fishery_impact"].pivot(index="year", columns="group", values="share")


def test_shares_match_the_reruns_of_stock_synthesis():
    reruns = pd.read_csv(FOLDER / "reruns.csv", index_col="year")
    gains = reruns[["without_Trawl", "without_Seine"]].sub(reruns["ssb"], axis=0)
    results = run(output=impact(list(CATCHES), 1976), **AS_RERUN)
    gaps = (shares(results)["Seine"] - gains["without_Seine"] / gains.sum(axis=1)).abs()
    print(f"\nlargest gap: {gaps.max():.2g}; from 1985: {gaps.loc[1985:].max():.2g}")
    assert gaps.loc[1977:].notna().sum() == 35 and gaps.max() < 0.002
    assert set(results["fishery_impact"]["method"]) == {"from 1976; others keep their catch"}


def test_the_bands_reach_the_ssb_without_fishing():
    results = run(output=impact(list(CATCHES), 1990), unfished_from=1990, **AS_RERUN)
    lost = results["fishery_impact"].groupby("year")["ssb_lost"].sum().loc[2002:]
    unfished = series(results, "ssb") / series(results, "ssb_over_unfished")
    assert (lost + series(results, "ssb")).tolist() == pytest.approx(unfished.tolist(), rel=1e-4)


def test_each_trajectory_keeps_its_own_catches_and_their_split_by_age():
    """A fleet that catches nothing costs nothing, whatever chance and caps did to the others."""
    caps = [{"fleets": "SeineLarge", "ages": [0, 3], "tonnes": 50, "reset_season": 3}]
    results = run(
        bootstraps=2,
        harvest={"f_multiplier": {"Troll": 0}, "caps": caps, "implementation_error": 0.3},
        current_f={"years": [2000, 2023], "draw": "year"},
        output=impact(["Troll"], None),
    )
    assert np.abs(shares(results)["Troll"].dropna()).max() < 1e-7
    assert shares(results)["other"].iloc[1:].tolist() == pytest.approx([1] * 9)


def test_a_bare_list_is_from_the_start_with_the_others_at_their_f():
    bare, spelled = (
        run(output=keys)["fishery_impact"]
        for keys in ({"impact": ["Troll"]}, impact("Troll", 2024, "f"))
    )
    assert bare.equals(spelled) and set(bare["method"]) == {"from 2024; others keep their F"}


def test_init_uses_it_and_the_draws_agree_with_the_estimate():
    cli("init", FIT)
    keys = ssproj.load_scenario("scenario.yaml").variants[0].settings.output.impact
    assert (keys.first_year, keys.others) == (1994, "catch")
    output = impact(list(keys.groups), 1994)
    drawn, point = (
        shares(run(stock={"report": str(FIT)} | own, output=output, years=2))
        for own in ({"draws": 100}, {})
    )
    assert (drawn - point).loc[2000:].abs().max().max() < 0.03


def test_a_year_after_the_start_is_refused():
    assert "from: it cannot be after" in refusal("run", scenario(output=impact(["Troll"], 2030)))


@needs_shared
def test_the_eastern_fleets_have_about_a_fifth_of_bluefins_impact():
    stock = ssproj.load_stock(real_report("pbf-2024"))
    east = [fleet.number for fleet in stock.structure.fleets if "EPO" in fleet.name]
    keys = {"stock": {"report": stock.name}, "groups": {"east": east}, "years": 1}
    results = run(output=impact("east", 1983), recruitment={"model": "assessment"}, **keys)
    print(f"\neastern share in 2023: {shares(results)['east'][2023]:.3f}")
    assert shares(results)["east"][2023] == pytest.approx(0.21, abs=0.02)
