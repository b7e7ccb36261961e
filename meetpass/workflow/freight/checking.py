"""Check a freight plan on the times that it is made for."""

from dataclasses import dataclass, replace

from calibrate.freight.model import FittedModel
from meetpass.workflow.freight.times import times_for
from meetpass.workflow.outcomes import Calibrated, Checked
from opt.freight.checker import Costing, check_plan
from opt.freight.sequential import baseline_plan
from opt.results import Violation
from scenarios.freight.model import Freight, Plan

FreightModel = Calibrated[Freight, FittedModel]


@dataclass(frozen=True, eq=False)
class CheckedTrips(Checked):
    scenario: Freight
    plan: Plan
    costing: Costing
    planned_on: Freight
    """The scenario with a model's times and slack."""

    @property
    def left_behind(self) -> tuple[Violation, ...]:
        left = self.costing.unserved.sort_values("cars", ascending=False, kind="stable")
        return tuple(Violation("unserved", name, int(cars), 0) for name, cars, _ in left.to_numpy())

    @property
    def overloads(self) -> tuple[Violation, ...]:
        return self.broken("max_cars")


def checked_on(freight: Freight, planned_on: Freight, plan: Plan) -> CheckedTrips:
    return CheckedTrips(freight, plan, check_plan(planned_on, plan), planned_on)


def baseline_of(freight: Freight, planned_on: Freight, found: Plan | None = None) -> CheckedTrips:
    """Today's plan, held to the scenario's own figures; else the sequential plan, which gets the
    same slack as the plan that it is compared with."""
    if freight.today:
        return checked_on(freight, without_slack(freight, planned_on), freight.today)
    return checked_on(freight, planned_on, baseline_plan(planned_on) if found is None else found)


def without_slack(freight: Freight, planned_on: Freight) -> Freight:
    """The scenario's own figures, and fitted running times only where it gives none."""
    links = (
        own.model_copy(update={"run_h": own.run_h or used.run_h})
        for own, used in zip(freight.links, planned_on.links, strict=True)
    )
    return replace(freight, links=tuple(links))


def check(freight: Freight, plan: Plan | None, fitted: FittedModel | None) -> CheckedTrips:
    """A plan that allows longer running times is simulated and checked to its own timetable."""
    planned_on = times_for(freight, fitted)[0]
    if plan is None:
        return baseline_of(freight, planned_on)
    return CheckedTrips(freight, plan, check_plan(planned_on, plan, own_timetable=True), planned_on)
