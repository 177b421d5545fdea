"""Bad input gets exit code 2 and one message with the file, the place and the cause."""

from pathlib import Path

import pytest
from helpers import DEMO, cli, contents, demo_text, refusal, scenario, tiny_stock, write

HEAD = f"stock:\n  report: '{DEMO}'\nyears: 5\n"  # so the first line of each case is line 4

SCENARIOS = {
    "simulatons: 3": (4, 'unknown key. Did you mean "simulations"?'),
    "seed: 1\nseed: 2": (5, 'the key "seed" repeats line 4'),
    "current_f:\n  average:": (5, "current_f.average: it has no value"),
    "simulations: 0": (4, "should be greater than or equal to 1"),
    "simulations: many": (4, "should be a valid integer"),
    "simulations: true": (4, "expected a number"),
    "harvest: [": (5, "not valid YAML"),
    "harvest:\n\tf_multiplier: 1": (5, "not tabs"),
    "start_year: 2030": (4, "numbers at age for 1994-2024, not 2030"),
    "replicates: [1, 5]": (4, "the stock's replicates are 0"),
    "current_f:\n  years: [1980, 1996]": (5, "outside the assessment's years, 1994-2023"),
    "current_f:\n  years: [2022, 2024]": (5, "outside the assessment's years"),
    "current_f:\n  years: [2003, 2001]": (5, "runs backwards"),
    "current_f:\n  years: [2001, 2002, 2003]": (5, "two ends of a range"),
    "current_f:\n  average: harmonic": (5, "'geometric' or 'arithmetic'"),
    "groups:\n  troll: [1, 2]": (5, "a fleet or another group has this name"),
    "groups:\n  surveys: [6]": (5, "The fishing fleets are 1-5"),
    "recruitment:\n  model: resample\n  years: [1990, 2000]": (
        6,
        "outside the years with recruits",
    ),
    "recruitment:\n  model: resample\n  sigma: 0.5": (6, "resample does not take sigma"),
    "recruitment:\n  model: fixed": (4, 'needs "recruits"'),
    "recruitment:\n  model: ricker\n  sigma: 0.5\n  deviations: resample": (
        6,
        "it needs deviations: lognormal",
    ),
    "recruitment:\n  model: beverton_holt\n  steepness: 1.2": (6, "at most 1"),
    "recruitment:\n  model: mean\n  hockey_stick: msy": (4, "depends on its own equilibrium"),
    "start_year: 2024\nbiology: {years: 2025}": (5, "outside the assessment's years"),
    "recruitment:\n- {from: 2026, model: mean}": (5, "a gap: no phase covers 2024-2025"),
    "harvest:\n- {}\n- {f_multiplier: 2}": (6, 'needs "from"'),
    "harvest:\n- {from: 2024}\n- {from: 2024}": (6, "not after the phase before"),
    "harvest:\n  f_multiplier:\n    Longline: 1\n    Trol: 2": (
        7,
        'f_multiplier.Trol: no fleet "Trol" in the assessment. Did you mean "Troll"?',
    ),
    "harvest:\n  f_multiplier: 0,5": (5, "Write decimals with a point"),
    "harvest:\n  f_multiplier: .nan": (5, "should be a valid number"),
    "harvest:\n  caps:\n  - {fleets: 1, tonnes: -5}": (
        6,
        "harvest.caps[0].tonnes: should be greater than or equal to 0",
    ),
    "harvest:\n  caps:\n  - {fleets: 1}": (6, '"tonnes" is missing'),
    "harvest:\n  caps:\n  - {tonnes: 5, reset_season: 5}": (6, "no season 5"),
    "harvest:\n  caps:\n  - {tonnes: 5, ages: [16, 20]}": (6, "ages are 0-15"),
    "harvest:\n  caps:\n  - {fleets: [1, 2], ages: [0, 3], tonnes: 5}\n  - {fleets: 2, "
    "ages: 3+, tonnes: 5}": (
        7,
        "both cover SeineSmall at age 3",
    ),
    "harvest:\n  catch: {tonnes: 5}\n  control_rule: {limit: 1, trigger: 2, catch_limit: {}}": (
        6,
        'it overlaps "all"',
    ),
    "harvest:\n  shares:\n    of: {1: 0.5, 2: 0.4}": (6, "add up to 0.9, not to 1"),
    "harvest:\n  f_multiplier: {1: 0}\n  shares:\n    of:\n      2: 0.5\n      1: 0.5": (
        9,
        "has no F",
    ),
    "harvest:\n  shares:\n    of:\n      all: 0.5\n      1: 0.5": (8, 'it overlaps "all"'),
    "harvest:\n  catch: {fleets: 1, tonnes: 5}\n  shares: {of: {1: 0.5, 2: 0.5}}": (
        6,
        "set already",
    ),
    "harvest:\n  catch: {tonnes: 5, basis: landed}\n  shares: {of: {all: 1}}": (6, "same basis"),
    "harvest:\n  target_spr: 0.3\n  fbar: 0.2": (6, "it would undo target_spr"),
    "harvest:\n  fbar: 0.2": (5, 'needs "fbar_ages"'),
    "fbar_ages: [5, 30]": (4, "ages are 0-15"),
    "harvest:\n  target_spr:\n    2024: 0.3\n    2026: 3": (
        7,
        "target_spr.2026: should be less than",
    ),
    "harvest:\n  target_spr:\n    soon: 0.3": (6, "should be a valid integer"),
    "harvest:\n  catch:\n    tonnes: {2025: 5}": (6, "no value for 2024: its first year is 2025"),
    "harvest:\n  caps:\n    tonnes: {2024: 5}\n    reset_season: 3": (
        6,
        "2023, in which the quota",
    ),
    "harvest:\n  caps:\n    tonnes: 5\n    thousands: 5": (7, "either tonnes or thousands"),
    "harvest:\n  caps:\n  - {tonnes: 5}\n  - {tonnes: 6}": (7, 'it overlaps "all"'),
    "harvest:\n  catch: {fleets: 1}": (5, '"tonnes" is missing'),
    "harvest:\n  catch: {fleets: 1, fraction: 0.1}": (5, '"fraction" and "of" together'),
    "harvest:\n  catch: {fleets: 1, fraction: 0.1, of: [1, 2]}": (5, "is itself tied"),
    "harvest:\n  catch: {fleets: 1, fraction: 0.1, of: 2}\n  caps: {tonnes: 5, ages: 3}": (
        6,
        "tied to",
    ),
    "harvest:\n- {}\n- from: {year: 2025, season: 5}": (6, "no season 5"),
    "harvest:\n  from: {year: 2024, season: 2}": (5, "a gap"),
    "harvest:\n- {}\n- from: {year: 2025, season: 2}\n- from: 2025": (7, "season 2 of 2025"),
    "harvest:\n  buffer: {p_star: 0.45}": (5, 'it needs "sigma"'),
    "harvest:\n  buffer: {p_star: 0.4, sigma: 1, growth: 0.1}": (5, 'it needs "assessed"'),
    "harvest:\n  buffer: {p_star: 0.4, value: 0.9}": (5, "either value or p_star"),
    "harvest:\n  implementation_error:\n    sigma: 1\n    rho: 0.5": (7, "rho: unknown key"),
    "harvest:\n  control_rule:\n    limit: 1\n    trigger: {level: 2, quantity: biomass}": (
        7,
        "of ssb",
    ),
    "thresholds:\n  f: {level: min, quantity: fbar}": (5, "a number, or msy"),
    "tables:\n  t:\n  - {label: a}": (6, "give one of quantity, below"),
    "tables:\n  t:\n  - {label: a, quantity: ssb, year: 2050}": (6, "can have the years 1994-2028"),
    "tables:\n  t:\n  - {label: a, quantity: spr, year: 2020}": (6, "can have the years 2024-2028"),
    "tables:\n  t:\n  - {label: a, quantity: ssb, fleets: 1}": (6, "fleets: it does not go with"),
    "tables:\n  t:\n  - {label: a, quantity: catch, fleets: Trol}": (6, 'Did you mean "Troll"'),
    "tables:\n  t:\n  - {label: a, quantity: fbar}": (6, 'needs "fbar_ages"'),
    "tables:\n  t:\n  - {label: a, quantity: ssb, statistic: max}": (6, "not mean, sd, median"),
    "tables:\n  t:\n  - {label: a, below: blim}": (6, '"blim" is not a threshold'),
    "tables:\n  t:\n  - {label: a, below: min, quantity: spr}": (6, "no level of spr"),
    "tables:\n  t:\n  - {label: a, below: 1, above: 2}": (6, "above: it does not go with"),
    "tables:\n  t:\n  - {label: a, below: 1}\n  - {label: a, below: 2}": (7, "heading is taken"),
    "solve:\n  threshold: min\n  year: 2050": (6, "not within those projected"),
    "solve:\n  threshold: min\n  parameter: tac": (6, "$tac is not used in this variant"),
    "max_f: $x\nsolve: {threshold: min, parameter: x}": (5, "give the range in which to search"),
    "harvest:\n  catch_from: bas": (5, 'Did you mean "base"?'),
    "harvest:\n  catch_from: base": (5, "take their catches from one another"),
    "variants:\n  a: {years: 2}\n  b:\n    harvest: {catch_from: a}": (
        7,
        "no catches for 2026-2028",
    ),
    "variants:\n  a:\n    stock: {report: absent.sso}": (6, "no such file"),
    "harvest:\n  f_scale: 2": (5, "unknown key"),
    "harvest:\n  catch: {tonnes: [1, 2]}": (5, "one for each season"),
    "harvest:\n  catch: {tonnes: [5,000, 4,000]}": (5, '"5,000" is ambiguous'),
    "harvest:\n  catch: {tonnes: [5,500, 4,500]}": (5, "is ambiguous"),
    "harvest:\n  catch_file: absent.csv": (5, "no such file"),
    "harvest:\n  caps: [{name: a, fleets: 1, tonnes: 5}, {name: b, fleets: 2, tonnes: 5}]\n  "
    "transfers: [{from: a, to: b, tonnes: 6}]": (
        6,
        "takes more than",
    ),
    "harvest:\n  control_rule: {limit: 50%ssb0, trigger: 20%ssb0}": (5, "above the trigger"),
    "harvest: {f_multiplier: $f}": (4, "$f has no value"),
    "grid: {f: [1, 2]}": (4, "$f is not used anywhere"),
    "thresholds:\n  low: lowest": (5, "is not a threshold"),
    "thresholds:\n  low: {level: athl, years: [2000, 2003]}": (5, "athl needs 10 years"),
    "variants:\n  a: {}\n  b:\n    harvest: {f_multiplier: {Nope: 1}}": (7, "(variant b)"),
    "variants:\n  a: {output: {kobe: true}}": (5, "shared by all variants"),
    "decision: {at: 2050}": (4, "not among the projected years"),
    "seed: !!python/object/apply:os.getcwd []": (4, "tag"),
    "groups: &loop {a: *loop}": (4, "no finished anchor"),
    "---\nseed: 2": (5, "a second YAML document"),
}


