"""ssproj validate"""

import json
from typing import Annotated, Any

import typer

import ssproj
from ssproj.cli.terminal import handling_errors, print_rows, say, showing_progress, tell, warn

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
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Reports, or scenarios.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Prove that reports are read and projected rightly, or check scenarios without running them.

    A report's last years, forecast, dynamic B0, benchmarks and, if forecast.ss is beside it, advice
    are made again by the code that projects. The exit code is 1 if the projection differs from the
    report's own, and 2 for bad input. Any other difference is a warning.

    \b
    Example:
      ssproj validate Report.sso scenario.yaml
    """
    found, code = [], 0
    with handling_errors():
        for file in files:
            try:
                with showing_progress() as progress:
                    findings = ssproj.validate(file, progress=progress)
            except ssproj.SsprojError as error:
                tell(f"error: {error}")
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
    raise typer.Exit(code)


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
