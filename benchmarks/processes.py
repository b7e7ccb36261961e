"""Time and weigh a whole process, as a user would see it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CASES = Path(__file__).parents[2] / "shared" / "cases"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


class Usage(NamedTuple):
    seconds: float
    peak_mb: float


def case(name: str) -> Path:
    if not (CASES / name).is_dir():
        raise SystemExit(f"skipped: the reference case {name} is not beside this checkout")
    return CASES / name


def measured(*command: object) -> Usage:
    began = time.perf_counter()
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen(
            list(map(str, command)), stdout=said, stderr=said, env=os.environ | ONE_THREAD
        )
        _, status, used = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            raise SystemExit(said.read().decode(errors="replace"))
    return Usage(time.perf_counter() - began, used.ru_maxrss / 1024)


def meetpass(*words: object) -> Usage:
    return measured(sys.executable, "-m", "meetpass", *words)
