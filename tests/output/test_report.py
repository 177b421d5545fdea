"""The figures and the page."""

import os
import shutil
from pathlib import Path

import pytest
from helpers import SCENARIOS, cli, command, contents, demo_text, scenario, write

EVIL = "<script>document.title='run'</script> $\\bad{ & \"x\""


def figures(folder):
    names = {
        kind: {path.stem for path in Path(folder, "figures").glob(f"*.{kind}")}
        for kind in ("png", "pdf")
    }
    assert names["png"] == names["pdf"]
    return names["png"]


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A report with every figure, and markup in every name that a user gives."""
    folder = tmp_path_factory.mktemp("full")
    write(folder / "Report.sso", demo_text().replace("Troll", "<img/src=x>"))
    path = scenario(
        folder / "s.yaml",
        name=EVIL,
        stock={"report": "Report.sso"},
        recruitment={"model": "assessment"},
        groups={EVIL: [1, 2]},
        harvest={"caps": {"name": EVIL, "fleets": 2, "tonnes": 3000}},
        thresholds={EVIL: "min"},
        decision={"criteria": {"ssb_ratio": 0.1}},
        variants={EVIL: {}, "_less": {"harvest": {"f_multiplier": 0.5}}},
        output={"impact": EVIL},
    )
    for arguments in (
        ["run"],
        ["refpoints"],
        ["solve", "--threshold", "min"],
        ["fssb", "--report"],
    ):
        cli(*arguments, path, "--out", folder / "out")
    return folder / "out"


def test_every_figure_is_drawn(full):
    expected = (
        "projection variants variants_ssb variants_catch worms probabilities catch_by_fleet "
        "limits fishery_impact "
        "kobe_matrix kobe majuro fssb_profile per_recruit stock_recruit current_f replay"
    )
    assert figures(full) == set(expected.split())


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_page_opens_in_a_browser_with_no_errors_or_requests(full):
    from playwright.sync_api import sync_playwright

    alone = Path(shutil.copy(full / "report.html", ".")).absolute().as_uri()
    problems, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(alone)
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        heading, text, scripts = (
            page.inner_text("h1"),
            page.inner_text("body"),
            page.locator("script").count(),
        )
        browser.close()
    assert not problems and [url for url in requests if not url.startswith("data:")] == [alone]
    assert widths == [1350] * 17
    assert heading == EVIL and scripts == 0
    for part in (
        "Risks are understated",
        "Decision table",
        "Reference points",
        "replays the report",
        "simulations: 4",
    ):
        assert part in text


def test_report_of_a_table_stock_with_25_variants():
    cli("run", SCENARIOS / "bigeye" / "scenario.yaml", "--out", "out", "--format", "parquet")
    cli("report", "out")
    assert {"variants_ssb", "probabilities_1", "kobe_matrix"} <= figures("out")


def test_new_tables_remove_the_older_report():
    cli("refpoints", scenario(), "--out", "out", "--report")
    assert figures("out") == {"per_recruit"}
    assert "`ssproj report out` redraws it" in cli("run", "--out", "out").stderr
    assert not any(name.startswith(("figures", "report")) for name in contents(Path("out")))
    assert "redraws" not in cli("run", "--out", "out").stderr


def test_nothing_depends_on_the_locales_encoding():
    """Python is told to warn of any file opened without an encoding, in an ASCII locale."""
    scenario(variants={"まき網": {}}, years=1)
    strict = {
        "LC_ALL": "C",
        "PYTHONCOERCECLOCALE": "0",
        "PYTHONUTF8": "0",
        "PYTHONWARNDEFAULTENCODING": "1",
    }
    result = command(
        "run", "--report", env=os.environ | strict | {"PYTHONWARNINGS": "always::EncodingWarning"}
    )
    assert result.returncode == 0, result.stderr
    assert not [
        line
        for line in result.stderr.splitlines()
        if "EncodingWarning" in line
        and f"{os.sep}ssproj{os.sep}" in line.split("site-packages")[-1]
    ]
    assert "まき網" in Path("results/scenario/report.html").read_text(encoding="utf-8")
