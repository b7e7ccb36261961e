"""Station-by-station records, fitted and tested: the figures and tables of their calibration."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from calibrate.routing.model import Regression
from calibrate.routing.records import section_fit
from calibrate.routing.records.clock import day_name, day_names
from calibrate.routing.records.journey_times import journey_times
from calibrate.routing.records.journeys import Journeys
from calibrate.routing.records.names import is_freight, matched
from calibrate.routing.records.passages import SECTION, runs_of
from calibrate.routing.records.track import LineTopology, either_way, track_of
from calibrate.routing.train_fit import LEAST_RUNS
from scenarios.faults import Fault, InputError
from scenarios.io.units import in_units
from scenarios.railway.conflicts import COUNTS
from scenarios.railway.model import Railway

_PASSAGES = "file row train date type from to run_h wait_h scheduled_h held_out_h"


@dataclass(frozen=True, eq=False)
class FittedRecords:
    journeys: Journeys
    track: LineTopology
    passages: pd.DataFrame
    """Every run from one timed station to the next."""
    runs: pd.DataFrame
    """Those of them that were fitted."""
    first_held_out_day: int | None
    regressions: tuple[Regression, ...]

    @cached_property
    def sections(self) -> pd.DataFrame:
        return section_fit.section_table(self.runs, self.track)

    @cached_property
    def tested(self) -> pd.DataFrame:
        """The sections and directions with enough held-out runs for their mean to say anything."""
        return self.sections[self.sections["held_out_runs"].fillna(0) >= LEAST_RUNS]

    def _worst_both_ways_pct(self, runs: pd.DataFrame) -> float:
        """The largest error of a held-out mean, for a class between two stations either way."""
        later = runs.loc[runs["day"] >= self.first_held_out_day, [*SECTION, "hours"]]
        later = later.merge(self.tested[[*SECTION, "predicted_min"]])
        sections = later.groupby([later["group"], *either_way(later["from"], later["to"])])
        ratios = sections["predicted_min"].sum() / (60 * sections["hours"].sum())
        return float(100 * (ratios - 1).abs().max())

    def tables(self) -> dict[str, pd.DataFrame]:
        passages = self.passages.assign(
            date=day_names(self.passages["day"]), held_out_h=self.runs["held_out_h"]
        )
        sections = in_units(self.sections, self.journeys.metric)
        return {
            "sections": sections.dropna(axis="columns", how="all"),
            "journey_times": journey_times(self.journeys.calls, self.track),
            "passages": section_fit.in_minutes(passages[[*_PASSAGES.split(), *COUNTS]]),
            "dropped": self.journeys.dropped.table(),
        }

    def figures(self) -> dict[str, Any]:
        calls = self.journeys.calls
        figures = {
            "rows": self.journeys.rows,
            "columns": self.journeys.headers,
            "dropped": self.journeys.dropped.counts(),
            "journeys": calls["journey"].nunique(),
            "stations": calls["station"].nunique(),
            "dates": [day_name(calls["day"].min()), day_name(calls["day"].max())],
            "runs": len(self.runs),
            # Each meet is counted by both its trains.
            "meets": int(self.passages["meets"].sum()) // 2,
            "passes": int(self.passages["passes"].sum()),
            "freight_missing": not is_freight(calls).any(),
            "held_out": self._held_out(),
        }
        return {key: value for key, value in figures.items() if value is not None}

    def _held_out(self) -> dict[str, Any] | None:
        later = self.runs.dropna(subset="held_out_h")
        if self.first_held_out_day is None or later.empty:
            return None
        # The two errors are of the same runs.
        later = later.dropna(subset="scheduled_h") if later["scheduled_h"].notna().any() else later
        errors_h = later[["held_out_h", "scheduled_h"]].sub(later["hours"], axis="index")
        figures = {
            "error_per_run_min": 60 * errors_h["held_out_h"].abs().mean(),
            "timetable_error_per_run_min": 60 * errors_h["scheduled_h"].abs().mean(),
            "worst_section_error_pct": self._worst_both_ways_pct(self.runs),
            "worst_with_outliers_error_pct": self._worst_both_ways_pct(self.passages),
            "worst_one_way_error_pct": self.tested["error_pct"].abs().max(),
            "mean_one_way_error_pct": self.tested["error_pct"].abs().mean(),
        }
        known = {key: round(float(value), 3) for key, value in figures.items() if pd.notna(value)}
        return {"from": day_name(self.first_held_out_day), "runs": len(later)} | known


def fit_records(journeys: Journeys, railway: Railway | None) -> FittedRecords:
    stations = matched(railway.node_named if railway else (), journeys.calls["station"].unique())
    neighbours = {
        (stations[link.from_node], stations[link.to_node])
        for link in (railway.links if railway else ())
        if {*link.ends(0)} <= stations.keys()
        and len(stations) == journeys.calls["station"].nunique()
    }
    track = track_of(journeys.calls, neighbours)
    passages = runs_of(journeys.calls, track, journeys.dropped)
    runs = section_fit.usable(passages, journeys.dropped)
    if runs.empty:
        problem = f"no class of train has {LEAST_RUNS} runs between the same two stations"
        raise InputError(Fault(journeys.source, problem, "give more records"))
    first_day = section_fit.first_held_out_day(runs["day"])
    runs = runs.assign(held_out_h=section_fit.held_out_hours(runs, first_day))
    return FittedRecords(
        journeys, track, passages, runs, first_day, section_fit.fit_sections(runs, track)
    )
