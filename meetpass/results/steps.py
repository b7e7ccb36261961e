"""The results of simulating, calibrating, planning, verifying and studying."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from calibrate.routing.model import FittedModel, NamedMix
from meetpass.kinds import SomeModel, SomePlan, kind_named
from meetpass.results.output import Output
from opt.results import Status, Violation
from scenarios.faults import Fault, InputError, require_path


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Judged(Output):
    """A result that has checked a plan."""

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The rules that the plan breaks, each with `rule`, `where`, `value` and `limit`."""
        return tuple(Violation(**each) for each in self.summary.get("violations", ()))

    @property
    def baseline_violations(self) -> tuple[Violation, ...]:
        """The rules that today's plan breaks."""
        return tuple(Violation(**each) for each in self.summary.get("baseline_violations", ()))


class Simulation(Judged):
    """The records of a simulation, over all its replications.

    Like every result, it has `answer`, `summary`, `tables`, `notes`, `save` and `report`.
    """

    @property
    def saturated(self) -> bool:
        """Whether there is more traffic than the railway can carry, so that queues keep growing."""
        return self.summary["saturated"]


class Study(Output):
    """The answer to a what-if question, with its intervals.

    Like every result, it has `answer`, `summary`, `tables`, `notes`, `save` and `report`.
    """


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Model(Output):
    """Times as fitted to a simulation or to records. `save` writes `model.json`.

    Like every result, it has `answer`, `summary`, `tables`, `notes`, `save` and `report`.
    """

    _calibrated: SomeModel

    def running_times(self, link: str, mix: NamedMix) -> dict[tuple[str, str], float]:
        """Predict the running times on a link of a routing scenario.

        Parameters
        ----------
        link : str
            Its name.
        mix : mapping
            Trains a day by type and direction, such as `{("unit", "forward"): 4}`.

        Returns
        -------
        dict
            The expected hours of each type and direction in the mix.

        Raises
        ------
        InputError
            If the model has no such link, type or direction, or a number is negative.
        """
        return self._of_links().running_times(link, mix)

    def capacity(self, link: str, mix: NamedMix) -> float:
        """Predict the practical capacity of a link of a routing scenario.

        Parameters
        ----------
        link, mix
            As in `running_times`.

        Returns
        -------
        float
            Trains a day, in the proportions of the mix.

        Raises
        ------
        InputError
            As `running_times` does.
        """
        return self._of_links().capacity(link, mix)

    def _of_links(self) -> FittedModel:
        if not isinstance(fitted := self._calibrated.fitted, FittedModel):
            raise InputError(Fault("the model", f"it is of a {fitted.kind}", "give a routing one"))
        return fitted

    def _texts(self) -> dict[str, str]:
        return {"model.json": self._calibrated.fitted.model_dump_json(indent=1) + "\n"}


class Verification(Judged):
    """A plan beside today's, both simulated with the same random numbers.

    Like every result, it has `answer`, `summary`, `tables`, `notes`, `save` and `report`. Each
    figure of `summary["verification"]` is an attribute too, such as `doubts`, `saving_ci95` and
    `baseline_comparable`.
    """

    def __getattr__(self, name: str) -> Any:
        figures = self.__dict__.get("summary", {}).get("verification", {})
        return figures[name] if name in figures else super().__getattr__(name)

    @property
    def verdict(self) -> Literal["confirmed", "unconfirmed"]:
        """If it is "unconfirmed", `doubts` says why."""
        return self.summary["verification"]["verdict"]

    @property
    def confirmed(self) -> bool:
        """Whether the verdict is "confirmed"."""
        return self.verdict == "confirmed"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Judged):
    """A plan, what it costs, and how far from the best it can be.

    Like every result, it has `answer`, `summary`, `tables`, `notes`, `save` and `report`.

    Attributes
    ----------
    model : Model or None
        The fitted model behind the costs. None with the scenario's own times.
    verification : Verification or None
        The plan's test in simulation, if `run` made it.
    """

    model: Model | None
    verification: Verification | None
    _planned: SomePlan

    def export(self, path: str | Path) -> None:
        """Write the scenario's mixed-integer model.

        Parameters
        ----------
        path : str or Path
            A file ending in .mps or .lp.

        Raises
        ------
        InputError
            For another ending, or a model too large to write.
        """
        kind_named(self.summary["kind"]).export(self._planned.chosen, require_path("path", path))

    def _texts(self) -> dict[str, str]:
        return self.model._texts() if self.model else {}

    @property
    def plan(self) -> pd.DataFrame:
        """The rows of `plan.csv`. `evaluate`, `simulate` and `verify` see any edit to them."""
        return self.tables["plan"]

    @property
    def status(self) -> Status:
        """Either "optimal", "feasible", or "infeasible" if the plan breaks a rule."""
        return self.summary["status"]

    @property
    def cost(self) -> float:
        """As predicted: for a year in routing, an hour or all periods in a metro, else a cycle."""
        return self.summary["cost"]

    @property
    def costs(self) -> dict[str, float]:
        """The parts of `cost`."""
        return self.summary["costs"]

    @property
    def baseline_cost(self) -> float | None:
        """The predicted cost of today's plan, if there is one."""
        return self.summary.get("baseline_cost")

    @property
    def bound(self) -> float | None:
        """No plan that keeps the rules costs less. None where there was no search."""
        return self.summary.get("bound")

    @property
    def gap(self) -> float | None:
        """`(cost - bound) / bound`."""
        return self.summary.get("gap")


def calibrated_of(model: Model) -> SomeModel:
    return model._calibrated


def planned_of(result: Result) -> SomePlan:
    return result._planned
