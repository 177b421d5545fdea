"""What is added to saved results for people to read: the workbook, the figures and the page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ssproj.errors import InputError
from ssproj.output import folder as folders
from ssproj.output.results import REPORT, Results, load_results
from ssproj.output.workbook import WORKBOOK, workbook_bytes
from ssproj.text import user_path

_PAGE = "report.html"


def report(folder: str | Path, *, workers: int | None = None) -> Path:
    """Add figures, report.html and tables.xlsx to saved results. Returns the page's path."""
    folder = user_path(folder)
    _add(folder, partial(_whole_report, workers))
    return folder / _PAGE


def add_workbook(folder: Path) -> Path:
    """Write the workbook of a results folder, and give its path."""
    _add(folder, lambda results: {WORKBOOK: workbook_bytes(results)})
    return folder / WORKBOOK


def _whole_report(workers: int | None, results: Results) -> dict[str, bytes]:
    # Matplotlib is slow to import, and a workbook alone needs none of it.
    from ssproj.output.figures.rendering import render
    from ssproj.output.page import page_bytes

    figures = render(results, workers)
    files = {
        f"figures/{each.drawings[0].name}.{kind}": image
        for each in figures
        for kind, image in each.drawings[0].images.items()
    }
    return files | {WORKBOOK: workbook_bytes(results), _PAGE: page_bytes(results, figures)}


def _add(folder: Path, make: Callable[[Results], dict[str, bytes]]) -> None:
    load_results(folder)  # A folder without results must be left as it is.
    with folders.opened(folder):
        results = load_results(folder)
        try:
            files = make(results)
        except KeyError as error:
            raise InputError(
                f"{folder}: the saved results are damaged: {error} is missing"
            ) from None
        tables = {
            file: command for file, command in results.record["files"].items() if command != REPORT
        }
        record = results.record | {"files": tables | dict.fromkeys(files, REPORT)}
        writers = {name: partial(Path.write_bytes, data=data) for name, data in files.items()}
        folders.commit(folder, results.record, record, writers)
