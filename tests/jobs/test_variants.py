"""A variant gives the same result alone and among others, whichever key tells them apart."""

import copy
import functools
import json
import random

import pandas as pd
import pytest
import yaml
from helpers import BOOTSTRAPS, DEMO, cli, made_report, write

import ssproj
from ssproj.scenario.load import SHARED_KEYS

# Each base scenario, and for some of its keys another value. Together they cover the schema.
BASES = {
    "forecast": """
        current_f: {selectivity: forecast}
        f_basis: {measure: biomass_rate}
        reference: {biology: {multipliers: {m: 1.1}}, current_f: {years: 1985}}
        recruitment: {model: assessment}
        harvest:
          - {f_at: msy, control_rule: {limit: 0, trigger: 90%ssb0}}
          - {from: 2004, annual_f: 0.1, caps: {fleets: Trawl, tonnes: 100}}
          - {from: 2006, target_spr: 0.4, shares: {of: {Trawl: 0.1, Seine: 0.9}}}
    """,
    "catches": """
        groups: {nets: [SeineSmall, SeineLarge], hooks: [Longline, Troll]}
        harvest: {as_catch: {}, shares: {of: {nets: 0.1, hooks: 0.9}}}
    """,
    "landings": "harvest: {as_catch: {}, buffer: {value: 0.5}}",
    "levels": """
        current_f: {years: [2019, 2023], fleets: {Troll: {years: [2015, 2018]}}}
        biology: [{years: 2020}, {from: 2026, multipliers: {m: 1.1}, cv: {}}]
        groups: {held: [SetNet]}
        fixed_fleets: held
        recruitment: [{model: resample}, {from: 2026, model: beverton_holt, deviations: lognormal}]
        thresholds: {low: {level: p25}, free: 20%ssbf0}
        reference:
          recruitment: {model: assessment}
          biology: {years: 2023}
          current_f: {years: 2023}
        decision: {criteria: {ssb_ratio: 0}}
        harvest: {target_spr: 0.3}
    """,
    "growth": """
        biology: {years: [2000, 2001]}
        unfished_from: 1976
        recruitment: {model: assessment, deviations: resample}
        reference: {biology: {years: 2001}}
    """,
    "stochastic": """
        current_f: {average: arithmetic}
        recruitment: {model: likeliest, curves: [segmented], deviations: lognormal}
        harvest:
          implementation_error: {innovation_sigma: 0.2}
          control_rule: {limit: 0, trigger: 100000}
          overfishing: {}
          caps: {fleets: Troll, tonnes: 300, also: {fleets: SetNet}}
    """,
    "goals": """
        biology: {multipliers: {m: 1}}
        solve: {threshold: 50000, between: [0, 3]}
    """,
    "curves": """
        reference: {recruitment: {model: beverton_holt}}
        recruitment:
          - {model: fixed, recruits: 5000}
          - {from: 2025, model: two_phase}
          - {from: 2026, model: ricker, alpha: 0.2, beta: 0.00001}
          - {from: 2027, model: beverton_holt, sigma: 0.3}
          - {from: 2028, model: mixture, rules: [{model: resample}, {model: empirical}]}
    """,
    "harvest": """
        harvest:
          - f_multiplier: [{value: 0.5}]
            catch: [{fleets: Longline, tonnes: 3000}]
          - from: 2025
            caps:
              - {name: a, fleets: SeineSmall, tonnes: 100000}
              - {name: b, fleets: SeineLarge, tonnes: 300}
              - {name: c, fleets: Troll, tonnes: 200}
              - {name: d, fleets: SetNet, tonnes: 100}
            transfers: [{from: b, to: c, tonnes: 50}, {from: c, to: b, fraction: 0.1}]
          - from: 2027
            control_rule: {limit: 1000, trigger: 100000, catch_limit: {max_change: 0.01}}
    """,
    "rules": """
        fbar_ages: [2, 5]
        thresholds: {low: {level: 0.3}}
        harvest:
          - fbar: 0.2
            overfishing: {}
            buffer: {value: 0.9}
            catch:
              - {fleets: Troll, fraction: 0.1, of: Longline}
              - {fleets: SetNet, tonnes: null, thousands: 50}
          - from: {year: 2025, season: 2}
            buffer: {p_star: 0.4, sigma: 0.5, growth: 0.1, assessed: 2020}
            shares: {of: {1: 0.5, 2: 0.5}}
            implementation_error: {sigma: 0.1}
          - from: 2027
            control_rule:
              limit: 200000
              trigger: 300000
              floor: 0.5
              catch_limit:
                - {ages: [0, 3], initial: 100000, max_decrease: 0.99}
                - {ages: 4+, initial: 10, max_increase: 0.1}
    """,
}
CHANGES = {
    "landings": {"harvest.as_catch.basis": "landed"},
    "catches": {"harvest.as_catch.thousands": True, "harvest.shares.pro_rata": True},
    "forecast": {
        "current_f.selectivity": 1990,
        "current_f.effort": {"Trawl": 0.3},
        "f_basis.measure": "numbers_rate",
        "f_basis.ages": [2, 5],
        "reference.biology.distribution": 1980,
        "reference.rescale_curve": True,
        "reference.ssb": "30%ssbeq",
        "recruitment.keep_spawned": True,
        "harvest.0.f_at": {"level": "30%ssbeq"},
        "harvest.0.found_at": "reference",
        "harvest.0.fixed_f": {"Seine": 0.05},
        "harvest.0.control_rule.sees": "this_year",
        "harvest.1.annual_f": 0.2,
        "harvest.1.as_catch": True,
        "harvest.2.shares.hold_level": True,
    },
    "rules": {
        "fbar_ages": [2, 6],
        "thresholds.low.quantity": "fbar",
        "harvest.0.fbar": {2024: 0.3},
        "harvest.0.overfishing.fbar": 0.4,
        "harvest.0.buffer.value": 0.8,
        "harvest.0.buffer.applies_to": "f",
        "harvest.0.catch.0.fraction": 0.2,
        "harvest.0.catch.0.of": "SeineLarge",
        "harvest.0.catch.1.thousands": 60,
        "harvest.0.catch.1.basis": "landed",
        "harvest.1.from.year": 2026,
        "harvest.1.from.season": 3,
        "harvest.1.buffer.p_star": 0.3,
        "harvest.1.buffer.sigma": 1,
        "harvest.1.buffer.growth": 0.2,
        "harvest.1.buffer.assessed": 2022,
        "harvest.1.shares.of": {1: 0.4, 2: 0.6},
        "harvest.1.shares.basis": "landed",
        "harvest.1.shares.thousands": True,
        "harvest.1.implementation_error.sigma": 0.2,
        "harvest.1.implementation_error.autocorrelation": 0.5,
        "harvest.2.control_rule.applies_to": "catch",
        "harvest.2.control_rule.cutoff": 150_000,
        "harvest.2.control_rule.lag": 1,
        "harvest.2.control_rule.observation_error": 0.2,
        "harvest.2.control_rule.catch_limit.0.thousands": True,
        "harvest.2.control_rule.catch_limit.0.max_decrease": 0.95,
        "harvest.2.control_rule.catch_limit.1.max_increase": 0.2,
        "harvest.2.control_rule.catch_limit.1.bound_below_limit": False,
    },
    "levels": {
        "simulations": 5,
        "seed": 2,
        "start_year": 2023,
        "years": 7,
        "current_f.years": "forecast",
        "current_f.average": "arithmetic",
        "current_f.fleet_share": "f_weighted",
        "current_f.fleets.Troll.years": 2016,
        "current_f.fleets.Troll.average": "arithmetic",
        "current_f.fleets.Troll.fleet_share": "f_weighted",
        "biology.1.from": 2027,
        "biology.1.multipliers.m": 1.2,
        "biology.1.multipliers.weight": 0.9,
        "biology.1.multipliers.maturity": 0.9,
        "biology.1.cv.m": 0.1,
        "biology.1.cv.weight": 0.1,
        "biology.1.cv.maturity": 0.1,
        "biology.1.cv.selectivity": 0.1,
        "groups.held": ["Troll"],
        "fixed_fleets": "Longline",
        "recruitment.0.years": [2000, 2005],
        "recruitment.1.from": 2027,
        "thresholds.low.level": "msy",
        "thresholds.low.years": [2000, 2005],
        "thresholds.low.basis": "point",
        "quasi_extinction": 40_000,
        "unfished_from": 2000,
        "reference.recruitment.multiplier": 0.9,
        "reference.biology.multipliers": {"m": 0.9},
        "reference.current_f.years": 2010,
        "reference.yield_fleets": "Troll",
        "reference.spr": 0.35,
        "decision.at": 2026,
        "stock": {"report": BOOTSTRAPS[1]},
        "decision.ssb": "min",
        "decision.biomass": "min",
        "decision.criteria.ssb_ratio": 9,
        "decision.criteria.biomass_ratio": 9,
        "decision.criteria.mean_catch": 1e6,
        "harvest.target_spr": 0.4,
        "harvest.current_f": {"years": 2005},
    },
    "growth": {
        "biology.years": "forecast",
        "biology.draw": "year",
        "reference.biology.years": "forecast",
    },
    "stochastic": {
        "start_multiplier": 0.8,
        "current_f.draw": "year",
        "recruitment.curves": ["ricker"],
        "recruitment.breakpoint": 100_000,
        "recruitment.centre": "median",
        "recruitment.cutoff": 1,
        "recruitment.autocorrelation": "fitted",
        "harvest.implementation_error.innovation_sigma": 0.3,
        "harvest.implementation_error.centre": "median",
        "harvest.overfishing.ramp": True,
        "harvest.caps.also.fleets": "Longline",
        "harvest.caps.also.ages": 1,
    },
    "goals": {
        "solve.threshold": 55_000,
        "solve.year": 2028,
        "solve.years": [2028, 2029],
        "solve.probability": 0.8,
        "solve.ever": True,
        "solve.statistic": "point",
        "solve.between": [0, 0.01],
    },
    "curves": {
        "recruitment.0.recruits": 6000,
        "recruitment.0.deviations": "lognormal",
        "recruitment.1.threshold": "p25",
        "recruitment.2.alpha": 0.3,
        "recruitment.2.beta": 2e-5,
        "recruitment.3.model": "ricker",
        "recruitment.3.steepness": 0.5,
        "recruitment.3.r0": 5000,
        "recruitment.3.ssb0": 300_000,
        "recruitment.3.refit": True,
        "recruitment.3.sigma": 0.6,
        "recruitment.3.autocorrelation": 0.5,
        "recruitment.3.hockey_stick": 100_000,
        "recruitment.4.draw": "year",
        "recruitment.4.rules.0.weight": 20,
        "recruitment.4.rules.1.values": [1000, 2000],
        "reference.recruitment.steepness": 0.6,
    },
    "harvest": {
        "max_f": 0.001,
        "harvest.0.max_f": 0.002,
        "harvest.0.apical_f": {"Troll": 0.3},
        "harvest.0.f_multiplier.0.value": 0.7,
        "harvest.0.f_multiplier.0.fleets": "Troll",
        "harvest.0.f_multiplier.0.ages": 1,
        "harvest.0.f_multiplier.0.years": 2030,
        "harvest.0.added_f": 0.01,
        "harvest.0.implementation_error": 0.2,
        "harvest.0.catch_file": "catches.csv",
        "harvest.0.catch.0.name": "named",
        "harvest.0.catch.0.fleets": "SetNet",
        "harvest.0.catch.0.ages": "8+",
        "harvest.0.catch.0.under_kg": 150,
        "harvest.0.catch.0.over_kg": 150,
        "harvest.0.catch.0.tonnes": 2000,
        "harvest.1.from": 2026,
        "harvest.1.caps.3.reset_season": 3,
        "harvest.1.caps.3.block_years": 2,
        "harvest.1.caps.0.carry_over": 0.1,
        "harvest.1.transfers.0.from": "a",
        "harvest.1.transfers.0.to": "d",
        "harvest.1.transfers.0.tonnes": 60,
        "harvest.1.transfers.1.fraction": 0.2,
        "harvest.1.transfers.1.factor": 0.5,
        "harvest.2.control_rule.limit": 20_000,
        "harvest.2.control_rule.trigger": "30%ssb0",
        "harvest.2.control_rule.floor": 0.3,
        "harvest.2.control_rule.shape": "forty_ten",
        "harvest.2.control_rule.catch_limit.every": 2,
        "harvest.2.control_rule.catch_limit.max_change": 0.5,
        "harvest.2.control_rule.catch_limit.initial": 500,
        "harvest.2.control_rule.catch_limit.fleets": "Troll",
    },
}
MADE = {
    "landings": "retention-changed",
    "growth": "growth-slows",
    "forecast": "quarterly-recruits-may-spawning",
}
# Sections that take their keys from another, and are read by the same code.
SAME_KEYS = {
    "Cap": "Catch",
    "CatchLimit": "Catch",
    "Overfishing": "HarvestPhase",
    "CurrentF": "FPeriod",
    "BiologyPhase": "BiologyRule",
    "RecruitmentPhase": "RecruitmentRule",
    "WeightedRule": "RecruitmentRule",
}


