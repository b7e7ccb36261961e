"""Run HiGHS on a program given as arrays, here or in a process of its own.

On a large integer program HiGHS can spend many seconds making cuts without a look at the clock or
at its callbacks. Only a process can be stopped on time then. That process runs this file, which
therefore imports nothing of ours.
"""

import contextlib
import io
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

_MOST_TO_PRESOLVE = 5000
_MOST_IN_PROCESS = 2500
"""Columns. HiGHS keeps to the clock on so few, and a process would cost more than it saves."""
_POLL_S = 0.02
_ORPHAN_CHECK_S = 0.5


class Program(NamedTuple):
    """Minimise offset + cost · x over lower ≤ x ≤ upper, with the matrix stored by column."""

    cost: np.ndarray
    offset: float
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    """Which columns are integer."""
    row_lower: np.ndarray
    row_upper: np.ndarray
    start: np.ndarray
    row: np.ndarray
    entry: np.ndarray
    gap: float
    seconds: float = np.inf
    seed: int = 0
    node_limit: int = 2**31 - 1
    mip_start: np.ndarray = np.empty(0)
    """A solution to start from, if it is not empty."""


class SolverUpdate(NamedTuple):
    """A better bound, a better solution, or the word that the search is complete."""

    bound: float
    values: list[float] | None = None
    complete: bool = False


def load(program: Program, stop: Callable[[], bool], as_mip: bool) -> highspy.Highs:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = len(program.row_lower), len(program.cost)
    lp.col_cost_, lp.offset_ = program.cost, float(program.offset)
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = program.start, program.row
    lp.a_matrix_.value_ = program.entry
    if as_mip:
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[flag] for flag in program.is_integer.tolist()]
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "time_limit": float(program.seconds),
        "mip_rel_gap": float(program.gap),
        "random_seed": int(program.seed) % 2**31,
        "mip_max_nodes": int(program.node_limit),
        "presolve": "on" if lp.num_col_ <= _MOST_TO_PRESOLVE else "off",
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    if len(program.mip_start):
        highs.setSolution(lp.num_col_, np.arange(lp.num_col_, dtype=np.int32), program.mip_start)

    def check(event: Any) -> None:
        event.data_in.user_interrupt = stop()

    highs.cbSimplexInterrupt.subscribe(check)
    highs.cbMipInterrupt.subscribe(check)
    return highs


def solve_program(
    program: Program, stop: Callable[[], bool], callback: Callable[[SolverUpdate], None]
) -> None:
    (solve_in_subprocess if len(program.cost) > _MOST_IN_PROCESS else solve_in_process)(
        program, stop, callback
    )


def solve_in_process(
    program: Program, stop: Callable[[], bool], callback: Callable[[SolverUpdate], None]
) -> None:
    highs, bound = load(program, stop, as_mip=True), -np.inf

    def rounded(values: Any) -> list[float]:
        return np.where(program.is_integer, np.rint(values), values).tolist()

    def bounded(event: Any) -> None:
        nonlocal bound
        if event.data_out.mip_dual_bound > bound + 1e-5 * abs(event.data_out.mip_dual_bound):
            bound = event.data_out.mip_dual_bound
            callback(SolverUpdate(bound))

    highs.cbMipInterrupt.subscribe(bounded)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: callback(SolverUpdate(bound, rounded(event.data_out.mip_solution)))
    )
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        callback(SolverUpdate(np.inf, complete=True))
        return
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = rounded(highs.getSolution().col_value) if found else None
    solved = status == highspy.HighsModelStatus.kOptimal
    if not program.is_integer.any():
        bound = info.objective_function_value if solved else bound
    elif np.isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound
    callback(SolverUpdate(bound, values, solved))


def solve_in_subprocess(
    program: Program, stop: Callable[[], bool], callback: Callable[[SolverUpdate], None]
) -> None:
    arrays = io.BytesIO()
    np.savez(arrays, *program)
    lines: queue.Queue[bytes] = queue.Queue()
    # Detached from the terminal, it is spared Ctrl-C, which is for the caller to act on.
    with subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as process:

        def converse() -> None:
            assert process.stdin and process.stdout
            with contextlib.suppress(BrokenPipeError), process.stdin:
                process.stdin.write(arrays.getvalue())
            for line in process.stdout:
                # A process that is killed can leave half a line.
                if line.endswith(b"\n"):
                    lines.put(line)

        listener = threading.Thread(target=converse)
        listener.start()
        try:
            while not stop() and (listener.is_alive() or not lines.empty()):
                with contextlib.suppress(queue.Empty):
                    callback(SolverUpdate(*json.loads(lines.get(timeout=_POLL_S))))
            if not stop() and process.wait():
                raise ChildProcessError(f"its process ended with status {process.returncode}")
        finally:
            process.kill()
            listener.join()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_ORPHAN_CHECK_S)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    given = Program(*np.load(io.BytesIO(sys.stdin.buffer.read())).values())
    solve_in_process(given, lambda: False, lambda update: print(json.dumps(update), flush=True))
