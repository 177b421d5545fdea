"""The kernel's twin in plain NumPy: one trajectory at a time, written to be read.

It takes each year's biology as the stock has it, and the rest from the kernel's plan, but none of
the kernel's shortcuts: F stays by fleet, nothing is cached, constraints are met by plain
repetition, and SPR comes from running a cohort to its end.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from twin_limits import InForce, Season

from ssproj.engine.biology.timeline import timeline_of
from ssproj.engine.harvest.calendar import calendar_of
from ssproj.engine.harvest.constraints import sharing
from ssproj.engine.kernel.data import (
    CAP,
    CUT,
    CUTTING,
    GAUGE,
    LIVED,
    OVERFISHING,
    PROPOSING,
    RULED,
    SHARE,
    SHARING,
    TIED,
)
from ssproj.engine.plan import plan_projection
from ssproj.stock import Biology


def expected_recruits(curve, ssb, factor, low_factor):
    form, a, b, c, _, stick, regime, offset = curve
    assert (regime, offset) == (1, 0), "the reports' forecasts test these"
    if form == 0:
        recruits = a * factor
    elif form == 1:
        recruits = a * factor if ssb > c else b * low_factor
    elif form == 2:
        recruits = a * min(ssb, c) / (b + min(ssb, c)) * factor if ssb else 0.0
    elif form == 3:
        recruits = a * ssb * np.exp(-b * ssb) * factor
    elif form == 9:
        recruits = a * min(ssb, b) * factor
    else:
        raise NotImplementedError("test_curves.py holds the other forms to their formulas")
    return recruits * min(1, ssb / stick) if stick else recruits


def next_season(structure, biology, numbers, z, season):
    """Deaths, then ageing at the year's end, then change of sex, then movement."""
    alive = (numbers * np.exp(-z)).reshape(structure.shape)
    if season == structure.seasons - 1:
        older = np.zeros_like(alive)
        older[..., 1:] = alive[..., :-1]
        older[..., -1] += alive[..., -1]
        alive = older
    if structure.other_sex:
        changing = alive * biology.sex_change[season]
        alive = alive - changing + changing[:, structure.other_sex]
    return np.einsum("pma,mapq->qma", alive, biology.movement[season]).ravel()


def by_cell(structure, values):
    """[..., morph, age] is the same in every area."""
    return np.tile(values.reshape(*values.shape[:-2], -1), structure.areas)


def ssb_per_recruit(structure, biology, z_by_season):
    settlers = np.zeros((structure.seasons, *structure.shape))
    for morph, settlement in enumerate(structure.settlements):
        settlers[settlement.season, :, morph, settlement.age] = biology.recruit_shares[:, morph]
    numbers, ssb, fecundity = 0.0, 0.0, by_cell(structure, biology.fecundity)
    for year in range(100_000):
        for season, z in enumerate(z_by_season):
            numbers = numbers + settlers[season].ravel() * (year == 0)
            if season == structure.spawning_season:
                ssb += (numbers * np.exp(-structure.spawning_time * z)) @ fecundity
            numbers = next_season(structure, biology, numbers, z, season)
        if numbers.sum() < 1e-14 * min(ssb, 1):
            return ssb
    raise AssertionError("the cohort never died out")


def baranov(numbers, f, m):
    """Fish caught by fleet and cell."""
    z = m + f.sum(axis=0)
    return f / z * -np.expm1(-z) * numbers


def factors_of(plan, simulation, years, ages):
    """[year, (M, weight, maturity, selectivity), age]"""
    factors = np.ones((years, 4, ages))
    for row, source in enumerate(plan.variation.source):
        if source >= 0:
            factors[:, row] = plan.variation.factor[source, :, :, 0, simulation]
    return factors


def of_first_replicate(biology):
    return Biology(**{name: values[0] for name, values in vars(biology).items()})


def varied(biology, m, weight, maturity, selectivity):
    return replace(
        biology,
        natural_mortality=biology.natural_mortality * m,
        weight=biology.weight * weight,
        fecundity=biology.fecundity * weight * maturity,
        catch_weight=biology.catch_weight * weight,
        retained_weight=biology.retained_weight * weight,
    )


