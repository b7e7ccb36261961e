"""Midnight rollover: group calls into journeys, and put their times on one continuous clock."""

from itertools import pairwise

import numpy as np
import pandas as pd

from calibrate.routing.link_function import Floats
from calibrate.routing.records.columns import ACTUAL, SCHEDULED, TIMES
from calibrate.routing.records.legs import number_journeys

_HALF_DAY_H = 12
_IN_RUNNING_ORDER = 0.9
"""If this share of rows come later than the row before, a file lists stations as they are run."""
_USUAL_SCATTER_H = 0.1
_FEW_REUSED = 0.05


def unwrap_midnight(calls: pd.DataFrame) -> pd.DataFrame:
    """Add the column `journey`, and count the `TIMES` from the start of the first day.

    A date may be the service date, on which the journey began, or the calendar date of the row.
    Records seldom say which, so both are tried, and the one that gives more regular journeys is
    kept.
    """
    keys = with_sort_times(calls)
    found = _journeys_by_calendar_date(keys)
    if calls["has_date"].all():
        found = min(_journeys_by_service_date(keys), found, key=_description_length)
    calls = calls.loc[found.index].assign(journey=found["journey"])
    start_h = 24 * (calls["day"] - calls["day"].min())
    for role in TIMES:
        days_off = np.round((found["key_h"] - calls[role]) / 24)
        calls[role] += start_h + 24 * days_off.mask(calls[f"{role}_is_dated"], 0)
    return calls.assign(day=calls.groupby("journey")["day"].transform("first"))


def with_sort_times(calls: pd.DataFrame) -> pd.DataFrame:
    """The calls' `key_h`, which orders them: the scheduled time if the train has one throughout.

    `stand_h` is the time from then until the train leaves. Trains and stations are numbered.
    """

    def earliest(arrival: str, departure: str) -> tuple[pd.Series, pd.Series]:
        dated = calls[f"{arrival}_is_dated"].where(
            calls[arrival].notna(), calls[f"{departure}_is_dated"]
        )
        return calls[arrival].fillna(calls[departure]), dated

    (actual_h, actual_dated), (planned_h, planned_dated) = earliest(*ACTUAL), earliest(*SCHEDULED)
    planned = planned_h.notna().groupby([calls["train"], calls["day"]]).transform("all")
    planned |= actual_h.isna()
    actual_stand_h, planned_stand_h = (calls[b] - calls[a] for a, b in (ACTUAL, SCHEDULED))
    return calls[["day", "sequence"]].assign(
        **{name: pd.factorize(calls[name], sort=True)[0] for name in ("train", "station")},
        stand_h=((planned_stand_h.where(planned, actual_stand_h) + 1) % 24 - 1).fillna(0),
        key_h=planned_h.where(planned, actual_h),
        key_is_dated=planned_dated.where(planned, actual_dated),
        key_is_planned=planned,
    )


def _journeys_by_calendar_date(calls: pd.DataFrame) -> pd.DataFrame:
    at_h = 24 * (calls["day"] - calls["day"].min()) + calls["key_h"]
    calls = calls.assign(at_h=at_h).sort_values(["train", "at_h", "sequence"])
    apart = calls["train"] != calls["train"].shift()
    # If train names seldom recur over several days, a long gap is a slow run or a long stop.
    reused = number_journeys(calls, apart).groupby("train")["journey"].transform("nunique") > 1
    reused |= reused.mean() > _FEW_REUSED or np.ptp(at_h) < 3 * _HALF_DAY_H
    return number_journeys(calls, apart | (reused & (calls["at_h"].diff() > _HALF_DAY_H)))


def _journeys_by_service_date(calls: pd.DataFrame) -> pd.DataFrame:
    trains = calls.groupby(["train", "day"], sort=False)
    steps_h = trains["key_h"].diff().dropna() % 24
    listed_in_order = (steps_h < _HALF_DAY_H).mean() >= _IN_RUNNING_ORDER
    key_h, sequence = calls["key_h"].to_numpy(copy=True), calls["sequence"].to_numpy()
    dated, planned = calls["key_is_dated"].to_numpy(), calls["key_is_planned"].to_numpy()
    orders = []
    for rows in trains.indices.values():
        if not np.isnan(sequence[rows]).any():
            rows = rows[np.argsort(sequence[rows], kind="stable")]
        elif not listed_in_order or (planned[rows].all() and _runs_backwards(key_h[rows])):
            rows = rows[_circular_order(key_h[rows], dated[rows])]
        if np.abs(np.diff(key_h[rows])).max(initial=0) > _HALF_DAY_H:
            for before, row in pairwise(rows):
                key_h[row] += 0 if dated[row] else 24 * round((key_h[before] - key_h[row]) / 24)
        orders.append(rows)
    calls = calls.assign(key_h=key_h, at_h=key_h).iloc[np.concatenate(orders)]
    return number_journeys(calls, ~calls.duplicated(["train", "day"]))


def _runs_backwards(hours: Floats) -> bool:
    return bool((np.diff(hours) % 24 >= _HALF_DAY_H).any())


def _circular_order(hours: Floats, dated: np.ndarray) -> np.ndarray:
    """Sort times of day on a 24-hour circle, starting after the longest gap between them."""
    order = np.argsort(hours, kind="stable")
    gaps_h, rest_h = np.diff(hours[order]), 24 - np.ptp(hours)
    if (
        not len(gaps_h)
        or dated[order[0]]
        or gaps_h.max() <= (rest_h if rest_h > 0 else _HALF_DAY_H)
    ):
        return order
    wrapped = hours <= hours[order[gaps_h.argmax()]]
    return np.argsort(hours + 24 * wrapped, kind="stable")


def _description_length(calls: pd.DataFrame) -> float:
    """A minimum-description-length score. Rare station pairs and unusual running times raise it."""
    journeys = calls.groupby("journey")
    steps_h = journeys["at_h"].diff().fillna(0)
    alike = steps_h.groupby([journeys["station"].shift(fill_value=-1), calls["station"]])
    unusual = (steps_h - alike.transform("median")).abs() / _USUAL_SCATTER_H
    rarity = np.log(len(calls) / alike.transform("size"))
    return round(float(rarity.sum() + np.log1p(unusual).sum()), 3)
