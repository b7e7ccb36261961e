"""The one interface through which replications, experiments and the points of a study run."""

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, nullcontext, suppress
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar

from meetpass.parallel.cache import CacheMiss, ResultCache
from meetpass.parallel.keys import Keys
from meetpass.parallel.pools import Pool, cluster_pool, local_pool, run_exclusively, worker_count
from meetpass.parallel.progress import stage

T = TypeVar("T")

_MOST_DEATHS = 3
"""Of local workers, with no task finished in between."""
_POLL_S = 2
"""How often a pool that finishes nothing is asked whether it is still there."""
_QUEUED_EACH = 2
"""Tasks handed out for each worker: enough to keep it busy, and few enough to hold in memory."""


class Workers:
    """A task is a function of no arguments, whose result depends on nothing outside it.

    Results come back in the order of the tasks, wherever they ran. With a `cache`, each is saved
    in that folder when it is finished, and taken from there if it is asked for again.
    """

    def __init__(
        self,
        count: int | None = None,
        show_bars: bool = False,
        cluster: str | None = None,
        cache: Path | None = None,
    ) -> None:
        self.count = worker_count(count)
        self.resumed = 0
        """How many tasks were taken from the cache."""
        self._cluster, self._cache = cluster, ResultCache(cache) if cache else None
        self.show_bars = show_bars
        self._open = ExitStack()
        self._pool: Pool | None = None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """Processes and connections stay behind when data that refers to them is pickled."""
        return Workers, (1,)

    def __enter__(self) -> Self:
        if self._cluster:
            self._pool = self._open.enter_context(cluster_pool(self._cluster))
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def run(self, label: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        results: dict[int, T] = {}
        keys = list(map(Keys().of, tasks)) if self._cache else []
        for number, key in enumerate(keys):
            with suppress(CacheMiss):
                if self._cache and key:
                    results[number] = self._cache.get(key)
        self.resumed += len(results)
        left = {number: task for number, task in enumerate(tasks) if number not in results}
        with (
            stage(label, len(tasks), bar=self.show_bars) as own,
            closing(self._finish(left)) as finishing,
        ):
            for number, result in finishing:
                if self._cache and (key := keys[number]):
                    self._cache.put(key, result)
                results[number] = result
                own.show(len(results))
        return [results[number] for number in range(len(tasks))]

    def _finish(self, left: dict[int, Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
        """Each result as it is ready. Dask replaces a worker that dies, and so does this."""
        alone = not self._cluster and (self.count == 1 or len(left) == 1)
        alone = alone or not all(map(_can_send, islice(left.values(), 1)))
        deaths = 0
        while left and not alone:
            try:
                with nullcontext(self._pool) if self._pool else local_pool(self.count) as pool:
                    for number, result in _as_finished(pool, list(left.items())):
                        del left[number]
                        deaths = 0
                        yield number, result
            except pickle.PicklingError:
                alone = True
            except BrokenProcessPool as error:
                # A user's dispatcher may come from a module that a worker cannot import.
                alone = "un-serialize" in str(error)
                if (deaths := deaths + 1) >= _MOST_DEATHS:
                    raise OSError("workers keep dying, perhaps for want of memory") from error
        yield from ((number, task()) for number, task in left.items())


def _as_finished(
    pool: Pool, tasks: Iterable[tuple[int, Callable[[], T]]]
) -> Iterator[tuple[int, T]]:
    waiting = iter(tasks)
    running: dict[Future[T], int] = {}
    while True:
        room = _QUEUED_EACH * max(pool.size(), 1) - len(running)
        for number, task in islice(waiting, max(room, 0)):
            running[pool.executor.submit(run_exclusively, task)] = number
        if not running:
            return
        done = wait(running, _POLL_S, FIRST_COMPLETED).done
        # What has finished is kept before a failure is raised.
        for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
            if future.cancelled() or future.exception():
                pool.size()  # If the cluster is lost, that is the error to give.
            yield running.pop(future), future.result()


def _can_send(task: Any) -> bool:
    """A user's dispatcher may be a lambda or a local function, which only runs in this process."""
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
