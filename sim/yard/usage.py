"""Tracks and engines that must be waited for, and how much of the time they are in use."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.resources.resource import PriorityRequest

Window = tuple[float, float]
"""The hours that are counted."""


class Gauge:
    """A level that rises and falls, with its mean over the counted hours."""

    def __init__(self, env: simpy.Environment, window: Window) -> None:
        self._env, self._window = env, window
        self.level = 0
        self._since_h, self._area = window[0], 0.0

    def add(self, change: int) -> None:
        now_h = min(max(self._env.now, self._window[0]), self._window[1])
        self._area += self.level * (now_h - self._since_h)
        self._since_h = now_h
        self.level += change

    def mean(self) -> float:
        start_h, end_h = self._window
        return (self._area + self.level * (end_h - self._since_h)) / (end_h - start_h)


class Pool:
    """So many alike tracks, engines or humps. The lowest priority goes first, then the earliest."""

    def __init__(self, env: simpy.Environment, window: Window, size: int) -> None:
        self._resource = simpy.PriorityResource(env, size)
        self._in_use = Gauge(env, window)

    def take(self, priority: float = 0) -> Generator[simpy.Event, Any, PriorityRequest]:
        request = PriorityRequest(self._resource, priority)  # type: ignore[arg-type]
        yield request
        self._in_use.add(1)
        return request

    def give_back(self, request: PriorityRequest) -> None:
        self._resource.release(request)
        self._in_use.add(-1)

    def utilisation(self) -> float:
        return self._in_use.mean() / self._resource.capacity
