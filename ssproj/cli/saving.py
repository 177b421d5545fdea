"""The beginning and end of every command that writes results."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import ssproj
from ssproj.cli.options import Format
from ssproj.cli.terminal import hand_over, print_digest, say, warn
from ssproj.errors import InputError
from ssproj.text import user_path

if TYPE_CHECKING:
    from ssproj import Results
    from ssproj.output.digest import Digest


def destination(out: str | None, scenario_name: str) -> Path:
    """Give the folder that results are saved in."""
    from ssproj.output.folder import check_destination, open_elsewhere, safe_name

    folder = Path("results", safe_name(scenario_name)) if out is None else user_path(out)
    check_destination(folder)
    warn(
        f"{path} is open in another program. Close it now, or the new results cannot replace it."
        for path in open_elsewhere(folder)
    )
    return folder


def deliver(
    results: "Results",
    folder: Path,
    format: Format | None,
    report: bool,
    workers: int | None,
    digests: "Iterable[Digest]",
) -> None:
    """Warn, save, draw the report if it is wanted, and show the short tables."""
    warn(results.grouped_warnings)
    page = folder / "report.html"
    had_page = page.exists()
    warn(_other_values_replaced(results, folder))
    results.save(folder, None if format is None else "csv" if format is Format.csv else "parquet")
    if report:
        ssproj.report(folder, workers=workers)
    elif "tables" in results.record["scenario"]["variants"][0]["settings"]:
        from ssproj.output.report import add_workbook

        add_workbook(folder)
    if had_page and not page.exists():
        warn([f"Removed the earlier report, now out of date. `ssproj report {folder}` redraws it."])
    hand_over(results)
    for digest in digests:
        print_digest(digest)
    for text in results.omissions:
        say(f"Note: {text}")
    say(f"Results are in {folder}" + (f". Open {page}" if report else ""))


def _other_values_replaced(results: "Results", folder: Path) -> list[str]:
    """The jobs of an array that have no folders of their own would each replace the last."""
    from ssproj.output.folder import read_record

    new = results.record["scenario"].get("set")
    with suppress(InputError, LookupError, TypeError, AttributeError):
        if new and (old := (read_record(folder) or {})["scenario"]["set"]) != new:
            values = ", ".join(f"{name}={value:g}" for name, value in old.items())
            return [f"These results replace those for {values} in {folder}. Give each its --out."]
    return []
