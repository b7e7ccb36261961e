"""The data that the steps return. Each kind narrows `Checked` and `Runs` to its own types."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from calibrate.model import SavedModel
from meetpass.workflow.verdict import Evidence, Verdict
from opt.results import Solution, Violation
from scenarios.scenario import Scenario

Figures = dict[str, Any]
"""The keys and values of `summary.json`."""
Tables = dict[str, pd.DataFrame]
"""By the name of their file, in the units of the input."""


def given(figures: Mapping[str, object]) -> Figures:
    """Keys that do not apply are left out."""
    return {key: value for key, value in figures.items() if value is not None}


def listed(violations: tuple[Violation, ...]) -> list[Figures]:
    return [asdict(violation) for violation in violations]


class Costing(Protocol):
    """What the checker of every kind finds."""

    @property
    def cost(self) -> float: ...
    @property
    def costs(self) -> dict[str, float]: ...
    @property
    def violations(self) -> tuple[Violation, ...]: ...


@dataclass(frozen=True, eq=False)
class Checked(ABC):
    """A plan, as the checker finds it on a scenario."""

    scenario: Scenario
    plan: object
    costing: Costing

    def broken(self, rule: str) -> tuple[Violation, ...]:
        return tuple(each for each in self.costing.violations if each.rule == rule)

    @property
    def can_run(self) -> bool:
        """Whether there is enough of it to simulate."""
        return True

    @property
    @abstractmethod
    def left_behind(self) -> tuple[Violation, ...]:
        """Traffic for which the plan has no service."""

    @property
    @abstractmethod
    def overloads(self) -> tuple[Violation, ...]:
        """Where there is more traffic than its trains or track can take."""


@dataclass(frozen=True, eq=False)
class Runs(ABC):
    """The records of a checked plan, over several replications."""

    checked: Checked

    @property
    @abstractmethod
    def evidence(self) -> Evidence:
        """What the verdict needs."""


S = TypeVar("S", bound=Scenario)
P = TypeVar("P")
M = TypeVar("M", bound=SavedModel)
C = TypeVar("C", bound=Checked)
R = TypeVar("R", bound=Runs)
# Outcomes are only read, so those of one kind pass for those of any.
S_co = TypeVar("S_co", bound=Scenario, covariant=True)
M_co = TypeVar("M_co", bound=SavedModel, covariant=True)
C_co = TypeVar("C_co", bound=Checked, covariant=True)
R_co = TypeVar("R_co", bound=Runs, covariant=True)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What every step and study gives to be saved."""

    figures: Figures
    tables: Tables
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Simulated(Outcome, Generic[R_co]):
    runs: R_co


@dataclass(frozen=True, eq=False)
class Calibrated(Outcome, Generic[S_co, M_co]):
    fitted: M_co
    scenario: S_co | None
    """None for a model that was read from a file, or fitted to records."""
    observations: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        rows = [
            (fit, group, term.term, term.value, term.std_error)
            for fit, group, terms in self.fitted.fits()
            for term in terms
        ]
        columns = ["fit", "group", "term", "value", "std_error"]
        self.tables["coefficients"] = pd.DataFrame(rows, columns=columns)


@dataclass(frozen=True, eq=False)
class Verified(Outcome, Generic[R_co]):
    verdict: Verdict
    runs: R_co
    baseline_runs: R_co | None
    bare_runs: R_co | None


@dataclass(frozen=True, eq=False)
class Planned(Outcome, Generic[S_co, M_co, C_co, R_co]):
    """A plan beside the baseline, which is today's plan. If they are the same, so are the two
    objects."""

    scenario: S_co
    chosen: C_co
    baseline: C_co | None
    model: Calibrated[S_co, M_co] | None
    bare: C_co | None = None
    """Where the loop adds slack, the plan that the same search finds without any."""
    verified: Verified[R_co] | None = None

    @property
    def unchanged(self) -> bool:
        return self.chosen is self.baseline

    @property
    def comparable(self) -> bool:
        """Whether both plans carry all the traffic, so that their costs can be compared."""
        if self.verified:
            return self.verified.verdict.states_saving
        both = self.baseline and (self.chosen, self.baseline)
        return bool(both and not any(each.left_behind or each.overloads for each in both))


def plan_figures(
    chosen: Checked, baseline: Checked | None, solution: Solution[P] | None, method: str | None
) -> Figures:
    """The keys of every plan's summary. A plan that was given has no solution and no method."""
    costing = chosen.costing
    status = "infeasible" if costing.violations else solution.status if solution else "feasible"
    bound = solution.bound if solution and status != "infeasible" else None
    figures = {
        "method": method,
        "status": status,
        "interrupted": True if solution and solution.interrupted else None,
        "violations": listed(costing.violations),
        "baseline_violations": listed(baseline.costing.violations if baseline else ()),
        "diagnosis": list(solution.diagnosis) if solution and solution.diagnosis else None,
        "cost": costing.cost,
        "costs": costing.costs,
        "bound": bound,
        "gap": (costing.cost - bound) / bound if bound else None,
        "baseline_cost": baseline.costing.cost if baseline else None,
    }
    return given(figures | (asdict(solution.setbacks) if solution else {}))
