"""Exhaustive enumeration: evaluate every plan. The tests hold the other methods to its optimum."""

import math

import numpy as np

from opt.arrays import Ints
from opt.metro.rules import Rules
from opt.metro.search import PeriodIncumbent, Search, StageDeadline
from scenarios.faults import Fault, InputError


def enumerate_plans(rules: Rules, max_entries: int) -> Ints | None:
    """Every plan that keeps the rules other than overload; failing any, the hard limits alone.

    None if the list of plans within the hard limits would take more than `max_entries` numbers.
    """
    today, limits = rules.problem.today, rules.limits
    plans = np.zeros((1, len(today)), np.int64)
    for pattern, most in enumerate(rules.max_trains):
        choices = int(min(most, max_entries)) + 1
        if len(plans) * choices * (len(today) + len(rules.allowed)) > max_entries:
            return None
        plans = np.repeat(plans, choices, axis=0)
        plans[:, pattern] = np.arange(len(plans)) % choices
        changes = np.abs(plans - today)[:, : pattern + 1].sum(axis=1)
        plans = plans[
            (plans @ rules.usage.T <= rules.allowed).all(axis=1)
            & (np.count_nonzero(plans, axis=1) <= limits.max_patterns)
            & (changes <= limits.max_changes)
        ]
    holding = plans[rules.satisfied(plans)]
    return holding if len(holding) else plans


def enumerate_or_refuse(rules: Rules) -> Ints:
    """Raises `InputError` where the plans are too many."""
    max_plans = rules.problem.parameters.max_exhaustive_plans
    plans = enumerate_plans(rules, rules.problem.parameters.max_exhaustive_entries)
    if plans is not None and len(plans) <= max_plans:
        return plans
    size = rules.problem.size
    ways = math.comb(int(rules.limits.fleet) + size, size) if plans is None else len(plans)
    number = f"{ways:,}" if ways < 10**15 else f"about 10^{round(math.log10(ways))}"
    problem = f"there are {number} plans to try, and 'exhaustive' stops at {max_plans:,}"
    raise InputError(Fault("method", problem, "use 'auto', or fewer patterns or trains"))


def evaluate_all(incumbent: PeriodIncumbent, plans: Ints, deadline: StageDeadline) -> None:
    """Cheap plans come last, since they are the likeliest to be overloaded."""
    for plan in plans[np.argsort(-plans.sum(axis=1), kind="stable")]:
        if deadline():
            return
        incumbent.update(plan)
    incumbent.bound = incumbent.cost


def solve_exhaustive(search: Search, plans: list[Ints]) -> None:
    for (incumbent, deadline), own in zip(
        search.share_time(search.periods, 1.0), plans, strict=True
    ):
        evaluate_all(incumbent, own, deadline)
