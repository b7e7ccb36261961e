"""Cost, bound and time of each routing method, and how time grows with the network.

python -m benchmarks.routing [--time-limit SECONDS] [--seeds N] [--cases FOLDER]
"""

import argparse
import statistics
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.processes import CASES
from calibrate.routing.gorman import gorman_times
from opt.routing.checker import check_plan
from opt.routing.solve import METHODS, solve
from scenarios.faults import InputError
from scenarios.io.sources import open_source
from scenarios.railway.model import Railway
from scenarios.railway.reading import read_railway
from scenarios.railway.rows import Flow, Link

_DETERMINISTIC = ("shortest", "lagrangian")
_GRID_SIDES = (5, 8, 10, 12, 15)


def load(scenario: str | Path, conflict_counts: str = "geometry") -> Railway:
    settings = {"running_time": "gorman", "conflict_counts": conflict_counts}
    return read_railway(open_source(scenario).overridden(settings))


def generated_grid(side: int, seed: int = 1) -> Railway:
    """Links of 80 to 120 miles, with the two types of the thesis between random pairs of nodes.

    There are two pairs for each row, which keeps the traffic on a link alike at every size.
    """
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), first_label=1)
    links = tuple(
        Link(
            name=f"{a}-{b}",
            from_node=str(a),
            to_node=str(b),
            length_mi=rng.integers(80, 121),
            capacity_trains_per_day=50,
        )
        for a, b in graph.edges
    )
    template = load("grid-25")
    pairs = rng.permutation(list(graph)).astype(str)[: 4 * side].reshape(-1, 2).tolist()
    demand = tuple(
        Flow(origin=origin, destination=destination, type=name, trains_per_day=trains)
        for a, b in pairs
        for name, trains in zip(template.type_named, rng.integers(2, 7, 2), strict=True)
        for origin, destination in ((a, b), (b, a))
    )
    return Railway(
        settings=template.settings, links=links, train_types=template.train_types, demand=demand
    )


def compare_methods(name: str, railway: Railway, time_limit_s: float, seeds: int) -> None:
    times = gorman_times(railway)
    print(f"\n{name}")
    print(f"{'method':11}{'seed':>4}{'cost':>15}{'bound':>15}{'gap':>9}{'seconds':>9}{'mixed':>8}")
    for method in reversed(METHODS):
        for seed in range(1, 2 if method in _DETERMINISTIC else seeds + 1):
            try:
                found = solve(railway, times, method=method, time_limit_s=time_limit_s, seed=seed)
            except InputError as refusal:
                print(f"{method:11}refused: {refusal.faults[0].problem}")
                break
            costing = check_plan(railway, times, found.plan)
            cost, bound = costing.cost, found.bound
            proof = f"{bound:15,.0f}{cost / bound - 1:9.3%}" if bound else f"{'-':>15}{'-':>9}"
            rest = f"{found.seconds:9.1f}{costing.heterogeneity:8.2%}  {found.status}"
            print(f"{method:11}{seed:4}{cost:15,.0f}{proof}{rest}")


def measure_scaling(time_limit_s: float, seeds: int) -> None:
    print(f"\nauto on generated grids: the median of {seeds} seed(s)")
    print(f"{'nodes':>6}{'trains':>8}{'s to 5%':>9}{'s to 1%':>9}{'s to stop':>11}{'last gap':>10}")
    for side in _GRID_SIDES:
        railway = generated_grid(side)
        times = gorman_times(railway)
        runs = []
        for seed in range(1, seeds + 1):
            solution = solve(railway, times, time_limit_s=time_limit_s, seed=seed)
            gap = (solution.history["cost"] / solution.history["bound"] - 1).fillna(np.inf)
            seconds = solution.history["seconds"].to_numpy()
            reached = [seconds[gap <= level].min(initial=np.inf) for level in (0.05, 0.01)]
            runs.append((*reached, solution.seconds, gap.iloc[-1]))
        to_five, to_one, stop, last = map(statistics.median, zip(*runs, strict=True))
        trains = sum(flow.trains_per_day for flow in railway.flows)
        print(f"{side**2:6}{trains:8}{to_five:9.1f}{to_one:9.1f}{stop:11.1f}{last:10.3%}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Benchmark the routing methods.")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--cases", type=Path, default=CASES / "routing", help="has grid-225")
    options = parser.parse_args()
    effort = options.time_limit, options.seeds
    for name in ("two-routes", "grid-25"):
        for counts in ("geometry", "thesis"):
            compare_methods(f"{name}, {counts} counts", load(name, counts), *effort)
    if (options.cases / "grid-225").is_dir():
        compare_methods("grid-225", load(options.cases / "grid-225"), *effort)
    else:
        print(f"\ngrid-225 is skipped: it is not in {options.cases}")
    measure_scaling(*effort)


if __name__ == "__main__":
    main()
