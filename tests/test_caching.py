"""Results are reused by their arguments, and go with their owner."""

import gc

from helpers import run

from ssproj.caching import Remembering, remembered
from ssproj.replicates import Replicates
from ssproj.stock import Stock


def test_result_is_made_once_for_each_owner_and_arguments():
    class Owner(Remembering):
        pass

    made = []

    @remembered
    def make(owner, value):
        made.append(value)

    one, other = Owner(), Owner()
    for owner, value in [(one, 1), (one, 1), (one, 2), (other, 1), (one, 2)]:
        make(owner, value)
    assert made == [1, 2, 1]


def test_no_stock_outlives_its_run():
    def stocks():
        gc.collect()
        # isinstance would fail on a dead weak proxy that another test has left.
        return sum(type(each) in (Stock, Replicates) for each in gc.get_objects())

    before = stocks()
    run(
        bootstraps=1,
        biology="forecast",
        unfished_from=1993,
        recruitment={"model": "assessment", "deviations": "resample", "hockey_stick": "min"},
        thresholds={"msy": "msy", "shared": {"level": "min", "basis": "point"}},
        harvest={"target_spr": 0.3},
    )
    assert stocks() <= before