@pytest.mark.parametrize("command", ["run", "validate"])
@pytest.mark.parametrize("lines", SCENARIOS)
def test_fault_in_a_scenario_is_named_with_its_line(lines, command):
    line, cause = SCENARIOS[lines]
    message = refusal(command, write("s.yaml", HEAD + lines + "\n"))
    assert message.startswith(f"error: s.yaml:{line}: ") and cause in message


@pytest.mark.parametrize(
    ("stock", "cause"),
    [
        ({"report": "absent.sso"}, "scenario.yaml:2: stock.report: no such file"),
        (
            {"report": str(DEMO), "bootstraps": "b/*.sso"},
            "scenario.yaml:3: stock.bootstraps: no bootstrap matches",
        ),
        ({"report": "."}, "holds no Report.sso"),
        ({"report": "scenario.yaml"}, "not a Report.sso"),
        ({}, "exactly one of report, ensemble and table"),
    ],
)
def test_missing_files_leave_earlier_results_whole(stock, cause):
    cli("run", scenario())
    before = contents(Path("results"))
    assert cause in refusal("run", scenario(stock=stock))
    assert contents(Path("results")) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "absent.yaml"], "absent.yaml: no such file"),
        (["run", "--shard", "0/3"], "I from 1 to N"),
        (["run", "--out", "scenario.yaml"], "a file is in the way"),
        (["fssb", "--threshold", "low"], "is not a threshold"),
        (["fssb", "--risk", "5"], "between 0 and 1"),
        (["fssb", "--years", "2020", "2030"], "not within those projected"),
        (["fssb", "--quantity", "catch", "--threshold", "20%ssb0"], "a level of SSB, not of catch"),
        (["solve", "--threshold", "min", "--parameter", "tac"], "--between"),
        (["report", "nowhere"], "no run.json"),
        (["merge", "nowhere"], "no shards"),
        (["init", "--example", "dmeo"], 'Did you mean "demo"?'),
        (["init", DEMO], "exists already"),
    ],
)
def test_fault_in_an_option_is_named(arguments, cause):
    scenario()
    assert cause in refusal(*arguments)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "copy.sso",
            "#V3.30.22;_Stock_Synthesis\nStartTime: x\n\nComposition_Database\n",
            "this is a CompReport.sso",
        ),
        ("Forecast-report.sso", "#V3.30.22;_Stock_Synthesis\n", "this is a Forecast-report.sso"),
        ("Report.sso", "", "the file is empty"),
    ],
)
def test_other_files_of_stock_synthesis_are_named_as_such(name, text, cause):
    assert cause in refusal("validate", write(name, text))


