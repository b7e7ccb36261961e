"""What a second worker gains, and what a longer sweep costs: python -m benchmarks.workers"""

import argparse
import tempfile

from benchmarks.processes import case, meetpass


def second_worker(out: str, repeats: int) -> None:
    study = "simulate", case("routing/line-100"), "--days", 90, "--replications", 16, "--out", out
    for _ in range(repeats):
        one, two = (meetpass(*study, "--workers", count).seconds for count in (1, 2))
        print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")


def longer_sweep(out: str) -> None:
    study = "sweep", "single-line", "--days", 1, "--replications", 2, "--out", out
    for points in (100, 1000):
        vary = f"route_setup_s=0.1..{points / 10}:0.1"
        used = meetpass(*study, "--set", "warmup_days=0", "--vary", vary)
        print(f"{points:>5,} points: {used.seconds:.0f} s, {used.peak_mb:.0f} MB at the peak")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "memory"])
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        if options.only != "memory":
            second_worker(out, options.repeats)
        if options.only != "speed":
            longer_sweep(out)


if __name__ == "__main__":
    main()
