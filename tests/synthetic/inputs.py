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
    yield line("all priors, soft bounds, no new input files", 1, 1, 0)
    yield line("last phase, burn-in, thinning, jitter", 0, 0, 1, 0)
    yield line("derived quantities for all years", -1, -2, 0)
    yield line("convergence, no retrospective, summary age", 0.0001, 0, 1)
    yield line("depletion is of virgin SSB", 1, 1)
    yield line("report 1 - SPR, and the sum of the fleets' F", 4, 3, 0)
    yield line("MCMC detail, age-length tolerance, seed", 0, 0, 1)
    yield line("time-varying biology in the stock-recruit curve", int(model.timevary_bio_4srr))
    yield line("end", "3.30")


def _forecast_lines(model):
    biology = _last(model.benchmark_biology_years)
    selectivity = _last(model.benchmark_selectivity_years)
    rates = _last(model.benchmark_f_years)
    yield line("benchmarks, MSY", 1, 2)
    yield line("SPR target, biomass target", model.spr_target, model.spr_target)
    yield line("benchmark years of biology, selectivity, F", *biology, *selectivity, *rates)
    yield line("benchmark years of recruit shares, stock-recruit curve", *biology, *biology)
    yield line("benchmarks take relative F from their own years", 1)
    basis = {"spr": 1, "recent": 4}[model.forecast_f]
    yield line("forecast F, years, unused multiplier", basis, model.forecast_years, 1)
    yield line("forecast years of selectivity", *_last(model.forecast_selectivity_years or 1))
    yield line("forecast years of F, recruitment", *_last(model.recent_f_years), -999, 0)
    yield line("selectivity follows its blocks", int(model.forecast_selectivity_years is None))
    yield line("no control rule or buffer", 0, 0.4, 0.1, 1)
    yield line("three loops, recruits from the curve", 3, 3, 0, 1, 0)
    yield line("first year of caps", model.last_forecast_year + 1)
    yield line("no implementation error or rebuilding", 0, 0, model.last_year, model.last_year)
    yield line("relative F from the years above, dead catch", 1, 2)
    for _ in ("fleet caps", "area caps", "allocations"):
        yield end_of_list(2)
    yield line("fixed catches would be dead catch", 2)
    yield end_of_list(4)
    yield line("end", 999)


def _last(years):
    """A range of years, counted back from the last assessed one."""
    return 1 - years, 0
