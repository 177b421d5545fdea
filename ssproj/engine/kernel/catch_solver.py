"""One season's fishing: the catch equation, and the efforts that meet all constraints together.

Channel k catches effort_k x available_k, where available_k = sum over cells of
yields x numbers x (1 - exp(-Z)) / Z, and Z depends on every effort. Each effort must equal its aim,
which `allocate` gives from all that is available.

Repeating effort <- aim converges: an aim rises with every effort, but less than in proportion. It
is slow at high F, so Newton's method does the work and that is the fallback. Newton's step holds
each channel's dead catch at its aim's. That is exact where a constraint has one channel and counts
dead tonnes, and near it otherwise.

The first steps are bold: they work on effort - aim, which is nearly linear where the catch is not.
Far from the answer such a step may be wild, so it is bounded, and later steps work on the catch.
Under Pope's equation a catch is in proportion to its effort, so repeating is enough.
"""

from ssproj.compiled.jit import routine
from ssproj.compiled.lanes import (
    Lanes,
    Mask,
    add,
    any_lane,
    get,
    greater,
    lesser,
    put,
    solve_linear,
    spread,
    where,
)
from ssproj.engine.kernel.allocation import allocate
from ssproj.engine.kernel.catch_equation import set_survival_to_spawning, survival_and_exposure
from ssproj.engine.kernel.data import (
    DEAD,
    IN_NUMBERS,
    NONE,
    ON_CATCH,
    ON_F,
    ON_M,
    ON_WEIGHT,
    Conditions,
    Now,
    Population,
    Quotas,
    Record,
    Work,
)
from ssproj.engine.kernel.variation import factor_on

TOLERANCE = 1e-11  # relative, on each season's catch
_BOLD_STEPS, _NEWTON_STEPS = 3, 30
_MOST_STEPS = 200_000


@routine
def fish(
    population: Population,
    conditions: Conditions,
    quotas: Quotas,
    work: Work,
    record: Record,
    now: Now,
    constrained: bool,
) -> tuple[bool, bool]:
    """Set the season's mortality and catches: whether that worked, and whether mortality is new."""
    free = not (constrained or record.effort_given)
    if free and work.cached[now.season] == now.pattern:
        _set_available(conditions, work, now.pattern, now.season)
        return True, False
    solved = _solve_efforts(conditions, quotas, work, now, constrained)
    if now.season == population.spawning_season and population.spawning_time > 0:
        set_survival_to_spawning(population, work)
    work.cached[now.season] = now.pattern if free else NONE
    return solved, True


@routine
def set_mortality(conditions: Conditions, work: Work, now: Now) -> None:
    """Z, survival and exposure from the season's efforts. Exposure holds any factor on yield."""
    cells, pattern, season = len(work.numbers), now.pattern, now.season
    for cell in range(cells):
        put(
            work.z,
            (season, cell),
            greater(get(conditions.mortality, (pattern, season, cell)), 1e-300),
        )
    for channel in range(len(work.most)):
        effort = get(work.effort, (season, channel))
        at = (pattern, season, channel)
        for cell in range(conditions.first_cell[at], conditions.end_cell[at]):
            add(
                work.z, (season, cell), effort * get(conditions.f, (pattern, season, channel, cell))
            )
    for cell in range(cells):
        z, on_yield = get(work.z, (season, cell)), spread(1.0)
        natural = get(conditions.mortality, (pattern, season, cell))
        if work.factors.size:
            fished = (z - natural) * factor_on(work.factors, ON_F, cell)
            natural = factor_on(work.factors, ON_M, cell) * natural
            z = greater(natural + fished, 1e-300)
            put(work.z, (season, cell), z)
            on_yield = factor_on(work.factors, ON_CATCH, cell)
        surviving, exposed = survival_and_exposure(conditions, natural, z)
        put(work.survival, (season, cell), surviving)
        put(work.exposure, (season, cell), exposed * on_yield)


@routine
def _set_available(conditions: Conditions, work: Work, pattern: int, season: int) -> None:
    for basis in range(len(conditions.yields)):
        unweighed = basis >= IN_NUMBERS and work.factors.size > 0
        for channel in range(len(work.most)):
            total = spread(0.0)
            at = (pattern, season, channel)
            for cell in range(conditions.first_cell[at], conditions.end_cell[at]):
                exposed = get(work.numbers, cell) * get(work.exposure, (season, cell))
                if unweighed:
                    exposed /= factor_on(work.factors, ON_WEIGHT, cell)
                total += exposed * get(conditions.yields, (basis, pattern, season, channel, cell))
            put(work.available, (basis, channel), total)


