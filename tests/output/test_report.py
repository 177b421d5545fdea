"""The figures and the page."""

import os
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from helpers import (
    DEMO,
    ROOT,
    SCENARIOS,
    cli,
    command,
    contents,
    demo_text,
    made_report,
    made_scenario,
    scenario,
    write,
)
from printed import Printed

import ssproj
from ssproj.output.figures import rendering
from ssproj.output.page import page_bytes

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
        tables={
            "mine": [{"label": "=my catch", "quantity": "catch"}, {"label": "risk", "below": EVIL}]
        },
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


@pytest.fixture
def page(full):
    """In a browser, with no other file beside it. It must raise no error and ask for nothing."""
    if not shutil.which("chromium"):
        pytest.skip("needs chromium on the PATH")
    from playwright.sync_api import sync_playwright

    alone = Path(shutil.copy(full / "report.html", ".")).absolute().as_uri()
    problems, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(permissions=["clipboard-read", "clipboard-write"]).new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(alone)
        yield page
        browser.close()
    assert not problems and [url for url in requests if not url.startswith("data:")] == [alone]


def test_page_opens_with_the_answer_and_runs_no_users_text(page):
    assert page.inner_text("h1") == page.title() == EVIL and page.locator("script").count() == 1
    widths = [
        image.evaluate("image => image.naturalWidth") for image in page.locator("img:visible").all()
    ]
    assert widths == [1350] * 17
    text = page.inner_text("body")
    ssb, ssb0 = (Printed(DEMO).derived(label) for label in ("SSB_2023", "SSB_Virgin"))
    in_order = [
        f"In 2023, spawning biomass (SSB) was {ssb:,.0f} t, {ssb / ssb0:.0%} of the unfished",
        "The 2 variants differ in how the stock is fished.",
        "take as certain the stock's present size, future recruitment",
        "=my catch (t)",
        "Contents",
        "Risks are understated",
        "Decision table",
        "Yield per recruit (kg)",
        "replays the report",
        "simulations: 4",
    ]
    places = [text.index(part) for part in in_order]
    assert places == sorted(places) and "ypr" not in text[: places[-2]]
    assert all(
        page.locator(link.get_attribute("href")).count() == 1
        for link in page.locator("nav a").all()
    )


def test_reader_chooses_a_variant_in_every_figure_at_once(page):
    def shown():
        figures = ("projection", "catch_by_fleet", "current_f")
        return [
            page.locator(f"#figure-{name} img:visible").get_attribute("src") for name in figures
        ]

    before = shown()
    page.locator("#figure-projection select").select_option(label="_less")
    assert [old == new for old, new in zip(before, shown(), strict=True)] == [False, False, True]
    assert page.locator("#figure-current_f select").count() == 0
    page.emulate_media(media="print")
    assert "Variant: _less" in page.inner_text("#figure-worms")
    assert not page.locator("button:visible, select:visible").count()


def test_reader_copies_a_table(page, full):
    page.locator("#table-1 button").click()
    page.get_by_text("Copied").wait_for()
    rows = [
        line.split("\t") for line in page.evaluate("navigator.clipboard.readText()").splitlines()
    ]
    table = ssproj.load_results(full)["table_mine"]
    assert rows[0] == ["Variant", "'=my catch (t)", "risk (probability)"]
    assert [row[:2] for row in rows[1:]] == [
        [name, f"{catch:.0f}"]
        for name, catch in zip(table["variant"], table["=my catch"], strict=True)
    ]


def test_matrix_of_chances_has_its_unit_once_and_three_decimals():
    columns = [{"label": year, "above": "low", "year": year} for year in range(2025, 2030)]
    results = ssproj.run(scenario(thresholds={"low": 30_000}, tables={"m": columns}, simulations=7))
    matrix = re.search(r'id="table-1".*?</section>', page_bytes(results, []).decode(), re.S)[0]
    shown = re.sub(r'data-text="[^"]*"', "", matrix)
    assert shown.count("(probability)") == 1
    chances = results["table_m"].iloc[0, -5:]
    assert re.findall(r'<td class="n">(.*?)</td>', shown) == [f"{each:.3f}" for each in chances]


def test_page_fits_a_narrow_screen(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_workbook_has_real_numbers_and_keeps_text_as_text(full):
    book, table = (
        openpyxl.load_workbook(full / "tables.xlsx"),
        ssproj.load_results(full)["table_mine"],
    )
    assert book.sheetnames[:3] == ["mine", "Solutions", "Projection"] and "Fssb" in book.sheetnames
    header, first, _ = book["mine"].rows
    assert [cell.value for cell in header] == ["Variant", "=my catch (t)", "risk (probability)"]
    assert first[0].value == EVIL and first[1].number_format == "#,##0"
    assert first[1].value == pytest.approx(table["=my catch"][0], rel=1e-15)
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {
        "s",
        "n",
        "b",
    }
    assert any("leave out the uncertainty" in row[1] for row in book["About"].values)


def test_majuro_plot_has_the_history_that_the_report_gives():
    name = "m-higher-in-the-past"
    table, printed = (
        ssproj.run(made_scenario(name))["depletion_history"],
        Printed(made_report(name)),
    )
    theirs = [
        printed.derived(f"SSB_{year}") / printed.dynamic_b0[year] for year in range(1976, 2002)
    ]
    assert table["ssb_over_unfished"].tolist() == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("stored", ["format-1", "format-2-draws"])
def test_report_of_results_from_an_earlier_release(stored):
    page = ssproj.report(shutil.copytree(ROOT / "tests" / "stored" / stored / "results", "old"))
    assert "the median projected SSB is" in page.read_text(encoding="utf-8")


def test_report_of_a_table_stock_with_25_variants(monkeypatch):
    monkeypatch.setattr(rendering, "MOST_PANELS", 2)  # the variants that get figures of their own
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
