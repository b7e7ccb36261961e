"""Weighted least squares, as every calibration uses it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def least_squares(values: ArrayLike, terms: ArrayLike, weights: ArrayLike = 1.0) -> Any:
    """An unfitted statsmodels model of `values` on the columns of `terms`."""
    # It takes over a second to import, which a command that fits nothing should not wait for.
    from statsmodels.regression.linear_model import WLS

    return WLS(values, terms, weights)


def fit_clustered(model: Any, groups: ArrayLike) -> Any:
    """Fit with cluster-robust standard errors, or with ordinary ones if there is only one group."""
    if len(np.unique(groups)) < 2:
        return model.fit()
    return model.fit(cov_type="cluster", cov_kwds={"groups": groups})


def r_squared(fit: Any) -> float:
    """The centred R², even for a model with no intercept. It is never below zero."""
    return float(max(1 - fit.ssr / max(fit.centered_tss, 1e-300), 0.0))
