"""Tables of the point estimate alone, which explain a projection and check it."""

import numpy as np

from ssproj.analysis.outcome import msy_status, wants_kobe
from ssproj.analysis.refpoints import equilibrium_table
from ssproj.analysis.replay import Comparison, replay_assessment, replay_forecast
from ssproj.analysis.statistics import Columns, crossed
from ssproj.arrays import ratio
from ssproj.engine.equilibrium import PerRecruit
from ssproj.engine.kernel.recruits import mean_recruits
from ssproj.engine.plan import life_of
from ssproj.engine.projection import Projection
from ssproj.errors import ScenarioError
from ssproj.stock import Stock


def point_tables(projection: Projection) -> dict[str, Columns]:
    stock = projection.stock
    tables = {
        "current_f": _current_f(projection),
        "stock_recruit": _stock_recruit(projection),
        "equilibrium": equilibrium_table(projection),
    }
    if stock.version:
        tables["replay"] = projection.kept("replay", (), lambda: _replay(stock))
    if wants_kobe(projection):
        tables["kobe_history"] = _kobe_history(projection)
    return tables


def _current_f(projection: Projection) -> Columns:
    """Yearly F, averaged over areas and morphs by their numbers, so that fleets add up."""
    stock, structure = projection.stock, projection.stock.structure
    f = projection.base_f().f.sum(axis=0).reshape(len(structure.fleets), -1, len(structure.ages))
    last = stock.years.get(structure.last_year)
    alive = last.numbers.sum(axis=0).reshape(f.shape[1:]) if last else np.ones(f.shape[1:])
    shares = ratio(alive, alive.sum(axis=0), 1 / len(alive))
    names = [fleet.name for fleet in structure.fleets]
    return {**crossed(fleet=names, age=structure.ages), "f": (f * shares).sum(axis=1).ravel()}


def _stock_recruit(projection: Projection) -> Columns:
    years, ssb, recruits = projection.stock.pairs()
    try:
        expected = [mean_recruits(*projection.mean_recruitment, each) for each in ssb.tolist()]
    except ScenarioError:
        expected = [np.nan] * len(ssb)
    return {"year": years, "ssb": ssb, "recruits": recruits, "expected": expected}


def _replay(stock: Stock) -> Columns:
    rows = replay_assessment(stock) + replay_forecast(stock)
    periods = [
        "assessment" if row.year <= stock.structure.last_year else "forecast" for row in rows
    ]
    return {
        "period": periods,
        **dict(zip(Comparison._fields, zip(*rows, strict=True), strict=True)),
    }


def _kobe_history(projection: Projection) -> Columns:
    stock, (ssb_msy, spr_msy) = projection.stock, msy_status(projection)
    years = [year for year in sorted(stock.years) if year <= stock.structure.last_year]

    def spr_of(year: int) -> float:
        life = life_of(stock, stock.years[year].biology)
        f = stock.years[year].fishing.reshape(life.catch_weight.shape)
        return float(PerRecruit(life.population, f, life.catch_weight).spr(np.ones(1))[0])

    spr = projection.kept("past spr", (), lambda: np.array([spr_of(year) for year in years]))
    ssb = stock.series.ssb[np.array(years, np.int64) - stock.structure.first_year]
    return {
        "year": years,
        "spr": spr,
        "ssb_ratio": ssb / ssb_msy,
        "intensity_ratio": (1 - spr) / (1 - spr_msy),
    }
