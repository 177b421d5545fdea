"""The page's opening sentences are true of the scenario, or name the key that they leave out."""

import json

import pytest
from helpers import cli, run

from ssproj.output.answer import answer
from ssproj.output.assumptions import assumed

ON_CURVE = {"model": "assessment"}
SECTIONS = {
    "harvest": "HarvestPhase",
    "recruitment": "RecruitmentPhase",
    "biology": "BiologyPhase",
    "current_f": "CurrentF",
}
# The sentence is as true with these as without: they choose within what it says, or bear on chance.
NO_MATTER = {
    "harvest": {"from", "found_at", "overfishing", "implementation_error"},
    "recruitment": {
        "from",
        "deviations",
        "sigma",
        "autocorrelation",
        "draw",
        "rules",
        "recruits",
        "threshold",
        "steepness",
        "r0",
        "ssb0",
        "alpha",
        "beta",
        "refit",
        "breakpoint",
        "curves",
        "cutoff",
    },
    "biology": {"from", "cv"},
    "current_f": {"average", "fleet_share"},
}
VALUES = {
    "years": [1999, 2000],
    "selectivity": "benchmarks",
    "model": "ricker",
    "f_at": "f0.1",
    "f_multiplier": [{"value": 2, "fleets": ["Troll"]}],
}


def sentences(heading, **keys):
    return " ".join(answer(run(**keys))[heading])


@pytest.mark.parametrize("section", SECTIONS)
def test_every_key_of_the_schema_changes_its_sentence(section):
    settings = run(biology={"years": 2020}).record["scenario"]["variants"][0]["settings"]
    schema, usual = json.loads(cli("schema").stdout), list(assumed([settings], []))
    for key in schema["$defs"][SECTIONS[section]]["properties"].keys() - NO_MATTER[section]:
        own, change = settings[section], {key: VALUES.get(key, 0.5)}
        changed = [own[0] | change] if isinstance(own, list) else own | change
        assert list(assumed([settings | {section: changed}], [])) != usual, key


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"harvest": {"target_spr": 0.3, "f_multiplier": 0.5}},
            "at 0.5 times the F for a spawning",
        ),
        ({"harvest": {"current_f": {"years": 2005}}}, 'current F, as changed by "current_f"'),
        ({"recruitment": {"model": "empirical", "values": [1, 2]}}, "of the given values"),
        ({"variants": {"a": {}, "b": {"max_f": 1}}}, 'differ in "max_f"'),
    ],
)
def test_assumptions(keys, words):
    assert words in sentences("Assumed", **keys)


def test_a_solved_multiple_is_told():
    results = run(recruitment=ON_CURVE, solve={"threshold": "40%ssb0"})
    multiple = results["solution"]["value"].item()
    assert multiple < 0.2 and f"multiplied by {multiple:.3g} to" in " ".join(
        answer(results)["Assumed"]
    )


def test_status_is_not_that_of_a_variant_which_changes_the_future():
    high_m = {"biology": [{}, {"from": 2027, "multipliers": {"m": 1.5}}]}
    status = sentences("Status", recruitment=ON_CURVE, variants={"high M": high_m, "base": {}})
    assert "That is 0.38 times" in status and "this is that of base" in status
    assert "the scenario has changed" in sentences("Status", recruitment=ON_CURVE, **high_m)
