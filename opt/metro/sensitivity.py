"""What each further pattern, and each further train, is worth: the search under other limits."""

import math

import numpy as np
import pandas as pd

from opt.metro.local_search import iterated_local_search, local_search
from opt.metro.search import PeriodIncumbent, Search, StageDeadline

COLUMNS = ["period", "limit", "value", "cost", "plan"]
_TRAINS_EITHER_SIDE = 3
_MOST_IDLE = 8


def try_other_limits(search: Search, rng: np.random.Generator, share: float) -> None:
    """Every plan found is kept, so the main plan and each row of the table gain from all this."""
    for main, deadline in search.share_time(search.periods, share):
        limits = main.rules.limits
        others = [_under(main, fleet=value) for value in _fleets(main) if value != limits.fleet]
        if limits.max_patterns < main.problem.size:
            others.append(_under(main, max_patterns=math.inf))
        _improve(others, main, rng, deadline.within(0.4))
        _fewer_patterns(_under(main, max_patterns=math.inf), rng, deadline)
        main.update_from_cache()


def sensitivity_table(search: Search) -> pd.DataFrame:
    rows = []
    for main in search.periods:
        free = _under(main, max_patterns=math.inf)
        for value in range(1, np.count_nonzero(free.trains) + 1):
            if (incumbent := _under(main, max_patterns=value)).score.feasible:
                rows.append(_row("patterns", value, incumbent))
        rows += [_row("trains", value, _under(main, fleet=value)) for value in _fleets(main)]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table["period"] = pd.Series([row[0] for row in rows], dtype=object)
    return table


def _fleets(main: PeriodIncumbent) -> range:
    """Around the trains that the plan uses. Beside many idle ones, more are worth nothing."""
    fleet = int(main.rules.limits.fleet)
    used = int(main.trains.sum()) if main.score.feasible else fleet
    most = used if fleet - used > _TRAINS_EITHER_SIDE else fleet + _TRAINS_EITHER_SIDE
    return range(max(used - _TRAINS_EITHER_SIDE, 1), most + 1)


def _under(main: PeriodIncumbent, **limits: float) -> PeriodIncumbent:
    return PeriodIncumbent(main.problem, main.rules.limits._replace(**limits))


def _improve(
    incumbents: list[PeriodIncumbent],
    main: PeriodIncumbent,
    rng: np.random.Generator,
    deadline: StageDeadline,
) -> None:
    """A descent for each first, so that a short limit leaves no row far behind."""
    for incumbent in incumbents:
        if not deadline():
            local_search(incumbent, main.trains, deadline)
    for done, incumbent in enumerate(incumbents):
        if deadline():
            return
        incumbent.update_from_cache()
        iterated_local_search(
            incumbent, rng, deadline.within(1 / (len(incumbents) - done)), _MOST_IDLE
        )


def _fewer_patterns(
    free: PeriodIncumbent, rng: np.random.Generator, deadline: StageDeadline
) -> None:
    """Take patterns away one at a time, until no plan is found."""
    incumbent = free
    while (
        incumbent.score.feasible
        and (most := int((incumbent.trains > 0).sum()) - 1)
        and not deadline()
    ):
        start, incumbent = incumbent.trains, _under(free, max_patterns=most)
        local_search(incumbent, start, deadline)
        iterated_local_search(incumbent, rng, deadline.within(1 / min(most, 4)), _MOST_IDLE)
        if not incumbent.score.feasible:
            iterated_local_search(incumbent, rng, deadline, 3 * _MOST_IDLE)


def _row(
    limit: str, value: int, incumbent: PeriodIncumbent
) -> tuple[str | None, str, int, float, str]:
    if not incumbent.score.feasible:
        return incumbent.problem.period, limit, value, math.nan, ""
    text = ", ".join(
        f"{each.pattern}:{each.trains}" for each in incumbent.problem.plan(incumbent.trains)
    )
    return incumbent.problem.period, limit, value, incumbent.cost, text
