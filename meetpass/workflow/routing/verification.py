"""The figures of a routing plan's verification, and the refit that follows a failed one."""

import math
from dataclasses import replace

import pandas as pd

from calibrate.routing.adjustment import adjusted
from calibrate.routing.times import functions_of, with_functions
from meetpass.workflow.intervals import interval95
from meetpass.workflow.jobs import Sampling
from meetpass.workflow.outcomes import Outcome
from meetpass.workflow.routing.calibration import describe_model
from meetpass.workflow.routing.checking import RailwayModel
from meetpass.workflow.routing.planning import PlannedRoutes
from meetpass.workflow.routing.runs import RailwayRuns, simulate_plan


def refine(runs: RailwayRuns, sampling: Sampling) -> RailwayRuns:
    """Up to four times the replications, for the interval of delay to reach no further than half
    the tolerance. A number that the user set stands."""
    settings, delay_h = runs.railway.settings, runs.evidence.simulated
    noise = interval95(delay_h)
    if settings.replications or runs.saturated_links or not noise or delay_h.mean() <= 0:
        return runs
    too_wide = (noise[1] / delay_h.mean() - 1) / (settings.tolerance_pct / 200)
    more = range(runs.replications + 1, math.ceil(runs.replications * min(too_wide**2, 4)) + 1)
    further = replace(sampling, numbers=more, label="Simulating it further")
    return simulate_plan(runs.checked, further, runs) if more else runs


def describe_test(planned: PlannedRoutes, runs: RailwayRuns, *_: RailwayRuns | None) -> Outcome:
    seen, links = runs.ordinary.observation(), planned.chosen.costing.links.set_index("link")
    by_link = pd.DataFrame(
        {"trains_per_day": links["trains_per_day"], "predicted_delay_h": links["delay_h"]}
    )
    simulated = {link: seen.mixes[link] @ delay_h for link, delay_h in seen.delay_h.items()}
    by_link = by_link.assign(simulated_delay_h=pd.Series(simulated)).dropna().reset_index()
    return Outcome(runs.figures(), runs.tables() | {"verification": by_link}, runs.notes)


def refit(
    planned: PlannedRoutes, runs: RailwayRuns, baseline_runs: RailwayRuns | None
) -> RailwayModel | None:
    broken, railway = planned.chosen.costing.violations, runs.railway
    hopeless = any(each.rule != "saturated" or runs.saturated_links for each in broken)
    if planned.model is None or not (fitted := planned.model.fitted).per_link or hopeless:
        return None
    seen = [each.ordinary.observation() for each in dict.fromkeys((runs, baseline_runs)) if each]
    functions = adjusted(functions_of(railway, fitted), seen)
    return describe_model(with_functions(railway, fitted, functions), railway)
