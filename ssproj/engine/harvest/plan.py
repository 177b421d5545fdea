"""A batch's harvest: each pass's F, and how yearly catches split over the seasons."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, ratio, records, stack
from ssproj.caching import remembered
from ssproj.engine.biology.timeline import Timeline, timeline_of
from ssproj.engine.fishing.current_f import BaseF, default_years
from ssproj.engine.fishing.drawn import years_to_draw
from ssproj.engine.fishing.effort import TRACE
from ssproj.engine.fishing.fbar import fbar_weights
from ssproj.engine.harvest.calendar import Calendar, PlannedPhase, calendar_of
from ssproj.engine.harvest.constraints import Constraint
from ssproj.engine.harvest.phase_f import base_f, phase_f, terms_in
from ssproj.engine.harvest.splits import Splits
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import (
    BUFFERED,
    DEAD,
    KNOWN,
    LIVED,
    SHARE,
    TIED,
    Fishing,
    Quotas,
)
from ssproj.engine.layout import LANDED_AS_BIOLOGY, by_cell
from ssproj.engine.reference.points import yield_fleets
from ssproj.errors import ScenarioError
from ssproj.replicates import Replicates
from ssproj.scenario.model import Settings, years_in
from ssproj.scenario.resolved import ResolvedVariant


class _Terms(NamedTuple):
    """All that a pass's F depends on."""

    base: BaseF
    phase: int
    overfishing: bool
    by_year: tuple[object, ...]


class _Row(NamedTuple):
    """One row of `Fishing.f` and of `Fishing.landed`."""

    f: FloatArray
    landed: FloatArray = np.full((1,) * 5, -1.0)


def has_discards(settings: Settings, replicates: Replicates) -> bool:
    """Say whether any fish that die in the projection's fishing may not be landed."""
    past = years_in([*settings.f_spans, *settings.selectivities, default_years(replicates.point)])
    drawn = past & replicates.biologies.keys() if settings.draws_selectivity else ()
    lives = [replicates.biologies[year] for year in drawn]
    in_the_past = any((life.retained_weight != life.catch_weight).any() for life in lives)
    return in_the_past or timeline_of(settings, replicates).discards


def plan_harvest(variant: ResolvedVariant, replicates: Replicates) -> tuple[Fishing, Quotas]:
    """Work out the F of every pass, and the amounts of the constraints."""
    settings, calendar = variant.settings, calendar_of(variant, replicates.point)
    timeline = timeline_of(settings, replicates)
    discards = has_discards(settings, replicates)
    counts = _counts(replicates, timeline, max(calendar.bases, 1 + discards))
    rows: list[_Row] = []
    own_rows: dict[tuple[_Terms, bool], range] = {}  # the usual one, and any that are drawn from
    patterns: list[dict[str, object]] = []
    pattern, splits = np.zeros(len(calendar.passes), np.int64), Splits(calendar, replicates)
    for (terms, lives), numbers in _alike_passes(settings, replicates, calendar, timeline).items():
        phase, year = calendar.phases[terms.phase], calendar.passes[numbers[0]].f_year
        lived = [number for number in numbers if calendar.passes[number].stage == LIVED]
        if (key := (terms, bool(lived))) not in own_rows:
            new = _rows(settings, replicates, terms, year, phase if lived else None)
            own_rows[key] = range(len(rows), len(rows) + len(new))
            rows += new
        row, *drawn = own_rows[key]
        if lived:
            _check_shares(rows[row].f, terms.base, phase, counts[:, lives.start])
        phase.channels.refuse_clashes(counts[:, lives.start : lives.stop, DEAD])
        splits.fill(lived, terms.base, rows[row].f, counts[:, lives.start])
        pattern[numbers] = len(patterns)
        max_f = settings.harvest[terms.phase].max_f or settings.max_f
        patterns.append(
            {"f_row": row, "f_choices": len(drawn), "phase": terms.phase, "max_f": max_f}
        )
    draws_landings = discards and any(row.landed.size > 1 for row in rows)
    fishing = Fishing(
        pattern=pattern,
        patterns=records(data.PATTERN, patterns),
        f=stack([row.f for row in rows]),
        counts=counts,
        landed=stack([row.landed for row in rows]) if draws_landings else LANDED_AS_BIOLOGY,
        bases=calendar.bases,
        discards=discards,
        segments=calendar.segments,
        fixed=calendar.fixed,
        in_yield=yield_fleets(settings, replicates.structure),
        in_fbar=fbar_weights(settings, replicates),
    )
    return fishing, splits.quotas()


def _rows(
    settings: Settings, replicates: Replicates, terms: _Terms, year: int, lived: PlannedPhase | None
) -> list[_Row]:
    """The F of some terms; and if it is `lived`, that at each selectivity which may be drawn."""

    def at(base: BaseF) -> FloatArray:
        f = phase_f(settings, replicates, terms.phase, base, year, terms.overfishing)
        return _with_f_to_scale(f, terms.base, lived) if lived else f

    drawn = years_to_draw(settings, replicates, terms.phase, terms.base) if lived else []
    return [_Row(at(terms.base)), *(_Row(at(each.base), each.landed) for each in drawn)]


