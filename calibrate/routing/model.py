"""Fitted running times, as they are saved in `model.json`."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import stdtrit

from calibrate.model import Coefficient, SavedModel, SavedPart
from calibrate.routing.link_function import Floats, LinkFunction
from scenarios.faults import Fault, InputError, suggest
from scenarios.railway.rows import DIRECTIONS

Sizes = tuple[Annotated[float, Field(ge=0)], ...]
NamedMix = Mapping[tuple[str, str], float]
"""Trains a day by type and direction, such as `{("unit", "forward"): 4}`."""
UNTYPED = "all trains"
"""The type of every train where the records give none."""


class FittedSection(SavedPart):
    """The intercept of one class of train, from one timed station to the next."""

    stations: tuple[str, ...] = Field(min_length=2)
    """In running order, including any in between at which these trains are not timed."""
    size: float = Field(ge=0)
    """The factor on the terms that grow with distance."""
    runs: int
    intercept: Coefficient


class Regression(SavedPart):
    """The per-train regression of one class. Collinear terms are left out."""

    name: str
    types: tuple[str, ...]
    length_mi: float | None
    """The length to which the terms that grow with distance refer."""
    runs: int
    days: int
    r_squared: float
    coefficients: tuple[Coefficient, ...]
    trains_per_day: tuple[int, int]
    mean_h: float
    held_out_error_h: float | None
    """The mean absolute error of one run, on held-out days."""
    sections: tuple[FittedSection, ...] = ()
    """From station-by-station records, in place of the terms `intercept` and `reverse`."""

    def interval95(self, coefficient: Coefficient) -> tuple[float, float] | None:
        """The 95% confidence interval of one of this fit's coefficients.

        Standard errors are clustered by day, so it uses Student's t with `days - 1` degrees of
        freedom. None if the coefficient was not estimated, or if there is only one day, which
        cannot show how days differ.
        """
        if coefficient.std_error is None or self.days < 2:
            return None
        half_width = float(stdtrit(self.days - 1, 0.975)) * coefficient.std_error
        return coefficient.value - half_width, coefficient.value + half_width


class Family(SavedPart):
    """The per-link regression that a family of similar links shares."""

    links: tuple[str, ...]
    coefficients: tuple[Coefficient, ...]
    steepness: float
    max_load: float
    trains_per_day: tuple[int, int]
    held_out_error_pct: float | None
    worst_held_out_error_pct: float | None


class SavedFunction(SavedPart):
    """A `LinkFunction`, and a digest of the track, trains and settings that it was fitted to."""

    fitted_to: str
    free_h: Sizes
    lone_delay_h: Sizes
    interference_h: tuple[Sizes, ...]
    following: Sizes
    crossing: Sizes
    steepness: float = Field(ge=0)
    max_load: float = Field(gt=0)

    @classmethod
    def of(cls, function: LinkFunction, fitted_to: str) -> Self:
        values = {name: np.asarray(value).tolist() for name, value in vars(function).items()}
        return cls(fitted_to=fitted_to, **values)

    def function(self, streams: list[int]) -> LinkFunction:
        """The link function, restricted to `streams` and in their order."""
        return LinkFunction(
            free_h=np.array(self.free_h)[streams],
            lone_delay_h=np.array(self.lone_delay_h)[streams],
            interference_h=np.array(self.interference_h)[np.ix_(streams, streams)],
            following=np.array(self.following)[streams],
            crossing=np.array(self.crossing)[streams],
            steepness=self.steepness,
            max_load=self.max_load,
        )


class TrialResult(SavedPart):
    """One simulation of the designed experiment. Hours are means over its trains."""

    family: int
    link: str
    mix: tuple[int, ...]
    trains: int
    free_run_h: float
    simulated_h: float
    held_out_h: float | None
    """The cross-validated prediction. None beyond practical capacity."""
    saturated: bool


class FittedModel(SavedModel):
    """The calibrated running times of a railway."""

    kind: Literal["routing"] = "routing"
    types: tuple[str, ...] = ()
    """Stream `2 * k` is type k forward, and the next is the same type in reverse."""
    per_train: tuple[Regression, ...] = ()
    families: tuple[Family, ...] = ()
    per_link: dict[str, SavedFunction] = Field(default_factory=dict)
    trials: tuple[TrialResult, ...] = ()
    tuned_settings: dict[str, float] = Field(default_factory=dict)
    """The simulator's variation and incidents, as tuned to records."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, f in self.per_link.items():
            rows = (f.free_h, f.lone_delay_h, f.following, f.crossing, f.interference_h)
            if {len(row) for row in (*rows, *f.interference_h)} != {2 * len(self.types)}:
                raise ValueError(f"link '{name}' does not have two streams for each type")
            if f.steepness * f.max_load >= 1:
                raise ValueError(f"the delay of link '{name}' is endless within its capacity")
        return self

    def running_times(self, link: str, mix: NamedMix) -> dict[tuple[str, str], float]:
        hours = self._function(link).hours(self._trains(mix))
        return {stream: float(hours[self._stream(*stream)]) for stream in mix}

    def capacity(self, link: str, mix: NamedMix) -> float:
        return self._function(link).capacity(self._trains(mix))

    def _function(self, link: str) -> LinkFunction:
        _position("link", link, list(self.per_link))
        return self.per_link[link].function(list(range(2 * len(self.types))))

    def _stream(self, train_type: str, direction: str) -> int:
        first = 2 * _position("train type", train_type, list(self.types))
        return first + _position("direction", direction, list(DIRECTIONS))

    def _trains(self, mix: NamedMix) -> Floats:
        trains = np.zeros(2 * len(self.types))
        for stream, count in mix.items():
            if not count >= 0:
                raise InputError(Fault("the mix", f"{stream} has {count} trains", "give 0 or more"))
            trains[self._stream(*stream)] = count
        return trains

    def fits(self) -> Iterator[tuple[str, str, tuple[Coefficient, ...]]]:
        for regression in self.per_train:
            yield "per train", regression.name, regression.coefficients
            for level in regression.sections:
                ends = f"{level.stations[0]} > {level.stations[-1]}"
                yield "per section", f"{regression.name}: {ends}", (level.intercept,)
        for number, family in enumerate(self.families, start=1):
            yield "per link", f"family {number}", family.coefficients


def _position(what: str, name: str, known: list[str]) -> int:
    if name not in known:
        raise InputError(Fault("the model", f"it has no {what} '{name}'", suggest(name, known)))
    return known.index(name)
