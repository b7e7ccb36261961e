"""The metro regressions, of dwell time and of waiting time, on the records of train stops:

    dwell_s = a + b · boardings per door + c · alightings per door
    wait    = (d + e · mixing + f · fullness) · half the joint headway

Mixing is the probability that two trains from a platform are of different patterns. Fullness is the
queueing term ρ⁴ / (1 − ρ), where ρ is the trains' load factor: near zero while they have room, and
steep when they are nearly full. Evenly spaced trains with room for everyone give a factor of 1.
"""

import warnings

import numpy as np
import pandas as pd

from calibrate.least_squares import fit_clustered, least_squares, r_squared
from calibrate.metro.model import DWELL_TERMS, WAIT_TERMS, MetroFit
from calibrate.model import Coefficient

RUN = ["trial", "replication", "day", "period"]
"""The columns that identify a simulation run. Standard errors are clustered by run."""

_LOAD_FACTOR_CAP = 0.95
"""Fullness is capped at this load factor: above it, a queue needs over two hours to settle."""
_OVERLOADED = 0.995
"""Platforms this full are left out, because their wait grows with the time simulated."""


def fit_dwell(stops: pd.DataFrame) -> MetroFit:
    """Regress dwell time on boardings and alightings per door."""
    people = stops["boarded"] / stops["doors"], stops["alighted"] / stops["doors"]
    terms = pd.DataFrame(dict(zip(DWELL_TERMS, (1.0, *people), strict=True)))
    return _fit(terms, stops["dwell_s"], pd.Series(1.0, stops.index), stops[RUN])


def fit_wait(stops: pd.DataFrame) -> MetroFit:
    """Regress each platform's wait factor on mixing and fullness, weighted by boardings."""
    platform = [*RUN, "from", "to"]
    by_pattern = stops.groupby([*platform, "pattern"], dropna=False).size().rename("trains")
    sums = stops.groupby(platform, dropna=False)[
        ["boarded", "load", "capacity", "waited_min", "even_wait_min"]
    ].sum()
    load_factor = sums["load"] / sums["capacity"]
    terms = wait_terms(mixing(by_pattern.reset_index(), platform, "trains"), load_factor)
    used = (sums["boarded"] > 0) & (load_factor < _OVERLOADED)
    factor = sums["waited_min"] / sums["even_wait_min"]
    runs = sums.index.to_frame()[RUN]
    return _fit(terms[used], factor[used], sums["boarded"][used], runs[used])


def mixing(table: pd.DataFrame, platform: list[str], trains: str) -> np.ndarray:
    """The Gini-Simpson index of each platform's patterns, with platforms in sorted order.

    `table` has a row for each platform and pattern.
    """
    sums = table.assign(square=table[trains] ** 2).groupby(platform, dropna=False)
    return (1 - sums["square"].sum() / sums[trains].sum() ** 2).to_numpy()


def wait_terms(mixed: np.ndarray, load_factor: pd.Series) -> pd.DataFrame:
    load = load_factor.clip(upper=_LOAD_FACTOR_CAP)
    values = 1.0, mixed, load**4 / (1 - load)
    return pd.DataFrame(dict(zip(WAIT_TERMS, values, strict=True)), load_factor.index)


def _fit(
    terms: pd.DataFrame, values: pd.Series, weights: pd.Series, runs: pd.DataFrame
) -> MetroFit:
    """Weighted least squares, with a coefficient fixed at zero if its term is collinear.

    With too few records the intercept is 1, which leaves the wait at half the headway.
    """
    kept: list[str] = []
    for term in terms if len(terms) > len(terms.columns) else ():
        columns = terms[[*kept, term]].to_numpy()
        if np.linalg.matrix_rank(columns, tol=1e-3 * np.sqrt(len(terms))) > len(kept):
            kept.append(term)
    if not kept:
        fixed = (Coefficient.of(term, term == "intercept", np.nan) for term in terms)
        return MetroFit(coefficients=tuple(fixed), observations=0, r_squared=0, held_out_error=None)
    runs = runs.reset_index(drop=True)
    groups = runs.groupby(RUN, dropna=False).ngroup().to_numpy()
    last = (runs["replication"] == runs["replication"].max()).to_numpy()
    error = None
    with warnings.catch_warnings(action="ignore"):
        fit = fit_clustered(least_squares(values, terms[kept], weights), groups)
        errors = fit.bse
        if (~last).sum() > len(kept):
            training_fit = least_squares(
                values[~last], terms.loc[~last, kept], weights[~last]
            ).fit()
            held_out_errors = (training_fit.predict(terms.loc[last, kept]) - values[last]).abs()
            error = float(np.average(held_out_errors, weights=weights[last]))
    return MetroFit(
        coefficients=tuple(
            Coefficient.of(term, fit.params.get(term, 0), errors.get(term, np.nan))
            for term in terms
        ),
        observations=len(terms),
        r_squared=r_squared(fit),
        held_out_error=error,
    )
