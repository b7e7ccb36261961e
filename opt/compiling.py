"""How the inner loops are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

from scenarios.jit.cache import cached


def entry(function: Callable[..., Any]) -> Any:
    """For functions that Python calls."""
    kind = function.__module__.removeprefix("opt.").partition(".")[0]
    kernel = njit(function, error_model="numpy", no_cfunc_wrapper=True)
    return cached(kernel, f"the {kind} optimiser")


inner = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""For functions that only compiled code calls. They cannot allocate, so they need not count
references to the arrays that they are passed, which would take four fifths of the time."""

vectorised = njit(
    error_model="numpy",
    fastmath={"reassoc", "nsz"},
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
"""As `inner`, but free to reorder sums."""
