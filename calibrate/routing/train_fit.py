"""The per-train regression, after Gorman (2009). For each class of train:

    hours = s · (intercept + c_hpt · hpt + c_reverse · [reverse] + Σ c_prior · prior trains)
            + c_meets · meets + c_passes · passes + c_overtaken · overtaken

where s is the link's length over the mean length. On a single link s = 1, as in Gorman's own.
"""

import warnings

import numpy as np
import pandas as pd

from calibrate.least_squares import fit_clustered, least_squares, r_squared
from calibrate.model import Coefficient
from calibrate.routing.model import Regression
from scenarios.railway.conflicts import COUNTS, PRIOR_WINDOWS_H

_SCALED_BY_LENGTH = ["intercept", "hpt", "reverse", *PRIOR_WINDOWS_H]
LEAST_RUNS = 10


def fit_trains(runs: pd.DataFrame) -> tuple[Regression, ...]:
    """One regression for each priority, or each type where priorities are not known.

    Classes with fewer than ten runs are left out.
    """
    known = runs["priority"].notna().all()
    classes = "priority " + runs["priority"].astype(int).astype(str) if known else runs["type"]
    lengths = runs["length_mi"]
    mean_mi = float(lengths.mean()) if lengths.notna().all() else None
    return tuple(
        _fit_class(str(name), group, mean_mi)
        for name, group in runs.groupby(classes)
        if len(group) >= LEAST_RUNS
    )


def _design_matrix(runs: pd.DataFrame, mean_mi: float | None) -> pd.DataFrame:
    terms = runs[["hpt", *COUNTS]].astype(float)
    terms.insert(0, "intercept", 1.0)
    terms.insert(2, "reverse", (runs["direction"] == "reverse").astype(float))
    if mean_mi:
        terms[_SCALED_BY_LENGTH] = terms[_SCALED_BY_LENGTH].mul(
            runs["length_mi"] / mean_mi, axis="index"
        )
    return terms[independent_terms(terms)[: len(runs) - 2]]


def independent_terms(terms: pd.DataFrame) -> list[str]:
    """The columns that have no missing value and are linearly independent of those before them."""
    kept: list[str] = []
    for term in terms.dropna(axis="columns"):
        columns = terms[[*kept, term]].to_numpy()
        if np.linalg.matrix_rank(columns, tol=1e-7 * np.linalg.norm(columns)) > len(kept):
            kept.append(term)
    return kept


def traffic_range(runs: pd.DataFrame) -> tuple[int, int]:
    """The least and greatest number of trains in the 24 hours up to a run, itself included."""
    traffic = runs[list(PRIOR_WINDOWS_H)].sum(axis="columns") + 1
    return int(traffic.min()), int(traffic.max())


def _fit_class(name: str, runs: pd.DataFrame, mean_mi: float | None) -> Regression:
    design, hours = _design_matrix(runs, mean_mi), runs["run_h"] + runs["wait_h"]
    # Trains of one day delay each other, so standard errors are clustered by day.
    days = runs.groupby([runs["replication"], runs["enter_h"] // 24]).ngroup()
    with warnings.catch_warnings(action="ignore"):
        fit = fit_clustered(least_squares(hours, design), days)
        errors = fit.bse
    held_out = days % 5 == 4
    error_h = None
    if held_out.any() and (~held_out).sum() > design.shape[1]:
        with warnings.catch_warnings(action="ignore"):
            training_fit = least_squares(hours[~held_out], design[~held_out]).fit()
        error_h = float((training_fit.predict(design[held_out]) - hours[held_out]).abs().mean())
    return Regression(
        name=name,
        types=tuple(runs["type"].unique()),
        length_mi=mean_mi,
        runs=len(runs),
        days=days.nunique(),
        r_squared=r_squared(fit),
        coefficients=tuple(map(Coefficient.of, design.columns, fit.params, errors)),
        trains_per_day=traffic_range(runs),
        mean_h=float(hours.mean()),
        held_out_error_h=error_h,
    )
