"""The incumbent of a freight search: the best design found so far."""

from opt import search
from opt.freight.parameters import DEFAULT_PARAMETERS, FreightParameters
from opt.freight.problem import Design, Problem


class Search(search.Search):
    """The incumbent starts as the empty design, since leaving every car unserved is feasible."""

    def __init__(
        self,
        problem: Problem,
        time_limit_s: float,
        progress: search.Progress | None = None,
        spent_s: float = 0.0,
        parameters: FreightParameters = DEFAULT_PARAMETERS,
    ) -> None:
        super().__init__(time_limit_s, progress, spent_s)
        self.problem = problem
        self.parameters = parameters
        self.design: Design = ()
        self._cost = problem.cost(self.design)

    @property
    def cost(self) -> float:
        return self._cost

    def out_of_time(self) -> bool:
        return not self.seconds_left

    def offer(self, design: Design) -> float:
        """Make a feasible design the incumbent if it is cheaper. Returns its cost."""
        cost = self.problem.cost(design)
        if cost < self._cost:
            self.design, self._cost = design, cost
            self.report()
        return cost
