"""The manual's examples run, and its references match the program."""

import json
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
import yaml
from helpers import DEMO, ROOT, SCENARIOS, cli, scenario, write
from refits.fake_ss3 import install, write_fitted_model

import ssproj
from ssproj.cli import app

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
SCHEMA = json.loads(cli("schema").stdout)
VALIDATOR = jsonschema.validators.validator_for(SCHEMA)(SCHEMA)

# What R holds after its page, for comparing with the command line.
SAVING = """
write.csv(forecast$table_ssb, "forecast.csv", row.names = FALSE)
write.csv(results$summary, "summary.csv", row.names = FALSE)
"""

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
    """The README's commands that install are run by the scripts in .ci themselves."""
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [(language, code) for language, code in blocks if not re.search("-m venv|^uv ", code)]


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
    said = Path("log").read_text(encoding="utf-8")
    assert code == 0, said
    return said


def uncomment_options(path):
    """As the tutorial says: take the "# " off the lines at the end. Give those lines."""
    before, mark, options = path.read_text(encoding="utf-8").partition("# variants:")
    options = re.sub("(?m)^# ", "", mark + options)
    write(path, before + options)
    return options


def run_examples(page):
    """Run each in turn. A block of text must be what the commands before it printed."""
    said, in_r = "", ""
    for language, code in examples(page):
        if language == "sh":
            said = run_program(["bash", "-ec", code])
        elif language == "text":
            printed = [line.split() for line in said.splitlines()]
            assert all(line.split() in printed for line in code.splitlines()), said
        elif language == "python":
            run_program([sys.executable, "-c", code])
        elif language == "r":
            in_r += code  # They are one session.
        elif code.startswith("# the end of scenario.yaml\n"):
            assert uncomment_options(Path("scenario.yaml")) == code.partition("\n")[2]
        else:
            assert language == "yaml"
            shutil.copytree(SCENARIOS / "demo" / "bootstraps", "bootstraps", dirs_exist_ok=True)
            path = scenario("part.yaml", **yaml.safe_load(code))
            VALIDATOR.validate(json.loads(json.dumps(yaml.safe_load(path.read_bytes()))))
            assert len(ssproj.run(path)["summary"])
    return said + (run_program(["Rscript", write("example.R", in_r + SAVING)]) if in_r else "")


in_a_shell = pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")


@in_a_shell
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.name not in ("tutorial.md", "r.md")],
    ids=lambda page: page.name,
)
def test_examples_run(page):
    if page.name == "CONTRIBUTING.md":
        for name in ("tests", "scenarios", "pyproject.toml"):
            Path(name).symlink_to(ROOT / name)
    elif page.name != "README.md":
        cli("init", "--example", "demo")
        for script in DOCS.glob("*.sh"):
            shutil.copy(script, ".")
    if page.name in ("bootstraps.md", "clusters.md"):
        write_fitted_model("model", DEMO)
        # The demo's own bootstraps make way for those that the page makes.
        shutil.move("bootstraps", "aside")
        path = Path("scenario.yaml")
        write(path, path.read_text(encoding="utf-8").replace("bootstraps/", "aside/"))
    run_examples(page)


@in_a_shell
def test_the_tutorial_runs_and_r_gets_its_numbers(monkeypatch):
    folders = Path("terminal").absolute(), Path("Thon rouge, été").absolute()
    for folder in folders:
        folder.mkdir()
    monkeypatch.chdir(folders[0])
    assert "warning" not in run_examples(DOCS / "tutorial.md")
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    monkeypatch.chdir(folders[1])
    assert "Warning" not in run_examples(DOCS / "r.md")
    ssb = pd.read_csv(folders[0] / "results/forecast/table_ssb.csv")
    pd.testing.assert_frame_equal(pd.read_csv("forecast.csv"), ssb, rtol=1e-13)
    summary = pd.read_csv(folders[0] / "results/scenario/summary.csv")
    summary = summary[summary["variant"] == "current F"].assign(variant="base")
    pd.testing.assert_frame_equal(pd.read_csv("summary.csv"), summary, rtol=1e-13)


def test_the_page_of_keys_is_the_schemas():
    VALIDATOR.check_schema(SCHEMA)
    written = runpy.run_path(str(DOCS / "make_keys.py"))["page"]()
    assert (DOCS / "keys.md").read_text(encoding="utf-8") == written, "run docs/make_keys.py"
    for part in (SCHEMA, *SCHEMA["$defs"].values()):
        for key, entry in part["properties"].items():
            assert f"`{key}`" in written and entry["description"].endswith("."), key


@pytest.mark.parametrize(
    "path", sorted(SCENARIOS.glob("*/*.yaml")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_shipped_scenarios_meet_the_schema(path):
    content = yaml.safe_load(path.read_bytes())
    content = json.loads(json.dumps(content))  # Keys are text in JSON.
    VALIDATOR.validate(content)
    with pytest.raises(jsonschema.ValidationError):
        VALIDATOR.validate(content | {"harvest": {"f_multipler": 1}})


def test_python_page_lists_the_public_names():
    rows = re.findall(r"^\| (`.*?) \|", (DOCS / "python.md").read_text(encoding="utf-8"), re.M)
    listed = {name for row in rows for name in re.findall(r"`(\w+)[(`]", row)}
    assert listed == set(ssproj.__all__) - {"__version__"}
    assert all(callable(getattr(ssproj, name)) for name in listed)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
        ):
            target = target or page.name
            assert (page.parent / target).is_file(), (page, target)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M
                )
                assert anchor in [
                    re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings
                ], (page, anchor)


@pytest.mark.parametrize(
    "name", [command.callback.__name__ for command in app.registered_commands if not command.hidden]
)
def test_help_has_an_example(name):
    assert re.search(rf"Example:\n(.*\n)*? +ssproj {name}", cli(name, "--help").stdout)


def test_commented_examples_in_a_new_scenario_run():
    cli("init", SCENARIOS / "demo")
    text = Path("scenario.yaml").read_text(encoding="utf-8")
    assert "20 found" in text
    write(path := Path("scenario.yaml"), re.sub(r"(?m)^  # (?=caps:|  -)", "  ", text))
    uncomment_options(path)
    limits = ssproj.run("scenario.yaml")["limits"]
    assert limits["variant"].nunique() == 4 and "young fish" in set(limits["name"])


def test_options_in_a_new_scenario_keep_the_forecasts_fixed_catches():
    cli("init", ROOT / "tests" / "data" / "advice" / "bycatch-in-ofl")
    assert "*known" in uncomment_options(Path("scenario.yaml"))
    summary = ssproj.run("scenario.yaml")["summary"]
    catch = summary[summary["quantity"] == "catch"].pivot(
        index="year", columns="variant", values="point"
    )
    assert catch["20% less F"].iloc[0] == catch["current F"].iloc[0]
    assert catch["20% less F"].iloc[2] < 0.9 * catch["current F"].iloc[2]
    assert "quantity: catch, years: [2004, 2013]" in Path("scenario.yaml").read_text("utf-8")
