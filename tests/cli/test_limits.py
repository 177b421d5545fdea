"""Oversized input is refused with exit code 2 under a cap of 2 GB on memory."""

import gzip
import sys

import pytest
from helpers import DEMO, command, scenario, write

resource = pytest.importorskip("resource", reason="the memory cap needs a POSIX system")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")


def capped(*arguments):
    return command(
        *arguments,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2),
    )


def assert_refused(*causes):
    result = capped("run")
    assert result.returncode == 2, result.stderr
    assert all(cause in result.stderr for cause in causes) and "Traceback" not in result.stderr


def test_an_ordinary_run_fits_under_the_cap():
    assert capped("run", scenario(bootstraps=20), "--format", "parquet").returncode == 0


def test_report_over_a_gibibyte_once_decompressed():
    write("Report.sso.gz", gzip.compress(b"0" * 2**24) * 65)
    scenario(stock={"report": "Report.sso.gz"})
    assert_refused("Report.sso.gz: over the limit of 1024 MiB")


def test_scenario_over_a_megabyte():
    write("scenario.yaml", f"stock: {{report: '{DEMO}'}}\n" + "# padding\n" * 100_000)
    assert_refused("over the limit of 1 MB")


def test_aliases_that_expand_past_the_limit():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 12)]
    write("scenario.yaml", "\n".join(["a0: &a0 [1, 1]", *levels]))
    assert_refused("scenario.yaml:6: over the limit of 100,000 nodes")


def test_deep_nesting():
    write("scenario.yaml", "a: " + "[" * 100 + "]" * 100)
    assert_refused("nested more than")


def test_over_ten_thousand_variants():
    scenario(grid={name: list(range(1, 101)) for name in "abcdefg"}, seed="$a")
    assert_refused("100,000,000,000,000 variants; the limit is 10,000")


@pytest.mark.parametrize(
    "keys",
    [{"simulations": 10**9}, {"simulations": 5000, "years": 100, "output": {"at_age": True}}],
)
def test_results_that_cannot_fit_in_memory(keys):
    scenario(**keys)
    assert_refused("GB of memory", "Reduce simulations")


def test_tables_of_many_variants_that_cannot_fit_in_memory():
    scenario(
        years=30,
        harvest={"f_multiplier": {1: "$a", 2: "$b"}},
        grid={name: list(range(100)) for name in "ab"},
    )
    assert_refused("GB of memory")
