"""What a study needs from a kind of scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from meetpass.results.steps import Model

Measures = dict[str, float]
"""Of one replication. A name's suffix is its unit, and `name:part` is that of one part."""
SATURATED = "saturated"
"""Among the measures, as 0 or 1."""


@dataclass(frozen=True)
class WhatIf:
    labels: Mapping[str, str]
    """Of the measures, the one that matters most first."""
    measure: Callable[[Any, Any, Model | None, tuple[int, ...], int], Measures]
    """From a scenario, a plan, a model, a seed and the number of a replication."""
    replications: Callable[[Any], int]
    """One if nothing is left to chance."""
    today: Callable[[Any, Model | None], Any]
    carry: Callable[[Any, Any], Any]
    """A plan that was made for the base, as it would be run on a variant."""
    follow: Callable[[Any], Any] = lambda scenario: scenario
    """A variant with its own plan of today carried over."""
    suits: Callable[[Any, Model], bool] = lambda *_: True
    """Whether a model that was fitted to the base serves a variant."""
    needs_times: bool = False
    """Whether a plan cannot even be simulated without running times."""
