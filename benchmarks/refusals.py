"""Time the command on input past each limit, in 1 GB of memory: python -m benchmarks.refusals

The cap is on address space, and the time includes starting Python. It needs Linux.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.scenarios.oversized import CASES

_CAP = 1 << 30
_COMMANDS = {
    "load": ["check"],
    "load_model": ["evaluate", "two-routes", "--out", "out", "--model"],
    "import_gtfs": ["import", "gtfs", "--out", "out"],
    "import_omx": ["import", "omx", "--out", "out"],
}


def _cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def main() -> None:
    print("| past | refused | s | CPU s |\n|---|---|---|---|")
    for name, make in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            read, *arguments = make(Path(folder))
            start, cpu_before = time.perf_counter(), _cpu_s()
            done = subprocess.run(
                [sys.executable, "-m", "meetpass", *_COMMANDS[read.__name__], *arguments],
                cwd=folder,
                capture_output=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP)),
            )
            seconds, cpu_s = time.perf_counter() - start, _cpu_s() - cpu_before
        refused = "yes" if done.returncode == 2 else f"no: {done.stderr[-200:]!r}"
        print(f"| {name} | {refused} | {seconds:.1f} | {cpu_s:.1f} |", flush=True)


if __name__ == "__main__":
    main()
