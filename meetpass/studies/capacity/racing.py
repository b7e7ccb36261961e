"""Find the best of some schemes, spending replications only on those that may still be it."""

import math
from collections.abc import Mapping

from meetpass.studies.capacity.experiment import Bench, Saving, Scheme, interval_of

Weights = Mapping[Scheme, float]
"""The entrants, each with the factor that turns its saving into its score."""

_SMALLEST_FIELD = 3
_TRUSTED = 4
"""The replications after which a clear lead ends a race, as a multiple of the first ones."""
_FRESH = 4, 12
"""The fewest and most fresh replications, as multiples of the first ones."""


def race(bench: Bench, weights: Weights, rounds: int, label: str) -> list[Scheme]:
    """The entrants, best first.

    Each round doubles the replications of the leader and its likeliest rivals: a third of the
    entrants at first, then half as many each time. One that was left behind can come back.
    """
    replications = bench.first
    bench.run(label, weights, replications)

    def promise(scheme: Scheme) -> float:
        saving = bench.saving(scheme)
        return weights[scheme] * (saving.mean_h + saving.error_h)

    for number in range(rounds if bench.railway.is_random else 0):
        leader, *others = _standings(bench, weights)
        close = rivals(bench, weights, leader)
        # Among many entrants, a few replications can give one a clear lead by chance.
        if not others or (not close and replications >= _TRUSTED * bench.first):
            break
        others.sort(key=lambda scheme: (scheme not in close, -promise(scheme)))
        places = max(math.ceil(len(weights) / (3 * 2**number)), _SMALLEST_FIELD)
        replications *= 2
        bench.run(f"{label}, round {number + 2}", [leader, *others[: places - 1]], replications)
    # No entrant may win on the luck of fewer replications than the finalists had.
    while len(bench.saving((order := _standings(bench, weights))[0]).hours) < replications:
        bench.run(f"{label}, new leader", order[:1], replications)
    return order


def _standings(bench: Bench, weights: Weights) -> list[Scheme]:
    return sorted(weights, key=lambda scheme: -weights[scheme] * bench.saving(scheme).mean_h)


def rivals(bench: Bench, weights: Weights, leader: Scheme) -> list[Scheme]:
    """Those that the leader does not clearly beat, on the replications that both have run."""
    ours = weights[leader] * bench.saving(leader).hours

    def is_close(scheme: Scheme) -> bool:
        theirs = weights[scheme] * bench.saving(scheme).hours
        lead = ours[: len(theirs)] - theirs[: len(ours)]
        return bool(lead.any()) and interval_of(lead)[0] <= 0

    return list(filter(is_close, weights))


def measure_afresh(fresh: Bench, scheme: Scheme, raced: Saving) -> Saving:
    """A winner was picked partly for its luck, so only new seeds measure it without bias.

    The number of replications is fixed beforehand, to put the raced saving five standard errors
    from zero. Stopping once the interval looked good would bring the bias back.
    """
    if not fresh.railway.is_random:
        return raced
    fewest, most = (fresh.first * multiple for multiple in _FRESH)
    needed = len(raced.hours) * (5 * raced.error_h / raced.mean_h) ** 2 if raced.mean_h > 0 else 0
    fresh.run("Fresh seeds", [scheme], min(max(math.ceil(needed), fewest), most))
    return fresh.saving(scheme)
