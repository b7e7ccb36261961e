"""The state of a metro search: each period's incumbent, and the deadlines of its stages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

import numpy as np

from opt import search
from opt.arrays import Ints
from opt.metro.problem import Problem
from opt.metro.rules import LexicographicScore, Limits, Rules

_Task = TypeVar("_Task")


class PeriodIncumbent:
    """The best plan of one period under some limits, and a bound on its hourly cost."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.rules = problem, Rules(problem, limits)
        self.trains: Ints = np.zeros(problem.size, np.int64)
        self.score = LexicographicScore(math.inf, math.inf, True, math.inf, math.inf)
        self.bound = -math.inf
        self.searched = False
        """Whether a local search under these limits has run to its end."""
        self.first_plans = [problem.today]
        """The plans that take no search: today's, and any that was constructed."""
        self._cached_plans_seen = 0
        self.update_from_cache()

    @property
    def cost(self) -> float:
        return self.score.cost if self.score.feasible else math.inf

    @property
    def proven_optimal(self) -> bool:
        return self.score.feasible and self.bound * (1 + search.OPTIMAL_GAP) >= self.cost

    @property
    def improved(self) -> bool:
        """Whether a search has left the first plans behind, or has tried to its end."""
        moved = not any(np.array_equal(self.trains, first) for first in self.first_plans)
        return moved or self.searched or self.proven_optimal

    def update(self, trains: Ints) -> None:
        if (score := self.rules.score(trains)) < self.score:
            self.trains, self.score = trains.copy(), score

    def screen_and_update(self, trains: Ints) -> None:
        """Offer a plan, unless an approximate assignment shows that it is worse."""
        errors = self.problem.parameters.evaluation
        approximate = self.rules.score(trains, approximate=True)
        optimistic = approximate._replace(cost=approximate.cost * (1 - errors.cost_error))
        if approximate.shortfall and approximate.shortfall != self.score.shortfall:
            optimistic = optimistic._replace(
                shortfall=approximate.shortfall - errors.shortfall_error
            )
        if optimistic < self.score:
            self.update(trains)

    def update_from_cache(self) -> None:
        """Take the best of all the plans assigned exactly, by this search or by any other."""
        cache = self.problem.exact_evaluations
        for key in islice(cache, self._cached_plans_seen, None):
            self.update(np.frombuffer(key, np.int64))
        self._cached_plans_seen = len(cache)


@dataclass(frozen=True)
class StageDeadline:
    """The end of one stage. Calling it says whether time is up, and updates the history."""

    search: "Search"
    ends_s: float

    def __call__(self) -> bool:
        self.search.update()
        is_up = not self.seconds_left
        self.search.short_of_time |= is_up
        return is_up

    @property
    def seconds_left(self) -> float:
        return max(min(self.ends_s - self.search.seconds, self.search.seconds_left), 0.0)

    def within(self, share: float) -> "StageDeadline":
        """The deadline of a stage that may take this share of the time left."""
        # With no time limit, 0 times infinity would be NaN.
        seconds = share * self.seconds_left if share else 0.0
        return StageDeadline(self.search, self.search.seconds + seconds)

    def divide(self, tasks: Sequence[_Task]) -> Iterator[tuple[_Task, "StageDeadline"]]:
        """Give each task an equal share. What one does not use goes to those after it."""
        for done, task in enumerate(tasks):
            yield task, self.within(1 / (len(tasks) - done))


class Search(search.Search):
    def __init__(
        self,
        problems: Sequence[Problem],
        time_limit_s: float,
        progress: search.Progress | None = None,
        spent_s: float = 0.0,
    ) -> None:
        super().__init__(time_limit_s, progress, spent_s)
        self.periods = [PeriodIncumbent(each, Limits.of(each.metro.settings)) for each in problems]
        self.parameters = problems[0].parameters
        self._reported: tuple[float, float] | None = None

    @property
    def cost(self) -> float:
        return sum(incumbent.problem.hours * incumbent.cost for incumbent in self.periods)

    @property
    def improved(self) -> bool:
        return all(incumbent.improved for incumbent in self.periods)

    def update(self) -> None:
        """Add up the periods, and report any change."""
        bounds = [
            incumbent.problem.hours * min(incumbent.bound, incumbent.cost)
            for incumbent in self.periods
        ]
        self.prove(math.inf if math.inf in bounds else sum(bounds))
        if self._reported != (self.cost, self.bound):
            self._reported = self.cost, self.bound
            self.report()

    def share_time(
        self, incumbents: Sequence[PeriodIncumbent], share: float
    ) -> Iterator[tuple[PeriodIncumbent, StageDeadline]]:
        """Divide a share of the time left among some periods."""
        return StageDeadline(self, math.inf).within(share).divide(incumbents)
