"""Yard resources that jobs queue for, and their utilisation."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.resources.resource import PriorityRequest

CountedHours = tuple[float, float]
"""The start and end of the period over which statistics are collected."""


class TimeWeightedLevel:
    """A count that rises and falls, with its time-weighted mean over the counted hours."""

    def __init__(self, env: simpy.Environment, window: CountedHours) -> None:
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


class ResourcePool:
    """Identical tracks, engines or humps, served by lowest priority value and then by arrival."""

    def __init__(self, env: simpy.Environment, window: CountedHours, size: int) -> None:
        self._resource = simpy.PriorityResource(env, size)
        self._in_use = TimeWeightedLevel(env, window)

    def request(self, priority: float = 0) -> Generator[simpy.Event, Any, PriorityRequest]:
        request = PriorityRequest(self._resource, priority)  # type: ignore[arg-type]
        yield request
        self._in_use.add(1)
        return request

    def release(self, request: PriorityRequest) -> None:
        self._resource.release(request)
        self._in_use.add(-1)

    def utilisation(self) -> float:
        return self._in_use.mean() / self._resource.capacity
