"""Simulated catches are given back the multipliers that Stock Synthesis leaves out."""

import os
import re
import shutil
from pathlib import Path

import pytest
from helpers import DATA, needs_shared, write
from synthetic import run_model

import ssproj
from ssproj.refits.multipliers import as_reported, read_multipliers

REAL = os.environ.get("SSPROJ_SS3")
REPORT = """\
17 Catch_Mult:_1_Trawl 0.8

CATCH report:15
# where vuln_ is mid-season
Fleet Fleet_Name Area Yr Seas Time Obs Exp Mult Exp*Mult
1 Trawl 1 INIT 1 1999.5 8 10 0.8 8
1 Trawl 1 2000 1 2000.5 50 100 0.5 50
2 Line 1 2000 1 2000.5 7 7 1 7

TIME_SERIES report:16
"""
DATA_SET = b"""\
2000 1 1 100 0.01
#_catch_se:  standard error of log(catch)
#_NOTE:  catch data is ignored for survey fleets
-999 1 1 10 0.01
2000 1 1 100 0.01
2000 1 2 7 0.05
-9999 0 0 0 0
2000 1 1 100 0.2
"""


def test_each_catch_gets_the_multiplier_of_its_year_and_fleet_and_nothing_else_changes():
    data = as_reported(DATA_SET, read_multipliers(write("Report.sso", REPORT))).decode()
    fourth = [line.split()[3] for line in data.splitlines() if line[0] != "#"]
    assert fourth == ["100", "8", "50", "7", "0", "100"]
    without = write("Report.sso", REPORT.replace("Catch_Mult", "Other"))
    assert as_reported(DATA_SET, read_multipliers(without)) == DATA_SET


@needs_shared
@pytest.mark.skipif(not REAL, reason="needs a real Stock Synthesis, in SSPROJ_SS3")
def test_refits_of_a_model_with_a_multiplier_give_its_fit_back():
    """Their SSB0 was 12% to 19% high."""
    shutil.copytree(DATA / "sampling" / "catch-multiplier", "model", copy_function=shutil.copyfile)
    Path("model").chmod(0o755)
    run_model("model", REAL, timeout=900, options=["-nohess"])
    made = ssproj.bootstrap("model", 4, ss3=REAL)
    print(made.comparison)
    assert abs(float(re.search(r"(\S+)% in SSB0", made.comparison)[1])) < 6
