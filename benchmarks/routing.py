"""Cost, bound and time of each routing method, and how time grows with the network.

python -m benchmarks.routing [--time-limit SECONDS] [--seeds N] [--cases FOLDER] [--only-large]
"""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.processes import CASES, meetpass
from calibrate.routing.gorman import gorman_times
from opt.routing.checker import check_plan
from opt.routing.solve import METHODS, solve
from scenarios.faults import InputError
from scenarios.io.sources import open_source
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan, open_graph
from scenarios.railway.reading import read_railway
from scenarios.railway.rows import Flow, Link

_DETERMINISTIC = ("shortest", "lagrangian")
_GRID_SIDES = (5, 8, 10, 12, 15)
_LARGE_SIDE, _LARGE_LIMIT_S = 50, 20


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


def large_grid(side: int, seed: int = 1) -> Railway:
    """Links of 10 to 16 miles, and a daily train between each of side² / 2 random pairs."""
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), first_label=1)
    links = tuple(
        Link(name=f"{a}-{b}", from_node=str(a), to_node=str(b), length_mi=rng.integers(10, 17))
        for a, b in graph.edges
    )
    template = load("grid-25")
    pairs = rng.permutation(list(graph)).astype(str)[: side**2 // 2 * 2].reshape(-1, 2).tolist()
    slowest = min(template.train_types, key=lambda each: each.max_speed_mph).name
    demand = tuple(Flow(origin=a, destination=b, type=slowest, trains_per_day=1) for a, b in pairs)
    return Railway(
        settings=template.settings, links=links, train_types=template.train_types, demand=demand
    )


def compare_shortest_paths(railway: Railway) -> None:
    began = time.process_time()
    baseline_plan(railway)
    own_s, began = time.process_time() - began, time.process_time()
    graph = open_graph(railway, railway.flows[0].type)
    for flow in railway.flows:
        nx.dijkstra_path(graph, flow.origin, flow.destination)
    peer_s = time.process_time() - began
    print(f"shortest paths: {own_s:.1f} s CPU, {peer_s / own_s:.1f} times as fast as networkx")


def measure_whole_command() -> None:
    """From the start of the process to its end, with the kernels already compiled."""
    railway = large_grid(_LARGE_SIDE)
    print(f"\noptimize --time-limit {_LARGE_LIMIT_S} on {railway.describe()}")
    compare_shortest_paths(railway)
    print(f"{'':12}{'seconds':>9}{'over limit':>12}{'MB':>7}{'saving':>9}{'gap':>8}")
    with tempfile.TemporaryDirectory() as name:
        grid, out = Path(name, "grid"), Path(name, "out")
        railway.save(grid)
        meetpass("optimize", "two-routes", "--set", "running_time=gorman", "--out", out)
        for label, flags in (("no report", ["--no-report"]), ("with report", [])):
            used = meetpass("optimize", grid, "--time-limit", _LARGE_LIMIT_S, "--out", out, *flags)
            summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
            saving = 1 - summary["cost"] / summary["baseline_cost"]
            print(
                f"{label:12}{used.seconds:9.1f}{used.seconds - _LARGE_LIMIT_S:12.1f}"
                f"{used.peak_mb:7.0f}{saving:9.2%}{summary.get('gap', np.nan):8.2%}",
                flush=True,
            )
            if saving <= 0:
                raise SystemExit("the plan is no cheaper than shortest paths")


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
    parser.add_argument("--only-large", action="store_true", help="only the 4,900-link grid")
    options = parser.parse_args()
    measure_whole_command()
    if options.only_large:
        return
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
