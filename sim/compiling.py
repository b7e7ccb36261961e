"""How the simulator's inner loops are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

from scenarios.jit.cache import cached

_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def entry(function: Callable[..., Any]) -> Any:
    """For functions that Python calls."""
    return cached(njit(function, error_model="numpy", no_cfunc_wrapper=True), "the line simulator")


allocating = njit(error_model="numpy", **_NO_WRAPPERS)
"""For functions that only compiled code calls, and that make arrays."""

inner = njit(error_model="numpy", _nrt=False, forceinline=True, **_NO_WRAPPERS)
"""For those that make none: counting references would take most of their time."""
