"""Fitted running times, as a user sees them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibrate.routing.link_function import Floats, LinkFunction
from calibrate.routing.model import FittedModel
from meetpass.results.steps import Model
from scenarios.faults import Fault, InputError, suggest
from scenarios.railway.rows import DIRECTIONS

Mix = Mapping[tuple[str, str], float]
"""Trains a day by type and direction, such as `{("unit", "forward"): 4}`."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RoutingModel(Model):
    """Running times as fitted to a simulation or to records."""

    _fitted: FittedModel

    def running_times(self, link: str, mix: Mix) -> dict[tuple[str, str], float]:
        """The expected hours of each type and direction in a link's daily mix."""
        hours = self._function(link).hours(self._trains(mix))
        return {stream: float(hours[self._stream(*stream)]) for stream in mix}

    def capacity(self, link: str, mix: Mix) -> float:
        """The link's practical capacity, in trains a day in the proportions of the mix."""
        return self._function(link).capacity(self._trains(mix))

    def _function(self, link: str) -> LinkFunction:
        _require("link", link, list(self._fitted.per_link))
        return self._fitted.per_link[link].function(list(range(2 * len(self._fitted.types))))

    def _stream(self, train_type: str, direction: str) -> int:
        types, directions = list(self._fitted.types), list[str](DIRECTIONS)
        return 2 * _require("train type", train_type, types) + _require(
            "direction", direction, directions
        )

    def _trains(self, mix: Mix) -> Floats:
        trains = np.zeros(2 * len(self._fitted.types))
        for stream, count in mix.items():
            if not count >= 0:
                raise InputError(Fault("the mix", f"{stream} has {count} trains", "give 0 or more"))
            trains[self._stream(*stream)] = count
        return trains


def _require(what: str, name: str, known: list[str]) -> int:
    if name not in known:
        raise InputError(Fault("the model", f"it has no {what} '{name}'", suggest(name, known)))
    return known.index(name)
