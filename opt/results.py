"""What the results of every optimiser have in common."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

import pandas as pd

Status = Literal["optimal", "feasible", "infeasible"]
P = TypeVar("P")


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks: where, the plan's value, and the value that the rule allows."""

    rule: str
    where: str
    value: float
    limit: float


@dataclass(frozen=True)
class Setbacks:
    """What held a search back. The fields are keys of the summary, and None if all went well."""

    timed_out_early: bool | None = None
    """Time ran out before the search improved on the plan that it began with."""
    setup_seconds: float | None = None
    """In that case, the part of the time limit that went to setting up."""
    solver_failure: str | None = None
    """How the solver first failed, as a clause such as "glpk overran its time limit"."""


@dataclass(frozen=True, eq=False)
class Solution(Generic[P]):
    """Where no plan was found that keeps every rule, `plan` is the one that breaks them least,
    `status` is "infeasible", `bound` is None, and `diagnosis` says why.

    `history` has the columns seconds, cost and bound, and any that a method adds. Its cost is NaN
    until a plan keeps every rule.
    """

    plan: P
    status: Status
    bound: float | None
    seconds: float
    history: pd.DataFrame
    diagnosis: tuple[str, ...] = ()
    interrupted: bool = False
    setbacks: Setbacks = field(default=Setbacks(), kw_only=True)
