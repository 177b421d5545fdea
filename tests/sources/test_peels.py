"""Retrospective runs: Mohn's rho, the peels that are refused, and the adjusted start."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    DATA,
    cli,
    made_report,
    needs_shared,
    only_warning,
    refusal,
    run,
    scenario,
    series,
    write,
)
from printed import Printed

import ssproj

FULL = made_report("regime-in-forecast")
ON_CURVE = {"recruitment": {"model": "assessment"}, "simulations": 1, "biology": "forecast"}


def write_peel(years, bias, name=None, text=None):
    """The full fit as a peel of so many years, whose SSB is wrong by a known factor."""
    text = re.sub(r"(Retro_year:?) +2001", rf"\1 {2001 - years}", text or Printed(FULL).text)
    text = re.sub(r"(\nSSB_\d+) (\S+)", lambda m: f"{m[1]} {float(m[2]) * bias}", text)
    return write(name or f"retrospectives/retro-{years}/Report.sso", text)


def with_peels():
    write_peel(0, 1), write_peel(1, 1.2), write_peel(2, 1.4)
    return {"report": str(FULL), "retrospectives": "retrospectives/retro*"}


@needs_shared
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("skate", {("ssb", 1): 0.117568027, ("recruits", 1): 0.061361116, ("f", 0): -0.043867535}),
        (
            "flathead",
            {("ssb", 0): -0.046471291, ("recruits", 0): -0.282568904, ("f", 0): 0.068163412},
        ),
    ],
)
def test_rho_is_as_published(name, published):
    folder = DATA / "retrospective" / name
    stock = {"report": str(folder / "Report_retro0.sso.xz"), "retrospectives": f"{folder}/Report_*"}
    table = run(stock=stock, years=1)["mohns_rho"].set_index(["quantity", "lag"])
    print("\n", max(abs(table["rho"][key] - rho) for key, rho in published.items()))
    assert table["rho"][list(published)].tolist() == pytest.approx([*published.values()], abs=1e-5)
    assert set(table["peels"]) == {10}


def test_a_large_rho_is_a_warning_that_start_multiplier_mends():
    stock = with_peels()
    plain, adjusted = (
        run(stock=stock, **ON_CURVE),
        run(stock=stock, start_multiplier="rho", **ON_CURVE),
    )
    assert "rho of SSB is 0.30 over 2 peels" in only_warning(plain) and adjusted.warnings == []
    assert (series(adjusted, "ssb") / series(plain, "ssb"))[2002] == pytest.approx(1 / 1.3)
    assert series(adjusted, "ssb_over_unfished")[2002] == pytest.approx(1)
    plain.save("out")
    assert "Retrospective pattern" in ssproj.report("out").read_text(encoding="utf-8")


def test_a_list_scales_each_age_of_every_replicate_and_no_new_recruits():
    def numbers(**keys):
        table = run(bootstraps=2, years=1, output={"at_age": True}, **keys)["trajectories_at_age"]
        return table.query("season == 4").groupby(["age", "replicate"])["numbers"].sum().unstack()

    by_age = np.linspace(0.5, 1.5, len(plain := numbers()))
    factors = (numbers(start_multiplier=by_age.tolist()) / plain).to_numpy()
    assert factors == pytest.approx(np.tile(np.append(1, by_age[1:])[:, None], 2))
    assert "one for each of the ages" in refusal("run", scenario(start_multiplier=[1, 2]))
    assert 'needs the "retrospectives"' in refusal("run", scenario(start_multiplier="rho"))


@pytest.mark.parametrize(
    ("years", "change", "words"),
    [
        (1, ("", ""), "it repeats"),
        (3, ("Convergence_Level: ", "Convergence_Level: 50 "), "this peel diverged"),
        (3, ("Trawl", "Line"), "its fleets differ"),
        (3, ("SR_sigmaR ", "SR_sigmaR 1"), "it fixes SR_sigmaR at"),
        (0, ("", ""), None),
    ],
)
def test_a_peel_that_does_not_belong_is_refused_by_name(years, change, words):
    stock, text = with_peels(), Printed(FULL).text
    assert change[0] in text
    write_peel(years, 1, "retrospectives/retro-9/Report.sso", text.replace(*change))
    if words:
        message = refusal("run", scenario(stock=stock))
        assert words in message and "retro-9" in message
    else:
        assert run(stock=stock)["mohns_rho"]["peels"].max() == 2


def test_init_finds_the_folders_of_r4ss():
    with_peels(), write("Report.sso", Printed(FULL).text)
    cli("init", "--out", "first")
    assert "mohns_rho" in ssproj.run("first/scenario.yaml")
    write_peel(1, 1, "retrospectives/retro-9/Report.sso")
    assert "it repeats" in cli("init", "--out", "second").stderr
    assert "retrospectives:" not in Path("second/scenario.yaml").read_text(encoding="utf-8")
