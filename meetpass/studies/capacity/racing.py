"""Find the best of some project sets, spending replications only on those that may still be it."""

import math
from collections.abc import Mapping

from meetpass.studies.capacity.experiment import PairedExperiment, ProjectSet, Saving
from meetpass.workflow.intervals import interval_or_value

Weights = Mapping[ProjectSet, float]
"""The entrants, each with the factor that turns its saving into its score."""

_SMALLEST_FIELD = 3
_TRUSTED = 4
"""The replications after which a clear lead ends a race, as a multiple of the first ones."""
_FRESH = 4, 12
"""The fewest and most fresh replications, as multiples of the first ones."""


def race(
    experiment: PairedExperiment, weights: Weights, rounds: int, label: str
) -> list[ProjectSet]:
    """The entrants, best first.

    Each round doubles the replications of the leader and its likeliest rivals: a third of the
    entrants at first, then half as many each time. One that was left behind can come back.
    """
    replications = experiment.first
    experiment.run(label, weights, replications)

    def promise(project_set: ProjectSet) -> float:
        saving = experiment.saving(project_set)
        return weights[project_set] * (saving.mean_h + saving.error_h)

    for number in range(rounds if experiment.railway.is_random else 0):
        leader, *others = _standings(experiment, weights)
        close = rivals(experiment, weights, leader)
        # Among many entrants, a few replications can give one a clear lead by chance.
        if not others or (not close and replications >= _TRUSTED * experiment.first):
            break
        others.sort(key=lambda project_set: (project_set not in close, -promise(project_set)))
        places = max(math.ceil(len(weights) / (3 * 2**number)), _SMALLEST_FIELD)
        replications *= 2
        experiment.run(
            f"{label}, round {number + 2}", [leader, *others[: places - 1]], replications
        )
    # No entrant may win on the luck of fewer replications than the finalists had.
    while (
        len(experiment.saving((order := _standings(experiment, weights))[0]).hours) < replications
    ):
        experiment.run(f"{label}, new leader", order[:1], replications)
    return order


def _standings(experiment: PairedExperiment, weights: Weights) -> list[ProjectSet]:
    return sorted(
        weights,
        key=lambda project_set: -weights[project_set] * experiment.saving(project_set).mean_h,
    )


def rivals(experiment: PairedExperiment, weights: Weights, leader: ProjectSet) -> list[ProjectSet]:
    """Those that the leader does not clearly beat, on the replications that both have run."""
    ours = weights[leader] * experiment.saving(leader).hours

    def is_close(project_set: ProjectSet) -> bool:
        theirs = weights[project_set] * experiment.saving(project_set).hours
        lead = ours[: len(theirs)] - theirs[: len(ours)]
        return bool(lead.any()) and interval_or_value(lead)[0] <= 0

    return list(filter(is_close, weights))


def measure_afresh(fresh: PairedExperiment, project_set: ProjectSet, raced: Saving) -> Saving:
    """A winner was picked partly for its luck, so only new seeds measure it without bias.

    The number of replications is fixed beforehand, to put the raced saving five standard errors
    from zero. Stopping once the interval looked good would bring the bias back.
    """
    if not fresh.railway.is_random:
        return raced
    fewest, most = (fresh.first * multiple for multiple in _FRESH)
    needed = len(raced.hours) * (5 * raced.error_h / raced.mean_h) ** 2 if raced.mean_h > 0 else 0
    fresh.run("Fresh seeds", [project_set], min(max(math.ceil(needed), fewest), most))
    return fresh.saving(project_set)
