"""Fitted running and yard times, and the loop's slack, as they are saved in `model.json`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from calibrate.model import Coefficient, Saved, SavedModel

Hours = Annotated[float, Field(ge=0, le=1e4)]
Limit = Annotated[int, Field(ge=0)]


class Curve(Saved):
    """Hours as a polynomial of a load. No coefficient is negative, so they never fall."""

    coefficients: tuple[Coefficient, ...] = Field(min_length=1, max_length=3)
    """From the constant upward."""
    means: tuple[tuple[float, float], ...]
    """Each load that was tried, and the mean of the hours seen at it."""
    held_out_error_h: Hours
    """The mean absolute error on every fifth batch, when fitted to the others."""

    def hours(self, load: float) -> float:
        return sum(term.value * load**power for power, term in enumerate(self.coefficients))


class LinkFit(Saved):
    """A run from stop to stop, against the number of other trains that set out with it."""

    fitted_to: str
    free_run_h: Hours
    """Of the slowest type that carries cars."""
    delay: Curve


class YardFit(Saved):
    """The time within which nine cars in ten can leave, against the cars of their period."""

    fitted_to: str
    time: Curve
    most_cars: Limit | None
    """The load of a period that it can keep up with a tenth to spare, if it had a limit."""


class Slack(Saved):
    """What the loop found that plans need, by column and then by link or yard."""

    run_h: dict[str, Hours] = Field(default_factory=dict)
    trains_per_period: dict[str, Limit] = Field(default_factory=dict)
    classify_h: dict[str, Hours] = Field(default_factory=dict)
    transfer_h: dict[str, Hours] = Field(default_factory=dict)
    classify_cars_per_period: dict[str, Limit] = Field(default_factory=dict)


class FittedModel(SavedModel):
    kind: Literal["freight"] = "freight"
    links: dict[str, LinkFit] = Field(default_factory=dict)
    yards: dict[str, YardFit] = Field(default_factory=dict)
    slack: Slack = Slack()

    def fits(self) -> Iterator[tuple[str, str, tuple[Coefficient, ...]]]:
        for name, link in self.links.items():
            yield "per link", name, link.delay.coefficients
        for name, yard in self.yards.items():
            yield "per yard", name, yard.time.coefficients