def variant(base, change):
    keys = yaml.safe_load(BASES[base])
    if change:
        *parents, last = (int(step) if step.isdigit() else step for step in change.split("."))
        functools.reduce(lambda node, step: node[step], parents, keys)[last] = copy.deepcopy(
            CHANGES[base][change]
        )
    return keys


def results_of(base, changes):
    """The tables of `run` and `refpoints`, by variant."""
    write("catches.csv", "year,fleet,tonnes\n2024,Troll,100\n")
    demo = {"report": str(DEMO), "bootstraps": BOOTSTRAPS[:1]}
    content = {
        "stock": {"report": str(made_report(MADE[base]))} if base in MADE else demo,
        "simulations": 8,
        "years": 6,
        "output": {
            "impact": {"groups": 1, "from": 2020, "others": "catch"} if base == "stochastic" else 1
        },
        "variants": {change or "base": variant(base, change) for change in changes},
    }
    path = write("scenario.yaml", yaml.safe_dump(content, sort_keys=False))
    tables = {**ssproj.refpoints(path, workers=1), **ssproj.run(path, workers=1)}
    return {
        change: {
            name: own.drop(columns="variant").reset_index(drop=True)
            for name, table in tables.items()
            if len(own := table[table["variant"] == (change or "base")])
        }
        for change in changes
    }


