"""ssproj merge"""

import ssproj
from ssproj.cli.options import Folder, Report, TableFormat, Workers
from ssproj.cli.run import show
from ssproj.cli.saving import destination, save, say_where
from ssproj.cli.terminal import handling_errors


def merge(
    folder: Folder, format: TableFormat = None, workers: Workers = None, report: Report = False
) -> None:
    """Join the shards in a folder into the results of one run.

    \b
    Example:
      ssproj run --shard 1/2 --out results/big
      ssproj run --shard 2/2 --out results/big
      ssproj merge results/big
    """
    with handling_errors():
        path = destination(folder, "")
        results = ssproj.merge(path, workers=workers)
        save(results, path, format, report)
        show(results)
        say_where(path, report)
