"""Fitted running and yard times, and planning slack, as they are saved in `model.json`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from calibrate.model import Coefficient, SavedModel, SavedPart

Hours = Annotated[float, Field(ge=0, le=1e4)]
Limit = Annotated[int, Field(ge=0)]


class LoadCurve(SavedPart):
    """Hours as a polynomial in the load. No coefficient is negative, so it never decreases."""

    coefficients: tuple[Coefficient, ...] = Field(min_length=1, max_length=3)
    """In ascending powers, starting with the constant."""
    means: tuple[tuple[float, float], ...]
    """Each load that was tried, and the mean of the hours seen at it."""
    held_out_error_h: Hours
    """The mean absolute error on every fifth batch, when fitted to the others."""

    def hours(self, load: float) -> float:
        return sum(term.value * load**power for power, term in enumerate(self.coefficients))


class LinkFit(SavedPart):
    """Running time from stop to stop, against the number of other trains in the batch."""

    fitted_to: str
    free_run_h: Hours
    """Of the slowest type that carries cars."""
    delay: LoadCurve


class YardFit(SavedPart):
    """The 90th percentile of the time until a car can leave, against the cars in its period."""

    fitted_to: str
    time: LoadCurve
    most_cars: Limit | None
    """The cars per period that the yard can handle with a tenth to spare. None if unlimited."""


class Slack(SavedPart):
    """Longer times and lower limits that simulation has shown plans to need, by link or yard."""

    run_h: dict[str, Hours] = Field(default_factory=dict)
    trains_per_period: dict[str, Limit] = Field(default_factory=dict)
    classify_h: dict[str, Hours] = Field(default_factory=dict)
    transfer_h: dict[str, Hours] = Field(default_factory=dict)
    classify_cars_per_period: dict[str, Limit] = Field(default_factory=dict)


class FittedModel(SavedModel):
    """The calibrated times and limits of a freight network."""

    kind: Literal["freight"] = "freight"
    links: dict[str, LinkFit] = Field(default_factory=dict)
    yards: dict[str, YardFit] = Field(default_factory=dict)
    slack: Slack = Slack()

    def fits(self) -> Iterator[tuple[str, str, tuple[Coefficient, ...]]]:
        for name, link in self.links.items():
            yield "per link", name, link.delay.coefficients
        for name, yard in self.yards.items():
            yield "per yard", name, yard.time.coefficients
