"""Fits that were read one by one, as batches of replicates."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from itertools import groupby
from typing import Any

import numpy as np

from ssproj.caching import remembered
from ssproj.engine.yearly_curves import known_yearly_curves
from ssproj.history import Series
from ssproj.replicates import Curves, FishedYear, Replicates
from ssproj.stock import Biology, Curve, Fishery, Stock, Unfished, YearCurve


@remembered
def batch_of_one(point: Stock) -> Replicates:
    """Give a point estimate as the engine takes it: replicate 0, alone."""
    return _stacked(point, [0], [point], point.years)


def batches_of(
    point: Stock, stocks: dict[int, Stock], fished_years: Collection[int]
) -> Iterator[Replicates]:
    """Stack the fits of one model, by their numbers. Those of another form start a new batch."""
    for _, alike in groupby(stocks, lambda number: _form(stocks[number])):
        numbers = list(alike)
        fits = [stocks[number] for number in numbers]
        yield from _stacked(point, numbers, fits, fished_years).with_the_same_gaps()


def _form(stock: Stock) -> tuple[object, ...]:
    curve = stock.curve
    return (
        len(stock.series.years),
        list(stock.years),
        stock.forecast_fault,
        stock.unfished is None,
        stock.landed_size is None,
        stock.fishery and list(stock.fishery.unit_f),
        curve and (curve.function, curve.varies, curve.deviation_years, len(curve.parameters)),
    )


def _arrays(parts: Sequence[Any], *names: str) -> dict[str, Any]:
    return {name: np.array([getattr(part, name) for part in parts]) for name in names}


def _stacked(
    point: Stock, numbers: list[int], stocks: Sequence[Stock], fished_years: Collection[int]
) -> Replicates:
    first, biologies = stocks[0], dict[tuple[Biology, ...], Biology]()

    def biology(*own: Biology) -> Biology:
        """Years that share one in every fit go on sharing it."""
        if own not in biologies:
            biologies[own] = Biology(**_arrays(own, *(field.name for field in fields(Biology))))
        return biologies[own]

    def fished(year: int) -> FishedYear:
        years = [stock.years[year] for stock in stocks]
        return FishedYear(*_arrays(years, "fishing", "numbers", "caught").values())

    totals = [field.name for field in fields(Series) if field.name != "years"]
    unfished = [stock.unfished for stock in stocks]
    return Replicates(
        point=point,
        structure=first.structure,
        numbers=np.array(numbers),
        names=[stock.name for stock in stocks],
        series=Series(first.series.years, **_arrays([stock.series for stock in stocks], *totals)),
        biology=biology(*(stock.biology for stock in stocks)),
        biologies={
            year: biology(*(stock.years[year].biology for stock in stocks)) for year in first.years
        },
        fished_years={year: fished(year) for year in first.years if year in fished_years},
        start_numbers={
            year: np.array([stock.start_numbers[year] for stock in stocks])
            for year in first.start_numbers
        },
        curve=_curves(stocks, first.curve) if first.curve else None,
        unfished=first.unfished and Unfished(**_arrays(unfished, "numbers", "recruit_factor")),
        fishery=first.fishery and _fishery([stock.fishery for stock in stocks if stock.fishery]),
        forecast_fault=first.forecast_fault,
        **({} if first.landed_size is None else _arrays(stocks, "landed_size")),
    )


def _fishery(own: Sequence[Fishery]) -> Fishery:
    arrays = ["effort"] + ["benchmark_weight"] * (own[0].benchmark_weight is not None)
    unit_f = {year: np.array([each.unit_f[year] for each in own]) for year in own[0].unit_f}
    return replace(own[0], unit_f=unit_f, **_arrays(own, *arrays))


def _curves(stocks: Sequence[Stock], first: Curve) -> Curves:
    curves = [stock.curve for stock in stocks]
    by_year, misfits = zip(*map(known_yearly_curves, stocks), strict=True)
    return Curves(
        function=first.function,
        varies=first.varies,
        deviation_years=first.deviation_years,
        base=YearCurve(**_arrays(curves, *YearCurve._fields)),
        by_year=YearCurve(**_arrays(by_year, *YearCurve._fields)),
        misfit=None if misfits[0] is None else np.array(misfits),
        **_arrays(curves, "sigma", "expected", "regime", "on_curve"),
    )
