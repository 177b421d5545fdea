"""Agencies' published advice, from scenarios that state their rules. The models are others'."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import DATA, needs_shared, series, write
from numpy.testing import assert_allclose
from printed import Printed

import ssproj

pytestmark = needs_shared

ADVICE = DATA / "advice"


def report_of(name):
    return next((ADVICE / name).glob("Report.sso*"))


def advice(name, text, **keys):
    usual = {
        "stock": {"report": str(report_of(name))},
        "simulations": 1,
        "recruitment": {"model": "assessment", "deviations": "none"},
    }
    content = usual | yaml.safe_load(text) | keys
    return write("scenario.yaml", yaml.safe_dump(content, sort_keys=False))


def assert_near(ours, theirs, tolerance):
    print(f"largest gap {np.abs(np.divide(ours, np.asarray(theirs)) - 1).max():.2e}")
    assert_allclose(ours, theirs, rtol=tolerance)


@pytest.mark.parametrize(("p_star", "table"), [(0.45, "projections"), (0.4, "projections_Pstar40")])
def test_petrale_from_p_star_alone(p_star, table):
    path = advice(
        "petrale",
        f"""
        years: 12
        biology: forecast
        current_f: {{years: [2018, 2022], average: arithmetic, fleet_share: f_weighted}}
        harvest:
          - catch: {{tonnes: {{2023: 3485, 2024: 3285}}}}
          - from: 2025
            target_spr: 0.3
            control_rule: {{limit: 5%ssb0, trigger: 25%ssb0, shape: forty_ten, applies_to: catch}}
            buffer: {{p_star: {p_star}, sigma: 0.5, growth: 0.075, assessed: 2023}}
        """,
    )
    results = ssproj.run(path)
    published = pd.read_csv(ADVICE / "petrale" / f"{table}.csv", na_values="-", index_col="Year")
    published = published.loc[2025:]
    assert_near(series(results, "ofl"), published["OFL (mt)"], 0.01)
    assert_near(series(results, "catch").loc[2025:], published["ACL"], 0.01)
    if p_star == 0.45:  # The other table's ABC is still that of 0.45.
        assert_near(series(results, "abc"), published["ABC"], 0.01)
        assert_allclose(series(results, "abc") / series(results, "ofl"), published["Buffer"])


FORECASTS = {
    "big-skate": """
        years: 12
        current_f: {years: 2018}
        harvest:
          - catch: [{fleets: 1, tonnes: 195.9}, {fleets: 4, tonnes: 45.4}]
          - from: 2021
            target_spr: 0.5
            control_rule: {limit: 10%ssb0, trigger: 40%ssb0, shape: forty_ten}
            buffer: {p_star: 0.45, sigma: 1, growth: 0.075, assessed: 2019}
    """,
    "aleutian-cod": """
        years: 15
        biology: forecast
        current_f: {years: forecast}
        harvest:
          target_spr: 0.4
          control_rule: {limit: 2%ssb0, trigger: 40%ssb0}
          overfishing: {}
    """,
}


def assert_is_the_forecast(name, path):
    results, printed = ssproj.run(path), Printed(report_of(name))
    catch = results["catch_by_fleet"].pivot(index="year", columns="fleet_number", values="mean")
    assert_near(series(results, "ssb"), printed.forecast["SpawnBio"], 0.005)
    assert_near(catch.sum(axis=1), printed.forecast_catch(catch.columns).sum(axis=1), 0.005)
    ofl = series(results, "ofl")
    assert len(ofl) >= 10
    assert_near(ofl, [printed.derived(f"OFLCatch_{year}") for year in ofl.index], 0.005)


@pytest.mark.parametrize("name", FORECASTS)
def test_forecast_from_its_rules(name):
    assert_is_the_forecast(name, advice(name, FORECASTS[name]))


def test_lingcod_forecast_from_its_rules():
    """Its forecast.ss finds F45% at the selectivity of 2016, and fishes at that of 2011.

    The fleets' summed F is carried from one to the other, so the SPR is no longer 45%, and
    without `found_at` the catch would be 0.8% more.
    """
    text = """
        years: 16
        current_f: {years: 2011, selectivity: 2011}
        reference: {current_f: {years: 2016, selectivity: 2016}}
        harvest:
          - catch:
              - {fleets: 1, tonnes: 38.7601144}
              - {fleets: 2, tonnes: 81.9731448}
              - {fleets: 3, tonnes: 629.2667408}
          - from: 2019
            target_spr: 0.45
            found_at: reference
            control_rule: {limit: 10%ssb0, trigger: 40%ssb0, shape: forty_ten}
            buffer: {value: 0.62937, applies_to: f}
    """
    assert_is_the_forecast("lingcod", advice("lingcod", text))


ANGLERFISH = """
    years: 3
    fbar_ages: [5, 10]
    current_f: {years: 2022}
    harvest: [{catch: {tonnes: 11293}}, {from: 2024, fbar: 0.137}]
    thresholds: {blim: 25686}
    tables:
      options:
        - {label: catch, quantity: catch, year: 2024}
        - {label: F, quantity: fbar, year: 2024}
        - {label: SSB, quantity: ssb, year: 2025}
        - {label: change, quantity: ssb, year: 2025, change_from: 2024}
        - {label: risk, below: blim, year: 2025}
