"""Write a model's input files. The two short ones, starter.ss and forecast.ss, are made here."""

from pathlib import Path

from .control_file import control_lines
from .data_file import data_lines
from .lines import end_of_list, line
from .weights_file import weight_lines


def write_model(model, folder):
    files = {
        "starter.ss": _starter_lines,
        "forecast.ss": _forecast_lines,
        "data.ss": data_lines,
        "control.ss": control_lines,
    }
    if model.empirical_weights:
        files["wtatage.ss"] = weight_lines
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines(model)) + "\n", encoding="ascii")


def _starter_lines(model):
    yield "data.ss"
    yield "control.ss"
    yield line("values from the control file, quiet, full report", 0, 0, 1)
    yield line("no checkup, trace or cumulative report", 0, 0, 0)
    yield line("all priors, soft bounds, data files to write", 1, 1, 3 if model.fit else 0)
    yield line("last phase, burn-in, thinning, jitter", 10 if model.fit else 0, 0, 1, 0)
    yield line("derived quantities for all years", -1, -2, 0)
    yield line("convergence, no retrospective, summary age", 0.0001, 0, 1)
    yield line("depletion is of virgin SSB", 1, 1)
    yield line("report 1 - SPR, and the sum of the fleets' F", 4, 3, 0)
    yield line("MCMC detail, age-length tolerance, seed", 0, 0, model.seed + 1 if model.fit else 1)
    yield line("time-varying biology in the stock-recruit curve", int(model.timevary_bio_4srr))
    yield line("end", "3.30")


def _forecast_lines(model):
    biology = _last(model.benchmark_biology_years)
    selectivity = _last(model.benchmark_selectivity_years)
    rates = _last(model.benchmark_f_years)
    rules = model.rules
    yield line("benchmarks, MSY", rules.benchmarks, rules.msy)
    yield line("SPR target, biomass target", model.spr_target, model.spr_target)
    yield line("benchmark years of biology, selectivity, F", *biology, *selectivity, *rates)
    yield line("benchmark years of recruit shares, stock-recruit curve", *biology, *biology)
    yield line("where the benchmarks take relative F from", 1 + rules.benchmarks_at_forecast_f)
    kind = rules.kind or {"spr": 1, "recent": 4}[model.forecast_f]
    yield line("forecast F, years, given F", kind, model.forecast_years, rules.given_f)
    selectivity, rates = _last(model.forecast_selectivity_years or 1), _last(model.recent_f_years)
    follows_blocks = model.forecast_selectivity_years is None
    if rules.listed_years:
        yield line("a list of years to average", -12345)
        rows = [
            (10, int(not follows_blocks), *selectivity),
            (11, 1, *rates),
            (12, 1, *rules.recruit_years),
        ]
        yield from _listed("what, how, years", rows, 4)
    else:
        yield line("years of selectivity, F, recruits", *selectivity, *rates, *rules.recruit_years)
        yield line("selectivity follows its blocks", int(follows_blocks))
    lower = (-rules.limit, rules.cutoff) if rules.cutoff else (rules.limit,)
    yield line("control rule", rules.method, rules.trigger, *lower)
    if isinstance(rules.buffer, tuple):
        yield line("buffers by year", -1)
        yield from _listed("buffer", rules.buffer, 2)
    else:
        yield line("buffer", rules.buffer)
    with_deviations = 1 if model.fit and model.fit.catches_see_deviations else 3
    yield line(
        "loops, recruits, anchor", rules.loops, with_deviations, *rules.recruits, rules.anchor
    )
    yield line("first year of caps", rules.first_capped_year)
    yield line("no implementation error or rebuilding", 0, 0, model.last_year, model.last_year)
    yield line("relative F, and what caps count", 1 + bool(rules.relative_f), rules.basis)
    if rules.relative_f:
        yield from _listed("relative F", rules.relative_f, 3)
    for name in ("fleet_caps", "area_caps", "groups"):
        yield from _listed(name, getattr(rules, name), 2)
    if rules.groups:
        yield from _listed("allocation", rules.allocations, len(rules.allocations[0]))
    yield line("each fixed catch has its own basis", -1)
    yield from _listed("fixed catch", rules.fixed, 5)
    yield line("end", 999)


def _listed(name, rows, width):
    yield from (line(name, *row) for row in rows)
    yield end_of_list(width)


def _last(years):
    """A range of years, counted back from the last assessed one."""
    return 1 - years, 0
