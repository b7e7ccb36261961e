"""The tuning parameters of the routing methods.

*Work* is a count of elementary steps, mostly nodes visited in a search. Effort is measured in work
and not in seconds, so that a seed fixes the result. A *choice* is an arc that a flow may either use
or avoid. Temperatures and penalties are multiples of the mean cost of one train on one link.
"""

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class RoutingAutoParameters:
    """How `auto` shares its effort between plan and bound, and when it stops."""

    first_work_per_choice: int = 300
    """The annealing work of the first round, which is then clipped to `first_work_range`."""
    first_work_range: tuple[int, int] = (10_000, 1_000_000)
    work_growth: float = 2
    """The factor on work from one round to the next."""
    hot_temperatures: tuple[float, ...] = (1.0, 3.0, 10.0)
    """The initial temperatures of the diversifying run. Rounds take them in turn."""
    cool_temperature: float = 0.2
    """The initial temperature of the intensifying run."""
    hot_work_share: float = 0.6
    """The diversifying run's share of a round's annealing work. The other run has the rest."""
    annealing_time_share: float = 0.4
    """The most of the remaining time that one annealing run may take."""
    bound_time_share: float = 0.6
    """The same for the bound, which otherwise gets as much work as the annealing."""
    first_bound_work_factor: float = 3
    """The first round gives the bound this many times the work."""
    min_bound_work: int = 200_000
    max_mixes_for_mip: int = 4000
    """With at most this many mixes in all, the problem also goes to the MIP after two rounds."""
    mip_node_limit: int = 500
    infeasible_rounds: int = 3
    """Even after a proof of infeasibility this many rounds are run, to minimise the violation."""
    min_cost_gain: float = 2e-5
    """A round has stalled unless the cost falls by this share, or the bound rises enough."""
    min_bound_gain: float = 3e-4
    """Enough is this share of the cost and `min_bound_gain_of_gap` of the gap, or the whole gap."""
    min_bound_gain_of_gap: float = 0.05
    wide_gaps: tuple[float, ...] = (1e-4, 5e-4, 1e-2)
    """It stops after one stalled round, plus one for each of these that the gap exceeds."""


@dataclass(frozen=True)
class RoutingAnnealingParameters:
    """The cooling schedule, the overload penalty and the noise on arc costs."""

    final_temperature: float = 0.004
    batch_work: int = 100_000
    """The temperature, the penalty and the clock are updated between batches of moves."""
    min_batches: int = 20
    penalty_increase: float = 2.0
    """The factor on the penalty after a batch that ends with an overloaded link."""
    penalty_decrease: float = 0.8
    """The factor after any other batch."""
    penalty_range: tuple[float, float] = (0.1, 1e5)
    noise_range: tuple[float, float] = (0.005, 0.5)
    """The least and greatest amplitude of the noise, as a share of a typical train's arc cost."""
    noise_levels: int = 32
    """The number of amplitudes in that range. Each move draws one."""


class RoutingMoveParameters(NamedTuple):
    """The probabilities within a ruin-and-recreate move. It is a tuple for numba's sake.

    A move draws a seed train and an arc of its route. It removes the trains on that arc, unless it
    is of one of the first four kinds below, which exclude each other.
    """

    single_flow: float = 0.2
    """Remove only trains of the seed's flow."""
    same_od_pair: float = 0.15
    """Remove the trains that have the seed's origin and destination."""
    opposing_arc: float = 0.12
    """Also remove the trains that run against the seed on one link of its route."""
    random_arc: float = 0.08
    """Also remove the trains on an arc drawn from the whole network."""
    both_directions: float = 0.6
    """Remove the trains of the opposite direction too."""
    remove_all: float = 0.6
    """Remove all the trains that qualify, and not a random share of them."""
    max_flows: int = 13
    """The most flows that one move takes trains from. Small numbers are drawn more often."""
    avoid_arc: float = 0.5
    """Keep the reinserted trains off the seed's arc."""
    avoid_link: float = 0.1
    """Keep them off both directions of its link. This is part of `avoid_arc`."""
    whole_flows: float = 0.7
    """Reinsert a flow's trains on one route, and not in groups of random size."""
    random_start: float = 0.3
    """Start reinserting at a random train, and not at one end of the list."""


