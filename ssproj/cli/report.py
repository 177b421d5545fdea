"""ssproj report"""

import ssproj
from ssproj.cli.options import Folder, Workers
from ssproj.cli.terminal import handling_errors, say


def report(folder: Folder, workers: Workers = None) -> None:
    """Draw the figures and write report.html from saved results.

    \b
    Example:
      ssproj report results/scenario
    """
    with handling_errors():
        say(f"Open {ssproj.report(folder, workers=workers)}")