def test_report_given_as_a_scenario_points_to_init():
    assert "`ssproj init`" in refusal("run", write("Report.sso", demo_text()))


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        (
            "numbers.csv",
            "year,age,numbers\n2020,1,5\n2020,3,5\n",
            "numbers.csv: no row for year 2020, age 2",
        ),
        (
            "numbers.csv",
            "year,age,numbers\n2020,1,5\n2020,1,5\n",
            "numbers.csv:3: this row repeats line 2",
        ),
        (
            "numbers.csv",
            "year,age,numbers\n2020,1,5\n2020,2,-5\n2020,3,5\n",
            'numbers.csv:3: numbers: "-5" is negative',
        ),
        ("numbers.csv", "year,age,numbers\n2020,1,1,500\n", "numbers.csv:2: this row has 4 values"),
        (
            "numbers.csv",
            "year;age;numbers\n2020;1;1.500\n2020;2;3\n2020;3;3\n",
            'numbers.csv:2: "1.500" is ambiguous',
        ),
        (
            "numbers.csv",
            "year;age;numbers\n2020;1;1.5\n2020;2;3,5\n2020;3;3\n",
            "another decimal mark",
        ),
        ("numbers.csv", "year,age,number\n2020,1,5\n", "no column named numbers"),
        (
            "biology.csv",
            "age,m,maturity,weight,catch_wt,f_A\n1,1,1,1,1,1\n",
            'unknown column "catch_wt". Did you mean "catch_weight"?',
        ),
        (
            "biology.csv",
            "age,m,maturity,weight,f_A\n1,1,0,1,1\n2,1,50,1,1\n3,1,1,1,1\n",
            'biology.csv:3: maturity: "50" is not from 0 to 1',
        ),
        (
            "biology.csv",
            "age,m,maturity,weight,f_A\n1,1,0,1,1\n2,1,1,1,1\n3,1e-300,1,1,1\n",
            "biology.csv:4: m is zero in the plus group",
        ),
        ("recent.csv", "year,fleet,tonnes\n#REF!,A,5\n2020,B,5\n", 'recent.csv:2: year: "#REF!"'),
        ("recent.csv", "year,season,fleet,tonnes\n2020,1,C,5\n", 'recent.csv:2: no fleet "C"'),
        (
            "recent.csv",
            "year,season,fleet,tonnes\n2020,1,A,5\n2020,,a,5\n",
            "recent.csv:3: line 2 gives this catch already",
        ),
    ],
)
def test_fault_in_a_table_is_named_with_its_line(file, text, cause):
    write("recent.csv", "year,fleet,tonnes\n2020,A,5\n")
    scenario(
        stock=tiny_stock(),
        recruitment={"model": "fixed", "recruits": 1},
        harvest={"catch_file": "recent.csv"},
    )
    write(file, text)
    assert cause in refusal("run")


def test_curve_needs_the_ssb_that_spawned_the_first_recruits():
    scenario(stock=tiny_stock(), recruitment={"model": "beverton_holt", "alpha": 1, "beta": 1})
    assert "need the SSB of 2019" in refusal("run")
