"""The two regressions. Each is on batches of trains or cars, at several sizes of batch.

a train's delay      = intercept + c · other trains of its batch
a batch's yard time  = intercept + c · cars + d · cars²
"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibrate.freight.model import Curve, LinkFit, YardFit
from calibrate.least_squares import fit_clustered, least_squares
from calibrate.model import Coefficient

_SHARE_OF_CARS = 0.9


def fit_link(runs: pd.DataFrame, fitted_to: str) -> LinkFit:
    """`runs` has the columns of `runs.csv`, and the `batch` in which each train set out."""
    others = runs.groupby("batch")["train"].transform("size") - 1
    delay = fit_curve(others, runs["delay_h"], runs["batch"], ("intercept", "other trains"))
    return LinkFit(fitted_to=fitted_to, free_run_h=runs["free_run_h"].max(), delay=delay)


def fit_yard(needs: pd.DataFrame, most_cars: int | None, fitted_to: str) -> YardFit:
    """`needs` has groups of `cars`, their `batch`, and the `hours` after which they could leave."""
    batches = pd.DataFrame(
        (
            (batch, cars["cars"].sum(), quantile(cars["hours"], cars["cars"], _SHARE_OF_CARS))
            for batch, cars in needs.groupby("batch")
        ),
        columns=["batch", "cars", "hours"],
    )
    terms = ("intercept", "cars", "cars²")
    time = fit_curve(batches["cars"], batches["hours"], batches["batch"], terms)
    return YardFit(fitted_to=fitted_to, time=time, most_cars=most_cars)


def quantile(values: pd.Series, weights: pd.Series, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def fit_curve(
    loads: pd.Series, hours: pd.Series, batches: pd.Series, terms: Sequence[str]
) -> Curve:
    """Least squares, with errors clustered by batch. A term that comes out negative, or that too
    few loads were tried for, is held at zero."""
    design = pd.DataFrame({term: loads.astype(float) ** power for power, term in enumerate(terms)})
    kept = list(terms[: loads.nunique()])
    groups = pd.factorize(batches)[0]
    with warnings.catch_warnings(action="ignore"):
        while True:
            fit = fit_clustered(least_squares(hours, design[kept]), groups)
            if len(kept) == 1 or fit.params.min() >= 0:
                break
            kept.remove(fit.params.index[fit.params < 0][-1])
        errors = fit.bse.reindex(terms)
        held_out = groups % 5 == 4
        blind = least_squares(hours[~held_out], design.loc[~held_out, kept]).fit()
    misses_h = (blind.predict(design.loc[held_out, kept]) - hours[held_out]).abs()
    values = fit.params.reindex(terms, fill_value=0.0).clip(lower=0)
    return Curve(
        coefficients=tuple(map(Coefficient.of, terms, values, errors)),
        means=tuple(hours.groupby(loads).mean().items()),
        held_out_error_h=misses_h.mean(),
    )
