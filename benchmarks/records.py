"""Calibrate on a million generated records: python -m benchmarks.records

The peer is pandas, which only reads the same file and parses nothing in it.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import measured, meetpass

STATIONS, TRAINS_A_DAY = 25, 110
FIRST_DAY = np.datetime64("2024-01-01T00:00:00")


def calls(rows: int) -> pd.DataFrame:
    """Trains of two types, both ways and round the clock. Times are seconds from the first day."""
    random, journeys = np.random.default_rng(1), -(-rows // STATIONS)
    day, train = np.divmod(np.arange(journeys)[:, None], TRAINS_A_DAY)
    freight, step = train % 3 == 0, np.arange(STATIONS)
    place = np.where(train % 2, step[::-1], step)
    start_s = 86_400 * day + 780 * train
    planned_s = start_s + step * np.where(freight, 840, 600)
    actual_s = planned_s + random.exponential(25, place.shape).cumsum(axis=1).astype(int)
    columns = {
        "train": 100 + train,
        "day": day,
        "type": np.where(freight, "freight", "regional"),
        "station": np.array([f"Station {chr(65 + k) * 3}" for k in step])[place],
        "place": place,
        "forward": train % 2 == 0,
        "arrival": actual_s,
        "departure": actual_s + 60,
        "scheduled_arrival": planned_s,
        "scheduled_departure": planned_s + 60,
    }
    return pd.DataFrame({k: np.broadcast_to(v, place.shape).ravel() for k, v in columns.items()})


def stamps(seconds: pd.Series) -> pd.Series:
    return pd.Series(np.datetime_as_string(FIRST_DAY + seconds.to_numpy()))


def clock_times(rows: int) -> pd.DataFrame:
    made = calls(rows)
    times = {name: stamps(made[name]).str[11:] for name in made.columns[-4:]}
    date = stamps(86_400 * made["day"]).str[:10]
    return made[["train", "type", "station"]].assign(date=date, **times)


def timestamps(rows: int) -> pd.DataFrame:
    made = calls(rows)
    times = {name: stamps(made[name]) for name in ("arrival", "departure")}
    return made[["train", "type", "station"]].assign(**times)


def events(rows: int) -> pd.DataFrame:
    made = calls(rows // 2)
    both = [
        made[["train", "station"]].assign(
            date=stamps(86_400 * made["day"]).str[:10],
            event=event,
            scheduled=stamps(made[f"scheduled_{event}"]) + "Z",
            actual=stamps(made[event]) + "Z",
        )
        for event in ("arrival", "departure")
    ]
    return pd.concat(both).sort_index(kind="stable")


def runs(rows: int) -> pd.DataFrame:
    made = calls(rows * STATIONS // (STATIONS - 1))
    after = made.groupby(["day", "train"]).shift(-1).dropna()
    made = made.loc[after.index]
    return pd.DataFrame(
        {
            "train": made["train"].astype(str) + "/" + made["day"].astype(str),
            "type": made["type"],
            "link": "L" + np.minimum(made["place"], after["place"]).astype(int).astype(str),
            "direction": np.where(made["forward"], "forward", "reverse"),
            "enter_h": (made["departure"] / 3600).round(4),
            "exit_h": (after["arrival"] / 3600).round(4),
        }
    )


FORMS = {form.__name__: form for form in (clock_times, timestamps, events, runs)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", choices=FORMS)
    parser.add_argument("--write", metavar="FILE", help="only write the records of one form")
    options = parser.parse_args()
    if options.write:
        FORMS[options.only or "clock_times"](options.rows).to_csv(options.write, index=False)
        return
    for form in [options.only] if options.only else FORMS:
        with tempfile.TemporaryDirectory() as folder:
            file, out = Path(folder, "records.csv"), Path(folder, "out")
            # A child starts with its parent's peak memory, so the records are made in another.
            flags = "--only", form, "--rows", options.rows, "--write", file
            measured(sys.executable, "-m", "benchmarks.records", *flags)
            read = "import pandas, sys; pandas.read_csv(sys.argv[1], dtype=str)"
            peer = measured(sys.executable, "-c", read, file)
            ours = meetpass("calibrate", file, "--out", out)
            fitted = json.loads((out / "model.json").read_text(encoding="utf-8"))["per_train"]
            print(
                f"{form:<12} {sum(fit['runs'] for fit in fitted):>9,} runs fitted in "
                f"{ours.seconds:.0f} s and {ours.peak_mb:,.0f} MB: "
                f"{ours.seconds / peer.seconds:.0f} times as long as pandas takes to read the file"
            )


if __name__ == "__main__":
    main()
