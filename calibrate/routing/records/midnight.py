"""Put calls into journeys, in running order, on one clock that does not stop at midnight."""

from itertools import pairwise

import numpy as np
import pandas as pd

from calibrate.routing.link_function import Floats
from calibrate.routing.records.columns import ACTUAL, SCHEDULED
from calibrate.routing.records.reading import TIMES

_HALF_DAY_H = 12
_IN_RUNNING_ORDER = 0.9
"""If this share of rows come later than the row before, a file lists stations as they are run."""
_USUAL_SCATTER_H = 0.1
_FEW_REUSED = 0.05


def on_one_clock(calls: pd.DataFrame) -> pd.DataFrame:
    """Adds `journey`, and counts the `TIMES` from the start of the first day.

    A date may be that on which the journey began, or that of the row itself. Records seldom say
    which, so the reading is taken under which the journeys look most alike.
    """
    calls = _with_keys(calls)
    by_calendar = _by_calendar(calls)
    if calls["has_date"].all():
        calls = min(_by_service_date(calls), by_calendar, key=_oddness)
    else:
        calls = by_calendar
    start_h = 24 * (calls["day"] - calls["day"].min())
    for role in TIMES:
        days_off = np.round((calls["key_h"] - calls[role]) / 24)
        calls[role] += start_h + 24 * days_off.mask(calls[f"{role}_is_dated"], 0)
    return calls.assign(day=calls.groupby("journey")["day"].transform("first"))


def _with_keys(calls: pd.DataFrame) -> pd.DataFrame:
    """The time that places a call: the timetable's if its train has one throughout."""

    def earliest(arrival: str, departure: str) -> tuple[pd.Series, pd.Series]:
        dated = calls[f"{arrival}_is_dated"].where(
            calls[arrival].notna(), calls[f"{departure}_is_dated"]
        )
        return calls[arrival].fillna(calls[departure]), dated

    (actual_h, actual_dated), (planned_h, planned_dated) = earliest(*ACTUAL), earliest(*SCHEDULED)
    planned = planned_h.notna().groupby([calls["train"], calls["day"]]).transform("all")
    planned |= actual_h.isna()
    return calls.assign(
        key_h=planned_h.where(planned, actual_h),
        key_is_dated=planned_dated.where(planned, actual_dated),
        key_is_planned=planned,
    )


def _by_calendar(calls: pd.DataFrame) -> pd.DataFrame:
    at_h = 24 * (calls["day"] - calls["day"].min()) + calls["key_h"]
    calls = calls.assign(at_h=at_h).sort_values(["train", "at_h", "sequence"])
    apart = calls["train"] != calls["train"].shift()
    # Where days go by and hardly a name is used again, a long gap is only a slow run or a stand.
    reused = _numbered(calls, apart).groupby("train")["journey"].transform("nunique") > 1
    reused |= reused.mean() > _FEW_REUSED or np.ptp(at_h) < 3 * _HALF_DAY_H
    return _numbered(calls, apart | (reused & (calls["at_h"].diff() > _HALF_DAY_H)))


def _by_service_date(calls: pd.DataFrame) -> pd.DataFrame:
    trains = calls.groupby(["train", "day"], sort=False)
    steps_h = trains["key_h"].diff().dropna() % 24
    listed_in_order = (steps_h < _HALF_DAY_H).mean() >= _IN_RUNNING_ORDER
    key_h, sequence = calls["key_h"].to_numpy(copy=True), calls["sequence"].to_numpy()
    dated, planned = calls["key_is_dated"].to_numpy(), calls["key_is_planned"].to_numpy()
    orders = []
    for rows in trains.indices.values():
        if not np.isnan(sequence[rows]).any():
            rows = rows[np.argsort(sequence[rows], kind="stable")]
        elif not listed_in_order or (planned[rows].all() and _goes_back(key_h[rows])):
            rows = rows[_round_the_clock(key_h[rows], dated[rows])]
        if np.abs(np.diff(key_h[rows])).max(initial=0) > _HALF_DAY_H:
            for before, row in pairwise(rows):
                key_h[row] += 0 if dated[row] else 24 * round((key_h[before] - key_h[row]) / 24)
        orders.append(rows)
    calls = calls.assign(key_h=key_h, at_h=key_h).iloc[np.concatenate(orders)]
    return _numbered(calls, ~calls.duplicated(["train", "day"]))


def _goes_back(hours: Floats) -> bool:
    return bool((np.diff(hours) % 24 >= _HALF_DAY_H).any())


def _round_the_clock(hours: Floats, dated: np.ndarray) -> np.ndarray:
    """The order of times of day, starting after the longest while in which there is none."""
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


def _numbered(calls: pd.DataFrame, apart: pd.Series) -> pd.DataFrame:
    """A train that comes back to a station is on its next journey."""
    numbers, journey, last = [], 0, None
    seen: set[str] = set()
    for station, is_apart in zip(calls["station"].tolist(), apart.tolist(), strict=True):
        if is_apart or (station in seen and station != last):
            journey, seen = journey + 1, set()
        seen.add(last := station)
        numbers.append(journey)
    return calls.assign(journey=numbers)


def _oddness(calls: pd.DataFrame) -> float:
    """How much it takes to describe the journeys: rare steps and unusual times cost most."""
    journeys = calls.groupby("journey")
    steps_h = journeys["at_h"].diff().fillna(0)
    alike = steps_h.groupby([journeys["station"].shift().fillna(""), calls["station"]])
    unusual = (steps_h - alike.transform("median")).abs() / _USUAL_SCATTER_H
    rarity = np.log(len(calls) / alike.transform("size"))
    return round(float(rarity.sum() + np.log1p(unusual).sum()), 3)