def ramp(rule, ssb, limit, trigger, cutoff):
    rise = np.interp(ssb, [limit, trigger], [0, 1])
    if rule.shape == "forty_ten" and limit < ssb < trigger:
        rise *= trigger / ssb
    return 0.0 if ssb < cutoff else rule.floor + (1 - rule.floor) * rise


def bounded(limit, advised, previous, low):
    if not previous or (low and limit.bound_below_limit is False):
        return advised
    up, down = (
        next(each for each in (own, limit.max_change, np.inf) if each is not None)
        for own in (limit.max_increase, limit.max_decrease)
    )
    return np.clip(advised, previous * (1 - down), previous * (1 + up))


def is_in_force(constraint, stage, shared):
    if stage <= PROPOSING or constraint.kind == GAUGE:
        return False
    if constraint.kind == CAP:
        return stage == LIVED or (stage == SHARING and constraint.contains(shared))
    if constraint.kind == SHARE or (stage == LIVED and shared and shared.meets(constraint)):
        return constraint.kind == SHARE and stage == LIVED
    return stage != CUTTING or constraint.kind != CUT


class Twin:
    """Projects one simulation of one fit. The results are in `out`, by name and year."""

    def __init__(self, variant, simulations, simulation, scale=1.0, with_spr=False):
        settings, replicates = variant.settings, simulations.replicates
        self.plan = plan = plan_projection(variant, simulations)
        self.stock, self.structure = replicates.point, replicates.structure
        self.settings, self.calendar = settings, calendar_of(variant, replicates.point)
        lives = [*map(of_first_replicate, timeline_of(settings, replicates).lives)]
        self.drawn = np.zeros(settings.years, int)
        if plan.variation.choice.size:
            self.drawn = plan.variation.choice[:, 0, simulation]
        self.usual = usual = [lives[life] for life in plan.population.life + self.drawn]
        self.factors = factors_of(plan, simulation, settings.years, len(self.structure.ages))
        self.biology = [varied(one, *by) for one, by in zip(usual, self.factors, strict=True)]
        self.simulation, self.scale = simulation, scale
        self.ssb = list(plan.start.past_ssb[0])
        self.books, self.taken = {}, np.zeros(len(plan.quotas.periods))
        self.granted, self.planned = {}, {}
        numbers, years = plan.start.numbers[0, 0].copy(), []
        for year in range(settings.years):
            self.ssb.append(np.nan)
            totals = defaultdict(float, z=[], ofl=0.0)
            for index, each in enumerate(self.calendar.passes):
                if each.year != self.calendar.years[year]:
                    continue
                if each.stage == LIVED:
                    numbers = self.live(numbers, year, index, self.books, totals)[0]
                else:
                    totals["ofl"] += self.try_out(numbers, year, index)
            if with_spr:
                luck = self.biology[year].natural_mortality - usual[year].natural_mortality
                z = totals["z"] - luck.reshape(self.structure.seasons, -1)
                totals["ssb_per_recruit"] = ssb_per_recruit(self.structure, usual[year], z)
            years.append(totals | {"ssb": self.ssb[-1], "catch": totals["fleets"].sum()})
        self.out = {name: np.array([totals[name] for totals in years]) for name in years[0]}

    def column(self, array):
        """A last axis of simulations has a single entry where they are all alike."""
        return self.simulation if array.shape[-1] > 1 else 0

    def advice(self, this):
        """The factors on F and on catch, and whether SSB is seen to be below the limit."""
        factors, low = {"f": this.f_buffer, "catch": this.catch_buffer}, False
        if this.decision >= 0:
            rule = self.settings.harvest[this.phase].control_rule
            *levels, misread = self.plan.control.levels[
                this.decision, :, 0, self.column(self.plan.control.levels)
            ]
            year = self.calendar.programme.decisions[this.decision].year - self.calendar.years[0]
            year -= (rule.lag or 0) + (not self.structure.spawns_first)
            ssb = self.ssb[self.plan.start.past_ssb.shape[1] + year] * misread
            factors[rule.applies_to or "f"] *= ramp(rule, ssb, *levels)
            factors["catch"] *= misread
            low = ssb < max(levels[0], levels[2])
        return factors["f"], factors["catch"], low

    def try_out(self, numbers, year, index):
        """Set amounts by what a trial catches. Returns the overfishing limit, if that was tried."""
        this, totals = self.calendar.passes[index], defaultdict(float, z=[])
        tried = self.live(numbers, year, index, dict(self.books), totals)[1]
        (_, on_catch, low), phase = self.advice(this), self.calendar.phases[this.phase]
        shared = sum(own.sum() for each, own in tried.items() if each.kind == SHARE)
        for each, own in tried.items():
            if (this.stage, each.kind) == (PROPOSING, RULED):
                if (this.f_year - phase.steps.years[0]) % each.keys.every == 0:
                    earlier = self.granted.setdefault(each, {})
                    previous = earlier[max(earlier)] if earlier else each.keys.initial
                    earlier[this.f_year] = bounded(each.keys, own.sum() * on_catch, previous, low)
            elif (this.stage, each.kind) == (CUTTING, CUT):
                self.planned[each] = own * on_catch
            elif (this.stage, each.kind) == (SHARING, SHARE):
                split = (
                    own / own.sum()
                    if own.sum()
                    else 0 * own + 1 / (this.end_season - this.first_season)
                )
                self.planned[each] = shared * each.fraction * split
        return totals["fleets"].sum() * (this.stage == OVERFISHING)

    def settle(self, numbers, year, season, newborn):
        population, recruits = self.plan.population, self.plan.recruits
        where = zip(
            population.settling_cell,
            population.settling_season,
            population.settling_lag,
            strict=True,
        )
        for place, (cell, own_season, lag) in enumerate(where):
            if own_season == season and newborn == (
                lag == 0 and season == population.spawning_season
            ):
                row = recruits.row[year, lag - recruits.least_lag, 0, self.column(recruits.row)]
                factors = recruits.factor[year, :, 0, self.column(recruits.factor)]
                total = expected_recruits(recruits.curves[0, row], self.ssb[-1 - lag], *factors)
                numbers[cell] = total * recruits.share[0, year, place]

    def limits(self, this, year, season, books, error):
        """Those in force. `books` has each period's whole limit and what is left of it."""
        quotas, slots, limits = self.plan.quotas, self.calendar.phases[this.phase].slots, []
        for slot, each in enumerate(slots):
            period = quotas.period[year, season, slot]
            if period == -1 or not is_in_force(each, this.stage, sharing(slots)):
                continue
            if each.kind in (CUT, SHARE, TIED):
                limits.append(
                    InForce(each, 0 if each.kind == TIED else self.planned[each][season] * error)
                )
                continue
            if period not in books:
                limit, carry_over, _ = quotas.periods[period]
                if each.kind == RULED:
                    began, granted = self.calendar.periods[period].year, self.granted[each]
                    limit = granted[max(decided for decided in granted if decided <= began)]
                limit += np.clip(books.get(period - 1, (0, 0))[1], 0, carry_over)
                books[period] = limit, limit
            whole, left = books[period]
            wanted = (
                max(left, 0)
                if each.kind == CAP
                else whole * quotas.share[0, year, season, slot] * error
            )
            limits.append(InForce(each, wanted, quotas.reserved[0, year, season, slot]))
        return limits

    def most_efforts(self, this, fishery, limits, usual_f, effort):
        """By fleet and cell, and what each catch to take has to itself."""
        fixed = np.broadcast_to(self.calendar.selector.fixed[:, None], usual_f.shape)
        for each, covered in fishery.covered.items():  # A rule acts on the fleets that it names.
            fixed = fixed & ~(covered & (each.kind in (RULED, TIED)))
        most, free, owned = np.where(fixed, 1.0, effort), np.ones(fixed.shape, bool), {}
        max_f = self.settings.harvest[this.phase].max_f or self.settings.max_f
        for limit in sorted(limits, key=lambda each: -each.constraint.kind):
            own = limit.constraint
            if own.kind != CAP:
                owned[own] = fishery.covered[own] & free
                free = free & ~owned[own]
                highest = fishery.most_effort(own, usual_f, max_f)
                highest = max(highest, effort) if highest and own.kind in (CUT, SHARE) else highest
                most[owned[own]] = highest * (limit.wanted > 0 or own.kind == TIED)
        return most, owned

    def live(self, numbers, year, index, books, totals):
        """One pass. Returns the numbers after it, and each constraint's catch by season."""
        population, this = self.plan.population, self.calendar.passes[index]
        structure, biology = self.structure, self.biology[year]
        numbers, slots = numbers.copy(), self.calendar.phases[this.phase].slots
        errors, fishing = self.plan.control.error, self.plan.fishing
        error = errors[this.error, 0, self.column(errors)] if this.error >= 0 else 1.0
        row, drawn = fishing.patterns["f_row"][fishing.pattern[index]], self.plan.variation.f_choice
        past_year = drawn[index, 0, self.simulation] if drawn.size else 0
        row, fecundity = row + past_year, by_cell(structure, biology.fecundity)
        taken = {each: np.zeros(structure.seasons) for each in slots}
        for season in range(this.first_season, this.end_season):
            spawning = season == population.spawning_season
            self.settle(numbers, year, season, newborn=False)
            if spawning and population.spawning_time == 0:
                self.ssb[-1] = numbers @ fecundity
                self.settle(numbers, year, season, newborn=True)
            m = biology.natural_mortality[season].ravel()
            usual_f = fishing.f[0, row, season]
            base = usual_f * np.resize(self.factors[year, 3], len(numbers))
            dead, landed = (
                by_cell(structure, each[season])
                for each in (biology.catch_weight, biology.retained_weight)
            )
            if past_year:  # The landed fraction goes with the selectivity.
                years = self.settings.current_f.years
                past = self.stock.years[years[0] + past_year - 1].biology
                landed = dead * by_cell(
                    structure, (past.retained_weight / past.catch_weight)[season]
                )
            sizes = by_cell(structure, self.usual[year].catch_weight[season])
            fishery = Season(slots, base, [dead, landed, 0 * dead + 1, landed / dead], sizes)
            effort = (self.scale if this.scaled else 1) * self.advice(this)[0] * error
            limits = self.limits(this, year, season, books, error)
            most, owned = self.most_efforts(this, fishery, limits, usual_f, effort)
            for _ in range(200):
                f = base * (fishery.meet(limits, owned, most, numbers, m) if limits else most)
                z, before = m + f.sum(axis=0), numbers.copy()
                if spawning and population.spawning_time > 0:
                    self.ssb[-1] = (numbers * np.exp(-population.spawning_time * z)) @ fecundity
                    self.settle(numbers, year, season, newborn=True)
                if (abs(numbers - before) <= 1e-13 * numbers).all():
                    break

            caught = baranov(numbers, f, m)
            for each, period in zip(slots, self.plan.quotas.period[year, season], strict=False):
                taken[each][season] = amount = fishery.catch(each, caught)
                if period in books and this.stage > PROPOSING:
                    books[period] = books[period][0], books[period][1] - amount
                if period >= 0 and this.stage == LIVED:
                    self.taken[period] += amount
            if season == 0:
                totals["biomass"] = numbers @ by_cell(structure, biology.weight[0])
            settled = numbers[population.settling_cell] / self.plan.recruits.per_recruit[0, year]
            totals["recruits"] += settled[population.settling_season == season].sum()
            totals["fleets"] += (caught * dead).sum(axis=1)
            totals["landed"] += (caught * landed).sum(axis=1)
            totals["retained"] += (caught * landed).sum()
            totals["z"].append(z)
            numbers = next_season(structure, biology, numbers, z, season)
        return numbers, taken
