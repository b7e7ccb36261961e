"""The tuning parameters of the freight methods, which `solve` takes as a `FreightParameters`.

A *fill* is a load as a share of the capacity of a train or block. *Work* is moves times shipments,
which is roughly proportional to running time but is the same on every machine.
"""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class FreightAutoParameters:
    """How `auto` shares its time between the plan and the bound, and when it stops."""

    first_moves_per_shipment: int = 40
    """The length of the first round of annealing."""
    min_moves: int = 2000
    """The first round has at least this many moves."""
    round_growth: float = 3
    """Each round has this many times the moves of the one before."""
    last_round_time_share: float = 0.1
    """A round that would take more than this share of the remaining time is given all of it."""
    max_idle_rounds: int = 3
    """The search stops after this many rounds in a row without a better plan."""
    bound_time_share: float = 0.25
    """The most of the remaining time that the Lagrangian bound may take."""
    mip_max_variables: int = 10_000
    """The full MIP is tried after the first round if it has at most this many variables."""
    mip_time_share: float = 0.4
    """The most of the remaining time that the full MIP may take."""
    mip_node_limit: int = 2000
    """The most branch-and-bound nodes for the full MIP."""
    neighbourhood_max_trains: int = 1000
    """MIP neighbourhood search runs only if at most this many candidate trains need listing."""
    neighbourhood_widths: tuple[int, ...] = (1, 2, 4, 1, 2, 4, 8)
    """After an idle round, one neighbourhood of each of these widths is searched."""
    neighbourhood_time_share: float = 0.3
    """No further neighbourhood is started once they have taken this share of the remaining time."""


@dataclass(frozen=True)
class FreightAnnealingParameters:
    """The cooling schedule. Temperatures are shares of the cost of a typical train."""

    initial_temperature: float = 0.35
    """Where geometric cooling starts."""
    final_temperature: float = 0.02
    """Where geometric cooling ends."""
    cooling_share: float = 0.95
    """The share of a run that is spent cooling. The rest is a quench."""
    quench_temperature: float = 0.001
    """So low that the quench is almost a pure descent."""
    temperature_steps: int = 200
    """The fewest batches of moves in a run. The temperature is constant within a batch."""
    max_work_per_step: int = 100_000
    """Limits a batch to some hundredths of a second, so that the clock is read often."""
    report_interval_s: float = 2.0
    """The least time between reports of a better plan, each of which has to be decoded."""


@dataclass(frozen=True)
class RuinRecreateParameters:
    """How a move is drawn, how much it removes, and how the cars are inserted again."""

    shipment_move_chance: float = 0.02
    """The chance that a move starts from a shipment, and not from a block or train."""
    unserved_move_chance: float = 0.2
    """The same while some cars are unserved. The move then starts from one of their shipments."""
    block_move_chance: float = 0.3
    """The chance that any other move empties a block. The rest change trains."""
    block_closing_chance: float = 0.1
    """The part of `block_move_chance` in which the block may not be used again in that move."""
    catalogue_closing_threshold: float = 0.8
    """With a catalogue of trains, a draw from `block_move_chance` up to this closes a train."""
    max_related_shipments: float = 16
    """Shipments are also removed for sharing the move's corridor. Their expected number is drawn
    uniformly from zero to this."""
    corridor_detour: float = 1.2
    """A shipment shares a corridor if going through it multiplies its miles by at most this."""
    max_split_chance: float = 0.5
    """Each move draws, up to this, the chance that a shipment takes a trip too small for it."""
    min_touched_fill: float = 0.3
    """The least fill that a move expects of a train that it has added or changed."""
    max_block_fill: float = 0.6
    """The most fill that a move expects of a new block."""
    construction_fill: float = 0.5
    """The fill that greedy construction expects of a new train. A block gets half of it."""
    extra_retime_chance: float = 0.2
    """The chance that a change to a train's stops also changes its time."""
    long_retime_chance: float = 0.25
    """The chance that a train is retimed to any period, and not to the next or the previous."""
    keep_type_chance: float = 0.8
    """The chance that a changed train keeps its type. Otherwise the type is drawn at random."""
    other_route_chance: float = 0.15
    """The chance of trying a randomised route, and then the fastest, before the shortest."""
    random_turn_chance: float = 0.4
    """The chance that a randomised route leaves a node by a random arc."""
    close_replaced_chance: float = 0.85
    """The chance that a changed train is closed. Otherwise it competes with its replacement."""


@dataclass(frozen=True)
class ServiceMoveWeights:
    """The relative frequency of each change to trains. At least one must be above zero."""

    drop: int = 1
    """Cancel a train."""
    retime: int = 2
    """Move a train to another period."""
    edit_stops: int = 5
    """Add, remove or replace one stop."""
    merge: int = 2
    """Replace two trains by one that makes the stops of both."""
    swap_tails: int = 3
    """Exchange the remaining stops of two trains at a yard (2-opt*)."""
    split: int = 1
    """Cut a train in two at one of its stops."""
    relocate_stop: int = 2
    """Move a stop from one train to another."""
    retime_both: int = 1
    """Move two trains by the same number of periods, which keeps their connection."""
    add: int = 1
    """Add a retimed copy of a train with one stop edited, and keep the original."""

    def __post_init__(self) -> None:
        # Compiled code draws from these without checking bounds.
        if min(astuple(self)) < 0 or not any(astuple(self)):
            raise ValueError("no move weight may be negative, and one must be above zero")


