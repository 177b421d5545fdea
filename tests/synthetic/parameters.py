"""The parameters of a model, in the order of the control file."""

import math
from dataclasses import dataclass

from . import rough
from .model import LENGTH_AT_AGE_ONE, MATURITY_SLOPE, WEIGHT_AT_UNIT_LENGTH


@dataclass(frozen=True)
class Parameter:
    label: str
    value: float
    changed_by: str | None = None  # the name that blocks know it by
    scale: str = "plain"  # or "log", "minus-log", "fraction"
    fleet: str | None = None

    def blocks(self, model):
        mine = [
            block
            for block in model.blocks
            if block.parameter == self.changed_by and block.fleet in {None, self.fleet}
        ]
        return sorted(mine, key=lambda block: block.first_year)

    def trend(self, model):
        return next((each for each in model.trends if each.parameter == self.changed_by), None)

    def value_in(self, block):
        if self.scale == "log":
            return self.value + block.change
        if self.scale == "minus-log":
            return self.value - block.change
        scaled = self.value * math.exp(block.change)
        return scaled / (scaled + 1 - self.value) if self.scale == "fraction" else scaled


def biology(model):
    for sex, growth in model.sex_growths:
        yield from _growth(model, sex, growth)
    if model.sex_change:
        yield Parameter("age of sex change", model.sex_change.age)
        yield Parameter("spread of sex change", 2)
        yield Parameter("rate of sex change", model.sex_change.max_rate, "sex-change", "fraction")
    if len(model.settlements) > 1:
        for index, settlement in enumerate(model.settlements):
            name = "recruit-shares" if index == 0 else None
            yield Parameter("recruit share", math.log(settlement.weight), name, "log")
    yield Parameter("cohort growth", 1)
    for move in model.moves:
        name = "movement" if move.source == model.moves[0].source else None
        yield Parameter("movement of the young", move.young, name, "log")
        yield Parameter("movement of the old", move.old, name, "log")
    for _ in model.patterns:
        yield Parameter("female fraction", model.female_fraction, "female-fraction", "fraction")
    for fleet in model.fleets:
        if fleet.kind == "predator":
            yield Parameter("M2", fleet.rate, "M2", fleet=fleet.name)
            for season in model.seasons if len(model.seasons) > 1 else ():
                yield Parameter("M2 of a season", 1 + 0.5 * model.noise(fleet.name, season))


def _growth(model, sex, growth):
    if model.m_breakpoints:
        yield Parameter("M of the young", 1.5 * growth.mortality, "M")
    yield Parameter("M", growth.mortality, "M")
    yield Parameter("length at age 1", LENGTH_AT_AGE_ONE)
    yield Parameter("asymptotic length", growth.max_length, "growth")
    yield Parameter("K", growth.k)
    yield Parameter("CV of the young", 0.12)
    yield Parameter("CV of the old", 0.09)
    yield Parameter("weight scale", WEIGHT_AT_UNIT_LENGTH, "weight-length")
    yield Parameter("weight power", 3)
    if sex == 1:
        yield Parameter("length at maturity", growth.mature_length, "maturity")
        yield Parameter("maturity slope", MATURITY_SLOPE)
        yield Parameter("fecundity scale", model.fecundity[0], "fecundity")
        yield Parameter("fecundity power", model.fecundity[1])


def stock_recruit(model):
    if model.stock_recruit == 10:
        yield from _alpha_and_beta(model)
    else:
        yield Parameter("log R0", model.log_r0, "R0", "log")
        yield Parameter("steepness", model.steepness, "steepness", _steepness_scale(model))
    if model.stock_recruit in {5, 7, 8, 9}:
        yield Parameter("shape", model.curve_shape)
    yield Parameter("sigma R", model.sigma_r)
    yield Parameter("regime", 0, "regime", "log")
    yield Parameter("autocorrelation", 0)


def _steepness_scale(model):
    return "plain" if model.stock_recruit in {2, 5} else "fraction"


def _alpha_and_beta(model):
    """Function 10 derives R0 and steepness, which come out only near those of the model."""
    per_recruit = rough.spawners_per_recruit(model)
    alpha = 4 * model.steepness / (per_recruit * (1 - model.steepness))
    beta = (alpha - 1 / per_recruit) / math.exp(model.log_r0)
    yield Parameter("log R0, derived", model.log_r0)
    yield Parameter("steepness, derived", model.steepness)
    yield Parameter("log alpha", math.log(alpha), "steepness", "log")
    yield Parameter("log beta", math.log(beta), "R0", "minus-log")


def selectivity(model):
    for basis in ("length", "age"):
        for fleet in model.fleets:
            if fleet.selectivity.basis == basis:
                curve = fleet.selectivity
                yield Parameter("selectivity", curve.midpoint, "selectivity", fleet=fleet.name)
                yield Parameter("selectivity width", curve.width)
            if fleet.retention and fleet.retention.basis == basis:
                yield from _discards(fleet)


def _discards(fleet):
    yield Parameter("retention", fleet.retention.midpoint, "retention", fleet=fleet.name)
    yield Parameter("retention scale", fleet.retention.width / math.log(19))
    yield Parameter("logit of the most retained", 4)
    yield Parameter("retention of males", 0)
    yield Parameter("discard mortality midpoint", -10)  # far below any fish, so that it is flat
    yield Parameter("discard mortality scale", 1)
    yield Parameter(
        "discard mortality", fleet.discard_mortality, "discard-mortality", "fraction", fleet.name
    )
    yield Parameter("discard mortality of males", 0)