@routine
def _is_limited(work: Work, channel: int) -> Mask:
    """Whether it has a catch to hold, in place of an effort."""
    aim = get(work.aim, channel)
    return (aim < get(work.most, channel)) & (aim * get(work.available, (DEAD, channel)) > 0.0)


@routine
def _solve_efforts(
    conditions: Conditions, quotas: Quotas, work: Work, now: Now, solve: bool
) -> bool:
    """Bring effort, mortality and `available` into agreement; false if that failed.

    Without `solve`, efforts stay as given.
    """
    channels, pattern, season = len(work.most), now.pattern, now.season
    for step in range(_MOST_STEPS):
        set_mortality(conditions, work, now)
        _set_available(conditions, work, pattern, season)
        if not solve:
            return True
        allocate(quotas, work, now)
        error, count = spread(0.0), 0
        for channel in range(1, channels):
            aim = get(work.aim, channel)
            gap = get(work.effort, (season, channel)) - aim
            allowed = greater(TOLERANCE * aim, get(work.leeway, channel))
            error = where(greater(gap, 0.0 - gap) > allowed, 1.0, error)
            if any_lane(_is_limited(work, channel)):
                work.listed[count] = channel
                count += 1
        unsolved = error > 0.0
        if not any_lane(unsolved):
            return True
        # The first step absorbs most of the change since last year, and needs no derivatives.
        if 0 < step <= _NEWTON_STEPS and not conditions.mid_season_catch:
            _refine_aims(conditions, work, pattern, season, count, step <= _BOLD_STEPS)
        for channel in range(1, channels):
            effort = get(work.effort, (season, channel))
            put(work.effort, (season, channel), where(unsolved, get(work.aim, channel), effort))
    return False


@routine
def _refine_aims(
    conditions: Conditions, work: Work, pattern: int, season: int, count: int, bold: bool
) -> None:
    """Replace the listed channels' aims by a Newton step on their catches."""
    for cell in range(len(work.numbers)):
        at = (season, cell)
        left = get(work.survival, at) * factor_on(work.factors, ON_CATCH, cell)
        falling = (
            (get(work.exposure, at) - left) / get(work.z, at) * factor_on(work.factors, ON_F, cell)
        )
        put(work.slope, cell, get(work.numbers, cell) * falling)  # -d(numbers x exposure) / dZ
    for row in range(count):
        channel = work.listed[row]
        limited, effort = _is_limited(work, channel), get(work.effort, (season, channel))
        level = get(work.aim, channel) if bold else effort
        weight = where(limited, level / get(work.available, (DEAD, channel)), 0.0)
        for column in range(count):
            interference = _interference(
                conditions, work, pattern, season, channel, work.listed[column]
            )
            put(work.matrix, (row, column), (1.0 if row == column else 0.0) - weight * interference)
        put(work.vector, row, where(limited, get(work.aim, channel) - effort, 0.0))
    solve_linear(work.matrix, work.vector, count)
    for row in range(count):
        channel = work.listed[row]
        effort, aim = get(work.effort, (season, channel)), get(work.aim, channel)
        stepped = greater(0.1 * lesser(effort, aim), effort + get(work.vector, row))
        stepped = lesser(stepped, get(work.most, channel))
        put(work.aim, channel, where(_is_limited(work, channel), stepped, aim))


@routine
def _interference(
    conditions: Conditions, work: Work, pattern: int, season: int, channel: int, other: int
) -> Lanes:
    """How fast one channel's `available` falls with another's effort."""
    own, others = (pattern, season, channel), (pattern, season, other)
    total = spread(0.0)
    for cell in range(
        max(conditions.first_cell[own], conditions.first_cell[others]),
        min(conditions.end_cell[own], conditions.end_cell[others]),
    ):
        both = get(conditions.yields, (DEAD, pattern, season, channel, cell)) * get(
            conditions.f, (pattern, season, other, cell)
        )
        total += get(work.slope, cell) * both
    return total