"""


def anglerfish_option(**keys):
    return {"harvest": [{"catch": {"tonnes": 11293}}, {"from": 2024} | keys]}


def anglerfish_table(**keys):
    """The table rounds Fbar to three decimals, which hides it in three rows."""
    published = pd.read_csv(ADVICE / "anglerfish" / "published_catch_options.csv", index_col=0)
    options = {name: {"fbar": fbar} for name, fbar in published["F_2024"].items()}
    options["Fsq"] = {"fbar": Printed(report_of("anglerfish")).derived("F_2022")}
    options["F0"] = {"fbar": 0.0001}
    options["TACsq"] = {"catch": {"tonnes": 11293}}
    variants = {name: anglerfish_option(**own) for name, own in options.items()}
    for name, level in keys.pop("solved", {}).items():
        variants[name] = {"solve": {"threshold": level, "year": 2025}}
    results = ssproj.run(advice("anglerfish", ANGLERFISH, variants=variants, **keys))
    return results["table_options"].set_index("variant"), published


def test_anglerfish_catch_options_from_their_fbar():
    ours, published = anglerfish_table()
    assert_allclose(ours["F"].round(3), published["F_2024"])
    assert_near(ours["catch"].round(1), published["C_2024"], 0.001)
    assert_near(ours["SSB"], published["SSB_2025"], 0.001)
    assert_allclose(ours["change"], published["SSB_change_pct"], atol=0.02)


SOLVED = {"F.Blim": "blim", "F.Btri": 38604}


def test_anglerfish_options_solved_for_blim_and_btrigger():
    ours, published = (each.loc[list(SOLVED)] for each in anglerfish_table(solved=SOLVED))
    for name, column in (("catch", "C_2024"), ("F", "F_2024"), ("SSB", "SSB_2025")):
        assert_near(ours[name], published[column], 0.005)


def test_anglerfish_risks_from_draws():
    """As published, every draw has one Fbar. Multiples of each one's own F give 7.4% for 2.1%."""
    variants = {
        name: {"solve": {"threshold": level, "year": 2025}} for name, level in SOLVED.items()
    }
    stock = {"report": str(report_of("anglerfish")), "draws": 1000}
    risks = ssproj.run(advice("anglerfish", ANGLERFISH, variants=variants, stock=stock))[
        "table_options"
    ]["risk"]
    print(risks)
    assert abs(risks[0] - 0.536) <= 0.05 and abs(risks[1] - 0.021) <= 0.015


def test_quillback_rebuilding():
    folder = ADVICE / "quillback"
    published = pd.read_csv(folder / "published_summary.csv", index_col=0).filter(regex="SPR|F0")
    removals = {year: float(published.iloc[year - 2021, 0]) for year in range(2021, 2025)}
    levels = {name: {"target_spr": float(spr)} for name, spr in published.loc["SPR"].items()}
    content = {
        "stock": {"table": {key: str(folder / f"{key}.csv") for key in ("biology", "numbers")}},
        "simulations": 1000,
        "years": 60,
        "recruitment": {"model": "beverton_holt", "steepness": 0.72, "r0": 23.76, "ssb0": 55.0825}
        | {"sigma": 0.6},
        "variants": {
            name: {"harvest": [{"catch": {"tonnes": removals}}, {"from": 2025} | level]}
            for name, level in levels.items()
        },
    }
    path = write("scenario.yaml", yaml.safe_dump(content, sort_keys=False))
    ours = ssproj.rebuild(path, "40%ssb0", 2025)["rebuilding"].set_index("variant")
    print(ours)
    assert_allclose(ours[["t_min", "generation_time", "t_max"]], [[2045, 26, 2071]] * 8, atol=1)
    assert_allclose(ours["t_target"], published.loc["TTARGET"].astype(int), atol=3)
