"""Each template runs as `init` wrote it, or `init` says why it does not apply."""

import itertools
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from helpers import DATA, DEMO, cli, made_report, needs_shared, refusal, write
from numpy.testing import assert_allclose
from printed import Printed

import ssproj
from ssproj.jobs.init import TEMPLATES, write_scenario


def written(template, report):
    cli("init", report, "--template", template)
    return Path("scenario.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("template", TEMPLATES)
@pytest.mark.parametrize("name", ["bycatch-at-fixed-f", "retention-changed"])
def test_template_runs_and_fills_its_tables(template, name):
    text = written(template, made_report(name))
    assert "SUPPLY:" in text and "not any agency's own" in text
    results = ssproj.run("scenario.yaml")
    tables = [results[name] for name in results if name.startswith("table_")]
    assert len(tables) == len(yaml.safe_load(text)["tables"]) > 0
    if template == "alaska":  # Only its first two scenarios have an OFL and an ABC.
        tables[0] = tables[0][:2]
    assert all(table.notna().mean(axis=None) > 0.8 for table in tables)


def test_values_come_from_the_report():
    content, printed = yaml.safe_load(written("ices", DEMO)), Printed(DEMO)
    last_catch = printed.time_series.query("Yr == 2023").filter(like="dead(B)").to_numpy().sum()
    lowest = min(printed.derived(f"SSB_{year}") for year in range(1994, 2024))
    assert content["variants"]["catch of 2023"]["harvest"][1]["catch"]["tonnes"] == round(
        last_catch, -1
    )
    assert content["thresholds"]["Blim"] == round(lowest, -2)
    points = ssproj.refpoints(
        write("one.yaml", yaml.safe_dump(content | {"variants": None, "replicates": 0}))
    )
    curve = points["equilibrium"].set_index("point")
    assert_allclose(content["harvest"][1]["fbar"], curve.loc["Fmsy", "fbar"], rtol=0.005)


@needs_shared
def test_targets_and_ages_are_read_where_the_report_states_them():
    text = written("west-coast", DATA / "advice" / "petrale")
    assert "trigger: 25%ssbeq" in text and "target_spr: 0.3\n" in text
    Path("scenario.yaml").unlink()
    assert "fbar_ages: [5, 10]    # as in" in written("ices", DATA / "advice" / "anglerfish")


def test_yearly_rules_do_not_apply_to_a_model_in_quarters(monkeypatch):
    stock = ssproj.load_stock(made_report("r0-block"))
    quarterly = replace(stock, structure=stock.structure._replace(season_lengths=(0.25,)))
    monkeypatch.setattr("ssproj.jobs.init.read_report", lambda path: (quarterly, None))
    message = refusal("init", made_report("r0-block"), "--template", "ices")
    assert "the template ices does not apply" in message and "3 months" in message
    assert not Path("scenario.yaml").exists()


def test_unknown_template_is_named():
    assert 'Did you mean "west-coast"?' in refusal("init", DEMO, "--template", "westcoast")


FOUND = sorted([*DATA.glob("reports/*.sso.gz"), *DATA.glob("advice/*/Report.sso*")])
REAL = [path for path in FOUND if "reduced" not in path.name]


@needs_shared
@pytest.mark.skipif(not os.environ.get("SSPROJ_SLOW"), reason="takes 15 minutes: set SSPROJ_SLOW=1")
def test_every_template_on_every_complete_report():
    assert len(REAL) >= 31
    for number, (report, template) in enumerate(itertools.product(REAL, TEMPLATES)):
        try:
            path = write_scenario(report, Path(str(number)), template)
        except ssproj.InputError as error:
            print(error)
            assert re.search("does not apply: (its rules go by years|it needs MSY)", str(error))
        else:
            cli("run", path, "--out", out := path.with_name("out"))
            assert list(out.glob("table_*.csv")) and (out / "tables.xlsx").exists()
