"""Short names for what a model has, to select models and to label failures."""


def features_of(model):
    flags = _timing(model) | _biology(model) | _fleets(model) | _settings(model)
    names = {name for name, present in flags.items() if present}
    for block in model.blocks:
        names |= {"block", f"block:{block.parameter}"}
        names.add(f"{_period(model, block)}-block:{block.parameter}")
    return names


def _period(model, block):
    if block.first_year > model.last_year:
        return "forecast"
    if block.last_year < model.last_year:
        return "past"
    return "last-year" if block.last_year == model.last_year else "lasting"


def _timing(model):
    months = [month for month, _ in model.settlement_times]
    return {
        "seasons": len(model.seasons) > 1,
        "unequal-seasons": len(set(model.season_months)) > 1,
        "late-spawning": model.spawning_month > 1,
        "spawning-inside-season": model.spawning_month not in model.season_starts,
        "settlements": len(months) > 1,
        "settlement-before-spawning": min(months) < model.spawning_month,
        "settlement-inside-season": any(
            (month - 1) % 12 + 1 not in model.season_starts for month in months
        ),
        "settlement-after-month-12": max(months) >= 13,
        "settlement-at-age-1": any(age == 1 for _, age in model.settlement_times),
    }


def _biology(model):
    change = model.sex_change
    flags = {
        f"sexes:{model.sexes}": True,
        "female-fraction": model.female_fraction != 0.5,
        "growth-patterns": len(model.patterns) > 1,
        "platoons": model.platoons > 1,
        "fecundity": model.fecundity != (1, 1),
        "empirical-weights": model.empirical_weights,
        "areas": model.areas > 1,
        "area-without-recruits": len({each.area for each in model.settlements}) < model.areas,
        "movement": model.moves,
    }
    if change:
        flags |= {
            "sex-change": True,
            "sex-change:to-male" if change.to_male else "sex-change:to-female": True,
            "sex-change:one-season": change.season and len(model.seasons) > 1,
            "males-in-ssb": change.male_share > 0,
        }
    return flags


def _fleets(model):
    flags = {fleet.kind: True for fleet in model.fleets if fleet.kind != "fishing"}
    for fleet in model.catching_fleets:
        flags[f"{fleet.selectivity.basis}-selectivity"] = True
        if fleet.retention:
            flags |= {"retention": True, f"{fleet.retention.basis}-retention": True}
    fished = {
        fleet.area
        for fleet in model.fleets
        if fleet.kind == "fishing" and model.last_year not in fleet.closed_years
    }
    return flags | {
        "unfished-area": len(fished) < model.areas,
        "fixed-bycatch": model.fixed_fleets,
        "closed-fleet": any(fleet.closed_years for fleet in model.fleets),
    }


def _settings(model):
    averaged = (
        model.benchmark_biology_years,
        model.benchmark_selectivity_years,
        model.benchmark_f_years,
    )
    return {
        f"stock-recruit:{model.stock_recruit}": True,
        "timevary-bio-4srr": model.timevary_bio_4srr,
        "f-parameters" if model.f_method == "parameters" else model.f_method: True,
        "benchmark-ranges": max(averaged) > 1,
        "forecast-at-spr": model.forecast_f == "spr",
        "forecast-selectivity:varying": model.forecast_selectivity_years is None,
        "forecast-selectivity:mean": (model.forecast_selectivity_years or 0) > 1,
    }
