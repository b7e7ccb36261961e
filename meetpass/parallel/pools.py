"""Where tasks run. Local processes and a Dask cluster are both an `Executor`."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from meetpass.parallel.keys import code_key
from scenarios.faults import Fault, InputError

T = TypeVar("T")

# Elsewhere a worker starts by importing the user's script, which only a guarded one survives.
CAN_FORK = sys.platform == "linux"

_CONNECT_S = 10
_ORPHAN_CHECK_S = 0.5
_ONE_AT_A_TIME = threading.Lock()


class Pool(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    """How many tasks it can run at once, just now."""


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if CAN_FORK else os.cpu_count() or 1


def worker_count(asked: int | None) -> int:
    """One by default inside a caller's own pool or thread, whose cores are already in use."""
    if multiprocessing.current_process().daemon:  # Such a process may not start others.
        return 1
    nested = (
        multiprocessing.parent_process() or threading.current_thread() != threading.main_thread()
    )
    return asked or (all_cores() if CAN_FORK and not nested else 1)


def run_exclusively(task: Callable[[], T]) -> T:
    """Tasks share cached tables and scratch arrays, so a worker with threads takes turns."""
    with _ONE_AT_A_TIME:
        return task()


@contextmanager
def local_pool(count: int) -> Iterator[Pool]:
    context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    executor = ProcessPoolExecutor(count, context, _start_worker, (os.getpid(),))
    try:
        yield Pool(executor, lambda: count)
    finally:
        # Whatever is still running is no longer wanted, and may take minutes.
        for process in list((executor._processes or {}).values()):
            process.kill()
        executor.shutdown(cancel_futures=True)


def _start_worker(parent: int) -> None:
    """Ctrl-C is for the parent to act on. A worker ends with its parent, however that ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_ORPHAN_CHECK_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError as error:
        fault = Fault("cluster", "Dask is not installed", "pip install distributed")
        raise InputError(fault) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        fix = "start one with `dask scheduler`, and give its address, such as tcp://HOST:8786"
        raise InputError(Fault("cluster", f"no scheduler answers at {address}", fix)) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_S)
        except TimeoutError as error:
            fix = f"start some with `dask worker {address} --nthreads 1`"
            raise InputError(Fault("cluster", "the scheduler has no workers", fix)) from error
        for worker, theirs in client.run(code_key, on_error="return").items():
            if theirs != code_key():
                has = f"meetpass {theirs}" if isinstance(theirs, str) else "no meetpass"
                problem = f"worker {worker} has {has}, and this is {code_key()}"
                raise InputError(Fault("cluster", problem, "install the same one on every worker"))
        yield Pool(client.get_executor(pure=False), lambda: len(client.nthreads()))
