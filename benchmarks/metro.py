"""Cost, bound and time of the metro methods on the reference cases.

python benchmarks/metro.py PART [--seeds N] [--time-limit SECONDS] [--cases FOLDER]

seeds   auto, and ga for as long as auto took, on taipei and bengaluru
full    ga for the whole time limit
large   auto on mumford3
kernel  one all-pairs assignment at fixed prices
"""

import argparse
import math
import resource
import statistics
import time
from pathlib import Path
from typing import NamedTuple

from calibrate.metro.times import own_times
from opt.metro.checker import check_plan
from opt.metro.equilibrium import prices_of
from opt.metro.kernels import rehearse
from opt.metro.loading import load
from opt.metro.problem import Problem
from opt.metro.solve import solve
from opt.metro.strategies import choose
from scenarios.io.sources import open_source
from scenarios.metro.model import Metro
from scenarios.metro.reading import read_metro

_CASES = Path(__file__).resolve().parents[2] / "shared" / "cases" / "metro"
_BEST_KNOWN = {"taipei": 4_056_138, "bengaluru": 5_923_853}
"""The best that a plain annealing search found, as given with the cases."""


class Run(NamedTuple):
    cost: float
    """Infinite where the plan breaks a rule."""
    gap: float
    wall_s: float
    cpu_s: float


def run(metro: Metro, method: str, time_limit_s: float, seed: int) -> Run:
    times, began = own_times(metro), time.process_time()
    solution = solve(metro, times, method=method, time_limit_s=time_limit_s, seed=seed)
    cpu_s = time.process_time() - began
    costing = check_plan(metro, times, solution.plan)
    cost = math.inf if costing.violations else costing.cost
    gap = cost / solution.bound - 1 if solution.bound else math.nan
    print(
        f"  {method:5}seed {seed:<3}{cost:14,.0f}  gap {gap:7.2%}"
        f"{solution.seconds:7.1f} s wall{cpu_s:7.1f} s CPU  {len(solution.plan)} patterns",
        flush=True,
    )
    return Run(cost, gap, solution.seconds, cpu_s)


def summarise(label: str, runs: list[Run], best_known: float) -> None:
    costs, gaps, wall_s, cpu_s = zip(*runs, strict=True)
    print(
        f"{label}: {sum(map(math.isfinite, costs))} of {len(runs)} keep the rules, "
        f"{sum(cost <= 1.001 * best_known for cost in costs)} are within 0.1% of the best known, "
        f"{sum(cost < best_known for cost in costs)} below it; cost {min(costs):,.0f} / "
        f"{statistics.median(costs):,.0f} / {max(costs):,.0f}; widest gap {max(gaps):.2%}; "
        f"median {statistics.median(wall_s):.1f} s wall (most {max(wall_s):.1f}), "
        f"{statistics.median(cpu_s):.1f} s CPU",
        flush=True,
    )


def over_seeds(cases: Path, seeds: range, time_limit_s: float) -> None:
    metros = {name: read_metro(open_source(cases / name)) for name in _BEST_KNOWN}
    auto = {}
    for name, metro in metros.items():
        auto[name] = [run(metro, "auto", time_limit_s, seed) for seed in seeds]
        summarise(f"{name}, auto", auto[name], _BEST_KNOWN[name])
    for name, metro in metros.items():
        limits = zip(auto[name], seeds, strict=True)
        ga = [run(metro, "ga", rival.wall_s, seed) for rival, seed in limits]
        summarise(f"{name}, ga at equal time", ga, _BEST_KNOWN[name])


def full_ga(cases: Path, seeds: range, time_limit_s: float) -> None:
    for name, best_known in _BEST_KNOWN.items():
        metro = read_metro(open_source(cases / name))
        summarise(f"{name}, ga", [run(metro, "ga", time_limit_s, s) for s in seeds], best_known)


def large(cases: Path, seeds: range, time_limit_s: float) -> None:
    metro = read_metro(open_source(cases / "mumford3"))
    given = check_plan(metro, own_times(metro), metro.plan)
    print(f"mumford3: the given plan costs {given.cost:,.0f}")
    for seed in seeds:
        run(metro, "auto", time_limit_s, seed)
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


def kernel(cases: Path, repeats: range, _: float) -> None:
    for name in (*_BEST_KNOWN, "mumford3"):
        metro = read_metro(open_source(cases / name))
        problem = Problem(metro.parts[0], own_times(metro)[None])
        assignment, seconds = problem.assign(problem.today), []
        rides, prices = assignment.rides, prices_of(assignment.steps, assignment.steps.base)
        for _ in repeats:
            began = time.thread_time()
            load(rides, choose(rides, prices), problem.network.trips)
            seconds.append(time.thread_time() - began)
        print(f"{name}: median {1000 * statistics.median(seconds):.2f} ms CPU")


def main() -> None:
    parts = {"seeds": over_seeds, "full": full_ga, "large": large, "kernel": kernel}
    parser = argparse.ArgumentParser(description="Benchmark the metro methods.")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--cases", type=Path, default=_CASES, help="the folder of metro cases")
    options = parser.parse_args()
    if not options.cases.is_dir():
        print(f"skipped: the reference cases are not in {options.cases}")
        return
    rehearse()
    parts[options.part](options.cases, range(1, options.seeds + 1), options.time_limit)


if __name__ == "__main__":
    main()
