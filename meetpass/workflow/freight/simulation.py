"""The figures that `simulate` and the what-if studies draw from a freight railway's runs."""

from meetpass.workflow.freight.runs import FreightRuns
from meetpass.workflow.kind import Measures
from meetpass.workflow.outcomes import Outcome, given
from scenarios.freight.schedule import is_slower

_SLOWER = (
    "The plan allows longer running times than the scenario gives. It is simulated, and its rules "
    "are checked, on its own timetable."
)


def describe_runs(runs: FreightRuns) -> Outcome:
    checked, figures = runs.checked, runs.figures()
    figures["unserved_cars"] = figures["cars"]["unplanned"] // (runs.replications * runs.cycles)
    notes = runs.notes + (_SLOWER,) * is_slower(checked.planned_on, checked.plan)
    return Outcome(figures, runs.tables() | {"unserved": checked.costing.unserved}, notes)


def measure(runs: FreightRuns) -> Measures:
    figures = runs.figures()
    measures = {
        "cost": figures["simulated_cost"],
        "on_time_pct": 100 * figures["on_time_share"],
        "dwell_h": figures.get("mean_dwell_h"),
        "missed_connections": figures["missed_connections"],
    }
    return given(measures)
