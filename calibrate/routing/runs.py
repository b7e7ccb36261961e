"""Read records of trains over links, simulated or real, for the per-train regression."""

from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

import pandas as pd
from pydantic import Field

from calibrate.routing.spelling import RARE_SHARE, notes_on_rare_names, unify_spelling
from scenarios.faults import Fault, InputError
from scenarios.io.fields import Record, Sheet, Table, normal_name
from scenarios.io.grids import Grid
from scenarios.io.sources import read_alone
from scenarios.io.tables import read_table
from scenarios.railway.conflicts import COUNTS, count_conflicts
from scenarios.railway.rows import Direction

_MAX_OVERNIGHT_H = 18
"""Two times that are further apart across midnight are more likely swapped or mistyped."""
_ROUNDING_H = 1e-6


class RunRow(Record):
    """One train over one link: a row of `runs.csv`, or of a railway's own records."""

    replication: str = Field("1", description="Or a date: rows that differ in it never meet.")
    train: str = Field(description="Its name.")
    type: str = Field("train", description="Its train type.")
    priority: int | None = Field(None, ge=1, description="Its class in the fit; else its type.")
    link: str = Field("line", description="The link or section.")
    direction: Direction = Field(description="Of travel.")
    length_mi: float | None = Field(None, gt=0, le=10_000, description="Needed where links differ.")
    enter_h: float = Field(
        ge=-1e6, le=1e6, description="Hours, or a time such as `23:50` or `25:10`."
    )
    exit_h: float = Field(
        ge=-1e6, le=1e6, description="A time of day before `enter_h` is on the next day."
    )
    run_h: float | None = Field(None, gt=0, le=1e6, description="By default, from the two times.")
    wait_h: float = Field(0, le=1e6, description="Waiting to enter, which counts as running time.")
    hpt: float | None = Field(None, gt=0, description="Horsepower per ton.")
    meets: float | None = Field(None, ge=0, description="Each count is derived if it is absent.")
    passes: float | None = Field(None, ge=0, description="Trains that it passed.")
    overtaken: float | None = Field(None, ge=0, description="Trains that passed it.")
    prior_0_6h: float | None = Field(None, ge=0, description="Trains in the 6 hours before.")
    prior_6_12h: float | None = Field(None, ge=0, description="Trains in the 6 hours before those.")
    prior_12_24h: float | None = Field(None, ge=0, description="Trains in the 12 before those.")


RUNS = Table("runs", RunRow, key=("replication", "train", "link", "enter_h"), required=True)


def read_runs(given: str | Path | pd.DataFrame | Grid) -> tuple[pd.DataFrame, list[str]]:
    """The runs with every duration and count filled in, and notes on what was done to them."""
    sheet = read_table(RUNS, given) if isinstance(given, Grid) else read_alone(RUNS, given)
    if faults := [*sheet.faults, *_time_faults(sheet), *_date_faults(sheet)]:
        raise InputError(*sorted(faults, key=lambda fault: fault.row or 0))
    runs = pd.DataFrame({name: map(attrgetter(name), sheet.rows) for name in RunRow.model_fields})
    numbers = ["length_mi", "run_h", "hpt", "priority", *COUNTS]
    runs[numbers] = runs[numbers].astype(float)
    runs.loc[runs["exit_h"] < runs["enter_h"], "exit_h"] += 24
    runs["run_h"] = runs["run_h"].fillna(runs["exit_h"] - runs["enter_h"])
    spelling = [*_unify_names(sheet, runs)]
    derived = count_conflicts(runs, (runs["enter_h"] - runs["wait_h"]).to_numpy())
    # The simulator writes these two columns itself, so ignoring them needs no note.
    notes = [n for n in sheet.all_notes() if "'free_run_h'" not in n and "'delay_h'" not in n]
    return runs.fillna(derived), [*notes, *spelling, *_missing_value_notes(sheet, runs)]


def _unify_names(sheet: Sheet[RunRow], runs: pd.DataFrame) -> Iterator[str]:
    """Give a rare form of a name, such as `FREIGHT` among `Freight`, the usual one, with a note."""
    for column in ("type", "link"):
        names, usual = runs[column], unify_spelling(runs[column])
        uses = names.value_counts()
        slips = (names != usual) & (names.map(uses) <= RARE_SHARE * usual.map(uses))
        if slips.any():
            first = slips.argmax()
            yield (
                f"{sheet.file}, row {sheet.row_numbers[first]}: the {column} '{names[first]}' is "
                f"taken for '{usual[first]}'" + ", and others likewise" * int(slips.sum() > 1) + "."
            )
            runs[column] = names.mask(slips, usual)
        named = runs[[column]].assign(file=sheet.file, row=sheet.row_numbers)
        yield from notes_on_rare_names(named, column)


def _time_faults(sheet: Sheet[RunRow]) -> Iterator[Fault]:
    for number, run in sheet.numbered():
        overnight_h = run.exit_h + 24 - run.enter_h
        overnight = 0 <= run.exit_h < 24 and 0 < overnight_h <= _MAX_OVERNIGHT_H
        if run.exit_h <= run.enter_h and not overnight:
            problem = "the train does not leave the link after it enters it"
            fix = "correct one of the two times, or count hours on past midnight, such as 33:00"
            yield sheet.fault(number, "exit_h", problem, fix)
        if run.wait_h < -_ROUNDING_H:
            yield sheet.fault(number, "wait_h", "the wait is negative", "give 0 or more")


def _date_faults(sheet: Sheet[RunRow]) -> Iterator[Fault]:
    """Times of day without their dates would put the trains of all days on the line at once."""
    dates = [typed for typed in sheet.ignored if {"date", "day"} & {*normal_name(typed).split("_")}]
    if dates and "replication" not in sheet.headers and all(r.enter_h < 48 for r in sheet.rows):
        problem = "the times are times of day, but this column of days would be ignored"
        yield Fault(sheet.file, problem, "rename it to replication", column=dates[0])


def _missing_value_notes(sheet: Sheet[RunRow], runs: pd.DataFrame) -> Iterator[str]:
    """Note the incomplete columns, which the regression cannot use."""
    for column in ("length_mi", "hpt", "priority"):
        empty = runs[column].isna()
        if empty.any() and not empty.all():
            yield (
                f"{sheet.file}: the column '{sheet.headers[column]}' has empty cells, first in row "
                f"{sheet.row_numbers[empty.argmax()]}. The fit leaves it out until they are filled."
            )
    if runs["length_mi"].isna().all() and runs["link"].nunique() > 1:
        yield f"{sheet.file}: with no length_mi or length_km, all links are taken as equally long."