def f_by_year(variant: ResolvedVariant, replicates: Replicates) -> FloatArray:
    """Give the F that is lived before any rule, by [replicate, year, season, fleet, cell]."""
    calendar = calendar_of(variant, replicates.point)
    fishing, lived = plan_harvest(variant, replicates)[0], calendar.lived
    rows = fishing.patterns["f_row"][fishing.pattern[lived]]
    fixed = calendar.phases[max(calendar.phases)].fixed_fleets  # Only the last phase is scaled.
    is_scaled = calendar.control.passes["scaled"][lived][..., None] & ~fixed
    scale = np.where(is_scaled, variant.f_scale, 1.0)[..., None]
    return np.asarray(fishing.f[:, rows, np.arange(lived.shape[1])] * scale)


def _alike_passes(
    settings: Settings, replicates: Replicates, calendar: Calendar, timeline: Timeline
) -> dict[tuple[_Terms, range], list[int]]:
    """The numbers of the passes, by their terms and the lives that their year may have."""
    usual, choices = timeline.population.life.tolist(), timeline.choices.tolist()
    lives = [range(life, life + more + 1) for life, more in zip(usual, choices, strict=True)]
    terms: dict[tuple[int, int], _Terms] = {}
    for index, phase in calendar.phases.items():
        years, keys = phase.steps.years, settings.harvest[index]
        for year, base in zip(years, base_f(settings, replicates, index, years), strict=True):
            terms[index, year] = _Terms(base, index, False, terms_in(keys, year))
    alike: dict[tuple[_Terms, range], list[int]] = {}
    for number, this in enumerate(calendar.passes):
        own = terms[this.phase, this.f_year]
        is_ramped_abc = this.stage == BUFFERED and settings.harvest[this.phase].ramps_limits
        if this.stage <= BUFFERED and not is_ramped_abc:
            own = own._replace(overfishing=True)
        alike.setdefault((own, lives[this.year - calendar.years[0]]), []).append(number)
    return alike


@remembered
def _counts(replicates: Replicates, timeline: Timeline, bases: int) -> FloatArray:
    """[replicate, life, basis, season, fleet, cell]: what a fish that is killed counts for."""
    dead = stack([life.catch_weight for life in timeline.lives])
    counts = [dead]
    if bases > data.LANDED:
        landed = stack([life.retained_weight for life in timeline.lives])
        counts += [landed, np.ones(1)]
    if bases > data.LANDED + data.IN_NUMBERS:
        size = 1.0 if replicates.landed_size is None else replicates.landed_size[:, None]
        counts.append(np.where(landed == dead, 1.0, np.minimum(ratio(landed, dead * size), 1)))
    return by_cell(replicates.structure, stack(counts[:bases], axis=2))


def _own_or_current(f: FloatArray, base: BaseF, fleets: np.ndarray) -> FloatArray:
    """Current F stands in where the phase stops all of these fleets."""
    return np.where(f[:, :, fleets].any(axis=(1, 2, 3), keepdims=True), f, base.f)


def _check_shares(f: FloatArray, base: BaseF, phase: PlannedPhase, counts: FloatArray) -> None:
    """A share needs F to scale. `counts` are by replicate, basis, season, fleet and cell."""
    groups = [constraint for constraint in phase.slots if constraint.kind == SHARE]
    if not groups:
        return
    fished = _own_or_current(f, base, np.any([group.fleets for group in groups], axis=0))
    for group in (group for group in groups if group.fraction):
        own = fished[:, :, group.fleets]
        if not (own * counts[:, group.basis][:, :, group.fleets]).any(axis=(1, 2, 3)).all():
            what = "lands nothing" if own.any(axis=(1, 2, 3)).all() else "has no F"
            raise ScenarioError(group.path, f"it {what}, so it cannot take a share")


def _with_f_to_scale(f: FloatArray, base: BaseF, phase: PlannedPhase) -> FloatArray:
    for constraint in phase.slots:
        f = _in_every_season(f, base, constraint) if constraint.kind == TIED else f
        if constraint.kind == KNOWN:  # It is taken even if the phase stops its fleets.
            is_stopped = ~f[:, :, constraint.fleets].any(axis=(1, 2, 3), keepdims=True)
            f = np.where(is_stopped & constraint.fleets[:, None], TRACE * base.f, f)
    return f


def _in_every_season(f: FloatArray, base: BaseF, tie: Constraint) -> FloatArray:
    """Where the tied fleets have no F, they take that of the nearest season in which they do."""
    own = _own_or_current(f, base, tie.fleets)
    fished, seasons = own[:, :, tie.fleets].any(axis=(2, 3)), np.arange(f.shape[1])
    if not np.all(np.any(fished, axis=1)):
        raise ScenarioError(tie.path, "its fleets have no F, so they cannot take a catch")
    distance = np.where(np.expand_dims(fished, 1), np.abs(seasons[:, None] - seasons), np.inf)
    nearest = np.take_along_axis(own, distance.argmin(axis=2)[..., None, None], axis=1)
    return np.ascontiguousarray(np.where(tie.fleets[:, None], nearest, f))
