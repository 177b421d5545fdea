"""starter.ss as people save it, and what a bootstrap writes in its place."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from refits.fake_ss3 import STARTER

from ssproj import InputError
from ssproj.refits.starter import read_starter

# In the order in which Stock Synthesis reads them, with every optional part.
FULL = (
    "a.dat b.ctl 0 0 3 -101 -52 -999 1 4 2 0 1 1 6 100 5 0.2 -1 -2 2 1990 2000 1e-05 -1 2 21.1 0.4 "
    "4 5 3 8 12 2.01 0 42 1 3.30"
)


def read(text, encoding="utf-8"):
    return read_starter(Path("starter.ss"), text.encode(encoding))


def values(data):
    return " ".join(re.sub("#.*", "", data.decode()).split())


def test_only_what_a_bootstrap_needs_is_changed():
    tables = "3 -100 1 5 7 10 13 14 16 17 19 32 35 36 40 43 47 48 -999"
    kept = "-1 -2 2 1990 2000 1e-05 -1 2 21.1 0.4 4 5 3 8 12 2.01 0"
    starter = read(FULL)
    assert (starter.data_file, starter.control_file, starter.seed) == ("a.dat", "b.ctl", 42)
    assert values(starter.for_data_sets(300, 9)) == (
        f"data.ss control.ss 1 1 {tables} 0 0 0 0 1 302 0 0 1 0 {kept} 9 1 3.30"
    )
    assert values(starter.for_refit(False, None)) == (
        f"data.ss control.ss 1 1 1 0 0 0 0 1 0 6 0 1 0 {kept} 42 1 3.30"
    )


@pytest.mark.parametrize(
    ("closing", "seed", "written"),
    [("0 0", None, "0 0 9"), ("0 0 -1", None, "0 0 9"), ("0 0 999 0", 999, "0 0 9 0")],
)
def test_the_seed_goes_where_each_version_has_it(closing, seed, written):
    starter = read(FULL.replace("2.01 0 42 1", closing))
    assert starter.seed == seed
    assert values(starter.for_data_sets(1, 9)).endswith(f" 8 12 {written} 3.30")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_as_editors_save_it(encoding, line_end):
    text = STARTER.replace("a model", "資源評価").replace(" # ", "\t#").replace("3.30", "3.3")
    starter = read(f"{text}\nnotes\x1a".replace("\n", line_end), encoding)
    assert (starter.data_file, starter.last_phase) == ("stock.dat", 7)
    assert values(starter.for_refit(False, None)).endswith(" 0.0001 0 1 1 1 4 1 0 0 0 3.30")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1 #", "0,1 #", ':16: expected a number for the jitter, found "0,1"'),
        ("0.1 #", "1e999 #", ":16: expected a number for the jitter"),
        ("0.1 #", "0" * 41 + " #", ":16: expected a number for the jitter"),
        ("7 #", "0 #", ":13: the last phase is 0, so a refit would estimate nothing"),
        ("0 # checkup\n", "", ":15: the MCMC thinning cannot be 0.1. Is a line missing"),
        ("0 # extra", "-3 #", ":19: the number of extra SD years cannot be -3"),
        ("0 # extra", "2000000000 #", ":20: an extra SD year cannot be 0.0001"),
        ("1 # detailed", "3 #", ":16: the custom list of tables (ended by -999) cannot be 0.1"),
        ("3.30", "", ":29: the file ends before the closing 3.30"),
        ("0 # F basis\n", "", ":29: 3.30 comes before the MCMC detail or the ALK tolerance"),
        ("3.30", "1 1 1 3.30", ":30: expected the closing 3.30, found 1"),
        ("0 # MCMC", "999 #", ":28: this model is in the format of Stock Synthesis 3.24"),
        ("stock.dat", "stock\0.dat", ":2: expected the name of the data file"),
        (STARTER, "", ":1: the file ends before the name of the data file"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=re.escape(f"starter.ss{message}")):
        read(STARTER.replace(old, new))


@given(st.integers(0, len(FULL)), st.integers(0, 6), st.binary(max_size=4))
def test_damage_is_refused_or_read_the_same_again(place, lost, junk):
    data = FULL.encode()[:place] + junk + FULL.encode()[place + lost :]
    try:
        written = read_starter(Path("starter.ss"), data).for_refit(True, None)
    except InputError as error:
        assert re.match(r"starter\.ss:\d+: ", str(error))
    else:
        assert read(written.decode()).for_refit(True, None) == written
