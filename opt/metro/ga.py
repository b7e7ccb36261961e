"""Wang and Lin's genetic algorithm (section 3, with the parameters of Table 4 and section 4.2)."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import hadamard

from opt.arrays import Ints
from opt.metro.local_search import initial_plan
from opt.metro.search import PeriodIncumbent, Search, StageDeadline
from scenarios.metro.model import Plan

_BATCH_SIZE = 1024


def solve_ga(search: Search, rng: np.random.Generator, start: Plan) -> None:
    for incumbent, deadline in search.share_time(search.periods, 1.0):
        given = incumbent.problem.trains(start)
        evolve(
            incumbent,
            rng,
            _early_if_infeasible(incumbent, deadline),
            [given] if incumbent.rules.satisfied(given) else [],
        )


def _early_if_infeasible(incumbent: PeriodIncumbent, deadline: StageDeadline) -> Callable[[], bool]:
    """Stop early while there is no feasible plan, to leave time for the diagnosis."""
    early = deadline.within(incumbent.problem.parameters.ga.infeasible_time_share)
    return lambda: deadline() if incumbent.score.feasible else early()


def evolve(
    incumbent: PeriodIncumbent,
    rng: np.random.Generator,
    deadline: Callable[[], bool],
    given: list[Ints],
) -> None:
    """Elitist replacement: each generation keeps the fittest of the parents and their children."""
    parameters = incumbent.problem.parameters.ga
    fitness: dict[bytes, float] = {}

    def admit(genes: Ints) -> Iterator[Ints]:
        """3.5, 3.6 and 3.10: assign a new plan, repair it and give it its fitness."""
        if genes.tobytes() in fitness:
            return
        evaluation = incumbent.problem.evaluate(genes, approximate=True)
        penalty = parameters.overload_penalty * evaluation.overloaded
        fitness[genes.tobytes()] = evaluation.cost + penalty
        repaired = genes.copy()
        for pattern in evaluation.unused_patterns:
            repaired[pattern] = 0
            if not incumbent.rules.satisfied(repaired):
                repaired[pattern] = genes[pattern]
        if (repaired != genes).any():
            yield from admit(repaired)
        else:
            incumbent.screen_and_update(genes)
            yield genes

    parents = [genes for each in given for genes in admit(each)]
    for genes in _initial_population(incumbent, rng, deadline):
        parents += admit(genes)
        if len(parents) >= parameters.parents or deadline():
            break
    if not parents and incumbent.rules.satisfied(genes := initial_plan(incumbent.rules)):
        incumbent.first_plans.append(genes)
        parents += admit(genes)
    for _ in range(parameters.generations if parents else 0):
        scores = np.array([fitness[genes.tobytes()] for genes in parents])
        wheel = np.cumsum(1 / np.maximum(scores, 1e-9))
        children: list[Ints] = []
        for _ in range(parameters.children):
            if deadline():
                return
            children += admit(
                _mutate(incumbent, _cross(incumbent, parents, wheel / wheel[-1], rng), rng)
            )
        ranked = sorted(parents + children, key=lambda genes: fitness[genes.tobytes()])
        parents = ranked[: parameters.parents]


def orthogonal_array(factors: int) -> Ints:
    """Two levels and strength two, with at least this many columns (Table 1 has seven)."""
    return (1 - hadamard(2 ** factors.bit_length())[:, 1:]) // 2


def _initial_population(
    incumbent: PeriodIncumbent, rng: np.random.Generator, deadline: Callable[[], bool]
) -> Iterator[Ints]:
    """3.2: a row of the array picks the patterns, and chance their trains.

    The columns move on by one with each row. The paper does not say how trains are drawn: here
    each gets up to twice an even share of the fleet.
    """
    rules, size = incumbent.rules, incumbent.problem.size
    array = orthogonal_array(size)
    for batch in range(incumbent.problem.parameters.ga.max_initial_batches):
        if deadline():
            return
        turn = np.arange(batch * _BATCH_SIZE, (batch + 1) * _BATCH_SIZE)[:, None]
        picked = array[turn % len(array), (turn + np.arange(size)) % array.shape[1]]
        share = 2 * rules.limits.fleet // np.maximum(picked.sum(axis=1, keepdims=True), 1)
        most = np.maximum(np.minimum(share, rules.max_trains), 1).astype(np.int64)
        plans = picked * rng.integers(1, most + 1)
        yield from plans[rules.satisfied(plans)]


def _cross(
    incumbent: PeriodIncumbent, parents: list[Ints], wheel: np.ndarray, rng: np.random.Generator
) -> Ints:
    """3.8: roulette selection and one-point crossover, retried until the child keeps the rules."""
    parameters = incumbent.problem.parameters.ga
    size, crossing = incumbent.problem.size, rng.random() < parameters.crossover_rate
    for _ in range(parameters.retries):
        father = np.searchsorted(wheel, rng.random())
        if not crossing or size == 1:
            break
        for mother in np.searchsorted(wheel, rng.random(parameters.retries)):
            if mother != father:
                before = np.arange(size) < rng.integers(1, size, (parameters.retries, 1))
                children = np.where(before, parents[father], parents[mother])
                if len(feasible := children[incumbent.rules.satisfied(children)]):
                    return feasible[0]
    return parents[father]


def _mutate(incumbent: PeriodIncumbent, genes: Ints, rng: np.random.Generator) -> Ints:
    """3.9: one gene is drawn afresh, at other points if that breaks a rule, or else not at all."""
    parameters = incumbent.problem.parameters.ga
    if rng.random() >= parameters.mutation_rate:
        return genes
    points = rng.integers(len(genes), size=parameters.retries)
    mutants = np.tile(genes, (parameters.retries, 1))
    most = np.minimum(
        incumbent.rules.max_trains, incumbent.rules.limits.fleet - genes.sum() + genes
    )
    mutants[np.arange(parameters.retries), points] = rng.integers(most[points].astype(np.int64) + 1)
    feasible = mutants[incumbent.rules.satisfied(mutants)]
    return feasible[0] if len(feasible) else genes
