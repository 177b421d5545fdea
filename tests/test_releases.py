"""The shipped scenarios give what they gave in earlier releases."""

import shutil
import zipfile

import pandas as pd
import pytest
import yaml
from helpers import ROOT, SCENARIOS, assert_same_table, needs_shared, real_report

import ssproj

REPORTS = {"albacore": "npalb-2011", "bluefin": "pbf-2012"}
STORED = [
    pytest.param(path, marks=[needs_shared] * (path.stem.split("-")[0] in REPORTS), id=path.stem)
    for path in sorted((ROOT / "tests" / "stored").glob("*/shipped/*.zip"))
]


@pytest.mark.parametrize("stored", STORED)
def test_shipped_scenario_gives_the_released_tables(stored):
    """Never regenerate these. They lack `replay`, whose differences are those of rounding."""
    example, name = stored.stem.split("-", 1)
    path = SCENARIOS / example / f"{name}.yaml"
    if example in REPORTS:
        shutil.copyfile(real_report(REPORTS[example]), "Report.sso")
        path = yaml.safe_load(path.read_bytes())
        if "impact" in path.get("output", ()):  # As released, it had the short form's method.
            path["output"]["impact"] = path["output"]["impact"]["groups"]
    with zipfile.ZipFile(stored) as archive:
        released = {
            file.removesuffix(".csv"): pd.read_csv(archive.open(file))
            for file in archive.namelist()
        }
    tables = {**ssproj.refpoints(path), **ssproj.run(path)}
    if "fssb" in released:
        tables["fssb"] = ssproj.fssb(path, ["min"], [0.5], levels=11)["fssb"]
    if "solution" in released:
        tables["solution"] = ssproj.solve(path, "rebuilt")["solution"]
    for table, theirs in released.items():
        ours = tables[table].replace("", float("nan"))
        assert_same_table(ours[list(theirs)], theirs, table)
