"""The kernel's twin in plain NumPy: one trajectory at a time, written to be read.

It takes each year's biology as the stock has it, and the rest from the kernel's plan, but none of
the kernel's shortcuts: F stays by fleet, nothing is cached, constraints are met by plain
repetition, and SPR comes from running a cohort to its end.
"""

from dataclasses import replace

import numpy as np

from ssproj.engine.calendar import calendar_of
from ssproj.engine.harvest import plan_harvest
from ssproj.engine.kernel.data import CAP, DECIDE, NO_RULE
from ssproj.engine.plan import plan_projection
from ssproj.engine.projected import timeline_of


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


def meet_constraints(numbers, f, m, weight, channel, wanted, most):
    """The effort of each channel: the most allowed, unless that takes more than is wanted."""
    effort = most.copy()
    for _ in range(500_000):
        z = m + (f * effort[channel]).sum(axis=0)
        per_effort = f / z * -np.expm1(-z) * numbers * weight
        available = np.bincount(channel.ravel(), per_effort.ravel(), len(most))
        too_much = most * available > wanted
        needed = np.where(too_much, wanted / np.where(too_much, available, 1), most)
        if (abs(needed - effort) <= 1e-13 * needed).all():
            return needed
        effort = needed
    raise AssertionError("the constraints were not met")


def factors_of(plan, simulation, years, ages):
    """[year, (M, weight, maturity, selectivity), age]"""
    factors = np.ones((years, 4, ages))
    for row, source in enumerate(plan.variation.source):
        if source >= 0:
            factors[:, row] = plan.variation.factor[source, :, :, simulation]
    return factors


def varied(biology, m, weight, maturity, selectivity):
    return replace(
        biology,
        natural_mortality=biology.natural_mortality * m,
        weight=biology.weight * weight,
        fecundity=biology.fecundity * weight * maturity,
        catch_weight=biology.catch_weight * weight,
        retained_weight=biology.retained_weight * weight,
    )


