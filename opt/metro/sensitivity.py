"""Sensitivity analysis: the best cost found with other limits on patterns and on the fleet.

Each row of the table is a search of its own. A row counts as searched once a local search under
its limits has run to its end. Any other row has no figures, since the best plan known for it would
only be another row's.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from opt.metro.local_search import iterated_local_search, local_search
from opt.metro.rules import Limits
from opt.metro.search import PeriodIncumbent, Search, StageDeadline

COLUMNS = ["period", "limit", "value", "cost", "plan", "searched"]


class SensitivityAnalysis:
    """All its searches share the cache of evaluated plans, so the main plan can gain from them."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._periods = {main: _PeriodSensitivity(main) for main in search.periods}

    def run(self, rng: np.random.Generator) -> None:
        """No row gets a second search before all have had one."""
        parameters, feasible = self._search.parameters.sensitivity, self._search.cost < math.inf
        share = parameters.time_share if feasible else parameters.infeasible_time_share
        stage = StageDeadline(self._search, math.inf).within(share)
        self._search_new_rows(stage)
        for main, deadline in stage.divide(self._search.periods):
            self._periods[main].improve(rng, deadline)
        # Better plans can bring new rows into the table.
        self._search_new_rows(stage)
        for main in self._search.periods:
            main.update_from_cache()

    def table(self) -> pd.DataFrame:
        rows = [row for period in self._periods.values() for row in period.rows()]
        table = pd.DataFrame(rows, columns=COLUMNS)
        table["period"] = pd.Series([row[0] for row in rows], dtype=object)
        return table

    def _search_new_rows(self, deadline: StageDeadline) -> None:
        """The periods take turns, a row at a time."""
        waiting = list(self._periods.values())
        while waiting and not deadline():
            period = waiting.pop(0)
            if period.search_next_row(deadline):
                waiting.append(period)


class _LimitCase(NamedTuple):
    """One row: the limit that is varied, its value, and all the limits that then apply."""

    limit: str
    value: int
    limits: Limits


class _PeriodSensitivity:
    """One period's incumbents under its own limits and under others."""

    def __init__(self, main: PeriodIncumbent) -> None:
        self._main, self._parameters = main, main.problem.parameters.sensitivity
        self._own = own = main.rules.limits
        binding = own.max_patterns < main.problem.size
        self._any_patterns = own._replace(max_patterns=math.inf) if binding else own
        self._incumbents = {own: main}

    def search_next_row(self, deadline: StageDeadline) -> bool:
        """Search the unsearched row that is nearest to the main plan. False if there is none."""
        trains = self._best(self._own).trains
        used = {"trains": int(trains.sum()), "patterns": int(np.count_nonzero(trains))}
        cases = [
            *self._fleet_cases(),
            *self._pattern_cases(),
            # This search decides how many rows of patterns there are.
            _LimitCase("patterns", used["patterns"] + 1, self._any_patterns),
        ]
        cases = [case for case in cases if not self._is_searched(case.limits)]
        if not cases:
            return False
        case = min(cases, key=lambda case: abs(case.value - used[case.limit]))
        if case.limits.max_patterns < used["patterns"]:
            trains = self._best(self._own._replace(max_patterns=case.value + 1)).trains
        local_search(self._best(case.limits), trains, deadline)
        return True

    def improve(self, rng: np.random.Generator, deadline: StageDeadline) -> None:
        """Iterated local search on every row."""
        others = [*(case.limits for case in self._fleet_cases()), self._any_patterns]
        others = [limits for limits in others if limits != self._own]
        stage = deadline.within(self._parameters.fleet_time_share)
        for limits, turn in stage.divide(others):
            if not turn():
                iterated_local_search(self._best(limits), rng, turn, self._parameters.max_stalls)
        self._reduce_patterns(rng, deadline)

    def rows(self) -> Iterator[tuple[str | None, str, int, float, str, bool]]:
        problem = self._main.problem
        for limit, value, limits in (*self._pattern_cases(), *self._fleet_cases()):
            best, searched = self._best(limits), self._is_searched(limits)
            cost, plan = math.nan, ""
            if searched and best.score.feasible:
                cost = best.cost
                plan = ", ".join(f"{s.pattern}:{s.trains}" for s in problem.plan(best.trains))
            yield problem.period, limit, value, cost, plan, searched

    def _fleet_cases(self) -> list[_LimitCase]:
        """Fleets around the trains that the plan uses. If many stand idle, more would not help."""
        main, fleet = self._best(self._own), int(self._own.fleet)
        used = int(main.trains.sum()) if main.score.feasible else fleet
        reach = self._parameters.trains_either_side
        most = used if fleet - used > reach else fleet + reach
        return [
            _LimitCase("trains", value, self._own._replace(fleet=value))
            for value in range(max(used - reach, 1), most + 1)
        ]

    def _pattern_cases(self) -> list[_LimitCase]:
        """Up to as many patterns as are useful, from the fewest that no search has ruled out."""
        unlimited = self._best(self._any_patterns)
        most = int(np.count_nonzero(unlimited.trains)) if unlimited.score.feasible else 0
        cases = []
        for value in range(most, 0, -1):
            limits = self._own._replace(max_patterns=value)
            best = self._best(limits)
            if best.searched and not best.score.feasible:
                break
            cases.append(_LimitCase("patterns", value, limits))
        return cases[::-1]

    def _best(self, limits: Limits) -> PeriodIncumbent:
        if limits not in self._incumbents:
            self._incumbents[limits] = PeriodIncumbent(self._main.problem, limits)
        self._incumbents[limits].update_from_cache()
        return self._incumbents[limits]

    def _is_searched(self, limits: Limits) -> bool:
        """A search under looser limits counts too, if its best plan keeps these."""
        best = self._best(limits)
        return best.searched or any(
            incumbent.searched
            and looser.fleet >= limits.fleet
            and looser.max_patterns >= limits.max_patterns
            and best.cost <= self._best(looser).cost < math.inf
            for looser, incumbent in self._incumbents.items()
        )

    def _reduce_patterns(self, rng: np.random.Generator, deadline: StageDeadline) -> None:
        """Allow one pattern fewer at a time, until no feasible plan is found."""
        best = self._best(self._any_patterns)
        while (
            best.score.feasible
            and (most := int(np.count_nonzero(best.trains)) - 1) > 0
            and not deadline()
        ):
            start, best = best.trains, self._best(self._own._replace(max_patterns=most))
            local_search(best, start, deadline)
            turn = deadline.within(1 / min(most, self._parameters.pattern_time_parts))
            iterated_local_search(best, rng, turn, self._parameters.max_stalls)
            if not best.score.feasible:
                iterated_local_search(best, rng, deadline, self._parameters.infeasible_max_stalls)
