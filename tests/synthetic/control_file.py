"""The lines of control.ss."""

from . import parameters
from .lines import end_of_list, line


def control_lines(model):
    biology = list(parameters.biology(model))
    stock_recruit = list(parameters.stock_recruit(model))
    selectivity = list(parameters.selectivity(model))
    designs = _block_designs(model, biology + stock_recruit + selectivity)
    yield from _structure(model)
    yield line("block designs", len(designs))
    if designs:
        yield line("blocks in each", *(len(design) // 2 for design in designs))
    yield from (line("block years", *design) for design in designs)
    yield line("blocks are not held within bounds", 1)
    yield line("read the blocks' values", 1, 1, 1, 1, 1)
    yield from _biology_options(model)
    yield from _parameter_lines(model, biology, designs)
    yield line("no seasonal biology", *[0] * 10)
    yield line("stock-recruit function, and two options unused", model.stock_recruit, 0, 0)
    yield from _parameter_lines(model, stock_recruit, designs)
    yield from _deviations(model)
    yield from _fishing(model)
    surveys = [number for number, fleet in enumerate(model.fleets, 1) if fleet.kind == "survey"]
    indices = surveys if model.fit else []
    yield from (line("a catchability that is worked out", own, 1, 0, 0, 0, 1) for own in indices)
    yield end_of_list(6)
    yield from (line("log catchability", -50, 50, 0, 0, 1, 0, -1, *[0] * 7) for _ in indices)
    yield from _selectivity_options(model)
    yield from _parameter_lines(model, selectivity, designs)
    yield line("no selectivity deviations, no tags", 0, 0)
    yield end_of_list(3)  # variance adjustments
    yield line("last phase of lambdas, offset of standard deviations", 1, 1)
    yield end_of_list(5)  # lambdas
    yield line("no further standard deviations", 0)
    yield line("end", 999)


def _block_years(model, parameter):
    blocks = parameter.blocks(model)
    return tuple(year for block in blocks for year in (block.first_year, block.last_year))


def _block_designs(model, every_parameter):
    used = {block for parameter in every_parameter for block in parameter.blocks(model)}
    if unused := [block for block in model.blocks if block not in used]:
        raise ValueError(f"The model has no parameter for {unused[0]}")
    years = (_block_years(model, parameter) for parameter in every_parameter)
    return list(dict.fromkeys(filter(None, years)))


def _parameter_lines(model, section, designs):
    fit = model.fit
    for parameter in section:
        years = _block_years(model, parameter)
        design_and_form = (designs.index(years) + 1, 2) if years else (0, 0)  # 2 replaces it
        if parameter.trend(model):
            design_and_form = (-2, 0)
        own = _setting(parameter, parameter.value, fit and parameter.changed_by in fit.estimated)
        yield line(parameter.label, *own, *[0] * 5, *design_and_form)
    for parameter in section:
        for change in filter(None, (*parameter.blocks(model), parameter.trend(model))):
            own = _setting(parameter, parameter.value_in(change), fit and fit.changes_estimated)
            yield line(f"{parameter.label} as changed", *own)
        if trend := parameter.trend(model):
            yield line("its middle year", 1900, 2100, trend.middle_year, 0, 1, 0, -1)
            yield line("its width in years", *_setting(parameter, 3, False))


def _setting(parameter, value, is_estimated):
    """Bounds, value, a prior and the phase. A weak prior keeps M and steepness in bounds."""
    if not is_estimated:
        return -50, 200, value, value, 1, 0, -1
    low, high, prior_sd = {"M": (0.01, 2, 0.05), "steepness": (0.21, 1, 0.1)}.get(
        parameter.changed_by, (value - 5, value + 5, 0)
    )
    phase = 1 if parameter.changed_by == "R0" else 3
    return low, high, value, value, prior_sd or 1, 6 * bool(prior_sd), phase


def _structure(model):
    yield line("empirical weights", int(model.empirical_weights))
    yield line("growth patterns, platoons", len(model.patterns), model.platoons)
    if model.platoons > 1:
        yield line("spread within platoons, default shares", 0.7, *[-1] * model.platoons)
    count = len(model.settlements)
    yield line("a share for each settlement", 3 if count > 1 else 4, 1, count, 0)
    for each in model.settlements:
        yield line("pattern, month, area, age", each.pattern, each.month, each.area, each.age)
    if model.areas > 1:
        yield line("moves", len(model.moves))
    if model.moves:
        yield line("first age that moves", 1)
    for move in model.moves:
        route = move.season, move.pattern, move.source, move.destination
        yield line("season, pattern, from, to, two ages", *route, 2, 6)


def _biology_options(model):
    if model.m_breakpoints:
        yield line("M at some ages", 1, len(model.m_breakpoints), *model.m_breakpoints)
    else:
        yield line("one M for all ages", 0)
    yield line("von Bertalanffy from age 1 to the asymptote", 1, 1, 999, -999, 0)
    yield line("CV is a function of length", 0, 0)
    yield line("maturity by length, first mature age", 1, model.first_mature_age)
    yield line("fecundity is a power of weight", 3)
    if change := model.sex_change:
        direction = 1 if change.to_male else -1
        yield line("sex change, season, males", direction, change.season or -1, change.male_share)
    else:
        yield line("no sex change", 0)
    yield line("parameters are not offsets", 1)


def _deviations(model):
    first, last = model.first_year, model.last_year
    yield line("recruitment deviations: kind, years, phase", 2, first, last, 2)
    phase = 4 if model.fit and model.fit.forecast_deviations else -1
    yield line("advanced options: none early, and the forecast's phase", 1, 0, -4, phase, 1)
    ramp = (first - 1, first + 4, last - 3) if not model.fit else (first - 2, first - 1, last)
    yield line("bias ramp", *ramp, last + 1, model.max_bias_adjustment)
    years = range(first, 1 + (model.last_forecast_year if model.has_true_future else last))
    yield line("no cycle, bounds, deviations to read", 0, -5, 5, len(years))
    for year in years:
        yield line("deviation", year, model.recruitment_deviation(year))


def _fishing(model):
    # The limit also caps the forecast's sum of F over fleets and seasons.
    max_f = max(3, 2 * len(model.seasons) * sum(fleet.rate for fleet in model.catching_fleets))
    yield line("no ballpark F", 0.2, -model.last_year)
    if model.f_method == "pope":
        yield line("Pope's approximation", 1, 0.9)
    elif model.f_method == "parameters":
        rates = list(_rates(model, model.catching_fleets))
        yield line("F as parameters", 2, max_f, 0.1, 1, len(rates))
        yield from rates
    elif not model.bycatch_fleets:
        yield line("hybrid F", 3, max_f, 5)
    else:
        bycatch = [fleet for fleet in model.fleets if fleet.kind == "bycatch"]
        yield line("hybrid F, but parameters for bycatch", 4, max_f)
        for fleet in model.catching_fleets:
            phase = 1 if fleet in bycatch else 99
            yield line("fleet, first F, phase", model.fleets.index(fleet) + 1, 0.05, phase)
        yield line("end of fleets, tuning steps", -9998, 0, 0, 5)
        yield from _rates(model, bycatch)
        yield end_of_list(6)


def _rates(model, fleets):
    for fleet in fleets:
        number = model.fleets.index(fleet) + 1
        for year in model.years:
            for season in model.seasons:
                if rate := model.fishing_rate(fleet, year, season):
                    yield line("F", number, year, season, rate, 0.1, 1)


def _selectivity_options(model):
    for basis, logistic in (("length", 1), ("age", 12)):
        for fleet in model.fleets:
            selects = fleet.selectivity.basis == basis
            discards = 0
            if fleet.retention and fleet.retention.basis == basis:
                discards = 2  # curves of retention and of discard mortality
            elif fleet.kind == "bycatch" and selects and not fleet.retention:
                discards = 3  # all discarded, all dead
            yield line(f"{fleet.name} by {basis}", logistic if selects else 0, discards, 0, 0)
