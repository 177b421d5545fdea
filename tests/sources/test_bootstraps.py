"""Messy sets of bootstrap reports, MCMC draws and ensembles."""

import lzma
import re
from pathlib import Path

import pytest
from helpers import (
    BOOTSTRAPS,
    DEMO,
    ROOT,
    cli,
    demo_text,
    needs_shared,
    only_warning,
    real_report,
    refusal,
    run,
    scenario,
    series,
    write,
)
from numpy.testing import assert_allclose
from printed import Printed

import ssproj


def with_gradient(value):
    return re.sub(r"Convergence_Level: \S+", f"Convergence_Level: {value}", demo_text())


@pytest.fixture
def messy():
    text = demo_text()
    reports = [
        text,
        text[:700_000],
        with_gradient("nan"),
        with_gradient(250),
        text.replace("Troll", "Pole"),
        with_gradient(0.05),
    ]
    for number, report in enumerate(reports, 8):
        write(f"b/Report_{number}.sso", report)
    return {"report": str(DEMO), "bootstraps": "b/Report_*.sso"}


def test_every_bad_report_is_named_in_one_message(messy):
    lines = refusal("run", scenario(stock=messy)).splitlines()
    assert lines[0] == "error: 4 of 6 replicates cannot be used:"
    for line, number, cause in zip(
        lines[1:],
        range(9, 13),
        ["cut off", "diverged", "gradient, 250", "4 Pole, in place of 4 Troll"],
        strict=False,
    ):
        assert f"Report_{number}.sso" in line and cause in line


def test_a_copy_of_a_bootstrap_is_a_warning_and_init_matches_each_once():
    write("Report.sso", demo_text())
    for number, path in enumerate(BOOTSTRAPS[:2], 1):
        write(f"Report_b{number}.sso.xz", Path(path).read_bytes())
    write("Report_b1.sso", lzma.decompress(Path(BOOTSTRAPS[0]).read_bytes()))
    warning = only_warning(run(stock={"report": "Report.sso", "bootstraps": "Report_b*"}))
    assert "1 of 3" in warning and "Report_b1.sso.xz repeats Report_b1.sso" in warning
    cli("init", "Report.sso", "--out", "new")
    assert "Report_b*.sso.xz    # 2 found" in Path("new/scenario.yaml").read_text("utf-8")


def test_a_report_that_a_worker_cannot_read_is_never_skipped():
    copies = [write(f"b{n}.xz", Path(path).read_bytes()) for n, path in enumerate(BOOTSTRAPS[:2])]
    path = scenario(stock={"report": str(DEMO), "bootstraps": "b*.xz", "skip_bad": True})
    with pytest.raises(ssproj.SsprojError, match=r"b1\.xz: it was there when the command began"):
        ssproj.run(path, workers=1, progress=lambda *_: copies[1].unlink(missing_ok=True))


def test_skipping_lists_what_was_skipped_and_changes_no_other_replicate(messy):
    keys = {"output": {"trajectories": True}}
    results = run(stock=messy | {"skip_bad": True}, **keys)
    assert [(each["replicate"], each["name"]) for each in results.record["skipped"]] == [
        (n - 7, f"b/Report_{n}.sso") for n in range(9, 13)
    ]
    assert "may not have converged" in results.warnings[0]
    whole = run(stock={"report": str(DEMO), "bootstraps": [str(DEMO)] * 6}, **keys)["trajectories"]
    assert results["trajectories"].equals(
        whole[whole["replicate"].isin([1, 6])].reset_index(drop=True)
    )


def test_gradient_limit_can_be_set(messy):
    assert run(stock=messy | {"skip_bad": True, "max_gradient": 0.01}).record["replicates"] == 1


def test_skipping_everything_is_an_error(messy):
    assert "no usable replicate" in refusal(
        "run", scenario(stock=messy | {"skip_bad": True}, replicates=[2, 3])
    )


def test_reports_of_mcmc_draws_are_replicates():
    """A chain may stay where it was, so a draw that repeats gets no warning."""
    draws = sorted((ROOT / "tests" / "data" / "mcmc").glob("Report_mce_*"))
    draws.append(write("Report_mce_0004.sso.xz", draws[-1].read_bytes()))
    results = run(
        stock={"report": str(DEMO), "bootstraps": list(map(str, draws))},
        output={"trajectories": True},
        simulations=1,
    )
    theirs = [Printed(path).forecast["SpawnBio"][2024] for path in draws]
    assert_allclose(
        results["trajectories"].query("year == 2024")["ssb"].dropna(), theirs, rtol=1e-5
    )
    assert theirs[0] != theirs[1] and not results.warnings


def test_glob_does_not_take_the_point_estimate_for_a_bootstrap():
    for name in ("Report.sso", "Report_1.sso"):
        write(name, demo_text())
    assert (
        run(stock={"report": "Report.sso", "bootstraps": "Report*.sso"}).record["replicates"] == 1
    )


def test_bootstraps_far_from_the_point_estimate_are_warned_of():
    by_ssb = sorted(BOOTSTRAPS, key=lambda path: ssproj.load_stock(path).series.ssb[29])
    assert (
        "median SSB in 2023 is +"
        in run(stock={"report": by_ssb[0], "bootstraps": by_ssb[-3:]}).warnings[0]
    )
    assert not run(bootstraps=20).warnings


def test_ensemble_weights_models_and_not_replicates():
    keys = {
        "recruitment": {"model": "mean"},
        "thresholds": {"floor": {"level": "min", "basis": "point"}},
    }
    models = [{"report": str(DEMO)}, {"report": BOOTSTRAPS[0], "bootstraps": BOOTSTRAPS[1:5]}]
    first, second = (run(stock=model, **keys) for model in models)
    both = run(stock={"ensemble": [models[0] | {"weight": 3}, models[1]]}, **keys)
    assert_allclose(series(both, "ssb"), 0.75 * series(first, "ssb") + 0.25 * series(second, "ssb"))
    for column in ("level", "p_above"):
        assert_allclose(
            both["probabilities"][column],
            0.75 * first["probabilities"][column] + 0.25 * second["probabilities"][column],
        )


@needs_shared
def test_ensemble_may_differ_in_structure_but_not_in_fleets():
    alike = [{"report": str(real_report(name))} for name in ("simple-v304b", "simple-v33001")]
    keys = {"recruitment": {"model": "mean"}}
    mean = sum(series(run(stock=model, **keys), "catch") for model in alike) / 2
    assert_allclose(series(run(stock={"ensemble": alike}, **keys), "catch"), mean)
    assert "its fleets differ" in refusal(
        "run", scenario(stock={"ensemble": [alike[0], {"report": str(DEMO)}]})
    )
