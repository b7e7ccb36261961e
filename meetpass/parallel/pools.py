"""Where tasks run. Local processes and a Dask cluster are both an `Executor`."""

import errno
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import loky

from meetpass.parallel.keys import code_key
from scenarios.faults import Fault, InputError

T = TypeVar("T")

_LOG = logging.getLogger("meetpass.parallel")
_CONNECT_S = 10
_NO_WORKERS_S = 60
"""Long enough for Dask to start a worker again."""
_IDLE_S = 300
"""Local workers take seconds to start, so they wait this long for a later call."""
_ORPHAN_CHECK_S = 0.5
_ONE_AT_A_TIME = threading.Lock()


class Pool(NamedTuple):
    executor: Executor
    size: Callable[[], int]
    """How many tasks it can run at once, just now."""


def _is_nested() -> bool:
    """Whether this runs in a pool or a thread of the caller's."""
    in_thread = threading.current_thread() is not threading.main_thread()
    return in_thread or multiprocessing.parent_process() is not None


def worker_count(asked: int | None) -> int:
    """By default all the cores that this process may use, unless the caller already shares them."""
    if multiprocessing.current_process().daemon:  # Such a process may not start others.
        return 1
    return asked or (1 if _is_nested() else loky.cpu_count())


def run_exclusively(task: Callable[[], T]) -> T:
    """Tasks share cached tables and scratch arrays, so a worker with threads takes turns."""
    with _ONE_AT_A_TIME:
        return task()


@contextmanager
def local_pool(count: int) -> Iterator[Pool]:
    """Workers are new interpreters. A fork would inherit the locks of threads that it lacks, such
    as HiGHS's, and loky does not import the caller's script again as a spawn would."""
    shared = not _is_nested()
    start = loky.get_reusable_executor if shared else loky.ProcessPoolExecutor
    settings = os.getpid(), _LOG.getEffectiveLevel()
    executor = start(count, timeout=_IDLE_S, initializer=_start_worker, initargs=settings)
    try:
        yield Pool(executor, lambda: count)
    except BaseException:
        shared = False
        raise
    finally:
        if not shared:  # Whatever is still running is no longer wanted, and may take minutes.
            executor.shutdown(kill_workers=True)


def _forget_solver_threads() -> None:
    """In a fork that the caller makes, HiGHS would wait for threads that were left behind."""
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_solver_threads)


def _start_worker(parent: int, log_level: int) -> None:
    """Ctrl-C is for the parent to act on. A worker ends with its parent, however that ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_ORPHAN_CHECK_S)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("meetpass").setLevel(log_level)
    logging.getLogger("meetpass.progress").setLevel(logging.WARNING)  # The parent tells of that.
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
        staffed_at = time.monotonic()

        def size() -> int:
            nonlocal staffed_at
            try:
                workers = len(client.nthreads(callback_timeout=_CONNECT_S))
            except Exception as error:
                raise OSError(
                    errno.EHOSTUNREACH, f"the cluster at {address} has lost its scheduler"
                ) from error
            staffed_at = time.monotonic() if workers else staffed_at
            if time.monotonic() - staffed_at > _NO_WORKERS_S:
                raise OSError(errno.EHOSTUNREACH, f"the cluster at {address} has no workers left")
            return workers

        yield Pool(client.get_executor(pure=False), size)
