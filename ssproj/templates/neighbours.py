"""What `init` finds beside a report: bootstraps, a covariance and retrospective runs."""

import os
from collections import Counter
from pathlib import Path

from ssproj.errors import InputError
from ssproj.readers.files import file_in
from ssproj.readers.ss3.report import read_report
from ssproj.sources.draws.covariance import draw_from_covariance
from ssproj.sources.draws.source import COVARIANCE
from ssproj.sources.likeness import mismatch, with_catch_equation_of
from ssproj.sources.peels import read_peels
from ssproj.sources.reports import matches
from ssproj.stock import Stock

# Report1.sso and the like are left alone: r4ss writes jitter and profile runs under such names.
_BOOTSTRAPS = (
    "Report_mce_*.sso*",
    "Report_b*.sso*",
    "Report_[0-9]*.sso*",
    "*[Bb]oot*/Report*.sso*",
    "*[Bb]oot*/*/Report.sso*",
    "*/Report_mce_*.sso*",
)
_PEELS = ("*[Rr]etro*/[Rr]etro*/Report.sso*", "[Rr]etro*/Report.sso*", "Report_[Rr]etro*.sso*")


def find_bootstraps(stock: Stock, report: Path) -> tuple[str, int, Stock]:
    """The first usual pattern beside the report that finds fits of the same model.

    With their number, and one of them; or the point estimate, if there is none.
    """
    for pattern in _BOOTSTRAPS:
        found = [
            each for each in matches(pattern, report.parent) if each.resolve() != report.resolve()
        ]
        for path in found[:3]:
            try:
                sample = read_report(path, years=(), forecast=True)[0]
            except InputError:
                continue
            sample = with_catch_equation_of(stock, sample)
            if not mismatch(sample.structure, stock.structure):
                return *_each_once(pattern, found), sample
    return "", 0, stock


def _each_once(pattern: str, found: list[Path]) -> tuple[str, int]:
    """Where reports lie beside their compressed copies, a pattern for one form that has all."""
    endings = [path.name.rpartition(".sso")[2] for path in found]
    fits = {str(path).removesuffix(ending) for path, ending in zip(found, endings, strict=True)}
    ending, count = Counter(endings).most_common(1)[0]
    if count == len(fits) < len(found):
        return pattern.removesuffix("*") + ending, count
    return pattern, len(found)


def find_covariance(stock: Stock, report: Path) -> tuple[Path | None, str]:
    """The one beside the report, if draws can be made from it; or else why not."""
    path = file_in(report.parent, COVARIANCE)
    try:
        if path:
            draw_from_covariance(stock, path, count=1, seed=1, model=0)
    except InputError as error:
        return None, " ".join(str(error).replace(f"{report.parent}{os.sep}", "").split())
    return path, ""


def find_peels(stock: Stock, report: Path) -> tuple[str, str]:
    """Give the first usual pattern that finds the report's peels; or else why they are no use."""
    for pattern in _PEELS:
        if not (found := matches(pattern, report.parent)):
            continue
        once = _each_once(pattern, found)[0]
        try:
            if read_peels(stock, matches(once, report.parent), None)[0]:
                return once, ""
        except InputError as error:
            return "", f"The retrospective runs are left out. {error}"
    return "", ""
