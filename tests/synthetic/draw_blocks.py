"""Draw the years in which parameters differ from their usual values."""

from .model import Block

# The largest change of each parameter, on the log scale.
CHANGES = {
    "M": 0.35,
    "growth": 0.1,
    "weight-length": 0.2,
    "maturity": 0.15,
    "fecundity": 0.25,
    "female-fraction": 0.5,
    "recruit-shares": 0.8,
    "movement": 0.9,
    "sex-change": 0.5,
    "M2": 1,
    "R0": 0.3,
    "steepness": 0.4,
    "regime": 0.35,
    "selectivity": 0.25,
    "retention": 0.2,
    "discard-mortality": 0.8,
}
# Few models have these, so they are drawn more often in those that do.
RARE = {"movement": 3, "sex-change": 5, "M2": 4, "retention": 2, "discard-mortality": 2}


def draw_blocks(dice, model):
    candidates = _candidates(model)
    blocks = []
    for _ in range(dice.choice([0, 1, 2, 3])):
        weights = [RARE.get(name, 1) for name in candidates]
        [parameter] = dice.choices(list(candidates), weights)
        fleet = dice.choice(candidates.pop(parameter))
        change = round(dice.choice([-1, 1]) * dice.uniform(0.5, 1) * CHANGES[parameter], 3)
        blocks.append(Block(parameter, *_years(dice, model), change, fleet))
    return tuple(blocks)


def _candidates(model):
    """The parameters that matter in this model, each with the fleets it may be changed for."""
    grows = not model.empirical_weights
    of_stock = {
        "M": True,
        "growth": grows,
        "weight-length": grows,
        "maturity": grows,
        "fecundity": grows,
        "female-fraction": model.sexes != 1,
        "recruit-shares": len(model.settlements) > 1,
        "movement": model.moves,
        "sex-change": model.sex_change,
        "R0": True,
        "steepness": model.stock_recruit != 4,
        "regime": True,
    }
    discarders = [fleet.name for fleet in model.fleets if fleet.retention]
    of_fleets = {
        "M2": [fleet.name for fleet in model.fleets if fleet.kind == "predator"],
        "selectivity": [fleet.name for fleet in model.fleets if fleet.kind != "survey"],
        "retention": discarders,
        "discard-mortality": discarders,
    }
    return {name: [None] for name, matters in of_stock.items() if matters} | {
        name: fleets for name, fleets in of_fleets.items() if fleets
    }


def _years(dice, model):
    last, end = model.last_year, model.last_forecast_year
    past = dice.randint(model.first_year + 3, last - 5)
    return dice.choice(
        [
            (past, dice.randint(past + 1, last - 1)),
            (last, last),
            (dice.choice([past, last - 1, last]), end),
            (last + dice.randint(1, 3), dice.choice([end, end, end - 1])),
        ]
    )
