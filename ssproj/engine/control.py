"""What varies F among trajectories: the control rule and implementation error."""

import numpy as np

from ssproj.arrays import FloatArray
from ssproj.engine.calendar import calendar_of
from ssproj.engine.draws import Purpose
from ssproj.engine.kernel import data
from ssproj.engine.kernel.data import Control
from ssproj.engine.layout import no_control
from ssproj.engine.projected import draws_of
from ssproj.engine.reference import level_of
from ssproj.engine.unfished import unfished_ssb
from ssproj.errors import ScenarioError
from ssproj.scenario.model import Settings
from ssproj.stock import Replicate


def plan_control(settings: Settings, replicate: Replicate, random: bool) -> Control:
    calendar, stock = calendar_of(settings, replicate), replicate.stock
    years, simulations = calendar.years, settings.simulations if random else 1
    control = no_control(len(years), simulations)
    control.scaled[: calendar.phases[max(calendar.phases)].start] = False
    for place, positions in calendar.phases.items():
        phase, part = settings.harvest[place], slice(positions.start, positions.stop)
        if random and (sigma := phase.implementation_error):
            normal = draws_of(settings, replicate).normal(Purpose.ERROR_RADIUS, years[part])
            control.error[part] = np.exp(sigma * normal - sigma**2 / 2)
        if not (rule := phase.control_rule):
            continue
        if not len(control.ramp):
            control = control._replace(ramp=np.zeros((len(years), simulations, 2)))
        path = ("harvest", place, "control_rule")
        for column, key in enumerate(("limit", "trigger")):
            threshold = getattr(rule, key)
            level: FloatArray | float = level_of(settings, replicate, threshold, (*path, key))
            if threshold.unfished_fraction:
                # The rule sees this year's SSB if the fish spawn first, and else last year's.
                unfished = unfished_ssb(settings, replicate, random)[stock.structure.spawns_first :]
                level = threshold.unfished_fraction * unfished[part]
            control.ramp[part, :, column] = level
        if (control.ramp[part, :, 0] > control.ramp[part, :, 1]).any():
            raise ScenarioError((*path, "limit"), f"it lies above the trigger in {stock.name}")
        every = rule.catch_limit.every if rule.catch_limit else 1
        control.action[part], control.floor[part] = data.HOLD, rule.floor
        control.action[part][::every] = data.DECIDE
        if limit := rule.catch_limit:
            control.channel[part] = calendar.rule_channel[place]
            control.max_change[part] = 1e100 if limit.max_change is None else limit.max_change
            control.initial[part.start] = limit.initial or 0.0
    return control
