"""Judge a plan. This is the one place that decides on "confirmed", and on stating a saving."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal

import numpy as np

from meetpass.workflow.intervals import Floats, Interval, interval_or_value
from opt.results import Violation


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What the checker and the simulator found for one plan. Arrays are by replication."""

    violations: tuple[Violation, ...]
    left_behind: tuple[Violation, ...]
    """Traffic that the plan has no service for, or that never arrived."""
    saturation: tuple[Violation, ...]
    """Overloads that the checker found, and then queues that grew in simulation."""
    cost: Floats
    tested: str
    """The name of the figure on which the kind's model is tested, such as `delay_h`."""
    predicted: float
    simulated: Floats
    tolerance_pct: float
    allowance: Interval = (0, 0)
    """How far the prediction may lie below and above the tolerance, for rounding."""
    on_time: Floats
    """The share on time. Empty where nothing has a due time."""
    on_time_target_pct: float = 0
    uncosted: Mapping[str, float]
    """Quantities that a railway pays for, and that the cost leaves out."""
    closure_cost: float | None = None
    """The part of the cost that is due to closures, which happen once."""

    @property
    def shortfalls(self) -> tuple[Violation, ...]:
        """All the traffic that the plan does not carry."""
        return *self.left_behind, *self.saturation

    @property
    def on_time_share(self) -> float:
        return float(self.on_time.mean()) if len(self.on_time) else 1.0

    @property
    def late(self) -> bool:
        return 100 * self.on_time_share < self.on_time_target_pct

    @property
    def mispredicted(self) -> bool:
        """A saturated plan has no steady figure to predict."""
        simulated, (below, above) = float(self.simulated.mean()), self.allowance
        allowed, error = self.tolerance_pct / 100 * simulated, self.predicted - simulated
        return not self.saturation and not -allowed - below <= error <= allowed + above


def pooled(parts: Sequence[Evidence]) -> Evidence:
    """Of replications that were run one by one. A shortfall counts if half of them show it."""

    def usual(found: list[tuple[Violation, ...]]) -> tuple[Violation, ...]:
        seen = Counter((each.rule, each.where) for own in found for each in own)
        first = {(each.rule, each.where): each for own in reversed(found) for each in own}
        often = 2 * sum(map(bool, found)) >= len(parts)
        return tuple(first[place] for place, _ in seen.most_common()) if often else ()

    closure_costs = [part.closure_cost for part in parts if part.closure_cost is not None]
    return replace(
        parts[0],
        closure_cost=float(np.mean(closure_costs)) if closure_costs else None,
        left_behind=usual([part.left_behind for part in parts]),
        saturation=usual([part.saturation for part in parts]),
        cost=np.concatenate([part.cost for part in parts]),
        simulated=np.concatenate([part.simulated for part in parts]),
        on_time=np.concatenate([part.on_time for part in parts]),
    )


class Doubt(Enum):
    BROKEN_RULE = auto()
    LEFT_BEHIND = auto()
    SATURATED = auto()
    LATE = auto()
    MISPREDICTED = auto()
    DEARER = auto()


@dataclass(frozen=True, eq=False)
class Verdict:
    """The baseline ran with the same random numbers, though perhaps fewer replications."""

    plan: Evidence
    baseline: Evidence | None = None
    is_random: bool = True
    """Whether one replication can differ from the next."""

    @property
    def baseline_comparable(self) -> bool:
        return self.baseline is not None and not self.baseline.shortfalls

    @property
    def states_saving(self) -> bool:
        """A queue without end has no steady cost, and nothing is saved by leaving traffic behind,
        or by a plan that may not be run."""
        return self.baseline_comparable and not (self.plan.shortfalls or self.plan.violations)

    @property
    def costs(self) -> Floats:
        """The plan's, in the replications that the baseline has too."""
        return self.plan.cost[: len((self.baseline or self.plan).cost)]

    @property
    def savings(self) -> Floats:
        return (self.baseline or self.plan).cost - self.costs

    @property
    def saving_ci95(self) -> Interval:
        """No plan can save more than the baseline costs."""
        most = float((self.baseline or self.plan).cost.mean())
        return interval_or_value(self.savings, -math.inf, most)

    @property
    def may_cost_more(self) -> bool:
        """Keeping a rule or a target that the baseline misses is worth paying for."""
        return bool(self.baseline and (self.baseline.violations or self.baseline.late))

    @property
    def left_out(self) -> dict[str, tuple[float, float]]:
        """The uncosted quantities that the plan changes: the baseline's, and its own."""
        before, after = (self.baseline or self.plan).uncosted, self.plan.uncosted
        return {
            name: (before[name], now)
            for name, now in after.items()
            if not math.isclose(before.get(name, now), now, rel_tol=1e-3)
        }

    @property
    def doubts(self) -> list[Doubt]:
        plan, loses = self.plan, self.states_saving and self.saving_ci95[1] < 0
        tests = {
            Doubt.BROKEN_RULE: plan.violations,
            Doubt.LEFT_BEHIND: plan.left_behind,
            Doubt.SATURATED: plan.saturation,
            Doubt.LATE: plan.late,
            Doubt.MISPREDICTED: plan.mispredicted,
            Doubt.DEARER: loses and not self.may_cost_more,
        }
        return [doubt for doubt, failed in tests.items() if failed]

    @property
    def word(self) -> Literal["confirmed", "unconfirmed"]:
        return "unconfirmed" if self.doubts else "confirmed"
