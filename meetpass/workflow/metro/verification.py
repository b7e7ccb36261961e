"""The figures of a metro plan's verification, and the refit that follows a failed one."""

from meetpass.workflow.metro.calibration import fit_to
from meetpass.workflow.metro.checking import MetroModel
from meetpass.workflow.metro.planning import PlannedServices
from meetpass.workflow.metro.runs import MetroRuns, as_result
from meetpass.workflow.outcomes import Outcome


def describe_test(planned: PlannedServices, runs: MetroRuns, *_: MetroRuns | None) -> Outcome:
    chosen, arc = planned.chosen, ["period", "from", "to"]
    predicted, simulated = (
        table[arc].astype(object).assign(**{f"{name}_per_hour": table["passengers_per_hour"]})
        for name, table in (("predicted", chosen.costing.segments), ("simulated", runs.platforms))
    )
    loads = predicted.merge(simulated, "left", arc).fillna({"simulated_per_hour": 0.0})
    misses = (loads["predicted_per_hour"] - loads["simulated_per_hour"]).abs().sum()
    figures = runs.figures() | {
        "predicted_wait_min": chosen.mean("wait_min"),
        "simulated_wait_min": float(runs.means["wait_min"].mean()),
        "load_error": float(misses / max(loads["simulated_per_hour"].sum(), 1)),
    }
    return Outcome(figures, runs.tables() | {"verification": as_result(runs.metro, loads)}, ())


def refit(planned: PlannedServices, runs: MetroRuns, _: MetroRuns | None) -> MetroModel | None:
    """Fitted to the plan's own runs, and taken around it."""
    return None if planned.chosen.costing.violations else fit_to([runs], planned.chosen.plan)