class Twin:
    """Projects one simulation of a variant. The results are in `out`, by name and year."""

    def __init__(self, settings, replicate, simulation, scale=1.0, with_spr=False):
        self.plan = plan = plan_projection(settings, replicate)
        self.f, self.structure = plan_harvest(settings, replicate).f, replicate.stock.structure
        timeline = timeline_of(settings, replicate.stock)
        drawn = plan.variation.choice[:, simulation] if plan.variation.choice.size else 0
        usual = [timeline.lives[life] for life in plan.population.life + drawn]
        self.pattern = plan.fishing.pattern + drawn
        self.factors = factors_of(plan, simulation, settings.years, len(self.structure.ages))
        self.biology = [varied(one, *by) for one, by in zip(usual, self.factors, strict=True)]
        self.fixed_fleets = calendar_of(settings, replicate).selector.fixed
        self.simulation, self.scale = simulation, scale
        self.ssb = list(plan.start.past_ssb[:, 0])
        self.remaining, self.limits, self.taken = {}, {}, np.zeros(len(plan.quotas.limit))
        self.fraction, self.catch_limit = 1.0, 0.0
        numbers, years = plan.start.numbers[:, 0].copy(), []
        for year in range(settings.years):
            self.ssb.append(np.nan)
            if not np.isnan(plan.control.initial[year]):
                self.catch_limit = plan.control.initial[year]
            if plan.control.action[year] == DECIDE and plan.control.channel[year]:
                self.set_catch_limit(numbers, year)
            numbers, totals = self.live_year(numbers, year, enforced=True)
            if with_spr:
                luck = self.biology[year].natural_mortality - usual[year].natural_mortality
                z = totals["z"] - luck.reshape(self.structure.seasons, -1)
                totals["ssb_per_recruit"] = ssb_per_recruit(self.structure, usual[year], z)
            years.append(totals)
        self.out = {name: np.array([totals[name] for totals in years]) for name in years[0]}

    def set_catch_limit(self, numbers, year):
        control = self.plan.control
        proposed = self.live_year(numbers, year, enforced=False)[1]["channels"][
            control.channel[year]
        ]
        if self.catch_limit:
            change = control.max_change[year] * self.catch_limit
            proposed = np.clip(proposed, self.catch_limit - change, self.catch_limit + change)
        self.catch_limit = proposed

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
                curve = recruits.curves[
                    recruits.row[year, lag - recruits.least_lag, self.simulation]
                ]
                total = expected_recruits(
                    curve, self.ssb[-1 - lag], *recruits.factor[year, self.simulation]
                )
                numbers[cell] = total * recruits.share[year, place]

    def apply_rule(self, year):
        control, population = self.plan.control, self.plan.population
        if control.action[year] == NO_RULE:
            self.fraction = 1.0
        elif control.action[year] == DECIDE:
            known_now = population.spawning_season == 0 and population.spawning_time == 0
            ssb = self.ssb[-1 if known_now else -2]
            self.fraction = np.interp(
                ssb, control.ramp[year, self.simulation], [control.floor[year], 1]
            )

    def allowances(self, year, season, efforts, error):
        """The tonnes wanted and the most effort allowed, by channel."""
        quotas, fishing = self.plan.quotas, self.plan.fishing
        periods = quotas.period[year, season]
        wanted, most = np.full(len(periods), np.inf), efforts.copy()
        for channel, period in enumerate(periods):
            if period < 0:
                continue
            if period not in self.limits:
                limit = self.catch_limit if np.isnan(quotas.limit[period]) else quotas.limit[period]
                limit += np.clip(self.remaining.get(period - 1, 0), 0, quotas.carry_over[period])
                self.limits[period] = self.remaining[period] = limit
            share = quotas.share[year, season, channel]
            if share == CAP:
                wanted[channel] = max(self.remaining[period], 0)
            else:
                wanted[channel] = self.limits[period] * share * error
                most[channel] = fishing.most_effort[self.pattern[year], season, channel] * (
                    wanted[channel] > 0
                )
        return wanted, most

    def live_year(self, numbers, year, enforced):
        population, fishing, control = self.plan.population, self.plan.fishing, self.plan.control
        numbers, pattern = numbers.copy(), self.pattern[year]
        error = control.error[year, self.simulation] if enforced else 1.0
        channels = fishing.f.shape[2]
        totals = {"fleets": 0, "retained": 0, "channels": 0, "recruits": 0, "z": [], "numbers": []}
        structure, biology = self.structure, self.biology[year]
        fecundity = by_cell(structure, biology.fecundity)
        for season, m in enumerate(biology.natural_mortality.reshape(structure.seasons, -1)):
            spawning = season == population.spawning_season
            self.settle(numbers, year, season, newborn=False)
            if spawning and population.spawning_time == 0:
                self.ssb[-1] = numbers @ fecundity
                self.settle(numbers, year, season, newborn=True)
            if season == 0:
                self.apply_rule(year)
            effort = (self.scale if control.scaled[year] else 1) * self.fraction * error
            base, channel = self.f[pattern, season], fishing.channel[pattern, season]
            base = base * np.resize(self.factors[year, 3], len(numbers))
            wanted, most = np.full(channels, np.inf), np.full(channels, effort, float)
            # The fixed fleets keep their F, unless it is they that the rule sets a limit for.
            most[np.setdiff1d(channel[self.fixed_fleets], control.channel[year])] = 1
            if enforced:
                wanted, most = self.allowances(year, season, most, error)
            weight = by_cell(structure, biology.catch_weight[season])
            for _ in range(200):
                limited = np.isfinite(wanted).any()
                f = (
                    base
                    * (
                        meet_constraints(numbers, base, m, weight, channel, wanted, most)
                        if limited
                        else most
                    )[channel]
                )
                z, before = m + f.sum(axis=0), numbers.copy()
                if spawning and population.spawning_time > 0:
                    self.ssb[-1] = (numbers * np.exp(-population.spawning_time * z)) @ fecundity
                    self.settle(numbers, year, season, newborn=True)
                if (abs(numbers - before) <= 1e-13 * numbers).all():
                    break

            caught = baranov(numbers, f, m)
            by_channel = np.bincount(channel.ravel(), (caught * weight).ravel(), channels)
            for period, tonnes in zip(
                self.plan.quotas.period[year, season], by_channel, strict=True
            ):
                if enforced and period >= 0:
                    self.taken[period] += tonnes
                    self.remaining[period] -= tonnes
            if season == 0:
                totals["biomass"] = numbers @ by_cell(structure, biology.weight[0])
            settled = numbers[population.settling_cell] / self.plan.recruits.per_recruit[year]
            totals["recruits"] += settled[population.settling_season == season].sum()
            totals["fleets"] += (caught * weight).sum(axis=1)
            totals["retained"] += (
                caught * by_cell(structure, biology.retained_weight[season])
            ).sum()
            totals["channels"] += by_channel
            totals["z"].append(z)
            totals["numbers"].append(numbers)
            numbers = next_season(structure, biology, numbers, z, season)
        return numbers, totals | {"ssb": self.ssb[-1], "catch": totals["fleets"].sum()}
