"""The state of a routing search: its incumbent, bound, clock and parameters."""

import math

from opt import search
from opt.routing.parameters import DEFAULT_PARAMETERS, RoutingParameters
from opt.routing.problem import Problem, Routing


class Search(search.Search):
    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        time_limit_s: float,
        progress: search.Progress | None = None,
        spent_s: float = 0.0,
        parameters: RoutingParameters = DEFAULT_PARAMETERS,
    ) -> None:
        super().__init__(time_limit_s, progress, spent_s)
        self.problem = problem
        self.parameters = parameters
        self.incumbent = routing
        self.score = problem.score(routing)
        self.bottleneck: list[int] = []
        """Links that are proven, together, to lack the capacity for the demand."""

    @property
    def cost(self) -> float:
        return math.inf if self.score.violation else self.score.cost

    @property
    def objective(self) -> tuple[float, ...]:
        return self.score

    def target(self, bound: float) -> float:
        """The subgradient step's target: the incumbent's cost, or a guess if it is infeasible."""
        if not self.score.violation:
            return self.cost
        return self.parameters.infeasible_target_factor * max(self.score.cost, bound)

    def offer(self, routing: Routing) -> None:
        """Make `routing` the incumbent if it is better."""
        score = self.problem.score(routing)
        if score < self.score:
            self.incumbent, self.score = routing, score

    def prove(self, bound: float) -> None:
        super().prove(math.inf if bound > self.problem.cost_upper_bound else bound)
