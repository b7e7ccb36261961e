"""A closure happens once. So it is costed as the difference between two runs of the same traffic,
with and without it, and never scaled up to a year or a cycle."""

from collections.abc import Sequence

from scenarios.railway.rows import Closure

NOT_PLANNED_FOR = "Closures happen once, so fits and predicted costs leave them out."


def closure_notes(closures: Sequence[Closure], simulated_h: float) -> tuple[str, ...]:
    note = (
        f"A closure lasts past hour {simulated_h:g}, when the simulation ends, so that part of it "
        "is not costed. Simulate more days."
    )
    return (note,) * any(closure.end_h > simulated_h for closure in closures)
