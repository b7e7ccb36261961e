"""The one regression behind every fit."""

from typing import Any

from numpy.typing import ArrayLike


def least_squares(values: ArrayLike, terms: ArrayLike, weights: ArrayLike = 1.0) -> Any:
    """A statsmodels model, yet to be fitted."""
    # It takes over a second to import, which a command that fits nothing should not wait for.
    from statsmodels.regression.linear_model import WLS

    return WLS(values, terms, weights)
