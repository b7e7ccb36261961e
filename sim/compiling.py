"""How the simulator's inner loops are compiled."""

from numba import njit

_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

entry = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
"""For functions that Python calls."""

allocating = njit(error_model="numpy", **_NO_WRAPPERS)
"""For functions that only compiled code calls, and that make arrays."""

inner = njit(error_model="numpy", _nrt=False, forceinline=True, **_NO_WRAPPERS)
"""For those that make none: counting references would take most of their time."""
