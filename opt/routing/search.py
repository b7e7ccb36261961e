"""The best routing that a method has found so far."""

import math

from opt import search
from opt.routing.problem import Problem, Routing


class Search(search.Search):
    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        time_limit_s: float,
        progress: search.Progress | None = None,
        spent_s: float = 0.0,
    ) -> None:
        super().__init__(time_limit_s, progress, spent_s)
        self.problem = problem
        self.routing = routing
        self.score = problem.score(routing)
        self.bottleneck: list[int] = []
        """Links that are known to stop the demand between them."""

    @property
    def cost(self) -> float:
        return math.inf if self.score.excess else self.score.cost

    def target(self, bound: float) -> float:
        """What a rising bound aims for: the best plan's cost, or a guess while there is none."""
        return 1.05 * max(self.score.cost, bound) if self.score.excess else self.cost

    def offer(self, routing: Routing) -> None:
        score = self.problem.score(routing)
        if score < self.score:
            self.routing, self.score = routing, score

    def prove(self, bound: float) -> None:
        super().prove(math.inf if bound > self.problem.ceiling else bound)
