"""ssproj validate"""

import json
from typing import Annotated, Any

import typer

import ssproj
from ssproj.cli.options import Set, parameters_from
from ssproj.cli.terminal import (
    complain,
    hand_over,
    handling_errors,
    print_rows,
    say,
    showing_progress,
    warn,
)

_QUANTITIES = {
    "ssb": "SSB",
    "biomass": "biomass",
    "numbers": "numbers",
    "catch": "catch by fleet",
    "ofl": "OFL",
}
_CHECKS = {
    "last_year": "last year",
    "replay": "last 3 years",
    "forecast": "its forecast",
    "dynamic_b0": "its dynamic B0",
    "benchmarks": "its benchmarks",
    "advice": "its advice",
}


def validate(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="The reports, their folders or the scenarios to check."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
    settings: Set = None,
) -> None:
    """Prove that reports are read and projected rightly, or check scenarios without running them.

    A report's last years, forecast, dynamic B0, benchmarks and, if forecast.ss is beside it, advice
    are made again by the code that projects. The exit code is 1 if the projection differs from the
    report's own, and 2 for bad input. Any other difference is a warning.

    \b
    Example:
      ssproj validate Report.sso scenario.yaml
    """
    found, code = list[dict[str, Any]](), 0
    with handling_errors():
        from ssproj.jobs.validate import names_a_scenario

        parameters = parameters_from(settings)
        for file in files:
            try:
                is_scenario = not isinstance(file, str) or names_a_scenario(file)
                subject = ssproj.load_scenario(file, parameters) if is_scenario else file
                with showing_progress() as progress:
                    findings = ssproj.validate(subject, progress=progress)
            except ssproj.SsprojError as error:
                complain(str(error))
                found.append({"file": file, "passed": False, "error": str(error)})
                code = max(code, 2 if isinstance(error, ssproj.InputError) else 1)
                continue
            found.append(findings)
            code = max(code, int(not findings["passed"]))
            warn(findings["warnings"])
            if not as_json:
                _show(findings)
        if as_json:
            say(json.dumps(found, indent=1))
        failures = [
            f"{each['file']}: {text}" for each in found for text in each.get("failures", ())
        ]
        hand_over({"differences": _differences(found)}, failures)
    raise typer.Exit(code)


def _differences(found: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Give the largest differences of all the reports, as a table."""
    names = ("file", "check", "quantity", "difference", "tolerance")
    rows = [
        (findings["file"], check, quantity, gap, findings["tolerances"].get(check))
        for findings in found
        for check, gaps in findings.get("differences", {}).items()
        for quantity, gap in (gaps or {}).items()
    ]
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _show(findings: dict[str, Any]) -> None:
    model = findings["model"]
    say(f"{findings['file']}: {'passed' if findings['passed'] else 'FAILED'}")
    if findings.get("in_doubt"):
        say(f"  In doubt, as the warnings say: {'; '.join(findings['in_doubt'])}.")
    for failure in findings["failures"]:
        say(f"  {failure}")
    say(f"Stock Synthesis {model['version']}" if model["version"] else "A stock from tables")
    say(
        "years {0[0]}-{0[1]}, ages {1[0]}-{1[1]}; ".format(model["years"], model["ages"])
        + ", ".join(f"{name}: {model[name]}" for name in ("seasons", "areas", "morphs"))
        + ("; sex change" if model["sex_change"] else "")
        + ("; Pope's F" if model["popes_f"] else "")
    )
    say("fleets: " + "; ".join(f"{fleet['number']} {fleet['name']}" for fleet in model["fleets"]))
    seasons = ", ".join(map(str, model["recruitment_seasons"]))
    say(
        f"spawning in season {model['spawning_season']}, recruits in {seasons}; curve: "
        f"{model['stock_recruit'] or 'none'}"
    )
    if findings["kind"] == "scenario":
        say(
            ", ".join(
                f"{name}: {findings[name]:,}" for name in ("variants", "replicates", "trajectories")
            )
            + "\n"
        )
        return
    if model["gradient"] is not None:
        say(
            f"final gradient {model['gradient']:.2g}"
            + ("" if findings["converged"] else ": NOT CONVERGED")
        )
    rows = []
    for check, label in _CHECKS.items():
        if gaps := findings["differences"][check]:
            values = [*map(gaps.get, _QUANTITIES), findings["tolerances"].get(check)]
            rows.append([label, *("-" if value is None else f"{value:.1e}" for value in values)])
    print_rows(["largest difference", *_QUANTITIES.values(), "allowed"], rows)
    for note in findings["notes"]:
        say(f"note: {note}")
    say("")
