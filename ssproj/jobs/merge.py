"""`run --shard` and `merge`: a run in parts, and the same tables from them."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter

from ssproj.analysis.outcome import bytes_kept
from ssproj.execution.pools import Local, Progress, open_pool
from ssproj.execution.resources import require_memory
from ssproj.jobs import tasks
from ssproj.jobs.archive import count_of
from ssproj.jobs.checks import ScenarioLike
from ssproj.jobs.record import Part, fingerprint, finish, unmet_parts
from ssproj.jobs.room import SORTING, require_room
from ssproj.jobs.run import projection
from ssproj.jobs.shards import Shard, StoredOutcome, read_shards, write_shard
from ssproj.jobs.study import open_study, resolved
from ssproj.jobs.sweep import (
    Gathered,
    Made,
    Share,
    dealt,
    histories,
    joined,
    perform,
    pieces_of,
    reduce_all,
)
from ssproj.jobs.tabulation import Context, Summarised, describe, summarise, tabulated
from ssproj.jobs.tasks import Done
from ssproj.output.results import Results
from ssproj.sources.inputs import Inputs
from ssproj.text import path_from, user_path


def run_shard(
    scenario: ScenarioLike,
    shard: tuple[int, int],
    folder: Path,
    format: str | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Path, list[str]]:
    """Store every Nth share's outcomes. Returns the shard's file and the warnings.

    Goals and the catches of `catch_from` need all replicates, so each shard finds them anew.
    """
    study, done, warnings = open_study(scenario), [], []
    with open_pool(workers, scheduler, progress) as pool:
        study = resolved(study, pool, workers)
        contexts = [describe(inputs, study, workers) for inputs in study.ready]
        for inputs, context in zip(study.ready, contexts, strict=True):
            shares = _own_shares(inputs, *shard, pool.workers)
            done.append(joined(perform(inputs, pool, projection(context), shares)))
            tasks.refuse_bad(done[-1], inputs.skip_bad)
            warnings += tasks.gather_warnings(context.notices, done[-1])
    unmet = unmet_parts(study, with_tables=True)
    openings = [each.opening for each in contexts] + [each.opening for each in unmet]
    variants = [variant for each in openings for variant in each["scenario"]["variants"]]
    for variant in variants if format else ():
        variant["settings"]["output"]["format"] = format
    # Other shards' reports are not read here, but their names show whether the set has changed.
    listed = [
        inputs.named(each.source.path)
        for inputs in study.stocks
        for each in inputs.replicates
        if each.source.path
    ]
    stored = Shard(
        *shard,
        scenario=fingerprint(openings[0]["ssproj_version"], variants),
        inputs=fingerprint([file for each in openings for file in each["inputs"]], listed),
        folder=path_from(folder, study.scenario.path.parent),
        contexts=[TypeAdapter(Context).dump_python(each) for each in contexts],
        unmet=[each._asdict() for each in unmet],
        done=done,
    )
    return write_shard(stored, folder), warnings


def _own_shares(inputs: Inputs, number: int, total: int, workers: int) -> list[Share]:
    """Whole replicates if there are enough of them, and otherwise their blocks and variants."""
    variants, stock = inputs.scenario.variants, inputs.points[0].stock
    pieces = pieces_of(inputs, range(len(variants)))
    own = dealt(inputs.replicates, pieces, total)[number - 1 :: total]
    fraction = sum(len(each.pieces) for each in own) / len(pieces)
    require_room(
        inputs, fraction * sum(bytes_kept(each.settings, stock) for each in variants), workers
    )
    wanted = workers if len(own) < workers else 1
    return [share for each in own for share in dealt([each.listed], each.pieces, wanted)]


def merge(folder: str | Path, *, workers: int | None = None) -> Results:
    """The results of the shards in a folder, exactly as one run would have given them."""
    folder, here = user_path(folder), Local(workers)
    shards, parts = read_shards(folder), []
    for place, stored in enumerate(shards[0].contexts):
        context = TypeAdapter(Context).validate_python(stored)
        made = joined([each for shard in shards for each in shard.done[place]])
        require_memory(SORTING * _bytes_in_hand(made, here.workers), folder)
        summaries = reduce_all(
            made,
            range(len(context.variants)),
            partial(_summarise_stored, context),
            context.weights,
            context.skip_bad,
            here,
        )
        parts.append(tabulated(context, list(map(histories, made)), summaries))
    return finish("run", {}, parts + [Part(**each) for each in shards[0].unmet])


def _bytes_in_hand(made: Sequence[Done[Made[StoredOutcome]]], workers: int) -> int:
    """Each worker holds one variant's trajectories."""
    counts: Counter[int] = Counter()
    for values in (each.value.values for each in made if each.value):
        for piece, stored in values.items():
            counts[piece.variant] += count_of(stored.shapes)
    return 8 * sum(count for _, count in counts.most_common(workers))


def _summarise_stored(
    context: Context, place: int, stored: Gathered[StoredOutcome], threads: int
) -> Summarised:
    blocks = [[block.read() for block in own] for own in stored.blocks]
    gathered = Gathered(blocks, stored.numbers, stored.sample, stored.history)
    return summarise(context, place, gathered, threads)
