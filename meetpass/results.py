"""The results of simulating, planning and verifying."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from meetpass.model import Model
from meetpass.output import Output
from opt.results import Status, Violation


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Output):
    """The records of a simulation, over all its replications."""

    saturated: bool
    """Whether trains queued for some link faster than it could take them."""
    violations: tuple[Violation, ...]
    """The rules that the plan breaks, where one was given."""

    @property
    def trains(self) -> pd.DataFrame:
        return self.tables["trains"]

    @property
    def runs(self) -> pd.DataFrame:
        return self.tables["runs"]

    @property
    def waits(self) -> pd.DataFrame:
        return self.tables["waits"]

    @property
    def delays(self) -> pd.DataFrame:
        """Mean delay by train type, with its 95% interval."""
        return self.tables["delays"]

    @property
    def occupancy(self) -> pd.DataFrame:
        if "occupancy" not in self.tables:
            raise AttributeError("there is no occupancy table: simulate with trace=True")
        return self.tables["occupancy"]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Verification(Output):
    """A plan beside today's, both simulated with the same trains. Costs are for a year."""

    verdict: Literal["confirmed", "unconfirmed"]
    doubts: tuple[str, ...]
    """Why it is unconfirmed."""
    predicted_delay_h: float
    simulated_delay_h: float
    """Train-hours a day, like the prediction."""
    simulated_cost: float
    simulated_baseline_cost: float
    saving_ci95: tuple[float, float]
    _detail: Any

    @property
    def confirmed(self) -> bool:
        return self.verdict == "confirmed"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Output):
    """A plan, what it costs a year, and how far from the best it can be."""

    status: Status
    cost: float
    costs: dict[str, float]
    bound: float | None
    """No plan that keeps the rules costs less."""
    baseline_cost: float
    violations: tuple[Violation, ...]
    baseline_violations: tuple[Violation, ...]
    model: Model | None
    """The fitted model behind the costs. None with Gorman's times."""
    verification: Verification | None = None
    _detail: Any

    @property
    def gap(self) -> float | None:
        """`(cost - bound) / bound`."""
        return self.summary.get("gap")

    @property
    def plan(self) -> pd.DataFrame:
        return self.tables["plan"]

    @property
    def links(self) -> pd.DataFrame:
        return self.tables["links"]
