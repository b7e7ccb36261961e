"""The figures that `simulate` and the what-if studies draw from a railway's runs."""

from meetpass.workflow.kind import Measures
from meetpass.workflow.outcomes import Outcome
from meetpass.workflow.routing.runs import RailwayRuns, delay_interval


def describe_runs(runs: RailwayRuns) -> Outcome:
    railway, trains, causes = runs.railway, runs.records.trains, runs.delay_by_cause()
    shares = trains["type"].value_counts(normalize=True)[causes.index]
    figures = {
        "days": None if railway.timetable else railway.settings.days,
        "trains": len(trains),
        "mean_delay_h": float(trains["delay_h"].mean()),
        "mean_delay_ci95": delay_interval(trains),
        "mean_delay_by_cause_h": causes.mul(shares, axis="index").sum().to_dict(),
    }
    return Outcome(figures | runs.figures(), runs.tables(), runs.notes)


def measure(runs: RailwayRuns) -> Measures:
    trains, costs = runs.records.trains, runs.yearly_cost("delay_h").droplevel("replication")
    figures = {"delay_min": 60 * trains["delay_h"].mean(), "cost": runs.evidence.cost.mean()}
    if len(runs.arrivals):
        figures["on_time_pct"] = 100 * runs.evidence.on_time_share
    for name, delay_h in trains.groupby("type")["delay_h"].mean().items():
        figures |= {f"delay_min:{name}": 60 * delay_h, f"delay_cost:{name}": costs[name]}
    return figures
