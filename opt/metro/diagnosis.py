"""Infeasibility diagnosis: why no plan keeps the rules, and the smallest relaxation that helps.

Each limit is relaxed in whole steps, by doubling and then bisection. An infeasible MIP proves that
a value is too tight. The MIP is itself a relaxation, so only a plan whose equilibrium keeps every
rule shows that a value is enough.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from opt.metro.constraint_relaxation import FLEET, RELAXABLE_LIMITS, RelaxableLimit
from opt.metro.local_search import iterated_local_search, local_search
from opt.metro.mip_solving import feasibility_plans
from opt.metro.rules import Limits
from opt.metro.search import PeriodIncumbent, Search, StageDeadline
from opt.metro.violations import describe_violations


class Diagnosis(NamedTuple):
    sentences: tuple[str, ...] = ()
    trains_needed: int | None = None


class Remedy(NamedTuple):
    incumbent: PeriodIncumbent
    """A feasible plan under the relaxed limits."""
    least: bool
    """Whether one step less is proven infeasible."""


def diagnose(search: Search, method: str, solver: str, rng: np.random.Generator) -> Diagnosis:
    sentences, fleets = [], []
    failing = [incumbent for incumbent in search.periods if not incumbent.score.feasible]
    for incumbent, deadline in search.share_time(failing, 1.0):
        trial = _FeasibilitySearch(incumbent, solver, rng, deadline)
        found = list(trial.sentences(method))
        if method == "auto":
            incumbent.update_from_cache()
        if not incumbent.score.feasible:
            when = f"In {incumbent.problem.period}: " if incumbent.problem.period else ""
            faults = [f"The nearest plan {fault}." for fault in describe_violations(incumbent)]
            sentences += [when + each for each in faults + found]
            fleets.append(trial.trains_needed)
    needed = [fleet for fleet in fleets if fleet]
    return Diagnosis(tuple(sentences), max(needed) if fleets and needed == fleets else None)


class _FeasibilitySearch:
    """Searches one period for any feasible plan under relaxed limits."""

    def __init__(
        self, main: PeriodIncumbent, solver: str, rng: np.random.Generator, deadline: StageDeadline
    ) -> None:
        self._main, self._solver, self._rng, self._deadline = main, solver, rng, deadline
        self._parameters = main.problem.parameters.diagnosis
        self.trains_needed: int | None = None

    def sentences(self, method: str) -> Iterator[str]:
        main, limits = self._main, self._main.rules.limits
        if main.bound < math.inf and self._try(limits).score.feasible:
            yield f"A plan keeps every rule, but '{method}' did not find it: use 'auto'."
            return
        others = [
            each for each in RELAXABLE_LIMITS if each is not FLEET and each.max_steps(main.rules)
        ]
        if remedy := self._smallest_relaxation(FLEET, limits):
            self.trains_needed = int(remedy.incumbent.rules.limits.fleet)
            yield FLEET.sentence(main.rules, *remedy)
        alone = [(each, self._smallest_relaxation(each, limits)) for each in others]
        helps = [each.sentence(main.rules, *found) for each, found in alone if found]
        if not remedy:
            yield from self._why_no_fleet([] if helps else others)
        yield from helps

    def _why_no_fleet(self, others: list[RelaxableLimit]) -> Iterator[str]:
        """Name what a larger fleet leaves broken, and any limit that helps along with it."""
        rules = self._main.rules
        ample = FLEET.relaxed(rules.limits, FLEET.max_steps(rules))
        incumbent = self._try(ample)
        proven = incumbent.bound == math.inf
        if self._deadline() and not proven:
            yield "There was no time to find the smallest change that helps: allow more."
            return
        local_search(incumbent, self._main.trains, self._deadline)
        deadline = self._deadline.within(self._parameters.unlimited_fleet_time_share)
        iterated_local_search(incumbent, self._rng, deadline, self._parameters.max_stalls)
        verdict = "No fleet would do" if proven else "No fleet was found that would do"
        if faults := describe_violations(incumbent):
            yield f"{verdict}: with any number of trains, the nearest plan still {faults[0]}."
        else:
            self.trains_needed = int(incumbent.trains.sum())
            enough = PeriodIncumbent(incumbent.problem, ample._replace(fleet=self.trains_needed))
            yield FLEET.sentence(rules, enough, least=False)
            return
        helped = False
        for limit in others:
            if remedy := self._smallest_relaxation(limit, ample):
                helped = True
                relaxed = remedy.incumbent.rules.limits._replace(fleet=rules.limits.fleet)
                fleet = self._smallest_relaxation(FLEET, relaxed) or remedy
                words = limit.sentence(rules, *remedy).removesuffix(".")
                yield f"{words}, given {fleet.incumbent.trains.sum():,} trains."
        if others and not helped and not self._deadline():
            yield "No one limit is the cause: ease several, or give trains or platforms more room."

    def _smallest_relaxation(self, limit: RelaxableLimit, limits: Limits) -> Remedy | None:
        """The smallest relaxation of one limit that was found to give a feasible plan.

        Doubling from one step keeps the trials near the scenario, where they are quick.
        """
        most = limit.max_steps(PeriodIncumbent(self._main.problem, limits).rules)
        if not most or self._try(limit.relaxed(limits, most), proof_only=True).bound == math.inf:
            return None
        too_few, enough, found = 0, most + 1, None
        proven = limits == self._main.rules.limits and self._main.bound == math.inf
        while enough - too_few > 1 and not self._deadline():
            steps = (too_few + enough) // 2 if found else min(2 * too_few + 1, most)
            incumbent = self._try(limit.relaxed(limits, steps))
            if incumbent.score.feasible:
                enough, found = steps, incumbent
                if limit is FLEET:
                    enough = max(int(incumbent.trains.sum() - limits.fleet), 1)
                    found = PeriodIncumbent(incumbent.problem, limit.relaxed(limits, enough))
                    too_few = min(too_few, enough - 1)
            else:
                too_few, proven = steps, incumbent.bound == math.inf
        return Remedy(found, proven and enough - too_few == 1) if found else None

    def _try(self, limits: Limits, proof_only: bool = False) -> PeriodIncumbent:
        incumbent = PeriodIncumbent(self._main.problem, limits)
        deadline = self._deadline.within(self._parameters.trial_time_share)
        if incumbent.score.feasible:
            return incumbent
        for plan in feasibility_plans(incumbent, self._solver, deadline):
            if proof_only:
                return incumbent
            incumbent.screen_and_update(plan)
            if not incumbent.score.feasible:
                local_search(incumbent, plan, deadline)
            if incumbent.score.feasible:
                return incumbent
        if incumbent.bound == math.inf and limits == self._main.rules.limits:
            self._main.bound = math.inf
        if incumbent.bound < math.inf and not proof_only:
            iterated_local_search(incumbent, self._rng, deadline, self._parameters.max_stalls)
        return incumbent
