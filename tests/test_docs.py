"""The manual's examples run, and its references match the program."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import jsonschema
import pytest
import yaml
from helpers import DEMO, ROOT, SCENARIOS, cli, demo_text, scenario, write
from refits.fake_ss3 import install, write_fitted_model

import ssproj
from ssproj.cli import app

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
SCHEMA = json.loads(cli("schema").stdout)

# Stand-ins for programs that a test cannot count on.
MOCKS = {
    "sbatch": """
        for last; do :; done
        case "$1" in
            --parsable)
                export SLURM_ARRAY_TASK_COUNT=4
                for task in 1 2 3 4; do SLURM_ARRAY_TASK_ID=$task bash "$last" >&2 || exit; done
                echo 1 ;;
            --dependency=*) bash -c "$last" ;;
            *) bash -c "$(cat "$last")" > job.log 2>&1 & echo "Submitted batch job $!" ;;
        esac""",
    "scancel": "true",
}


def examples(page):
    """The README's commands that install are run by .ci/run itself."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [(language, code) for language, code in blocks if "-m venv" not in code]


def run_program(arguments):
    """With the mocks and this Python's commands on the path. What it leaves running is ended."""
    for name, script in MOCKS.items():
        write(Path("mocks", name), f"#!/bin/bash\n{script}\n").chmod(0o755)
    install("mocks/ss3", DEMO)
    path = os.pathsep.join(
        [str(Path("mocks").absolute()), str(Path(sys.executable).parent), os.environ["PATH"]]
    )
    loopback = {
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": "{'host': '127.0.0.1', "
        "'dashboard_address': '127.0.0.1:0'}",
        "DASK_JOBQUEUE__SLURM__WORKER_EXTRA_ARGS": "['--host', '127.0.0.1']",
    }
    with Path("log").open("wb") as log:
        process = subprocess.Popen(
            arguments,
            env=os.environ | loopback | {"PATH": path, "SSPROJ_SS3": ""},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            code = process.wait(timeout=240)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert code == 0, Path("log").read_text(encoding="utf-8")


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_examples_run(page):
    if page.name == "README.md":
        write("Report.sso", demo_text())
    if page.name not in ("README.md", "tutorial.md"):
        cli("init", "--example", "demo")
        for script in DOCS.glob("*.sh"):
            shutil.copy(script, ".")
    if page.name in ("README.md", "bootstraps.md", "clusters.md"):
        write_fitted_model("model", DEMO)
    if page.name in ("bootstraps.md", "clusters.md"):
        # The demo's own bootstraps make way for those that the page makes.
        shutil.move("bootstraps", "aside")
        path = Path("scenario.yaml")
        write(path, path.read_text(encoding="utf-8").replace("bootstraps/", "aside/"))
    for language, code in examples(page):
        if language == "sh":
            run_program(["bash", "-ec", code])
        elif language == "python":
            run_program([sys.executable, "-c", code])
        elif language == "r":
            if not shutil.which("Rscript"):
                pytest.skip("needs R")
            cli("run")
            run_program(["Rscript", write("example.R", code)])
        elif named := re.match(r"# (\S+\.yaml)\n", code):
            write(named[1], code)
        else:
            assert language == "yaml"
            shutil.copytree(SCENARIOS / "demo" / "bootstraps", "bootstraps", dirs_exist_ok=True)
            path = scenario("part.yaml", **yaml.safe_load(code))
            jsonschema.validate(yaml.safe_load(path.read_bytes()), SCHEMA)
            assert len(ssproj.run(path)["summary"])


SECTIONS = {
    "Top level": [None],
    "`stock`": ["StockFiles"],
    "`stock.draws`": ["FitDraws"],
    "`stock.ensemble`": ["EnsembleModel"],
    "`stock.table`": ["TableStock"],
    "`current_f`": ["CurrentF", "FPeriod"],
    "`f_basis`": ["FBasis"],
    "`biology`": ["BiologyPhase", "BiologyRule"],
    "`biology.multipliers`": ["Multipliers"],
    "`biology.cv`": ["BiologyCv"],
    "`recruitment`": ["RecruitmentPhase", "RecruitmentRule", "WeightedRule"],
    "`harvest`": ["HarvestPhase"],
    "`harvest.overfishing`": ["Overfishing"],
    "`also`": ["AgeClass"],
    "`output.impact`": ["Impact"],
    "`msy`": ["StochasticMsy"],
    "`msy.table`": ["MsyRow", "PointOfVariant"],
    "`harvest.f_multiplier`": ["Adjustment"],
    "`harvest.from`": ["Moment"],
    "`harvest.catch`": ["Catch"],
    "`harvest.caps`": ["Cap"],
    "`harvest.transfers`": ["Transfer"],
    "`harvest.shares`": ["Shares"],
    "`harvest.control_rule`": ["ControlRule"],
    "`harvest.control_rule.catch_limit`": ["CatchLimit"],
    "`harvest.buffer`": ["Buffer"],
    "Errors": ["Noise"],
    "`thresholds`": ["Threshold"],
    "`reference`": ["Reference"],
    "`decision`": ["Decision"],
    "`decision.criteria`": ["Criteria"],
    "`tables`": ["Column"],
    "`solve`": ["Solve"],
    "`output`": ["Output"],
}


def test_scenario_reference_lists_exactly_the_schemas_keys():
    pages = [
        (DOCS / f"{name}.md").read_text(encoding="utf-8")
        for name in ("scenario", "harvest", "advice")
    ]
    parts = re.split(r"^##+ (.*)\n", "".join(pages), flags=re.M)
    text = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert {name for names in SECTIONS.values() for name in names} == {None, *SCHEMA["$defs"]}
    for heading, names in SECTIONS.items():
        keys = {key for name in names for key in SCHEMA["$defs"].get(name, SCHEMA)["properties"]}
        assert set(re.findall(r"^\| `(\w+)` \|", text[heading], re.M)) == keys, heading


@pytest.mark.parametrize(
    "path", sorted(SCENARIOS.glob("*/*.yaml")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_shipped_scenarios_meet_the_schema(path):
    content = yaml.safe_load(path.read_bytes())
    content = json.loads(json.dumps(content))  # Keys are text in JSON.
    jsonschema.validate(content, SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(content | {"harvest": {"f_multipler": 1}}, SCHEMA)


def test_python_page_lists_the_public_names():
    rows = re.findall(r"^\| (`.*?) \|", (DOCS / "python.md").read_text(encoding="utf-8"), re.M)
    listed = {name for row in rows for name in re.findall(r"`(\w+)[(`]", row)}
    assert listed == set(ssproj.__all__) - {"__version__"}
    assert all(callable(getattr(ssproj, name)) for name in listed)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\(([\w./]+)#?([\w-]*)\)", page.read_text(encoding="utf-8")
        ):
            assert (page.parent / target).is_file(), (page, target)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M
                )
                assert anchor in [
                    re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings
                ], (page, anchor)


@pytest.mark.parametrize("name", [command.callback.__name__ for command in app.registered_commands])
def test_help_has_an_example(name):
    assert re.search(rf"Example:\n(.*\n)*? +ssproj {name}", cli(name, "--help").stdout)


def test_commented_examples_in_a_new_scenario_run():
    cli("init", SCENARIOS / "demo")
    text = Path("scenario.yaml").read_text(encoding="utf-8")
    assert "20 found" in text
    write(
        "scenario.yaml",
        re.sub(r"^( *)# (?=caps:|variants:|tables:|  )(?! +\d+  )", r"\1", text, flags=re.M),
    )
    limits = ssproj.run("scenario.yaml")["limits"]
    assert limits["variant"].nunique() == 4 and "young fish" in set(limits["name"])
