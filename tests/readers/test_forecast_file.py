"""The forecast file is read as people edit it, or refused with its line."""

import gzip
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, cli, refusal, write
from hypothesis import given, settings
from hypothesis import strategies as st

import ssproj
from ssproj.readers.ss3.forecast_file import (
    MAX_FORECAST_BYTES,
    FixedCatch,
    InputBasis,
    KindOfF,
    forecast_file_beside,
    read_forecast_file,
)

FOLDER = ROOT / "tests" / "data" / "advice" / "bycatch-in-ofl"
STOCK = ssproj.load_stock(FOLDER)
TEXT = """1 2 0.3 0.4 # benchmarks
-999 1990 0 0 -2 0 0 0 0 0
1
1 10 0.2
0 0 -2 0 1992 1998 0
3 0.4 0.1 -1
2002 1
2004 0.935
-9999 0
3 3 4 0.8 0
2005 0 0 1999 2002
2 3
1 1 0.7
1 2 0.3
-9999 0 0
2 500
-9999 -1
-9999 -1
1 1
2 2
-9999 -1
2002 0.6 0.4
-9999 0 0
-1
2002 1 1 1000 3
2002 1 2 0.1 99
2050 1 1 5 2
-9999 1 1 0 0
999
"""
OF_3_24 = """1 2 0.3 0.4  -999 1990 0 0 -2 0  1  1 10 0.2  0 0 -2 0  3 0.4 0.1 0.9
3 3 0 0 0  2005 0 0 1999 2002
2 3  0.7 0.3 0  -1 500 -1  -1  1 2 0  0.6 0.4  2 -1  2002 1 1 1000 3  2002 1 2 0.1 99  999"""


def read(text, stock=STOCK):
    return read_forecast_file(write("forecast.ss", text), stock)


@pytest.mark.parametrize(("text", "version"), [(TEXT, "3.30.25"), (OF_3_24, "3.24")])
def test_each_setting_is_read(text, version):
    rules = read(text, replace(STOCK, version=version))
    assert (rules.kind, rules.years, rules.rule) == (KindOfF.SPR, range(2002, 2012), 3)
    assert (rules.benchmark_biology, rules.effort_years) == ((1976, 1990), (1999, 2001))
    assert (rules.relative_f[1, 1], rules.fleet_caps, rules.landed) == (0.7, {2: 500}, True)
    assert (rules.groups, rules.allocations) == ({1: 1, 2: 2}, {2002: [0.6, 0.4]})
    assert rules.fixed == {
        (2002, 1, 1): FixedCatch(1000, InputBasis.LANDED),
        (2002, 1, 2): FixedCatch(0.1, InputBasis.F),
    }
    assert rules.buffers == ({2002: 0.9} if version == "3.24" else {2002: 1, 2004: 0.935})


def test_years_may_be_listed():
    listed = TEXT.replace("0 0 -2 0 1992 1998 0", "-12345 11 1 -2 0 12 1 1992 1998 -9999 0 0 0")
    assert read(listed) == read(TEXT) and read(TEXT).recruit_years == (1992, 1998)


@pytest.mark.parametrize(
    "edited",
    [
        TEXT.replace("\n", "\r\n").replace(" ", "\t"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "#a comment, 12 é\n\n#C another\n").encode("latin-1"),
        TEXT.encode("utf-16"),
        gzip.compress(TEXT.encode("utf-8-sig")),
    ],
)
def test_it_reads_the_same_however_it_was_saved(edited):
    assert read(edited) == read(TEXT)


def test_the_file_that_was_run_comes_first_in_any_case_of_letters():
    write("Forecast.SS", TEXT)
    assert forecast_file_beside(Path("Report.sso")).name == "Forecast.SS"
    write("FORECAST.ss_new", TEXT)
    assert forecast_file_beside(Path("Report.sso")).name == "FORECAST.ss_new"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: TEXT.index("-9999 0\n")], "forecast.ss:8: the file is cut off"),
        (TEXT.replace("1 10 0.2", "1 5 0.2"), "forecast.ss:4: this is not the forecast file of"),
        (TEXT.replace("1 10 0.2", "1 15 0.2"), "it forecasts 15 years, and the report has 10"),
        (TEXT.replace("2 500", "7 500"), "forecast.ss:16: this is not the forecast file of"),
        (TEXT.replace("0.935", "O.935"), "forecast.ss:8: expected"),
        ("#" * (MAX_FORECAST_BYTES + 1), "over the limit of 8 MiB"),
    ],
    ids=range(6),
)
def test_a_bad_one_is_refused_and_the_other_templates_do_without_it(text, message):
    shutil.copy(FOLDER / "Report.sso.xz", ".")
    write("forecast.ss", text)
    assert message in refusal("init", "--template", "forecast")
    assert message in cli("init", "--template", "west-coast").stderr


@settings(max_examples=300)
@given(st.integers(0, len(TEXT.split()) - 1), st.sampled_from(["", "-1", "0", "1e9", "nan", "0.5"]))
def test_any_changed_number_is_read_or_refused_with_a_line(position, word):
    words = TEXT.replace(" # benchmarks", "").split()
    words[position : position + 1] = [word]
    try:
        rules = read("\n".join(words))
    except ssproj.InputError as error:
        assert str(error).split(":")[1].isdigit()
    else:
        assert set(rules.fleet_caps) <= {1, 2, 3}
