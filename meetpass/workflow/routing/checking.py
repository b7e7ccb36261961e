"""Check a routing plan on the running times at hand."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibrate.routing.link_function import LinkFunction, RunningTimes
from calibrate.routing.model import FittedModel
from calibrate.routing.times import times_for
from meetpass.workflow.outcomes import Calibrated, Checked
from opt.results import Violation
from opt.routing.checker import Costing, check_plan
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import baseline_plan

RailwayModel = Calibrated[Railway, FittedModel]


@dataclass(frozen=True, eq=False)
class CheckedRoutes(Checked):
    scenario: Railway
    plan: Plan
    costing: Costing
    times: Mapping[str, RunningTimes]

    @property
    def left_behind(self) -> tuple[Violation, ...]:
        return tuple(each for each in self.broken("demand") if each.value < each.limit)

    @property
    def overloads(self) -> tuple[Violation, ...]:
        return self.broken("saturated")


def check(railway: Railway, plan: Plan | None, fitted: FittedModel | None) -> CheckedRoutes:
    """With no times to go by, trains take none: the other costs and rules do not depend on it."""
    if fitted or railway.settings.running_time == "gorman":
        times = times_for(railway, fitted)[0]
    else:
        none = np.zeros(2 * len(railway.train_types))
        instant = LinkFunction(none, none, np.outer(none, none), none, none)
        times = dict.fromkeys(railway.link_named, instant)
    return checked_on(railway, times, plan)


def checked_on(
    railway: Railway, times: Mapping[str, RunningTimes], plan: Plan | None
) -> CheckedRoutes:
    plan = baseline_plan(railway) if plan is None else plan
    return CheckedRoutes(railway, plan, check_plan(railway, times, plan), times)
