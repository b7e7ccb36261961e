"""Gorman's regression with section fixed effects, tested on held-out dates. For each class:

    hours = intercept[from, to] + s · (c_hpt · hpt + Σ c_prior · prior trains)
            + c_meets · meets + c_passes · passes + c_overtaken · overtaken
            + c_scheduled · (scheduled hours - their mean on the section)

where s is the section's length, or else its usual time, over the mean of all runs.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibrate.least_squares import least_squares
from calibrate.model import Coefficient
from calibrate.routing.model import FittedSection, Regression
from calibrate.routing.records.clock import date_of
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.passages import SECTION
from calibrate.routing.records.track import LineTopology
from calibrate.routing.train_fit import LEAST_RUNS, independent_terms, traffic_range
from scenarios.railway.conflicts import COUNTS, PRIOR_WINDOWS_H

_ENDS = ["from", "to"]
_MIN_NONZERO_RUNS = 5
"""A term needs this many runs in which it is not zero, or its coefficient would be mostly noise."""
_HELD_OUT_SHARE = 0.25
_DAYS_FOR_MONTHS = 100
_OUTLIER_ROBUST_SDS = 10
_OUTLIER_FACTOR = 3
_OUTLIER_MIN_H = 0.25


def usable(runs: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """Drop outliers, and sections with too few runs.

    An outlier is far from its section's median by three measures at once: ten robust standard
    deviations, a factor of three or three hours, and a quarter of an hour.
    """
    sections = [runs[name] for name in SECTION]
    hours, median_h = runs["hours"], runs["hours"].groupby(sections).transform("median")
    deviation_h = (hours - median_h).abs()
    robust_sd_h = 1.4826 * deviation_h.groupby(sections).transform("median")
    far = (
        (hours > _OUTLIER_FACTOR * median_h)
        | (_OUTLIER_FACTOR * hours < median_h)
        | (deviation_h > 3)
    )
    outlier = (
        far & (deviation_h > _OUTLIER_ROBUST_SDS * robust_sd_h) & (deviation_h > _OUTLIER_MIN_H)
    )
    runs = dropped.drop(runs, outlier, "outlier")
    return dropped.drop(runs, runs.groupby(SECTION)["hours"].transform("size") < LEAST_RUNS, "rare")


def first_held_out_day(days: pd.Series) -> int | None:
    """The last quarter of the dates is held out: in whole months, where there are enough."""
    dates = np.unique(days).astype(int)
    if len(dates) < 2:
        return None
    first = int(dates[min(round((1 - _HELD_OUT_SHARE) * len(dates)), len(dates) - 1)])
    if (date := date_of(first)) and len(dates) >= _DAYS_FOR_MONTHS:
        month = pd.Period(date, "M")
        starts = [each.start_time.toordinal() for each in (month, month + 1)]
        within = [start for start in starts if dates[len(dates) // 2] < start <= dates[-7]]
        return min(within, key=lambda start: abs(start - first), default=first)
    return first


@dataclass(frozen=True, eq=False)
class _FixedEffectsFit:
    slopes: pd.DataFrame
    """By term: `value` and `error`."""
    sections: pd.DataFrame
    """By section: the same two for its intercept, and its mean `scheduled_h`."""

    def predict(self, runs: pd.DataFrame) -> pd.Series:
        """Predicted hours. NaN on a section that the fit has not seen."""
        own = runs[_ENDS].join(self.sections, on=_ENDS)
        terms = _terms(runs, own["scheduled_h"])[self.slopes.index]
        return own["value"] + terms.fillna(terms.mean()) @ self.slopes["value"]


def _terms(runs: pd.DataFrame, usual_schedule_h: pd.Series) -> pd.DataFrame:
    terms = runs[["hpt", *COUNTS]].astype(float)
    per_size = ["hpt", *PRIOR_WINDOWS_H]
    terms[per_size] = terms[per_size].mul(runs["size"], axis="index")
    return terms.assign(scheduled=(runs["scheduled_h"] - usual_schedule_h).fillna(0).round(6))


def _fit_fixed_effects(runs: pd.DataFrame) -> _FixedEffectsFit:
    """The within estimator: subtract each section's means, and regress what is left.

    It gives the same slopes as a dummy column for each section would, in a fraction of the memory.
    """
    sections = runs.groupby(_ENDS)
    ends = [runs[name] for name in _ENDS]
    terms = _terms(runs, sections["scheduled_h"].transform("mean")).dropna(axis="columns")
    terms = terms.loc[:, (terms != 0).sum() >= _MIN_NONZERO_RUNS]
    design = (terms - terms.groupby(ends).transform("mean")).round(9)
    design = design[independent_terms(design)[: max(len(runs) - sections.ngroups - 2, 0)]]
    residuals = runs["hours"] - sections["hours"].transform("mean")
    slopes = pd.DataFrame(index=design.columns, columns=["value", "error"], dtype=float)
    means = terms[design.columns].groupby(ends).mean()
    # Trains of one day delay each other, so standard errors are clustered by day.
    days = runs["day"] if runs["day"].nunique() > 1 else runs["journey"]
    through_slopes = 0.0
    if design.shape[1]:
        with warnings.catch_warnings(action="ignore"):
            clusters = {"groups": days.factorize()[0]}
            fit = least_squares(residuals, design).fit(cov_type="cluster", cov_kwds=clusters)
            slopes["value"], slopes["error"], residuals = fit.params, fit.bse, fit.resid
        scores = design.mul(residuals, axis="index").groupby(days).sum()
        through_slopes = means @ fit.normalized_cov_params @ scores.T
    # Each day's influence on an intercept: through the section's mean, and through the slopes.
    shares = residuals / sections["hours"].transform("size")
    influence = shares.groupby([*ends, days]).sum().unstack(fill_value=0) - through_slopes
    # The small-sample correction, which statsmodels has already applied to the slopes.
    correction = days.nunique() / max(days.nunique() - 1, 1)
    intercepts = {
        "value": sections["hours"].mean() - means @ slopes["value"],
        "error": np.sqrt(correction * (influence**2).sum(axis="columns")),
        "scheduled_h": sections["scheduled_h"].mean(),
    }
    return _FixedEffectsFit(slopes, pd.DataFrame(intercepts))


def held_out_hours(runs: pd.DataFrame, first_day: int | None) -> pd.Series:
    """For each run from that day on, the hours predicted by a fit to the days before."""
    predicted_h = pd.Series(np.nan, index=runs.index)
    for _, group in runs.groupby("group") if first_day is not None else ():
        earlier, later = group[group["day"] < first_day], group[group["day"] >= first_day]
        earlier = earlier[earlier.groupby(_ENDS)["hours"].transform("size") >= LEAST_RUNS / 2]
        if len(earlier) and len(later):
            predicted_h[later.index] = _fit_fixed_effects(earlier).predict(later)
    return predicted_h


def fit_sections(runs: pd.DataFrame, track: LineTopology) -> tuple[Regression, ...]:
    """One regression for each class, fitted to all dates. `runs` have their `held_out_h`."""
    return tuple(_regression(str(name), group, track) for name, group in runs.groupby("group"))


def _regression(name: str, runs: pd.DataFrame, track: LineTopology) -> Regression:
    fit, hours, sections = _fit_fixed_effects(runs), runs["hours"], runs.groupby(_ENDS)
    # The within R²: differences between sections do not count as explained variance.
    within = ((hours - sections["hours"].transform("mean")) ** 2).sum()
    unexplained = ((hours - fit.predict(runs)) ** 2).sum()
    errors_h = (runs["held_out_h"] - hours).abs().dropna()
    sizes = sections["size"].agg(["first", "size"])
    return Regression(
        name=name,
        types=tuple(runs["type"].unique()),
        length_mi=None,
        runs=len(runs),
        days=runs["day"].nunique(),
        r_squared=max(1 - unexplained / within, 0) if within else 0,
        coefficients=tuple(Coefficient.of(*term) for term in fit.slopes.itertuples()),
        trains_per_day=traffic_range(runs),
        mean_h=hours.mean(),
        held_out_error_h=errors_h.mean() if len(errors_h) else None,
        sections=tuple(
            FittedSection(
                stations=track.ways[ends],
                size=sizes.at[ends, "first"],
                runs=sizes.at[ends, "size"],
                intercept=Coefficient.of("intercept", value, error),
            )
            for ends, value, error, _ in fit.sections.itertuples()
        ),
    )


def section_table(runs: pd.DataFrame, track: LineTopology) -> pd.DataFrame:
    """Each class and section, along the line and back, with its test on the held-out dates."""
    tested = runs.dropna(subset="held_out_h")
    errors = {"error_h": "held_out_h", "timetable_error_h": "scheduled_h"}
    tested = tested.assign(**{k: (tested[v] - tested["hours"]).abs() for k, v in errors.items()})
    whole = runs.groupby(SECTION).agg(
        length_mi=("length_mi", "first"),
        runs=("hours", "size"),
        median_h=("hours", "median"),
        mean_h=("hours", "mean"),
        scheduled_h=("scheduled_h", "mean"),
        meets=("meets", "mean"),
    )
    later = tested.groupby(SECTION).agg(
        held_out_runs=("hours", "size"),
        observed_h=("hours", "mean"),
        predicted_h=("held_out_h", "mean"),
        **{name: (name, "mean") for name in errors},
    )
    later.insert(3, "error_pct", 100 * (later["predicted_h"] / later["observed_h"] - 1))
    table = whole.join(later).astype({"held_out_runs": "Int64"}).reset_index()
    there_and_back = [*track.forward, *((b, a) for a, b in reversed(track.forward))]
    along = {pair: place for place, pair in enumerate(there_and_back)}
    ways = (track.ways[ends] for ends in zip(table["from"], table["to"], strict=True))
    places = [along[way[0], way[1]] for way in ways]
    table = table.assign(place=places).sort_values(["group", "place", "mean_h"], ignore_index=True)
    return in_minutes(table.drop(columns="place").replace(np.inf, np.nan))


def in_minutes(table: pd.DataFrame) -> pd.DataFrame:
    """Convert each column that ends in `_h` to minutes, and end its name in `_min`."""
    hours = [name for name in table if name.endswith("_h")]
    minutes = table.assign(**(60 * table[hours])).round(3)
    return minutes.rename(columns={name: name.removesuffix("h") + "min" for name in hours})
