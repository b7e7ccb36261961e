"""Random cases, of which `make test` runs the first few and `make test-all` every one."""

import pytest


def first_few(cases, few):
    return [
        pytest.param(case, marks=[pytest.mark.thorough] * (number >= few))
        for number, case in enumerate(cases)
    ]