@dataclass(frozen=True)
class SequentialParameters:
    """The effort spent on the baseline."""

    blocking_passes: int = 3
    """How many times the blocking heuristic reroutes every shipment."""
    blocking_time_share: float = 1 / 3
    """The most of the remaining time that blocking may take."""
    moves_per_shipment: int = 80
    """The length of the annealing run that plans the trains."""
    max_work: int = 8_000_000
    """Limits that run to a few seconds."""
    min_moves: int = 2000
    """The run has at least this many moves, whatever `max_work` says."""


@dataclass(frozen=True)
class FreightBoundParameters:
    """Which Lagrangian relaxations are built, and how their duals are maximised."""

    max_multipliers: int = 20_000_000
    """A relaxation is skipped if its shipments times its resources exceed this."""
    max_trains: int = 40_000
    """The time-space relaxation is skipped if there are more candidate trains than this."""
    trains_per_second: int = 8000
    """It is also skipped if, at this rate, there is no time to build it."""
    static_steps: int = 300
    """Subgradient steps on the static relaxation."""
    static_time_share: float = 0.05
    """The static relaxation's share of the time when the time-space one follows it."""
    time_space_steps: int = 1500
    """Subgradient steps on the time-space relaxation."""
    quick_steps: int = 25
    """Subgradient steps for a provisional bound, where the full MIP is going to be tried."""
    first_step_size: float = 1.0
    """As a share of the train cost of a typical car. The step size shrinks geometrically."""
    last_step_size: float = 0.004
    """In the same unit."""
    primal_smoothing: float = 0.1
    """The weight of the newest estimate in the moving average of the design variables."""
    steps_per_bound: int = 25
    """The bound is evaluated this often, at multipliers averaged over about twice as many steps."""
    min_steps_for_cuts: int = 200
    """A run that looks like being shorter uses no cut-set inequalities: their multipliers would
    have no time to converge, and would weaken the bound."""
    max_cut_sets: int = 2048
    """Every set of yards gets an inequality if there are at most this many sets."""
    cut_step_factor: float = 0.05
    """The factor on the step size of the cuts' multipliers. Small, as many cuts cross each leg."""


@dataclass(frozen=True)
class SlopeScalingParameters:
    """The phases and restarts of `bss` and `dss`."""

    max_pool_trains: int = 5000
    """With more candidate trains than this, each phase samples a pool of at most this size."""
    train_fill_range: tuple[float, float] = (0.2, 0.7)
    """Each phase draws from this range the fill that sets the trains' initial slopes."""
    train_fill_noise: tuple[float, float] = (0.9, 1.1)
    """Each train's fill is then multiplied by a factor drawn from this range."""
    block_fill_range: tuple[float, float] = (0.1, 0.5)
    """Each phase draws from this range the fill that is expected of a new block."""
    max_iterations: int = 30
    """The most slope updates in a phase."""
    max_idle_iterations: int = 3
    """A phase ends after this many updates in a row without a better plan."""
    max_idle_phases: int = 10
    """The search restarts after this many phases in a row without a better elite plan."""
    max_idle_restarts: int = 6
    """The search stops after this many restarts in a row without a better plan."""
    max_pricing_rounds: int = 8
    """The most rounds of column generation for each linear program of `bss`."""
    descent_moves_per_shipment: int = 20
    """The length of the descent at true costs that ends each phase."""
    memory_size: int = 1000
    """Long-term memory perturbs the costs of this many trains, and as many blocks."""
    elite_size: int = 10
    """How many of the best plans are kept."""
    reference_plans: int = 3
    """How many elite plans define an ellipsoid. The best is always among them."""
    phases_per_ellipsoid: int = 2
    """Ellipsoidal search runs this often, and doubles its width after this many idle phases."""


@dataclass(frozen=True)
class BlockTabuParameters:
    """The tabu search with which `dss` chooses blocks."""

    sample_size: int = 5
    """How many blocks are tried for closing in each iteration."""
    tenure: int = 5
    """For how many iterations a closed block stays closed, and a new one open."""
    base_iterations: int = 10
    """The iterations of a search, before those for its blocks are added."""
    iterations_per_block: float = 0.3
    """Added for each block of the initial solution."""


@dataclass(frozen=True)
class EllipsoidalParameters:
    """The size of the restricted MIP. The caller's *width* scales it."""

    radius: int = 4
    """For each unit of width, on how many trains a plan may depart from all the reference plans."""
    extra_trains: int = 20
    """For each unit of width, how many candidate trains join those of the reference plans."""
    max_new_blocks: int = 1000
    """If the trains allow more blocks than this, only blocks without a swap are added."""
    max_flow_variables: int = 1500
    """Shipments are freed until they have this many variables, times the root of the width."""
    node_limit: int = 200
    """The most branch-and-bound nodes."""
    time_share: float = 0.08
    """The share of the whole time limit that one MIP may take."""
    min_seconds: float = 1
    """One MIP is allowed at least this long."""


@dataclass(frozen=True)
class FreightParameters:
    """The parameters of every method. The defaults are those that the benchmarks measure."""

    auto: FreightAutoParameters = FreightAutoParameters()
    annealing: FreightAnnealingParameters = FreightAnnealingParameters()
    moves: RuinRecreateParameters = RuinRecreateParameters()
    move_weights: ServiceMoveWeights = ServiceMoveWeights()
    sequential: SequentialParameters = SequentialParameters()
    bound: FreightBoundParameters = FreightBoundParameters()
    slope_scaling: SlopeScalingParameters = SlopeScalingParameters()
    tabu: BlockTabuParameters = BlockTabuParameters()
    ellipsoidal: EllipsoidalParameters = EllipsoidalParameters()


DEFAULT_PARAMETERS = FreightParameters()
