"""The one regression behind every fit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def least_squares(values: ArrayLike, terms: ArrayLike, weights: ArrayLike = 1.0) -> Any:
    """A statsmodels model, yet to be fitted."""
    # It takes over a second to import, which a command that fits nothing should not wait for.
    from statsmodels.regression.linear_model import WLS

    return WLS(values, terms, weights)


def fit_clustered(model: Any, groups: ArrayLike) -> Any:
    """With errors clustered by group, unless there is only one."""
    if len(np.unique(groups)) < 2:
        return model.fit()
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups})


def r_squared(fit: Any) -> float:
    """About the mean even with no intercept, and never below zero."""
    return float(max(1 - fit.ssr / max(fit.centered_tss, 1e-300), 0.0))