@functools.cache
def alone(base, change):
    return results_of(base, [change])[change]


@pytest.mark.parametrize("base", BASES)
def test_variant_gives_the_same_alone_and_among_others(base):
    order = ["", *CHANGES[base]]
    random.Random(base).shuffle(order)
    for change, among_others in results_of(base, order).items():
        assert among_others.keys() == alone(base, change).keys()
        for name, table in alone(base, change).items():
            pd.testing.assert_frame_equal(
                among_others[name][table.columns],  # Other variants may add some.
                table,
                check_exact=True,
                check_dtype=False,
                obj=f"{change}: {name}",
            )


@pytest.mark.parametrize("base", BASES)
def test_every_change_matters(base):
    """Or a result that was wrongly shared would not show."""
    usual = alone(base, "")
    for change in CHANGES[base]:
        tables = alone(base, change)
        assert any(not tables[name].equals(usual.get(name)) for name in tables), change


def test_changes_cover_every_key_of_the_schema():
    schema = json.loads(cli("schema").stdout)
    sections = schema["$defs"] | {"": schema}

    def sections_in(node):
        return {part.split('"')[0] for part in json.dumps(node).split("#/$defs/")[1:]}

    def named(section, key):
        parent = SAME_KEYS.get(section)
        return (parent if parent and key in sections[parent]["properties"] else section), key

    def keys_under(section, seen):
        for key, entry in sections[section]["properties"].items():
            if section or key not in SHARED_KEYS:
                yield named(section, key)
                for inner in sections_in(entry) - seen - {"StockFiles"}:
                    yield from keys_under(inner, seen | {inner})

    covered = set()
    for change in (change for changes in CHANGES.values() for change in changes):
        inside = {""}
        for step in change.split("."):
            if having := [each for each in inside if step in sections[each]["properties"]]:
                covered.update(named(each, step) for each in having)
                inside = sections_in([sections[each]["properties"][step] for each in having])
    # These take other variants or the grid, and test_tables.py has them.
    elsewhere = {("HarvestPhase", "catch_from"), ("Solve", "parameter")}
    assert set(keys_under("", set())) - covered == elsewhere
