"""Why no plan keeps the rules, and the smallest change that helps.

A limit is eased a notch at a time, by bisection. The Pyomo model proves that a value is too tight,
and only a plan whose equilibrium keeps every rule shows that one is enough.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from opt.metro.descent import descend, explore
from opt.metro.easing import EASINGS, FLEET, Easing
from opt.metro.mip_solving import any_plans
from opt.metro.rules import Limits
from opt.metro.search import Best, Search, Stop
from opt.metro.shortfalls import describe_faults

_MOST_IDLE = 10


class Diagnosis(NamedTuple):
    sentences: tuple[str, ...] = ()
    trains_needed: int | None = None


class Remedy(NamedTuple):
    best: Best
    """A plan that keeps the eased limits."""
    least: bool
    """Whether a notch less is proven to be too little."""


def diagnose(search: Search, method: str, solver: str, rng: np.random.Generator) -> Diagnosis:
    sentences, fleets = [], []
    failing = [best for best in search.periods if not best.score.keeps_rules]
    for best, stop in search.in_turn(failing, 1.0):
        trial = _Trials(best, solver, rng, stop)
        found = list(trial.sentences(method))
        if method == "auto":
            best.catch_up()
        if not best.score.keeps_rules:
            when = f"In {best.problem.period}: " if best.problem.period else ""
            faults = [f"The nearest plan {fault}." for fault in describe_faults(best)]
            sentences += [when + each for each in faults + found]
            fleets.append(trial.trains_needed)
    needed = [fleet for fleet in fleets if fleet]
    return Diagnosis(tuple(sentences), max(needed) if fleets and needed == fleets else None)


class _Trials:
    """Searches for any plan at all in one period, under other limits."""

    def __init__(self, main: Best, solver: str, rng: np.random.Generator, stop: Stop) -> None:
        self._main, self._solver, self._rng, self._stop = main, solver, rng, stop
        self.trains_needed: int | None = None

    def sentences(self, method: str) -> Iterator[str]:
        main, limits = self._main, self._main.rules.limits
        if main.bound < math.inf and self._try(limits).score.keeps_rules:
            yield f"A plan keeps every rule, but '{method}' did not find it: use 'auto'."
            return
        others = [each for each in EASINGS if each is not FLEET and each.notches(main.rules)]
        if remedy := self._least(FLEET, limits):
            self.trains_needed = int(remedy.best.rules.limits.fleet)
            yield FLEET.sentence(main.rules, *remedy)
        alone = [(each, self._least(each, limits)) for each in others]
        helps = [each.sentence(main.rules, *found) for each, found in alone if found]
        if not remedy:
            yield from self._why_no_fleet([] if helps else others)
        yield from helps

    def _why_no_fleet(self, others: list[Easing]) -> Iterator[str]:
        """Name what a larger fleet leaves broken, and any limit that helps along with it."""
        rules = self._main.rules
        ample = FLEET.eased(rules.limits, FLEET.notches(rules))
        best = self._try(ample)
        proven = best.bound == math.inf
        if self._stop() and not proven:
            yield "There was no time to find the smallest change that helps: allow more."
            return
        descend(best, self._main.trains, self._stop)
        explore(best, self._rng, self._stop.within(0.3), _MOST_IDLE)
        verdict = "No fleet would do" if proven else "No fleet was found that would do"
        if faults := describe_faults(best):
            yield f"{verdict}: with any number of trains, the nearest plan still {faults[0]}."
        else:
            self.trains_needed = int(best.trains.sum())
            enough = Best(best.problem, ample._replace(fleet=self.trains_needed))
            yield FLEET.sentence(rules, enough, least=False)
            return
        helped = False
        for easing in others:
            if remedy := self._least(easing, ample):
                helped, eased = True, remedy.best.rules.limits._replace(fleet=rules.limits.fleet)
                fleet = self._least(FLEET, eased) or remedy
                words = easing.sentence(rules, *remedy).removesuffix(".")
                yield f"{words}, given {fleet.best.trains.sum():,} trains."
        if others and not helped and not self._stop():
            yield "No one limit is the cause: ease several, or give trains or platforms more room."

    def _least(self, easing: Easing, limits: Limits) -> Remedy | None:
        """Doubling from one notch keeps the trials near the scenario, where they are quick."""
        most = easing.notches(Best(self._main.problem, limits).rules)
        if not most or self._try(easing.eased(limits, most), proof_only=True).bound == math.inf:
            return None
        too_few, enough, found = 0, most + 1, None
        proven = limits == self._main.rules.limits and self._main.bound == math.inf
        while enough - too_few > 1 and not self._stop():
            notches = (too_few + enough) // 2 if found else min(2 * too_few + 1, most)
            best = self._try(easing.eased(limits, notches))
            if best.score.keeps_rules:
                enough, found = notches, best
                if easing is FLEET:
                    enough = max(int(best.trains.sum() - limits.fleet), 1)
                    found = Best(best.problem, easing.eased(limits, enough))
                    too_few = min(too_few, enough - 1)
            else:
                too_few, proven = notches, best.bound == math.inf
        return Remedy(found, proven and enough - too_few == 1) if found else None

    def _try(self, limits: Limits, proof_only: bool = False) -> Best:
        best, stop = Best(self._main.problem, limits), self._stop.within(0.4)
        if best.score.keeps_rules:
            return best
        for plan in any_plans(best, self._solver, stop):
            if proof_only:
                return best
            best.consider(plan)
            if not best.score.keeps_rules:
                descend(best, plan, stop)
            if best.score.keeps_rules:
                return best
        if best.bound == math.inf and limits == self._main.rules.limits:
            self._main.bound = math.inf
        if best.bound < math.inf and not proof_only:
            explore(best, self._rng, stop, _MOST_IDLE)
        return best
