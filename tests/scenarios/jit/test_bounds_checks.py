"""Compiled code does not check its indices, so some tests of each kind run again with checks.

The light run leaves the kernels to Python, where NumPy checks them, and so compiles nothing.
"""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.scenarios.jit.toy import CHECKOUT

INTERPRETED = {"NUMBA_DISABLE_JIT": "1"}
COMPILED = {"NUMBA_BOUNDSCHECK": "1"}

LIGHT = (
    "sim/test_dispatching.py::test_a_long_train_keeps_the_main_while_a_short_one_takes_the_siding",
    "opt/routing/test_against_brute_force.py::test_the_bound_holds_with_a_poor_incumbent[1]",
    "opt/metro/test_assignment.py::test_nobody_can_do_better_at_the_equilibrium[0]",
    "opt/freight/test_known_optima.py::test_many_cars_keep_their_block_and_swap_trains[annealing]",
)
THOROUGH = {
    "sim": ("test_deadlock.py", "test_dispatching.py", "test_physics.py"),
    "opt/routing": ("test_against_brute_force.py", "test_relaxation.py"),
    "opt/metro": ("test_assignment.py", "test_solve.py"),
    "opt/freight": ("test_against_mip.py", "test_known_optima.py"),
}


def run_tests(tests, variables):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-qx", *(f"tests/{test}" for test in tests)],
        cwd=CHECKOUT,
        env=inherited | variables,
        capture_output=True,
        text=True,
    )


def test_a_case_of_each_kind_stays_within_its_arrays():
    done = run_tests(LIGHT, INTERPRETED)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.thorough
@pytest.mark.parametrize("part", THOROUGH)
def test_many_cases_stay_within_their_arrays(part):
    done = run_tests([f"{part}/{file}" for file in THOROUGH[part]], COMPILED)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("checks", [INTERPRETED, COMPILED], ids=["interpreted", "compiled"])
def test_the_checks_catch_a_stray_index_though_unchecked_code_is_in_the_cache(toy, checks):
    assert toy.imported().read(np.arange(9)[:3], 2) == 2
    code = "import numpy as np; print(read(np.arange(9)[:3], 3))"
    assert "IndexError" in toy.start(code, **checks).communicate()[0]
