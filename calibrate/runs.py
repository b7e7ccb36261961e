"""Read records of trains over links, simulated or real, for the per-train regression."""

from pathlib import Path

import pandas as pd
from pydantic import Field

from scenarios.faults import InputError
from scenarios.io.fields import Record, Table
from scenarios.io.sources import read_alone
from scenarios.railway.conflicts import COUNTS, count_conflicts
from scenarios.railway.rows import Direction


class Run(Record):
    """One train over one link: a row of `runs.csv`, or of a railway's own records."""

    replication: str = Field("1", description="Or a date: rows that differ in it never meet.")
    train: str = Field(description="Its name.")
    type: str = Field("train", description="Its train type.")
    priority: int | None = Field(None, ge=1, description="Its class in the fit; else its type.")
    link: str = Field("line", description="The link or section.")
    direction: Direction = Field(description="Of travel.")
    length_mi: float | None = Field(None, gt=0, description="Needed where links differ.")
    enter_h: float = Field(description="Hours, or a time such as `23:50` or `25:10`.")
    exit_h: float = Field(description="A time of day before `enter_h` is on the next day.")
    run_h: float | None = Field(None, gt=0, description="By default, from the two times.")
    wait_h: float = Field(0, description="Waiting to enter, which counts as running time.")
    hpt: float | None = Field(None, gt=0, description="Horsepower per ton.")
    meets: float | None = Field(None, ge=0, description="Each count is derived if it is absent.")
    passes: float | None = Field(None, ge=0, description="Trains that it passed.")
    overtaken: float | None = Field(None, ge=0, description="Trains that passed it.")
    prior_0_6h: float | None = Field(None, ge=0, description="Trains in the 6 hours before.")
    prior_6_12h: float | None = Field(None, ge=0, description="Trains in the 6 hours before those.")
    prior_12_24h: float | None = Field(None, ge=0, description="Trains in the 12 before those.")


RUNS = Table("runs", Run, key=("replication", "train", "link", "enter_h"))


def read_runs(given: str | Path | pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The runs with every duration and count filled in, and notes on what was done to them."""
    sheet = read_alone(RUNS, given)
    for number, run in sheet.numbered():
        if run.exit_h == run.enter_h or (
            run.exit_h < run.enter_h and run.enter_h - run.exit_h >= 24
        ):
            problem = "the train does not leave the link after it enters it"
            sheet.faults.append(
                sheet.fault(number, "exit_h", problem, "correct one of the two times")
            )
    if sheet.faults:
        raise InputError(*sheet.faults)
    runs = pd.DataFrame([run.model_dump() for run in sheet.rows])
    numbers = ["length_mi", "run_h", "hpt", "priority", *COUNTS]
    runs[numbers] = runs[numbers].astype(float)
    runs.loc[runs["exit_h"] < runs["enter_h"], "exit_h"] += 24
    runs["run_h"] = runs["run_h"].fillna(runs["exit_h"] - runs["enter_h"])
    derived = count_conflicts(runs, (runs["enter_h"] - runs["wait_h"]).to_numpy())
    # The simulator's own result columns are no news to anyone.
    notes = [note for note in sheet.notes if "'free_run_h'" not in note and "'delay_h'" not in note]
    return runs.fillna(derived), notes
