"""What the results of every optimiser have in common."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["optimal", "feasible", "infeasible"]


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks: where, the plan's value, and the value that the rule allows."""

    rule: str
    where: str
    value: float
    limit: float
