"""Turn journeys into runs from station to station, with the meets and passes of each."""

from itertools import pairwise

import numpy as np
import pandas as pd

from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.track import LineTopology
from scenarios.railway.conflicts import COUNTS, PRIOR_WINDOWS_H, count_conflicts

SECTION = ["group", "from", "to"]

_DWELL_QUANTILE = 0.1
"""This quantile of standing times at a station is taken as the dwell. Any excess is waiting."""
_TRAIN_COLUMNS = "file row journey leg train day station type group passenger"


def steps_of(calls: pd.DataFrame, within: str = "journey") -> pd.DataFrame:
    """One row for each pair of consecutive calls of a journey or leg, with the times between."""
    times = [name for name in calls if name.endswith("_h")]
    before = calls.groupby(within)[["station", "departure", "hpt", *times]].shift()
    steps = calls[_TRAIN_COLUMNS.split()].assign(
        **{"from": before["station"], "to": calls["station"]},
        start_h=before["reach_h"],
        enter_h=before["leave_h"],
        exit_h=calls["reach_h"],
        run_h=calls["reach_h"] - before["leave_h"],
        from_departure=before["departure"].notna(),
        planned_stand_h=before["planned_leave_h"] - before["planned_reach_h"],
        planned_run_h=calls["planned_reach_h"] - before["planned_leave_h"],
        hpt=before["hpt"],
    )
    return steps.dropna(subset="from")


def runs_of(calls: pd.DataFrame, track: LineTopology, dropped: Dropped) -> pd.DataFrame:
    """The runs between timed stations, with their conflict counts.

    As in the simulator, `hours` includes the wait to enter the section, but not the dwell.
    """
    runs = steps_of(calls)
    segments = _split_at_stations(runs, track)
    # With its times out of order, a train seems to run some track twice in one leg.
    twice = segments.loc[segments.duplicated(["leg", "link"], keep=False), "run"]
    runs = dropped.drop(runs, runs.index.to_series().isin(twice), "out_of_order")
    segments = segments[segments["run"].isin(runs.index)]
    counts = count_conflicts(segments.assign(replication=1), segments["start_h"].to_numpy())
    how = {name: "first" if name in PRIOR_WINDOWS_H else "sum" for name in COUNTS}
    runs = runs.join(counts.clip(lower=0).groupby(segments["run"]).agg(how))
    sizes = segments.groupby("run")[["length_mi", "usual_h"]].sum()
    measured = segments["length_mi"].notna().all()
    size = sizes["length_mi" if measured else "usual_h"]

    stand_h = runs["enter_h"] - runs["start_h"]
    stop_h = stand_h.groupby([runs[name] for name in SECTION]).transform(
        "quantile", _DWELL_QUANTILE
    )
    wait_h = (stand_h - stop_h).clip(lower=0)
    return runs.assign(
        length_mi=size if measured else np.nan,
        size=size / (size.mean() or 1),
        stop_h=stop_h,
        wait_h=wait_h,
        hours=runs["run_h"] + wait_h,
        scheduled_h=runs["planned_run_h"] + (runs["planned_stand_h"] - stop_h).clip(lower=0),
    )


def _split_at_stations(runs: pd.DataFrame, track: LineTopology) -> pd.DataFrame:
    """Split each run into segments between neighbouring stations.

    The time at an untimed station is interpolated, in proportion to the usual running times.
    """
    rows = []
    for (start, end), way in track.ways.items():
        usual_h = np.array([track.usual_h(*pair) for pair in pairwise(way)])
        shares = np.cumsum([0, *usual_h + 1e-6])
        for (a, b), hours, span in zip(
            pairwise(way), usual_h, pairwise(shares / shares[-1]), strict=True
        ):
            direction = "forward" if (a, b) in track.forward else "reverse"
            link = "\n".join(sorted((a, b)))
            rows.append((start, end, link, direction, track.length_mi(a, b), hours, *span))
    names = ["from", "to", "link", "direction", "length_mi", "usual_h", "begin", "end"]
    parts = pd.DataFrame(rows, columns=names).astype({"length_mi": float})
    times = ["leg", "from", "to", "start_h", "enter_h", "exit_h", "run_h"]
    segments = runs[times].reset_index(names="run").merge(parts).sort_values(["run", "begin"])
    enter_h = segments["enter_h"] + segments["begin"] * segments["run_h"]
    return segments.assign(
        start_h=segments["start_h"].where(segments["begin"] == 0, enter_h),
        exit_h=segments["enter_h"] + segments["end"] * segments["run_h"],
        enter_h=enter_h,
    )
