"""The freight regressions: link delay against traffic, and yard time against workload.

The data are simulated batches of trains or cars, of several sizes:

    a train's delay      = intercept + c · other trains of its batch
    a batch's yard time  = intercept + c · cars + d · cars²
"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from calibrate.freight.model import LinkFit, LoadCurve, YardFit
from calibrate.least_squares import fit_clustered, least_squares
from calibrate.model import Coefficient

_YARD_TIME_QUANTILE = 0.9


def fit_link(runs: pd.DataFrame, fitted_to: str) -> LinkFit:
    """Regress a train's delay on the number of other trains in its batch.

    `runs` has the columns of `runs.csv`, and the `batch` in which each train set out.
    """
    others = runs.groupby("batch")["train"].transform("size") - 1
    delay = fit_curve(others, runs["delay_h"], runs["batch"], ("intercept", "other trains"))
    return LinkFit(fitted_to=fitted_to, free_run_h=runs["free_run_h"].max(), delay=delay)


def fit_yard(needs: pd.DataFrame, most_cars: int | None, fitted_to: str) -> YardFit:
    """Regress the 90th percentile of a batch's yard times on its number of cars.

    `needs` has groups of `cars`, their `batch`, and the `hours` after which they could leave.
    """
    batches = pd.DataFrame(
        (
            (
                batch,
                cars["cars"].sum(),
                _weighted_quantile(cars["hours"], cars["cars"], _YARD_TIME_QUANTILE),
            )
            for batch, cars in needs.groupby("batch")
        ),
        columns=["batch", "cars", "hours"],
    )
    terms = ("intercept", "cars", "cars²")
    time = fit_curve(batches["cars"], batches["hours"], batches["batch"], terms)
    return YardFit(fitted_to=fitted_to, time=time, most_cars=most_cars)


def _weighted_quantile(values: pd.Series, weights: pd.Series, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def fit_curve(
    loads: pd.Series, hours: pd.Series, batches: pd.Series, terms: Sequence[str]
) -> LoadCurve:
    """Polynomial least squares, with standard errors clustered by batch.

    A coefficient is fixed at zero if it comes out negative, or if there are too few distinct loads
    to estimate it.
    """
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
        training_fit = least_squares(hours[~held_out], design.loc[~held_out, kept]).fit()
    held_out_errors_h = (training_fit.predict(design.loc[held_out, kept]) - hours[held_out]).abs()
    values = fit.params.reindex(terms, fill_value=0.0).clip(lower=0)
    return LoadCurve(
        coefficients=tuple(map(Coefficient.of, terms, values, errors)),
        means=tuple(hours.groupby(loads).mean().items()),
        held_out_error_h=held_out_errors_h.mean(),
    )
