"""The freight methods side by side, in the form of Tables 1 and 2 of Zhu, Crainic and Gendreau.

python -m benchmarks.freight [CASE ...] [--tables small large switches] [--seeds N]
                             [--time-limit SECONDS] [--small-time-limit SECONDS]

A case is a scenario, a bundled example, or YARDS,SHIPMENTS,SEED for a generated one. Cases take the
place of those of `large` and `switches`. Every plan is costed by the checker. `bss` and `dss` are
shown by the best plan that they find themselves, though they return the baseline if it is cheaper.
"""

import argparse
import math
import re
import statistics
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import meetpass as mp
from opt.freight.checker import check_plan
from opt.freight.solve import solve
from scenarios.freight.generating import generate
from scenarios.freight.model import Freight

_SMALL = (
    *("3,12,1", "3,12,2", "3,12,3"),
    *("4,10,1", "4,10,2", "4,10,3", "4,10,4"),
    *("5,10,1", "5,10,2", "5,10,3"),
)
_LARGE = ("5,30,1", "six-yards", "10,150,1")
_SWITCHED = ("six-yards",)
_TO_PROVE_S = 60
_TABLES = ("small", "large", "switches")


class FreightRun(NamedTuple):
    cost: float
    bound: float
    seconds: float


def load(case: str) -> Freight:
    if re.fullmatch(r"\d+,\d+,\d+", case):
        return generate(*map(int, case.split(",")))
    freight = mp.load(case)
    if not isinstance(freight, Freight):
        raise SystemExit(f"{case} is not a freight scenario")
    return freight


def run(freight: Freight, method: str, time_limit_s: float, seed: int = 1) -> FreightRun:
    solution = solve(freight, method=method, time_limit_s=time_limit_s, seed=seed)
    costing = check_plan(freight, solution.plan)
    if costing.violations:
        raise SystemExit(f"{method} broke a rule: {costing.violations[0]}")
    cost = costing.cost
    if method in ("bss", "dss"):
        cost = solution.history["own_cost"].min() if "own_cost" in solution.history else math.nan
    return FreightRun(cost, solution.bound or math.nan, solution.seconds)


def percent(cost: float, reference: float) -> str:
    return (
        "-" if math.isnan(cost / reference) else f"{round(100 * (cost / reference - 1), 2) + 0:.2f}"
    )


def mean_and_worst(costs: list[float], reference: float) -> str:
    return f"{percent(statistics.fmean(costs), reference)} ({percent(max(costs), reference)})"


def show(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(about: str, *columns: str) -> None:
    print(f"\n{about}\n")
    show(*columns)
    show("---", *["---:"] * (len(columns) - 1))


def small(seeds: range, time_limit_s: float) -> None:
    heading(
        f"Per cent over mip, at {time_limit_s:g} s: the mean (and worst) of {len(seeds)} seeds",
        *("case", "mip", "its gap", "its seconds", "sequential", "auto", "bss", "dss"),
        "highest bound of auto",
    )
    for case in _SMALL:
        freight = load(case)
        mip = run(freight, "mip", _TO_PROVE_S)
        runs = [[run(freight, m, time_limit_s, s) for s in seeds] for m in ("auto", "bss", "dss")]
        show(
            *(case, f"{mip.cost:,.0f}", percent(mip.cost, mip.bound), f"{mip.seconds:.1f}"),
            percent(run(freight, "sequential", math.inf).cost, mip.cost),
            *(mean_and_worst([each.cost for each in own], mip.cost) for own in runs),
            percent(max(each.bound for each in runs[0]), mip.cost),
        )


def large(cases: list[str], seeds: range, time_limit_s: float) -> None:
    heading(
        f"Per cent over the mean of auto, at {time_limit_s:g} s: the mean (and worst) of "
        f"{len(seeds)} seeds",
        *("case", "auto", "its worst", "its gap", "sequential", "mip", "gap of mip", "bss", "dss"),
        *("dss over bss", "most seconds"),
    )
    for case in cases:
        freight = load(case)
        runs = [[run(freight, m, time_limit_s, s) for s in seeds] for m in ("auto", "bss", "dss")]
        auto, bss, dss = ([each.cost for each in own] for own in runs)
        mean, bound = statistics.fmean(auto), statistics.fmean(each.bound for each in runs[0])
        try:
            runs.append([mip := run(freight, "mip", time_limit_s)])
            by_mip = percent(mip.cost, mean), percent(mip.cost, mip.bound)
        except mp.InputError:
            by_mip = "refused", "-"
        show(
            *(case, f"{mean:,.0f}", percent(max(auto), mean), percent(mean, bound)),
            *(percent(run(freight, "sequential", math.inf).cost, mean), *by_mip),
            *(mean_and_worst(bss, mean), mean_and_worst(dss, mean), percent(sum(dss), sum(bss))),
            f"{max(each.seconds for own in runs for each in own):.1f}",
        )


def switches(cases: list[str], seeds: range, time_limit_s: float) -> None:
    heading(
        f"Per cent over sequential, at {time_limit_s:g} s: the mean (and worst) of "
        f"{len(seeds)} seeds",
        *("case", "method", "both", "memory only", "ellipsoid only", "neither"),
    )
    for case, method in product(cases, ("bss", "dss")):
        freight, cells = load(case), []
        baseline = run(freight, "sequential", math.inf).cost
        for memory, ellipsoid in product((True, False), repeat=2):
            changes = {"long_term_memory": memory, "ellipsoidal_search": ellipsoid}
            switched = replace(freight, settings=freight.settings.model_copy(update=changes))
            costs = [run(switched, method, time_limit_s, seed).cost for seed in seeds]
            cells.append(mean_and_worst(costs, baseline))
        show(case, method, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark the freight methods.")
    parser.add_argument("cases", nargs="*", help="for the tables large and switches")
    parser.add_argument("--tables", nargs="+", choices=_TABLES, default=_TABLES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("--small-time-limit", type=float, default=6, help="likewise, for small")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    if "small" in options.tables:
        small(seeds, options.small_time_limit)
    if "large" in options.tables:
        large(options.cases or list(_LARGE), seeds, options.time_limit)
    if "switches" in options.tables:
        switches(options.cases or list(_SWITCHED), seeds, options.time_limit)


if __name__ == "__main__":
    main()
