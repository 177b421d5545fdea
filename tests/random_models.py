"""Random stocks of every shape that the engine takes, and random mixes of rules for them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssproj.engine.plan import plan_projection
from ssproj.engine.simulations import Simulations
from ssproj.engine.stacking import batch_of_one
from ssproj.history import Series
from ssproj.scenario.model import Settings
from ssproj.scenario.resolved import ResolvedVariant
from ssproj.stock import Biology, KnownCatch, KnownCatches, Stock, Year
from ssproj.structure import Fleet, Settlement, Structure

START, YEARS, SIMULATIONS = 2020, 6, 11
DRAWN_F = {"years": [START - 3, START - 1], "draw": "year", "average": "arithmetic"}


class Case(NamedTuple):
    variant: ResolvedVariant
    simulations: Simulations

    @property
    def settings(self):
        return self.variant.settings

    @property
    def stock(self):
        return self.simulations.replicates.point

    def plan(self):
        return plan_projection(*self)


def random_structure(rng):
    seasons, areas, morphs, fleets = (int(each) for each in rng.integers(1, [5, 4, 3, 5]))
    spawning, settlements = int(rng.integers(seasons)), []
    for _ in range(morphs):
        season, age = int(rng.integers(seasons)), int(rng.random() < 0.3)
        settlements.append(Settlement(season, age, max(age, int(season < spawning))))
    changes_sex = rng.random() < 0.3
    return Structure(
        fleets=tuple(Fleet(number, f"F{number}") for number in range(1, fleets + 1)),
        season_lengths=tuple(rng.dirichlet(np.full(seasons, 5))),
        areas=areas,
        settlements=tuple(settlements * (1 + changes_sex)),
        ages=range(int(rng.integers(3, 8))),
        spawning_season=spawning,
        spawning_time=float(rng.choice([0, 0.4])),
        first_year=START - 15,
        last_year=START - 1,
        other_sex=tuple(np.roll(np.arange(2 * morphs), morphs).tolist()) * changes_sex,
    )


def random_biology(rng, structure):
    (areas, morphs, ages), seasons = structure.shape, structure.seasons
    weight = np.cumsum(rng.uniform(0.5, 3, (seasons, morphs, ages)), axis=2)
    catch_weight = weight[:, None] * rng.uniform(
        0.8, 1.3, (seasons, len(structure.fleets), morphs, ages)
    )
    lengths = np.array(structure.season_lengths)[:, None, None, None]
    return Biology(
        natural_mortality=rng.uniform(0.2, 0.9, (seasons, areas, morphs, ages)) * lengths,
        weight=weight,
        fecundity=weight[structure.spawning_season] * (np.arange(ages) > 1),
        catch_weight=catch_weight,
        retained_weight=catch_weight * rng.uniform(0.5, 1, catch_weight.shape),
        movement=rng.dirichlet(np.ones(areas), (seasons, morphs, ages, areas)),
        sex_change=rng.uniform(0, 0.4, (seasons, morphs, ages)) * bool(structure.other_sex),
        recruit_shares=rng.dirichlet(np.ones(areas * morphs)).reshape(areas, morphs),
    )


def random_f(rng, structure):
    shape = (structure.seasons, len(structure.fleets), *structure.shape)
    fished = (rng.random(shape) < 0.8) * (rng.random((*shape[:2], 1, 1, 1)) < 0.8)
    f = rng.uniform(0, 0.5 / structure.seasons, shape) * fished
    f[0, :, 0, 0, -1] = 0.1
    return f


def random_stock(rng):
    """With a forecast of three years, each with a biology and an F of its own."""
    structure = random_structure(rng)
    biology, (areas, morphs, ages) = random_biology(rng, structure), structure.shape
    numbers = rng.uniform(50, 1000, (areas, morphs, ages))
    for morph, settlement in enumerate(structure.settlements):
        numbers[:, morph, : settlement.age] = 0
    ssb = (numbers * biology.fecundity).sum()
    last = Year(biology, np.array([numbers] * structure.seasons), *[random_f(rng, structure)] * 2)
    forecast = {
        year: replace(
            last, biology=random_biology(rng, structure), fishing=random_f(rng, structure)
        )
        for year in range(START, START + 3)
    }
    past = {
        year: replace(
            last, biology=random_biology(rng, structure), fishing=random_f(rng, structure)
        )
        for year in (START - 3, START - 2)
    }
    return Stock(
        name="random",
        structure=structure,
        biology=biology,
        series=Series(
            years=np.arange(START - 15, START),
            ssb=ssb * rng.uniform(0.2, 1.5, 15),
            biomass=np.ones(15),
            catch=np.ones(15),
            retained=np.ones(15),
            fleet_catch=np.ones((15, structure.seasons, len(structure.fleets))),
            settlers=rng.uniform(200, 1500, (15, areas, morphs)),
            recruit_shares=rng.dirichlet(np.ones(areas * morphs), 15).reshape(15, areas, morphs),
        ),
        years=past | {START - 1: last} | forecast,
        start_numbers={START: numbers},
        default_start=START,
        given_f=last.fishing,
    )


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_recruitment(rng, stock):
    ssb = stock.series.ssb.mean()
    curve = {"steepness": rng.uniform(0.3, 1), "r0": 2000, "ssb0": 2 * ssb}
    curve |= pick(rng, {"deviations": "lognormal", "sigma": 0.6}, {"deviations": "resample"})
    curve |= {"autocorrelation": pick(rng, 0, 0.5)}
    plain = [
        {"model": "resample"},
        {"model": "beverton_holt", **curve},
        {"model": "ricker", **curve},
    ]
    newborn_inside = stock.structure.spawning_time and any(
        not each.lag for each in stock.structure.settlements
    )
    others = [
        {"model": "mixture", "rules": plain, "draw": "year"},
        {"model": "beverton_holt", "refit": True},
        {"model": "segmented", "breakpoint": "median", "sigma": 0.4, "centre": "median"},
        {"model": "likeliest", "curves": ["ricker", "segmented"], "refit": True}
        | {"deviations": "lognormal", "autocorrelation": "fitted", "cutoff": 2},
    ]
    # With fish caught in the season of their birth, a step in the curve may leave no fixed point.
    rule = pick(rng, *plain, *others, *([] if newborn_inside else [{"model": "two_phase"}]))
    return rule | pick(rng, {}, {"hockey_stick": "p25"}, {"multiplier": 0.75})


def random_harvest(rng, stock, collapse=False):
    """Each fleet gets its own kind of constraint, or none."""
    seasons, ssb = stock.structure.seasons, stock.series.ssb.mean()
    phase = {"f_multiplier": rng.uniform(0.2, 30 if collapse else 3), "caps": [], "catch": []}
    phase |= pick(rng, {}, {"implementation_error": 0.3}, {"added_f": 0.05})
    rule = pick(rng, None, {"limit": 0.2 * ssb, "trigger": 1.2 * ssb, "floor": 0.1})

    def tonnes():
        return float(ssb * 10 ** rng.uniform(-3, 1 if collapse else -0.5) * (rng.random() < 0.95))

    def cap(**keys):
        resets = sorted({int(each) + 1 for each in rng.integers(seasons, size=pick(rng, 1, 2))})
        block = pick(rng, 1, 2, 3) if len(resets) == 1 else 1
        carry = pick(rng, 0, 0.17)
        phase["caps"].append(
            {"tonnes": tonnes(), "reset_season": resets, "block_years": block, "carry_over": carry}
            | keys
        )

    for fleet, _ in stock.structure.fleets:
        kind = pick(rng, "free", "by age", "by weight", "yearly", "seasonal", "rule")
        if kind == "by age":
            cap(
                fleets=fleet,
                **pick(rng, {"ages": [0, 1]}, {"ages": 0, "also": {"fleets": fleet, "ages": 1}}),
            )
            cap(fleets=fleet, ages="2+")
        elif kind == "by weight":
            periods = {"fleets": fleet, "reset_season": 1, "block_years": 1}
            cap(name=f"small {fleet}", under_kg=4, **periods)
            cap(name=f"large {fleet}", over_kg=4, **periods)
            phase.setdefault("transfers", []).append(
                {"from": f"small {fleet}", "to": f"large {fleet}", "fraction": 0.3, "factor": 0.68}
            )
        elif kind in ("yearly", "seasonal"):
            phase["catch"].append(
                {
                    "fleets": fleet,
                    "tonnes": [tonnes() for _ in range(seasons if kind == "seasonal" else 1)],
                }
            )
        elif kind == "rule" and rule:
            rule["catch_limit"] = {
                "fleets": fleet,
                "every": pick(rng, 1, 2),
                "max_change": pick(rng, None, 0.2),
            }
    return phase | {"control_rule": rule}


def random_agency_harvest(rng, stock, collapse=False):
    """The rules of `random_harvest`, or one of three kinds of total, with more laid over them."""
    ssb, fleets = stock.series.ssb.mean(), [fleet.number for fleet in stock.structure.fleets]
    phase = random_harvest(rng, stock, collapse)
    rule = phase["control_rule"]

    def counted():
        return {"basis": pick(rng, "dead", "landed"), "thousands": pick(rng, None, True)}

    def amount(counting, low=-2.5):
        figures = ssb * 10 ** rng.uniform(low, 1 if collapse else -0.3, 3)
        by_year = dict(zip((START - 1, START + 1, START + 4), figures.tolist(), strict=True))
        unit = "thousands" if counting["thousands"] else "tonnes"
        return {unit: pick(rng, by_year, by_year[START - 1]), "basis": counting["basis"]}

    def limit(**keys):
        bounds = pick(rng, {}, {"max_change": 0.1}, {"max_increase": 0.05, "max_decrease": 0.3})
        below = pick(rng, None, False)
        return keys | bounds | {"every": pick(rng, 1, 2), "bound_below_limit": below}

    kind, whole = pick(rng, "by fleet", "by fleet", "catch", "limits", "F"), counted()
    if kind != "by fleet":
        phase["catch"], last = (
            [],
            {"fleets": fleets[-1], "fraction": pick(rng, 0.05, 1), "of": "all"},
        )
        rule = rule and rule | {"catch_limit": None}
        if kind == "catch":
            phase["catch"].append({"fleets": fleets} | amount(whole, -1.5))
        elif kind == "limits":
            by_age = [
                limit(ages=[0, 1], initial=ssb / 50, **counted()),
                limit(ages="2+", **counted()),
            ]
            limits = pick(rng, by_age, limit(fleets=fleets, **whole))
            rule = {"limit": 0.4 * ssb, "trigger": 1.2 * ssb, "catch_limit": limits}
        if rule is None or not isinstance(rule["catch_limit"], list):
            tied = len(fleets) > 2 and rng.random() < 0.3
            if tied:
                phase["caps"] = [cap for cap in phase["caps"] if cap["fleets"] != fleets[-1]]
                phase["transfers"] = []
                phase["catch"].append(last | {"basis": whole["basis"]})
            elif rng.random() < 0.7:
                shares = rng.dirichlet(np.full(len(fleets), 3)).tolist()
                phase["shares"] = {"of": dict(zip(map(str, fleets), shares, strict=True))} | whole
    if rng.random() < 0.5:
        reset = int(rng.integers(stock.structure.seasons)) + 1
        phase["caps"].append(
            {"name": "total", "fleets": fleets, "reset_season": reset} | amount(counted(), -1.5)
        )
    if rule:
        rule |= {
            "shape": pick(rng, None, "forty_ten"),
            "applies_to": pick(rng, "f", "catch"),
            "cutoff": pick(rng, None, 0.5 * ssb),
            "lag": pick(rng, 0, 1, 3),
            "observation_error": pick(rng, None, 0.2, {"sigma": 0.2, "autocorrelation": 0.6}),
        }
    buffer = {"value": {START: 0.9, START + 3: 0.6}, "applies_to": pick(rng, "f", "catch")}
    ramps = [{"fbar": 2, "ramp": True}] if rule and rule["applies_to"] == "f" else []
    noises = {"sigma": 0.2, "autocorrelation": 0.5}, {"innovation_sigma": 0.2, "centre": "median"}
    return phase | {
        "control_rule": rule,
        "buffer": pick(rng, None, buffer),
        "overfishing": pick(rng, None, None, {"fbar": 2}, *ramps),
        "implementation_error": pick(rng, 0, 0, 0, *noises),
    }


def agency_case(seed, collapse=False, chancy=False, **keys):
    """The second phase may begin in any season, and a fleet may have some known catches."""
    rng = np.random.default_rng(seed)
    stock = random_stock(rng)
    harvest = [random_agency_harvest(rng, stock, collapse) for _ in range(2)]
    second, seasons = harvest[1], stock.structure.seasons
    divides_limit = second.get("shares") and (second["control_rule"] or {}).get("catch_limit")
    season = 1 if divides_limit else int(rng.integers(seasons)) + 1
    second["from"] = {"year": START + int(rng.integers(1, 4)), "season": season}
    first, known = harvest[0], {}
    if not (
        first["catch"] or first.get("shares") or (first["control_rule"] or {}).get("catch_limit")
    ):
        tonnes = stock.series.ssb.mean() * 10 ** rng.uniform(-3, -1.5)
        row = KnownCatch(
            2, START, pick(rng, None, seasons), "1", tonnes, pick(rng, "dead", "landed")
        )
        first["catch_file"], known = "known", {0: KnownCatches("known", (row,))}
    variant, simulations = case_of(
        stock,
        recruitment=random_recruitment(rng, stock),
        harvest=harvest,
        biology=chancy_biology(rng) if chancy else pick(rng, None, "forecast"),
        current_f=pick(rng, {}, {"years": "forecast"}, *[DRAWN_F] * chancy),
        start_multiplier=pick(rng, None, 0.7),
        fixed_fleets=pick(rng, None, [1]) if len(stock.structure.fleets) > 2 else None,
        fbar_ages="1+",
        seed=seed,
        **keys,
    )
    return Case(replace(variant, known_catches=known), simulations)


def case_of(stock, **keys):
    settings = Settings.model_validate(
        {"stock": {"report": "-"}, "years": YEARS, "simulations": SIMULATIONS} | keys
    )
    return Case(ResolvedVariant.of(settings), Simulations.all_of(settings, batch_of_one(stock)))


def chancy_biology(rng):
    """Phases in which each trajectory has a biology of its own."""
    names = ("m", "weight", "maturity", "selectivity")
    cv = {name: pick(rng, 0, 0.1, 0.5) for name in names}
    drawn = {"years": [START - 3, START - 1], "draw": "year"}
    rules = [{"cv": cv}, drawn, drawn | {"cv": cv, "multipliers": {"m": 0.9}}]
    return [pick(rng, *rules, {"years": "forecast"}), pick(rng, *rules) | {"from": START + 2}]


def random_case(seed, rules=True, collapse=False, chancy=False, **keys):
    rng = np.random.default_rng(seed)
    stock = random_stock(rng)
    harvest = [
        random_harvest(rng, stock, collapse) if rules else {"f_multiplier": rng.uniform(0, 3)}
        for _ in range(2)
    ]
    harvest[1]["from"] = START + int(rng.integers(1, 4))
    phases = ["forecast", {"from": START + 2, "multipliers": {"m": 1.3, "weight": 0.8}}]
    return case_of(
        stock,
        recruitment=random_recruitment(rng, stock),
        harvest=harvest,
        biology=chancy_biology(rng) if chancy else pick(rng, None, "forecast", phases),
        current_f=pick(rng, {}, {"years": "forecast"}, *[DRAWN_F] * chancy),
        start_multiplier=pick(rng, None, 0.7),
        fixed_fleets=pick(rng, None, [1]),
        seed=seed,
        **keys,
    )
