"""How the simulator's inner loops are compiled."""

from numba import njit

without_allocation = njit(cache=True, _nrt=False, no_cfunc_wrapper=True)
"""For functions that make no arrays: counting references would take most of their time."""
