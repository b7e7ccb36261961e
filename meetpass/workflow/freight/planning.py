"""Find or cost a freight plan, and set it beside the baseline."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from calibrate.freight.times import slack_table
from meetpass.report.freight import pages, wording
from meetpass.results.output import given
from meetpass.results.steps import Model, Result, plan_figures
from meetpass.workflow.freight.runs import Costed
from meetpass.workflow.freight.times import needs_model, times_for
from meetpass.workflow.jobs import Job, SearchOptions
from opt.freight.checker import check_plan
from opt.freight.sequential import baseline_plan
from opt.freight.solve import FreightSolution, solve
from scenarios.freight.model import Freight, Plan
from scenarios.io.units import in_units

_LOADS = ("unserved", "yard_loads", "train_loads", "link_loads")
_OTHER_TIMES = (
    "The plan's hours do not fit these running times. If run made it, give its model.json with "
    "--model."
)


@dataclass(frozen=True, eq=False)
class Planned:
    freight: Freight
    chosen: Costed
    baseline: Costed
    solution: FreightSolution | None
    """None where the plan was given."""
    bare: Costed | None = None
    """In the loop, the plan that the same search finds with no slack."""

    @cached_property
    def slack(self) -> pd.DataFrame:
        return slack_table(self.freight, self.chosen.planned_on)

    @property
    def unchanged(self) -> bool:
        return self.chosen.plan == self.baseline.plan

    @cached_property
    def holds_on_own_times(self) -> bool | None:
        """Whether one who has only the scenario finds the same rules kept and the same cost."""
        if needs_model(self.freight) or self.slack.empty or self.chosen.costing.violations:
            return None
        return not check_plan(self.freight, self.chosen.plan).violations

    @property
    def slack_cost(self) -> float:
        """Never below zero: a plan with slack could be run without it."""
        return max(self.chosen.costing.cost - self.bare.costing.cost, 0.0) if self.bare else 0.0


def costed(planned_on: Freight, plan: Plan) -> Costed:
    return Costed(planned_on, plan, check_plan(planned_on, plan))


def baseline_of(freight: Freight, planned_on: Freight, found: Plan | None) -> Costed:
    """Today's plan, held to the scenario's own figures; else the sequential plan, which gets the
    same slack as the plan that it is compared with."""
    if freight.today:
        return costed(_without_slack(freight, planned_on), freight.today)
    return costed(planned_on, baseline_plan(planned_on) if found is None else found)


def _without_slack(freight: Freight, planned_on: Freight) -> Freight:
    """The scenario's own figures, and fitted running times only where it gives none."""
    links = (
        own.model_copy(update={"run_h": own.run_h or used.run_h})
        for own, used in zip(freight.links, planned_on.links, strict=True)
    )
    return replace(freight, links=tuple(links))


def optimize(
    freight: Freight, model: Model | None, search: SearchOptions, job: Job, earlier: Result | None
) -> Result:
    planned_on, notes = times_for(freight, model)

    def search_on(scenario: Freight, start: Plan | None) -> FreightSolution:
        with job.searching(search, wording.voice(freight).search) as progress:
            return solve(scenario, **asdict(search), seed=job.seed, start=start, progress=progress)

    before: Planned | None = earlier._detail if earlier else None
    bare = (before.bare or before.chosen) if before else None
    own = _without_slack(freight, planned_on)
    solution = None
    if job.command == "run" and not bare and own != planned_on:
        solution = search_on(own, None)
        bare = costed(own, solution.plan)
    if solution and solution.interrupted:
        planned_on, model, bare = own, model if needs_model(freight) else None, None
    else:
        # From the plan without slack, so that slack which does not bind is not charged with the
        # luck of a second search.
        start = before.chosen if before else bare
        solution = search_on(planned_on, start.plan if start else None)
    baseline = baseline_of(freight, planned_on, solution.baseline)
    planned = Planned(freight, costed(planned_on, solution.plan), baseline, solution, bare)
    return _result(planned, model, search.method, notes, job)


def evaluate(freight: Freight, plan: Plan | None, model: Model | None, job: Job) -> Result:
    planned_on, notes = times_for(freight, model)
    baseline = baseline_of(freight, planned_on, None)
    chosen = costed(planned_on, baseline.plan if plan is None else plan)
    if model is None and any(broken.rule == "timing" for broken in chosen.costing.violations):
        notes += (_OTHER_TIMES,)
    return _result(Planned(freight, chosen, baseline, None), model, None, notes, job)


def export(result: Result, path: Path) -> None:
    from opt.freight.mip import export_model

    export_model(result._detail.chosen.planned_on, path)


def _result(
    planned: Planned, model: Model | None, method: str | None, notes: tuple[str, ...], job: Job
) -> Result:
    freight, plan, costing = planned.freight, planned.chosen.plan, planned.chosen.costing
    baseline, solution = planned.baseline.costing, planned.solution
    own = {
        "unserved_cars": costing.unserved_cars,
        "baseline_unserved_cars": baseline.unserved_cars,
        "baseline_costs": baseline.costs,
        "trains": len(plan.trains),
        "blocks": len({leg.block for leg in plan.blocks}),
        "holds_on_own_times": planned.holds_on_own_times,
    }
    figures = plan_figures(costing, baseline, solution, method) | given(own)
    tables = {name: in_units(getattr(costing, name), freight.metric) for name in _LOADS}
    tables |= {"slack": planned.slack} if model else {}
    tables |= {"search": solution.history} if solution else {}
    return Result(
        summary=job.summary(freight.kind) | figures,
        answer=wording.of_plan(figures, planned),
        tables=plan.tables() | tables,
        notes=(*freight.notes, *notes),
        model=model,
        _detail=planned,
        _page=lambda result: pages.of_plan(result, planned, None),
    )