class SubproblemAccuracy(NamedTuple):
    """How exactly the link subproblems are solved. The bound is valid at any accuracy."""

    gap_share: float
    """The tolerance of all links together, as a share of the gap."""
    nodes_per_doubling: int
    """A link's tolerance doubles each time that its search has visited this many nodes."""


@dataclass(frozen=True)
class RoutingVolumeParameters:
    """The volume algorithm, which maximises the Lagrangian bound in `auto`."""

    initial_step: float = 0.1
    max_step: float = 2.0
    min_step: float = 1e-4
    """The algorithm has converged when its step is shorter than this."""
    step_increase: float = 1.2
    """The factor on the step after a gain, if the new subgradient still points the same way."""
    step_decrease: float = 0.66
    """The factor on the step after every `failures_per_decrease` iterations without a gain."""
    failures_per_decrease: int = 8
    max_weight: float = 0.3
    """The initial limit on a new subgradient's weight in the average, which is at least a tenth
    of the limit."""
    stall_iterations: int = 100
    """The limit is halved if this many iterations close less than `stall_gain` of the gap."""
    stall_gain: float = 0.01
    final_max_weight: float = 0.005
    """The limit is never halved to below this."""
    rough: SubproblemAccuracy = field(default=SubproblemAccuracy(0.03, 20))
    """For an ordinary iteration, which needs only a direction."""
    precise: SubproblemAccuracy = field(default=SubproblemAccuracy(0.003, 600))
    """For the best multipliers, every `precise_interval` iterations and when work on them ends."""
    precise_interval: int = 30


@dataclass(frozen=True)
class RoutingBranchingParameters:
    """The branch and bound that follows the volume algorithm in `auto`."""

    iterations_per_node: int = 120
    """Of the volume algorithm, at every node but the root, which runs until it converges."""
    min_variance_weight: float = 0.03
    """The least weight of the latest mixes in the running variance that decides the branching."""
    max_stored_multipliers: int = 10_000_000
    """Branching stops when the open nodes hold this many numbers, which limits memory."""


@dataclass(frozen=True)
class RoutingMipParameters:
    """The size of the MIP, and of the core of mixes that HiGHS is given."""

    max_variables: int = 300_000
    """A larger model is refused."""
    first_core_mixes: int = 1000
    core_growth: int = 4
    """The factor on the number of columns from one core to the next."""


@dataclass(frozen=True)
class RoutingSubgradientParameters:
    """The method `lagrangian`. The first four defaults are those of Hsu (2010)."""

    initial_step_factor: float = 2.0
    """The thesis's λ."""
    step_decrease: float = 0.5
    """The factor on λ after a round in which the bound does not rise."""
    stop_gap: float = 0.01
    min_multiplier_change: float = 0.01
    """It stops when the multipliers move by less than this share of their norm."""
    nodes_per_doubling: int = 2000
    """As in `SubproblemAccuracy`."""


@dataclass(frozen=True)
class RoutingDiagnosisParameters:
    """The effort that goes to explaining why there is no feasible plan."""

    bottleneck_time_share: float = 0.5
    """The most of the remaining time that the proof of infeasibility may take."""
    work_per_choice: int = 1000
    """The annealing work to minimise the violation after `mip` or `lagrangian`, to `max_work`."""
    max_work: int = 2_000_000
    trial_work: int = 200_000
    """The annealing work of each trial with one of the planner's rules relaxed."""
    trial_time_share: float = 0.25
    """The most of the remaining time that such a trial may take."""
    temperature: float = 1.0
    """The initial temperature of both kinds of run."""


@dataclass(frozen=True)
class RoutingParameters:
    """All the parameters, as `solve` takes them."""

    auto: RoutingAutoParameters = RoutingAutoParameters()
    annealing: RoutingAnnealingParameters = RoutingAnnealingParameters()
    moves: RoutingMoveParameters = field(default_factory=RoutingMoveParameters)
    volume: RoutingVolumeParameters = RoutingVolumeParameters()
    branching: RoutingBranchingParameters = RoutingBranchingParameters()
    mip: RoutingMipParameters = RoutingMipParameters()
    lagrangian: RoutingSubgradientParameters = RoutingSubgradientParameters()
    diagnosis: RoutingDiagnosisParameters = RoutingDiagnosisParameters()
    infeasible_target_factor: float = 1.05
    """While the incumbent is infeasible, subgradient steps aim at this multiple of its cost or of
    the bound, whichever is greater."""


DEFAULT_PARAMETERS = RoutingParameters()
