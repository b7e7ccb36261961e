"""The figures that `simulate` and the what-if studies draw from a metro's runs."""

from meetpass.workflow.intervals import interval95
from meetpass.workflow.kind import Measures
from meetpass.workflow.metro.runs import MetroRuns
from meetpass.workflow.outcomes import Outcome


def describe_runs(runs: MetroRuns) -> Outcome:
    figures = runs.figures() | {
        **{f"mean_{name}": float(mean) for name, mean in runs.means.mean().items()},
        "mean_journey_ci95": interval95(runs.means["journey_min"], least=0),
        "simulated_cost": float(runs.cost.mean()),
    }
    return Outcome(figures, runs.tables(), ())


def measure(runs: MetroRuns) -> Measures:
    people = runs.records.accounts[["entered", "arrived", "left_behind"]].sum()
    return {
        "journey_min": runs.means["journey_min"].mean(),
        "cost": runs.cost.mean(),
        "wait_min": runs.means["wait_min"].mean(),
        "left_behind_pct": 100 * people["left_behind"] / max(people["entered"], 1),
        "arrived_pct": 100 * people["arrived"] / max(people["entered"], 1),
    }
