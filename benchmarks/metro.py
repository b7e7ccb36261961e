"""Cost, gap and time of the metro methods, each with the same seeds and time limit.

python -m benchmarks.metro [CASE ...] [--methods auto ga mip] [--seeds N] [--time-limit SECONDS]

A case is a scenario, a bundled example, or the name of a reference case. `mip` is the Pyomo model
of the bound, solved by HiGHS with no search: its best plan once passengers are really assigned.
Every plan is costed by the checker, and one that breaks a rule counts as none.
"""

import argparse
import math
import statistics
from typing import NamedTuple

import meetpass as mp
from benchmarks.processes import CASES
from calibrate.metro.times import own_times
from opt.metro.checker import check_plan
from opt.metro.local_search import initial_plan
from opt.metro.mip_solving import cutting_plane_bound
from opt.metro.problem import Problem
from opt.metro.search import Search
from opt.metro.solve import solve
from opt.metro.warm_up import warm_up_jit
from scenarios.metro.model import Metro, Plan

_CASES = CASES / "metro"
_BEST_KNOWN = {"taipei": 4_056_138, "bengaluru": 5_923_853}
"""The best that a plain annealing search found, as given with the reference cases."""
_METHODS = ("auto", "ga", "mip")


class Run(NamedTuple):
    cost: float
    """Infinite where the plan breaks a rule."""
    gap: float
    seconds: float


def by_mip(metro: Metro, time_limit_s: float) -> tuple[Plan, float | None, float]:
    times = own_times(metro)
    search = Search([Problem(part, times[part.period]) for part in metro.parts], time_limit_s)
    for incumbent, deadline in search.share_time(search.periods, 1.0):
        incumbent.trains = initial_plan(incumbent.rules)
        for trains in cutting_plane_bound(incumbent, "highs", deadline):
            incumbent.update(trains)
    search.update()
    solved = [incumbent for incumbent in search.periods if incumbent.score.feasible]
    plan = tuple(
        service for incumbent in solved for service in incumbent.problem.plan(incumbent.trains)
    )
    return plan, search.bound if search.bound > 0 else None, search.seconds


def run(metro: Metro, method: str, time_limit_s: float, seed: int) -> Run:
    times = own_times(metro)
    if method == "mip":
        plan, bound, seconds = by_mip(metro, time_limit_s)
    else:
        found = solve(metro, times, method=method, time_limit_s=time_limit_s, seed=seed)
        plan, bound, seconds = found.plan, found.bound, found.seconds
    costing = check_plan(metro, times, plan)
    cost = math.inf if costing.violations else costing.cost
    return Run(cost, cost / bound - 1 if bound else math.inf, seconds)


def summarise(method: str, runs: list[Run], reference: float) -> str:
    costs, gaps, seconds = zip(*runs, strict=True)
    spread = (min(costs), statistics.median(costs), max(costs))
    cells = (
        f"{sum(map(math.isfinite, costs))} of {len(runs)}",
        sum(cost <= 1.001 * reference for cost in costs),
        *(f"{cost:,.0f}" if math.isfinite(cost) else "no plan" for cost in spread),
        f"{max(gaps):.2%}" if math.isfinite(max(gaps)) else "none",
        f"{statistics.median(seconds):.1f}",
    )
    return _row(method, *cells)


def _row(*cells: object) -> str:
    return "".join(f"{cell!s:>13}" for cell in cells)


def compare(case: str, methods: list[str], seeds: range, time_limit_s: float) -> None:
    """HiGHS draws nothing from the seed, so `mip` runs once."""
    metro = mp.load(_CASES / case if (_CASES / case).is_dir() else case)
    runs = {
        method: [run(metro, method, time_limit_s, s) for s in (seeds if method != "mip" else [1])]
        for method in methods
    }
    found = min(each.cost for own in runs.values() for each in own)
    reference, whose = _BEST_KNOWN.get(case, found), "known" if case in _BEST_KNOWN else "found"
    print(f"\n{case}, {time_limit_s:g} s each; the best {whose} costs {reference:,.0f}")
    print(_row("method", "keep rules", "within 0.1%", "least", "median", "most", "widest gap", "s"))
    for method, own in runs.items():
        print(summarise(method, own, reference), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark the metro methods.")
    parser.add_argument("cases", nargs="*", default=["two-lines", *_BEST_KNOWN])
    parser.add_argument("--methods", nargs="+", choices=_METHODS, default=_METHODS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=5, help="seconds for each solve")
    options = parser.parse_args()
    warm_up_jit()
    for case in options.cases:
        if case in _BEST_KNOWN and not (_CASES / case).is_dir():
            print(f"\nskipped {case}: it is not in {_CASES}")
        else:
            compare(case, options.methods, range(1, options.seeds + 1), options.time_limit)


if __name__ == "__main__":
    main()
