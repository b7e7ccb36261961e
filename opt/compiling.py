"""How the inner loops are compiled.

numba's cache notices a change only in the file of an `entry` function. After editing an `inner`
function in another file, delete this package's `__pycache__`.
"""

from numba import njit

entry = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)
"""For functions that Python calls."""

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
