"""Read made-up records, and sum up what was read."""

import pandas as pd

from calibrate.routing.records.files import open_records
from calibrate.routing.records.journeys import read_journeys


def read(records, time_zone=None, **columns):
    return read_journeys(open_records(records, columns)[0], columns, time_zone)


def minutes(read):
    """Each journey as its stations, and the minutes from leaving each to reaching the next."""
    return sorted(
        (
            "".join(calls.station),
            (60 * (calls.reach_h - calls.leave_h.shift())).round()[1:].tolist(),
        )
        for _, calls in read.calls.groupby("journey")
    )


def trips(route, runs_min, starts, train="7"):
    """A train from each start, which stands two minutes at each station. Times are in UTC."""
    rows = []
    for start in pd.to_datetime(starts, utc=True):
        at = start
        for station, run_min in zip(route, [*runs_min, 0], strict=True):
            rows.append((train, start, station, at, at + pd.Timedelta(minutes=2)))
            at += pd.Timedelta(minutes=2 + run_min)
    return pd.DataFrame(rows, columns=["train", "date", "station", "arrival", "departure"])


def daily(start, days):
    return pd.date_range(start, periods=days)


def on_clocks(calls, zones="UTC", form="%H:%M", row_dates=False):
    """As the stations' clocks showed the times. `zones` is one zone, or one for each station."""
    own = calls.station.map(zones if isinstance(zones, dict) else lambda _: zones)

    def shown(times, form, zones=own):
        return [
            time.tz_convert(zone).strftime(form) for time, zone in zip(times, zones, strict=True)
        ]

    origins = own.groupby([calls.train, calls.date]).transform("first")
    return calls.assign(
        date=shown(calls.arrival, "%Y-%m-%d")
        if row_dates
        else shown(calls.date, "%Y-%m-%d", origins),
        arrival=shown(calls.arrival, form),
        departure=shown(calls.departure, form),
    )
