"""Variance adjustments that a data set already holds are taken out of the control file."""

import pytest

from ssproj import InputError
from ssproj.refits.weighting import for_refit, lambda_warnings, read_adjustments

ECHO = b"""\
# Input variance adjustments factors:
 #_4=mult_by_lencomp_N
#_factor  fleet  value
      1      3       0.1
      4      1  0.123457
      5      2         2
      7      1       0.5
 -9999   1    0  # terminator
4 1 1 0.5 1
"""
CONTROL = (
    b"4 1 0.1234567 # not the list\n1 3 0.1\n4 1 %s#Francis \xe9\n#4 2 9\n5\t2 %s 7 1 .5\n-9999 0 0"
)


def test_lengths_and_ages_alone_are_set_to_one():
    control = CONTROL % (b"0.1234567", b"2.0")
    assert for_refit(control, read_adjustments(ECHO), "a.ctl") == CONTROL % (b"1", b"1")


@pytest.mark.parametrize("control", [CONTROL % (b"0.9", b"2"), (CONTROL % (b".12346", b"2 ")) * 2])
def test_a_list_that_cannot_be_placed_is_refused(control):
    with pytest.raises(InputError, match=r"a\.ctl: cannot tell where its variance adjustments"):
        for_refit(control, read_adjustments(ECHO), "a.ctl")


def test_an_echo_without_the_list_is_refused():
    with pytest.raises(InputError, match="wrote no variance adjustments"):
        read_adjustments(b"1 2 3\n-9999 0 0\n")


def test_compositions_that_a_lambda_weights_down_are_a_warning():
    echo = b"# 1 0.25 #_lencomp:_2\n# 0.5 1 #_agecomp:_1\n# 0 0 #_agecomp:_3\n# 1 0.1 #_discard:_2"
    (warning,) = lambda_warnings(echo)
    assert "(0.25 on the lengths of fleet 2)" in warning and "up to 2 times too small" in warning
    assert lambda_warnings(echo.replace(b"0.25", b"1")) == []
