"""Run the occupancy checker on many random railways: python -m benchmarks.random_railways"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.sim.random_railways import audit


def judge(number: int) -> tuple[list[str], Counter[str]]:
    try:
        found, records = audit(number)
    except RuntimeError as deadlock:
        return [str(deadlock)], Counter()
    trains = records.trains
    offered_h = (trains.ready_h + trains.free_run_h).max() - trains.ready_h.min()
    overloaded = trains.arrive_h.max() - trains.ready_h.min() > 3 * offered_h
    seen = {
        "trains": len(trains),
        "block occupations": len(records.occupancy),
        "railways on which a closure held a train": (records.waits.cause == "closure").any(),
        "railways whose traffic took over three times as long as running free": overloaded,
    }
    return found, Counter({name: int(count) for name, count in seen.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--railways", type=int, default=10_000)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    totals, faulty = Counter[str](), 0
    with ProcessPoolExecutor(options.workers) as pool:
        for number, (found, seen) in enumerate(
            pool.map(judge, range(options.railways), chunksize=50)
        ):
            totals += seen
            if found:
                faulty += 1
                print(f"railway {number}: {'; '.join(found[:3])}", flush=True)
    for name, count in totals.items():
        print(f"{count:,} {name}")
    print(f"{faulty} of {options.railways:,} railways had a fault or a deadlock")
    raise SystemExit(bool(faulty))


if __name__ == "__main__":
    main()
