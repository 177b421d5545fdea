"""ssproj report"""

import ssproj
from ssproj.cli.options import Folder
from ssproj.cli.terminal import handling_errors, say


def report(folder: Folder) -> None:
    """Draw the figures and write report.html from saved results.

    \b
    Example:
      ssproj report results/scenario
    """
    with handling_errors():
        say(f"Open {ssproj.report(folder)}")
