"""Put local times on one clock, so that neither a border nor a change of the clocks takes time.

The offset of a time depends on its date, and a time of day has its date only once its journey is
known. So `on_one_clock` goes by each row's date, which is near enough to find the journeys, and
`through_clock_changes` then corrects the times around each change.
"""

import numpy as np
import pandas as pd

from calibrate.routing.records.clock import date_of
from calibrate.routing.records.columns import ACTUAL, SCHEDULED, TIMES
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.midnight import unwrap_midnight
from calibrate.routing.records.zones import has_local_time, offsets_h
from scenarios.faults import Fault, InputError

_NOON_H = 12


def on_one_clock(calls: pd.DataFrame) -> pd.DataFrame:
    """Shift the `TIMES` to the commonest offset. With no zone, a local time is taken to have it.

    Each `..._zone_h` becomes the hours taken off a local time in a zone, or else NaN.
    `clock_unknown` marks the rows with a local time and no zone.
    """
    zones, local = calls["time_zone"], has_local_time(calls)
    noon_h = offsets_h(zones, 24 * calls["day"] + _NOON_H).where(local)
    if date_of(int(calls["day"].min())) is None and zones[local].str.contains("/").any():
        problem, fix = "its days have numbers and no dates", "give dates, or zones such as UTC-6"
        raise InputError(Fault(calls["file"].iloc[0], f"{problem} for summer time to go by", fix))
    offsets = {role: calls[f"{role}_zone_h"].fillna(noon_h) for role in TIMES}
    counts = pd.concat([each.value_counts() for each in offsets.values()]).groupby(level=0).sum()
    usual_h = counts.idxmax() if len(counts) else 0
    shifted = {role: calls[role] - (offsets[role] - usual_h).fillna(0) for role in TIMES}
    assumed = {
        f"{role}_zone_h": (noon_h - usual_h).where(calls[f"{role}_zone_h"].isna()) for role in TIMES
    }
    return calls.assign(**shifted, **assumed, clock_unknown=local & (zones == ""))


def through_clock_changes(calls: pd.DataFrame, dropped: Dropped) -> pd.DataFrame:
    """Give each local time the offset of its own date and hour. The zones' columns are removed."""
    zones, shifts = calls["time_zone"], calls[[f"{role}_zone_h" for role in TIMES]]
    calls = calls.drop(columns=["time_zone", *shifts])
    if shifts.isna().all(axis=None) or not _clocks_change(zones, calls):
        return calls
    noon_h = offsets_h(zones, 24 * calls["day"] + _NOON_H)
    found = unwrap_midnight(calls).sort_values(["journey", "sequence", "file", "row"])
    zones, noon_h, start_h = zones[found.index], noon_h[found.index], 24 * calls["day"].min()
    first, second = {}, {}
    for role in TIMES:
        local_h = start_h + found[role] + shifts.loc[found.index, f"{role}_zone_h"]
        offsets = [offsets_h(zones, local_h, fold) for fold in (0, 1)]
        first[role] = found[role] + (noon_h - offsets[0]).fillna(0)
        # A time in the hour that is skipped was read from a clock that had not gone forward yet.
        second[role] = first[role] + (offsets[0] - offsets[1]).clip(lower=0).fillna(0)
    doubtful = pd.Series(False, index=found.index)
    for roles in (ACTUAL, SCHEDULED):
        readings = (pd.DataFrame({role: each[role] for role in roles}) for each in (first, second))
        times, undecided = _resolve_repeated_hour(found, *readings)
        doubtful |= undecided
        for role in roles:
            calls[role] = times[role] + start_h - 24 * calls["day"]
            calls[f"{role}_is_dated"] = calls[role].notna()
    return dropped.drop(calls, doubtful[calls.index], "clock_change")


def _clocks_change(zones: pd.Series, calls: pd.DataFrame) -> bool:
    days = np.unique(calls["day"].unique()[:, None] + np.arange(-1, 5))
    return any(
        offsets_h(pd.Series(zone, index=days), pd.Series(24 * days)).nunique() > 1
        for zone in zones.unique()
    )


def _resolve_repeated_hour(
    calls: pd.DataFrame, first: pd.DataFrame, second: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series]:
    """Choose between the two readings of arrivals and departures, and mark those left undecided.

    A journey's times must keep their order, and come as near as they can to the usual times of
    the other journeys.
    """
    repeated = (second > first).any(axis="columns")
    if not repeated.any():
        return first, repeated
    events = calls[["journey", "station"]].iloc[np.repeat(np.arange(len(calls)), 2)]
    events = events.assign(first=first.to_numpy().ravel(), second=second.to_numpy().ravel())
    events = events.reset_index(names="call").dropna(subset="first")
    before = events.groupby("journey")[["station", "first"]].shift()
    affected = events["journey"].isin(calls.loc[repeated, "journey"])
    steps_h = (events["first"] - before["first"]).mask(affected)
    usual_h = steps_h.groupby([before["station"], events["station"]]).transform("median")
    events = events.assign(usual_h=usual_h, moves=before["station"] != events["station"])
    chosen, undecided = first.to_numpy().flatten(), []
    for _, own in events[affected].groupby("journey"):
        # A run that no other train made shows that the rows are not in running order.
        strange = affected.mean() < 0.5 and (own["usual_h"].isna() & own["moves"])[1:].any()
        times_h = _likeliest(own[["first", "second"]].to_numpy(), own["usual_h"].to_numpy())
        if times_h and not strange:
            chosen[own.index] = times_h
        else:
            undecided += own.loc[own["second"] > own["first"], "call"].tolist()
    times = pd.DataFrame(chosen.reshape(-1, 2), index=first.index, columns=first.columns)
    return times, pd.Series(calls.index.isin(undecided), index=calls.index)


def _likeliest(readings: np.ndarray, usual_h: np.ndarray) -> list[float] | None:
    """The Viterbi path through each event's readings, or None if no path is in order."""
    paths = [(0.0, [time]) for time in readings[0]]
    for times, usual in zip(readings[1:], usual_h[1:], strict=True):
        # With no usual time to go by, the shorter step is the likelier.
        choices = (
            [
                (misfit + abs(time - path[-1] - np.nan_to_num(usual)), [*path, time])
                for misfit, path in paths
                if time >= path[-1]
            ]
            for time in times
        )
        paths = [min(each) for each in choices if each]
    return min(paths)[1] if paths else None
