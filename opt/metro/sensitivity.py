"""What each further pattern, and each further train, is worth: the search under other limits."""

import math

import numpy as np
import pandas as pd

from opt.metro.descent import descend, explore
from opt.metro.search import Best, Search, Stop

COLUMNS = ["period", "limit", "value", "cost", "plan"]
_TRAINS_EITHER_SIDE = 3
_MOST_IDLE = 8


def try_other_limits(search: Search, rng: np.random.Generator, share: float) -> None:
    """Every plan found is kept, so the main plan and each row of the table gain from all this."""
    for main, stop in search.in_turn(search.periods, share):
        limits = main.rules.limits
        others = [_under(main, fleet=value) for value in _fleets(main) if value != limits.fleet]
        if limits.max_patterns < main.problem.size:
            others.append(_under(main, max_patterns=math.inf))
        _improve(others, main, rng, stop.within(0.4))
        _fewer_patterns(_under(main, max_patterns=math.inf), rng, stop)
        main.catch_up()


def sensitivity_table(search: Search) -> pd.DataFrame:
    rows = []
    for main in search.periods:
        free = _under(main, max_patterns=math.inf)
        for value in range(1, np.count_nonzero(free.trains) + 1):
            if (best := _under(main, max_patterns=value)).score.keeps_rules:
                rows.append(_row("patterns", value, best))
        rows += [_row("trains", value, _under(main, fleet=value)) for value in _fleets(main)]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["period"] = pd.Series([row[0] for row in rows], dtype=object)
    return table


def _fleets(main: Best) -> range:
    """Around the trains that the plan uses. Beside many idle ones, more are worth nothing."""
    fleet = int(main.rules.limits.fleet)
    used = int(main.trains.sum()) if main.score.keeps_rules else fleet
    most = used if fleet - used > _TRAINS_EITHER_SIDE else fleet + _TRAINS_EITHER_SIDE
    return range(max(used - _TRAINS_EITHER_SIDE, 1), most + 1)


def _under(main: Best, **limits: float) -> Best:
    return Best(main.problem, main.rules.limits._replace(**limits))


def _improve(bests: list[Best], main: Best, rng: np.random.Generator, stop: Stop) -> None:
    """A descent for each first, so that a short limit leaves no row far behind."""
    for best in bests:
        if not stop():
            descend(best, main.trains, stop)
    for done, best in enumerate(bests):
        if stop():
            return
        best.catch_up()
        explore(best, rng, stop.within(1 / (len(bests) - done)), _MOST_IDLE)


def _fewer_patterns(free: Best, rng: np.random.Generator, stop: Stop) -> None:
    """Take patterns away one at a time, until no plan is found."""
    best = free
    while best.score.keeps_rules and (most := int((best.trains > 0).sum()) - 1) and not stop():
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
