"""Sign changes are found to the precision asked for."""

import math

import numpy as np
import pytest

from ssproj.roots import sign_change, sign_changes


@pytest.mark.parametrize(
    ("height", "root"),
    [
        (lambda x: x**2 - 2, math.sqrt(2)),
        (lambda x: 1 - math.exp(9 * x) / 7, math.log(7) / 9),
        (lambda x: -1.0 if x < 0.3 else 1e6, 0.3),
    ],
)
def test_root_of_a_smooth_a_steep_and_a_jumping_function(height, root):
    assert sign_change(height, 0, 5, 1e-12) == pytest.approx(root, rel=1e-11)


def test_each_bracket_has_its_own_root():
    cubes = np.array([0.001, 8.0, 27.0])
    ends = np.zeros(3), np.full(3, 4.0)
    found = sign_changes(lambda at, x: x**3 - cubes[at], ends, (-cubes, 64 - cubes), 1e-10)
    assert found == pytest.approx([0.1, 2, 3], rel=1e-9)
