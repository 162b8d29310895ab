"""The quick cases of `make calibrate`."""

import pytest

from calibrate.case import all_cases, judge


@pytest.mark.parametrize("case", [case for case in all_cases() if case.quick], ids=str)
def test_an_ok_row_is_right_and_useful(latgas, case):
    for found in judge(latgas, case):
        assert found.useful and not found.wrong, found
