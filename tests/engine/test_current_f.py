import numpy as np
import pytest
from helpers import run, series, tiny_stock
from numpy.testing import assert_allclose

FIXED = {"model": "fixed", "recruits": 1000}


def f_at_age_1(a, b, **current_f):
    """Current F of fleets A and B, from two years of their F."""
    rows = [
        f"{year},{age},100,{a[i]},{b[i]}"
        for i, year in enumerate((2019, 2020))
        for age in (1, 2, 3)
    ]
    stock = tiny_stock(numbers="\n".join(["year,age,numbers,f_A,f_B", *rows]))
    results = run(stock=stock, recruitment=FIXED, current_f={"years": [2019, 2020], **current_f})
    table = results["current_f"]
    return table.loc[table["age"] == 1, "f"].to_numpy(), results.warnings


@pytest.mark.parametrize(
    ("average", "fleet_share", "expected"),
    [
        # Totals are 0.2 and 0.8. A's share is a half, then an eighth; over both years, a fifth.
        ("geometric", "mean_ratio", [0.4 * 5 / 16, 0.4 * 11 / 16]),
        ("arithmetic", "mean_ratio", [0.5 * 5 / 16, 0.5 * 11 / 16]),
        ("geometric", "f_weighted", [0.4 * 0.2, 0.4 * 0.8]),
        ("arithmetic", "f_weighted", [0.1, 0.4]),
    ],
)
def test_means_and_fleet_shares(average, fleet_share, expected):
    f, warnings = f_at_age_1((0.1, 0.1), (0.1, 0.7), average=average, fleet_share=fleet_share)
    assert_allclose(f, expected)
    assert not warnings


def test_a_year_without_catch_empties_the_geometric_mean_with_a_warning():
    f, warnings = f_at_age_1((0, 0.2), (0, 0.2))
    assert list(f) == [0, 0]
    assert "drops 100.0% of the period's catch" in warnings[0]


def test_a_year_without_catch_does_not_dilute_the_shares():
    assert_allclose(f_at_age_1((0, 0.2), (0, 0.6), average="arithmetic")[0], [0.1, 0.3])


def test_a_fleet_can_have_its_own_period():
    f, _ = f_at_age_1((0.1, 0.1), (0.1, 0.7), average="arithmetic", fleets={"b": {"years": 2020}})
    assert_allclose(f, [0.5 * 5 / 16, 0.7])


def test_f_period_changes_when_regulation_starts():
    def spr(**keys):
        return series(run(**keys), "spr").to_numpy()

    early, late = ({"current_f": {"years": years}} for years in ([1994, 1996], [2020, 2022]))
    both = spr(harvest=[{}, {"from": 2027, **late}], **early)
    assert_allclose(both, np.append(spr(**early)[:3], spr(**late)[3:]))
    assert both[2] != pytest.approx(both[3], rel=0.05)
