"""The hand-written arithmetic, against NumPy's and Python's."""

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose, assert_array_equal

from ssproj.analysis.statistics import Sample
from ssproj.compiled.lanes import WIDTH, decay, get, put
from ssproj.readers.ss3.population import solve_catch_equation
from ssproj.readers.ss3.scan import split_rows

RNG = np.random.default_rng(1)


def test_exponential_has_double_precision():
    @njit
    def both(z, surviving, dying):
        for block in range(len(z)):
            first, second = decay(get(z, block))
            put(surviving, block, first)
            put(dying, block, second)

    z = np.concatenate([np.geomspace(1e-300, 700, 4000), np.linspace(0, 10, 4000)]).reshape(
        -1, WIDTH
    )
    surviving, dying = np.empty_like(z), np.empty_like(z)
    both(z, surviving, dying)
    assert_allclose(surviving, np.exp(-z), rtol=5e-16)
    assert_allclose(dying, -np.expm1(-z), rtol=5e-16)


def test_statistics_are_numpys():
    values = RNG.lognormal(size=(3, 2500))
    expected = [
        values.mean(1),
        values.std(1, ddof=1),
        *np.percentile(values, [5, 10, 25, 50, 75, 90, 95], axis=1),
    ]
    one_model = Sample(np.zeros(50, int), np.ones(1), 50)
    two_alike = Sample(np.repeat([0, 1], 25), np.ones(2), 50)
    for sample in (one_model, two_alike):
        assert_allclose(sample.describe(values).T, expected, rtol=1e-11)


def test_a_model_of_triple_weight_counts_as_three_copies():
    first, second = RNG.normal(0, 1, 3000), RNG.normal(3, 1, 3000)
    described = Sample(np.array([0, 1]), np.array([1.0, 3.0]), 3000).describe(
        np.append(first, second)
    )
    copies = np.concatenate([first, second, second, second])
    assert described[0] == pytest.approx(copies.mean())
    assert_allclose(described[2:], np.percentile(copies, [5, 10, 25, 50, 75, 90, 95]), atol=0.005)


def test_catch_equation_is_inverted_at_any_f():
    f, m = np.meshgrid([0, 1e-12, 1e-4, 0.3, 3, 20], [0.01, 0.2, 1.6])
    assert_allclose(solve_catch_equation(f / (f + m) * -np.expm1(-f - m), m), f, rtol=1e-10)


def test_numbers_are_read_as_python_reads_them():
    good = ["0", "-1", "+2.5", ".5", "5.", "6.4218e-006", "1E+009", "3.13908e-14", "123456789.125"]
    bad = [
        "_",
        "NA",
        "nan",
        "-1.#IND",
        "inf",
        "1e",
        "1e+",
        "-",
        ".",
        "1.2.3",
        "1,5",
        "12x",
        "1e999",
        "1\0",
    ]
    line = np.frombuffer(" ".join(good + bad).encode(), np.uint8)
    count = len(good + bad)
    values, words = np.zeros((1, count)), np.zeros((1, count), np.uint64)
    split_rows(
        line,
        np.array([0, len(line)]),
        np.array([0]),
        np.arange(count),
        values,
        words,
        np.zeros(1, int),
    )
    assert_array_equal(values[0], [*map(float, good), *[np.nan] * len(bad)])
