"""How near to their time the daily trains arrive."""

from typing import Any

import numpy as np
import pandas as pd

from meetpass.workflow.intervals import interval95
from scenarios.railway.model import Railway
from sim.line.traffic import DAY_MARK


def daily_arrivals(railway: Railway, trains: pd.DataFrame) -> pd.DataFrame:
    """Each run of a daily train: the hours that it is allowed, and how late it was."""
    daily = {} if railway.timetable else {train.train: train for train in railway.daily}
    names = trains["train"].map(lambda name: name.rpartition(DAY_MARK)[0])
    runs = trains.assign(train=names)[names.isin(daily.keys())]
    given_h = {
        name: train.arrival_h - train.departure_h
        for name, train in daily.items()
        if train.arrival_h is not None
    }
    allowed_h = runs["train"].map(given_h).astype(float)
    allowed_h = allowed_h.where(allowed_h > 0, allowed_h % 24)
    margin = 1 + railway.settings.schedule_margin_pct / 100
    allowed_h = allowed_h.fillna(runs["free_run_h"] * margin)
    late_min = (60 * (runs["arrive_h"] - runs["ready_h"] - allowed_h)).clip(lower=0)
    on_time = late_min <= railway.settings.on_time_min + 1e-6
    return runs.assign(scheduled_h=allowed_h, late_min=late_min, on_time=on_time)


def punctuality(arrivals: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, runs in arrivals.groupby("train", sort=False):
        figures = punctuality_figures(runs)
        low, high = figures.pop("on_time_ci95") or (np.nan, np.nan)
        rows.append(
            {"train": name, "runs": len(runs), **runs[["free_run_h", "scheduled_h"]].mean()}
            | figures
            | {"on_time_low": low, "on_time_high": high}
        )
    return pd.DataFrame(rows)


def punctuality_figures(arrivals: pd.DataFrame) -> dict[str, Any]:
    if arrivals.empty:
        return {}
    return {
        "mean_late_min": float(arrivals["late_min"].mean()),
        "on_time_share": float(arrivals["on_time"].mean()),
        "on_time_ci95": interval95(arrivals.groupby("replication")["on_time"].mean(), 0, 1),
    }
