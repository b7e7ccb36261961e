"""Show that long work is alive: by a bar on a terminal, and by an occasional line in the log."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

LOG = logging.getLogger("meetpass.progress")
_FIRST_S, _LONGEST_S = 10, 60
"""The pause before each line doubles, from the first to the longest."""


@dataclass
class Stage:
    label: str
    total: float | None
    done: float = 0
    words: str = ""
    bar: Progress | None = None

    def show(self, done: float, words: str = "") -> None:
        self.done, self.words = done, words
        if self.bar:
            self.bar.update(self.bar.task_ids[0], completed=done, words=words)


_STAGES: ContextVar[list[Stage]] = ContextVar("stages")


@contextmanager
def stage(label: str, total: float | None = None, *, bar: bool = False) -> Iterator[Stage]:
    """Stages nest. The outermost starts the thread that logs, which tells of the innermost."""
    own, console = Stage(label, total), Console(stderr=True)
    with _heartbeat() as stages:
        stages.append(own)
        if bar and console.is_terminal:
            columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
            words = TextColumn("{task.fields[words]}")
            own.bar = Progress(TextColumn(f"{label:<24}"), *columns, words, console=console)
            own.bar.add_task(label, total=total, words="")
            own.bar.start()
        try:
            yield own
            own.show(total or 0, own.words)
        finally:
            stages.pop()
            if own.bar:
                own.bar.stop()


@contextmanager
def _heartbeat() -> Iterator[list[Stage]]:
    if (stages := _STAGES.get(None)) is not None:
        yield stages
        return
    stages, ended, began = [], threading.Event(), time.monotonic()

    def beat(stages: list[Stage]) -> None:
        pause_s = _FIRST_S
        while not ended.wait(pause_s):
            pause_s = min(2 * pause_s, _LONGEST_S)
            for now in (each for each in stages[-1:] if not each.bar):
                share = f", {min(now.done / now.total, 1):.0%} done" if now.total else ""
                words = f"; {now.words}" * bool(now.words)
                LOG.info("%.0f s: %s%s%s", time.monotonic() - began, now.label, share, words)

    token = _STAGES.set(stages)
    if LOG.isEnabledFor(logging.INFO):
        threading.Thread(target=beat, args=(stages,), daemon=True).start()
    try:
        yield stages
    finally:
        ended.set()
        _STAGES.reset(token)
