"""The tuning parameters of the metro methods.

A *time share* is a fraction of the time that is left when a stage begins. A *stall* is a round of
iterated local search that does not improve the incumbent. The precision of a plan's final cost is
not a parameter, because the checker must use the same one: see `network.py`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MetroAutoParameters:
    """How `auto` shares its time among its stages, and when they end."""

    initial_time_share: float = 0.5
    """For the first local search."""
    bound_time_share: float = 0.3
    """For the lower bound, and for local searches from the MIP's plans."""
    improvement_time_share: float = 0.65
    """For enumeration, iterated local search and intensification together."""
    infeasible_time_share: float = 0.25
    """The same after a proof of infeasibility, which leaves more time for the diagnosis."""
    enumeration_time_share: float = 0.5
    """Enumeration's share of the improvement stage."""
    iterated_time_share: float = 0.85
    """Iterated local search's share of what is then left. Intensification has the rest."""
    stalls_per_pattern: int = 4
    """Iterated local search ends after this many stalls in a row for each pattern."""
    max_stalls: int = 150
    """Or after this many, if that is fewer."""
    max_enumeration_entries: int = 500_000
    """Plans are not enumerated if their list would take more numbers than this."""
    max_enumeration_work: float = 1e6
    """Nor if plans times rides times stations exceeds this."""


@dataclass(frozen=True)
class MetroLocalSearchParameters:
    """The neighbourhood, the perturbation and the acceptance criterion."""

    neighbours: int = 5
    """Local search ends when this many of the most promising neighbours are all no better."""
    intensification_neighbours: int = 60
    """The same for the final intensification."""
    moves_to_pair: int = 200
    """Pairs of moves are formed from this many of the best single moves."""
    max_perturbations: int = 3
    """A round makes between one and this many random changes to the current plan."""
    acceptance_temperature: float = 0.7
    """Of the Metropolis criterion, as a multiple of the median loss to the incumbent so far."""
    min_gain: float = 1e-5
    """A round is a stall unless the cost falls by this share."""
    round_captive_share: tuple[float, float] = (0.9, 1.0)
    """The range of the captive share (see `build_surrogate`) in the repair of a perturbed plan."""
    descent_captive_share: tuple[float, float] = (0.8, 1.2)
    """The same in the local search that follows. A draw above 1 counts as 1."""


@dataclass(frozen=True)
class MetroEvaluationParameters:
    """Approximate assignments, and the correction of the surrogate's gradient."""

    approximate_gap: float = 1e-4
    """The relative gap at which plans are compared. It takes a fifth of the iterations."""
    cost_error: float = 1e-4
    """A plan whose approximate cost is within this share of the incumbent's is assigned exactly."""
    shortfall_error: float = 2e-3
    """The same allowance, absolute, for the shortfall of an infeasible plan."""
    near_capacity: float = 0.02
    """A load factor this close to 1 needs an exact assignment to tell if it is an overload."""
    recent_plans: int = 300
    """The gradient is corrected by regression on this many of the plans last assigned."""
    gradient_error: float = 0.1
    """The prior standard deviation of the correction, as a share of the passengers' gradient."""
    regression_noise: float = 0.03
    """The noise in a near plan's residual, as a share of that standard deviation."""


@dataclass(frozen=True)
class MetroBoundParameters:
    """The cutting-plane method, and the branch and bound after it."""

    max_cut_rounds: int = 25
    """The most times that the linear relaxation is solved."""
    min_round_gain: float = 5e-5
    """Cutting ends sooner if a round adds less than this share to the bound."""
    node_limit: int = 500
    """For each run of branch and bound."""
    mip_gap: float = 5e-4
    """The relative gap at which branch and bound stops."""
    max_plans: int = 4
    """The most plans taken from the MIP, which is solved again while they are overloaded."""


@dataclass(frozen=True)
class MetroGeneticParameters:
    """Those of Wang and Lin's Table 4 and section 4.2. The paper does not give the last three."""

    parents: int = 50
    """The size of the population."""
    children: int = 100
    """Bred in each generation."""
    generations: int = 200
    """All are run, unless the time limit comes first."""
    crossover_rate: float = 0.9
    """The chance that a child comes from two parents, and is not a copy of one."""
    mutation_rate: float = 0.2
    """The chance that one of a child's genes is drawn afresh."""
    overload_penalty: float = 2_000_000
    """Added to the fitness for each overloaded arc or platform."""
    retries: int = 10
    """Tries at a parent, a crossover point or a mutation that keeps the rules."""
    max_initial_batches: int = 500
    """The most batches of 1,024 random plans that are drawn to fill the first population."""
    infeasible_time_share: float = 0.75
    """With no feasible plan by then, it stops and leaves the rest to the diagnosis."""


@dataclass(frozen=True)
class MetroSensitivityParameters:
    """The searches under other limits on the fleet and on patterns."""

    time_share: float = 1.0
    """Of what the main search leaves."""
    infeasible_time_share: float = 0.15
    """The same where it found no feasible plan. The diagnosis has the rest."""
    trains_either_side: int = 3
    """The table goes this far below the trains used, and this far above the fleet."""
    fleet_time_share: float = 0.4
    """Once every row has had a local search: for other fleets and for unlimited patterns. The rest
    goes to fewer patterns."""
    pattern_time_parts: int = 4
    """A row of n patterns gets one part in n of the time left, or in this many if n is more."""
    max_stalls: int = 8
    """A row's iterated local search ends after this many stalls in a row."""
    infeasible_max_stalls: int = 24
    """The same for the second try at a number of patterns that has no feasible plan yet."""


@dataclass(frozen=True)
class MetroDiagnosisParameters:
    """The searches for a feasible plan under relaxed limits."""

    trial_time_share: float = 0.4
    """For each set of limits that is tried."""
    unlimited_fleet_time_share: float = 0.3
    """For the search that finds what even an unlimited fleet leaves broken."""
    max_stalls: int = 10
    """Each iterated local search ends after this many stalls in a row."""


@dataclass(frozen=True)
class MetroParameters:
    """All the parameters, as `solve` takes them."""

    auto: MetroAutoParameters = MetroAutoParameters()
    local_search: MetroLocalSearchParameters = MetroLocalSearchParameters()
    evaluation: MetroEvaluationParameters = MetroEvaluationParameters()
    bound: MetroBoundParameters = MetroBoundParameters()
    ga: MetroGeneticParameters = MetroGeneticParameters()
    sensitivity: MetroSensitivityParameters = MetroSensitivityParameters()
    diagnosis: MetroDiagnosisParameters = MetroDiagnosisParameters()
    max_exhaustive_plans: int = 200_000
    """`exhaustive` refuses a period with more plans than this."""
    max_exhaustive_entries: int = 12_000_000
    """It also refuses one whose list of plans would take more numbers than this."""


DEFAULT_PARAMETERS = MetroParameters()
