"""ssproj merge"""

import ssproj
from ssproj.cli.options import Folder, Report, TableFormat, Workers
from ssproj.cli.saving import deliver, destination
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
        from ssproj.output import digest

        path = destination(folder, "")
        results = ssproj.merge(path, workers=workers)
        deliver(results, path, format, report, workers, digest.of_run(results))
