"""What each further pattern, and each further train, is worth: the search under other limits."""

import math

import numpy as np
import pandas as pd

from opt.metro.descent import descend, explore
from opt.metro.search import Best, Search, Stop

COLUMNS = ["period", "limit", "value", "cost", "plan"]
_TRAINS_EITHER_SIDE = 3
_MOST_IDLE = 8


def find_worth(search: Search, rng: np.random.Generator) -> pd.DataFrame:
    """Every plan found is kept, so the main plan and each row gain from all of these searches."""
    rows = []
    for main, stop in search.in_turn(search.periods, 1.0):
        fleet = int(main.rules.limits.fleet)
        fleets = range(max(fleet - _TRAINS_EITHER_SIDE, 1), fleet + _TRAINS_EITHER_SIDE + 1)
        by_fleet = {value: _under(main, fleet=value) for value in fleets}
        free = _under(main, max_patterns=math.inf)
        others = [best for value, best in by_fleet.items() if value != fleet]
        others += [free] * (main.rules.limits.max_patterns < main.problem.size)
        _improve(others, main, rng, stop.within(0.4))
        free.catch_up()
        _fewer_patterns(free, rng, stop)
        for best in (main, free, *by_fleet.values()):
            best.catch_up()
        most = np.count_nonzero(free.trains) if free.score.keeps_rules else 0
        by_patterns = {value: _under(main, max_patterns=value) for value in range(1, most + 1)}
        rows += [_row("patterns", *each) for each in by_patterns.items() if each[1].cost < math.inf]
        rows += [_row("trains", *each) for each in by_fleet.items()]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["period"] = pd.Series([row[0] for row in rows], dtype=object)
    return table


def _under(main: Best, **limits: float) -> Best:
    return Best(main.problem, main.rules.limits._replace(**limits))


def _improve(bests: list[Best], main: Best, rng: np.random.Generator, stop: Stop) -> None:
    """A descent for each first, so that a short limit leaves no row far behind."""
    for best in bests:
        if not stop():
            descend(best, main.trains, stop)
    for done, best in enumerate(bests):
        best.catch_up()
        explore(best, rng, stop.within(1 / (len(bests) - done)), _MOST_IDLE)


def _fewer_patterns(free: Best, rng: np.random.Generator, stop: Stop) -> None:
    """Take patterns away one at a time, until no plan is found."""
    best = free
    while best.score.keeps_rules and (most := np.count_nonzero(best.trains) - 1) and not stop():
        start, best = best.trains, _under(free, max_patterns=most)
        descend(best, start, stop)
        explore(best, rng, stop.within(1 / min(most, 4)), _MOST_IDLE)
        if not best.score.keeps_rules:
            explore(best, rng, stop, 3 * _MOST_IDLE)


def _row(limit: str, value: int, best: Best) -> tuple[str | None, str, int, float, str]:
    if not best.score.keeps_rules:
        return best.problem.period, limit, value, math.nan, ""
    text = ", ".join(f"{each.pattern}:{each.trains}" for each in best.problem.plan(best.trains))
    return best.problem.period, limit, value, best.cost, text
