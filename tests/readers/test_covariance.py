"""Forms of covar.sso, and those that are refused."""

import gzip
import re
from pathlib import Path

import pytest
from fits import covariance_text, drawn
from helpers import BOOTSTRAPS, DEMO, FIT, refusal, run, scenario, tiny_stock, write
from printed import Printed

from ssproj.readers.files import MAX_REPORT_BYTES

KEYS = {"count": 3, "covariance": "covar.sso"}


@pytest.mark.parametrize(
    "form",
    [
        lambda text: gzip.compress(text.encode(), 1),
        lambda text: "\ufeff" + text.replace("\n", " \r\n"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" ", "\t").rstrip(),
        lambda text: text.replace(" SSB_", " SPB_"),
    ],
)
def test_every_form_gives_the_same_draws(form):
    write("covar.sso", form(covariance_text()))
    assert run(stock=drawn(KEYS))["summary"].equals(run(stock=drawn(3))["summary"])


def stub(text):
    return (
        text[: text.index("1 0 14")] + "Variances are 0.0 for first two elements, so do not write"
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (stub, "covar.sso: it holds no covariance"),
        (lambda text: text[: len(text) // 2], "covar.sso: the file is cut off in quantity 2"),
        (lambda text: text[: text.index("\n300 0 ") + 1], "cut off in quantity 299 of 312"),
        (lambda text: text[:-30], "cut off in quantity 312 of 312"),
        (lambda text: "", "this is not a covar.sso"),
        (lambda text: text.replace("   8777\n", "   8900\n"), "the SD of SSB_2023 is 8900 here"),
        (lambda text: text.replace("Std Recr_2000", "Std Other"), "it lacks Recr_2000"),
        (lambda text: text.replace("-0.0225784", "-nan"), 'covar.sso:10: "-nan" is no correlation'),
        (lambda text: re.sub(r"\n3 1 .*", "", text), "1 correlations follow, not 2"),
        (lambda t: re.sub(r"(SSB_2023 SSB_2022) \S+", r"\1 -0.9", t), "cannot all hold at once"),
    ],
)
def test_a_faulty_covariance_is_refused_by_name(change, words):
    write("covar.sso", change(covariance_text()))
    assert words in refusal("run", scenario(stock=drawn(KEYS)))


def test_a_covariance_left_by_an_earlier_run_is_refused():
    stock = {"report": str(DEMO), "draws": {"covariance": str(FIT / "covar.sso.xz")}}
    message = refusal("run", scenario(stock=stock))
    assert "covar.sso.xz: not the covariance of" in message and "no SD for it" in message


def test_a_fit_without_errors_for_every_year_is_refused():
    write("Report.sso", re.sub(r"\nRecr_2005 .*", "", Printed(FIT / "Report.sso.xz").text))
    write("covar.sso", covariance_text())
    assert "lacks Recr_2005" in refusal("run", scenario(stock={"report": ".", "draws": 3}))


@pytest.mark.parametrize("key", ["covariance", "posterior"])
def test_the_size_limit_of_reports_holds(key):
    with Path("large.sso").open("wb") as file:
        file.truncate(MAX_REPORT_BYTES + 1)
    assert "over the limit of 1024 MiB" in refusal("run", scenario(stock=drawn({key: "large.sso"})))


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        (lambda: {"report": str(DEMO), "draws": 10}, "there is no covar.sso beside"),
        (lambda: drawn(10) | {"bootstraps": BOOTSTRAPS}, "from bootstraps or from draws, not both"),
        (lambda: {"ensemble": [drawn(10) | {"bootstraps": BOOTSTRAPS}]}, "not both"),
        (lambda: tiny_stock() | {"draws": 10}, 'they need the "report"'),
        (lambda: drawn(0), "stock.draws"),
        (lambda: drawn(True), "expected a number"),
        (lambda: drawn({"covariance": "absent.sso"}), "no such file: absent.sso"),
    ],
)
def test_faulty_keys_are_refused(stock, words):
    assert words in refusal("run", scenario(stock=stock()))
