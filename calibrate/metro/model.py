"""Fitted dwell and waiting times, as they are saved in `model.json`."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import model_validator

from calibrate.model import Coefficient, SavedModel, SavedPart
from scenarios.metro.rows import Service

DWELL_TERMS = ("intercept", "boardings_per_door", "alightings_per_door")
WAIT_TERMS = ("intercept", "mixing", "fullness")


class MetroFit(SavedPart):
    """One linear regression."""

    coefficients: tuple[Coefficient, ...]
    observations: int
    r_squared: float
    held_out_error: float | None
    """The mean absolute error on the last run of each trial, when fitted to the others."""

    def predict(self, terms: Mapping[str, Any]) -> Any:
        values = {"intercept": 1} | dict(terms)
        return sum(each.value * values[each.term] for each in self.coefficients)


class FittedModel(SavedModel):
    """The calibrated dwell and waiting times of a metro."""

    kind: Literal["metro"] = "metro"
    dwell: MetroFit
    """Seconds at a stop."""
    wait: MetroFit
    """The mean wait, over half the joint headway."""
    around: tuple[Service, ...]
    """The plan at whose passenger flows the regressions are evaluated."""

    @model_validator(mode="after")
    def _known_terms(self) -> Self:
        for fit, terms in ((self.dwell, DWELL_TERMS), (self.wait, WAIT_TERMS)):
            if tuple(each.term for each in fit.coefficients) != terms:
                raise ValueError(f"a fit does not have the terms {', '.join(terms)}")
        return self

    def fits(self) -> Iterator[tuple[str, str, tuple[Coefficient, ...]]]:
        yield "dwell", "all stops", self.dwell.coefficients
        yield "wait", "all platforms", self.wait.coefficients
