"""The one interface through which replications, experiments and the points of a study run."""

import pickle
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from meetpass.parallel.cache import CacheMiss, ResultCache
from meetpass.parallel.keys import Keys
from meetpass.parallel.pools import Pool, cluster_pool, local_pool, run_exclusively, worker_count

T = TypeVar("T")

_MOST_DEATHS = 3
"""Of local workers, with no task finished in between."""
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
        show_progress: bool = False,
        cluster: str | None = None,
        cache: Path | None = None,
    ) -> None:
        self.count = worker_count(count)
        self.resumed = 0
        """How many tasks were taken from the cache."""
        self._cluster, self._cache = cluster, ResultCache(cache) if cache else None
        self._console = Console(stderr=True)
        self._show_progress = show_progress and self._console.is_terminal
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
        self._pool = None

    def run(self, label: str, tasks: Sequence[Callable[[], T]]) -> list[T]:
        results: dict[int, T] = {}
        keys = list(map(Keys().of, tasks)) if self._cache else []
        for number, key in enumerate(keys):
            with suppress(CacheMiss):
                if self._cache and key:
                    results[number] = self._cache.get(key)
        self.resumed += len(results)
        left = {number: task for number, task in enumerate(tasks) if number not in results}
        with self.progress(label, len(tasks)) as show:
            for number, result in self._finish(left):
                if self._cache and (key := keys[number]):
                    self._cache.put(key, result)
                results[number] = result
                show(len(results), "")
        return [results[number] for number in range(len(tasks))]

    def _finish(self, left: dict[int, Callable[[], T]]) -> Iterator[tuple[int, T]]:
        """Each result as it is ready. Dask replaces a worker that dies, and so does this."""
        alone = not self._cluster and (self.count == 1 or len(left) == 1)
        if alone or not all(map(_can_send, islice(left.values(), 1))):
            yield from ((number, task()) for number, task in left.items())
            return
        deaths = 0
        while left:
            self._pool = self._pool or self._open.enter_context(local_pool(self.count))
            try:
                for number, result in _as_finished(self._pool, list(left.items())):
                    del left[number]
                    deaths = 0
                    yield number, result
            except BrokenProcessPool as error:
                self.__exit__()
                if (deaths := deaths + 1) >= _MOST_DEATHS:
                    raise OSError("workers keep dying, perhaps for want of memory") from error

    @contextmanager
    def progress(self, label: str, total: float) -> Iterator[Callable[[float, str], None]]:
        """A bar, and a function that moves it and sets the words after it."""
        columns = (
            TextColumn("{task.description:<24}"),
            *(BarColumn(), TaskProgressColumn(), TimeElapsedColumn()),
            TextColumn("{task.fields[words]}"),
        )
        # No refresh thread: the workers are forked while the bar is showing.
        bar = Progress(
            *columns, console=self._console, auto_refresh=False, disable=not self._show_progress
        )
        task, shown_at = bar.add_task(label, total=total, words=""), 0.0

        def show(done: float, words: str) -> None:
            nonlocal shown_at
            due = time.monotonic() - shown_at > 0.1
            bar.update(task, completed=done, words=words, refresh=due)
            shown_at = time.monotonic() if due else shown_at

        if not self._show_progress:
            yield show
            return
        with bar:
            yield show
            bar.update(task, completed=total)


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
        done = wait(running, return_when=FIRST_COMPLETED).done
        # What has finished is kept before a failure is raised.
        for future in sorted(done, key=lambda each: each.exception() is not None):
            yield running.pop(future), future.result()


def _can_send(task: Any) -> bool:
    """A user's dispatcher may be a lambda or a local function, which only runs in this process."""
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
