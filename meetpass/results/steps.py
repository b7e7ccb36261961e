"""The results of simulating, calibrating, planning and verifying.

Each is built from the figures of its summary, so that the two cannot disagree.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calibrate.model import SavedModel
from meetpass.workflow.intervals import interval95
from meetpass.results.output import Output, given
from opt.results import Solution, Status, Violation


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Output):
    """The records of a simulation, over all its replications."""

    @property
    def saturated(self) -> bool:
        """Whether queues grew for as long as the simulation ran."""
        return self.summary["saturated"]

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The rules that the plan breaks, where one was given."""
        return _violations(self.summary.get("violations", ()))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Model(Output):
    """Times as fitted to a simulation or to records. `save` writes `model.json`."""

    _fitted: Any
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fitted: SavedModel = self._fitted
        self._texts["model.json"] = fitted.model_dump_json(indent=1) + "\n"
        self.tables["coefficients"] = pd.DataFrame(
            [
                (fit, group, *t.model_dump().values())
                for fit, group, ts in fitted.fits()
                for t in ts
            ],
            columns=["fit", "group", "term", "value", "std_error"],
        )


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Verification(Output):
    """A plan beside the baseline, both simulated with the same random numbers.

    Every figure of `summary["verification"]` is an attribute too.
    """

    _detail: Any

    def __getattr__(self, name: str) -> Any:
        figures = self.__dict__.get("summary", {}).get("verification", {})
        return figures[name] if name in figures else super().__getattr__(name)

    @property
    def verdict(self) -> Literal["confirmed", "unconfirmed"]:
        return self.summary["verification"]["verdict"]

    @property
    def confirmed(self) -> bool:
        return self.verdict == "confirmed"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Output):
    """A plan, what it costs, and how far from the best it can be."""

    model: Model | None
    """The fitted model behind the costs. None with the scenario's own times."""
    verification: Verification | None = None
    _detail: Any

    def __post_init__(self) -> None:
        self._texts.update(self.model._texts if self.model else {})

    def export(self, path: str | Path) -> None:
        """Write the scenario's mixed-integer model, to a file ending in .mps or .lp."""
        from meetpass.kinds import kind_named

        kind_named(self.summary["kind"]).export(self, Path(path))

    @property
    def plan(self) -> pd.DataFrame:
        return self.tables["plan"]

    @property
    def status(self) -> Status:
        return self.summary["status"]

    @property
    def cost(self) -> float:
        return self.summary["cost"]

    @property
    def costs(self) -> dict[str, float]:
        return self.summary["costs"]

    @property
    def baseline_cost(self) -> float | None:
        return self.summary.get("baseline_cost")

    @property
    def bound(self) -> float | None:
        """No plan that keeps the rules costs less."""
        return self.summary.get("bound")

    @property
    def gap(self) -> float | None:
        """`(cost - bound) / bound`."""
        return self.summary.get("gap")

    @property
    def violations(self) -> tuple[Violation, ...]:
        return _violations(self.summary["violations"])

    @property
    def baseline_violations(self) -> tuple[Violation, ...]:
        return _violations(self.summary["baseline_violations"])


def _violations(saved: Iterable[dict[str, Any]]) -> tuple[Violation, ...]:
    return tuple(Violation(**violation) for violation in saved)


class Checked(Protocol):
    """What the checker of every kind finds."""

    @property
    def cost(self) -> float: ...
    @property
    def costs(self) -> dict[str, float]: ...
    @property
    def violations(self) -> tuple[Violation, ...]: ...


def plan_figures(
    costing: Checked, baseline: Checked | None, solution: Solution[Any] | None, method: str | None
) -> dict[str, Any]:
    """The keys of every plan's summary. A plan that was given has no solution and no method."""
    status = "infeasible" if costing.violations else solution.status if solution else "feasible"
    bound = solution.bound if solution and status != "infeasible" else None
    figures = {
        "method": method,
        "status": status,
        "interrupted": True if solution and solution.interrupted else None,
        "violations": list(map(asdict, costing.violations)),
        "baseline_violations": list(map(asdict, baseline.violations if baseline else ())),
        "diagnosis": list(solution.diagnosis) if solution and solution.diagnosis else None,
        "cost": costing.cost,
        "costs": costing.costs,
        "bound": bound,
        "gap": (costing.cost - bound) / bound if bound else None,
        "baseline_cost": baseline.cost if baseline else None,
    }
    return given(figures)


def verdict_figures(
    result: Result,
    doubts: Sequence[str],
    costs: ArrayLike,
    baseline_costs: ArrayLike | None,
    baseline_breaks: bool,
) -> dict[str, Any]:
    """The keys of every verification, from the simulated cost of each pair of replications.

    `doubts` are the kind's own. A plan may cost more than a baseline that breaks a rule.
    """
    doubts = ["the plan breaks a rule"] * bool(result.violations) + list(doubts)
    figures: dict[str, Any] = {"simulated_cost": float(np.mean(np.asarray(costs)))}
    if baseline_costs is not None:
        savings = np.subtract(baseline_costs, costs)
        saving_ci95 = interval95(savings) or (float(savings.mean()),) * 2
        figures["simulated_baseline_cost"] = float(np.mean(np.asarray(baseline_costs)))
        figures["saving_ci95"] = saving_ci95
        if saving_ci95[1] < 0 and not baseline_breaks:
            doubts.append("the plan costs more than the baseline in simulation")
    verdict = "unconfirmed" if doubts else "confirmed"
    return {"verdict": verdict, "doubts": tuple(doubts), "rounds": 1} | figures


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study(Output):
    """The answer to a what-if question, with its intervals."""
