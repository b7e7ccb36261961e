"""One period as the search sees it: a plan is a vector of trains by pattern."""

import math
from typing import NamedTuple

import numpy as np

from calibrate.metro.times import MetroTimes
from opt.arrays import Floats, Ints
from opt.metro.network import EXACT_GAP, UNSERVED_MIN, Assignment, TransitNetwork
from opt.metro.parameters import DEFAULT_PARAMETERS, MetroParameters
from opt.metro.topology import Topology
from scenarios.metro.model import Part, Plan, plan_in
from scenarios.metro.rows import Service

TOLERANCE = 1e-6
"""A limit holds until it is passed by this share."""
TOTAL_OVERLOAD_WEIGHT = 1e-3
"""The weight of the sum of overloads beside the worst, so that lesser ones are removed too."""
_OVERLOAD_STEP = 1e-5


class PlanEvaluation(NamedTuple):
    """The figures of a plan's equilibrium that do not depend on the limits."""

    cost: float
    unserved: float
    overload: float
    """The share of passengers for whom there is no room, where that is greatest."""
    overloaded: int
    """The number of overloaded arcs and platforms."""
    unused_patterns: tuple[int, ...]
    """Patterns that have trains and no passengers."""


class Problem:
    """One period's data as arrays, and a cache of the plans evaluated.

    An *arc* is one direction of a segment, and a *section* is all the arcs that the same patterns
    run. `frequency`, `capacity` and `turns` give what one train of each pattern adds.
    """

    def __init__(
        self, part: Part, times: MetroTimes, parameters: MetroParameters = DEFAULT_PARAMETERS
    ) -> None:
        self.parameters = parameters
        self.period, self.hours, self.metro = part.period, part.hours, part.metro
        metro, settings = part.metro, part.metro.settings
        self.network = network = TransitNetwork.of(metro, times)
        self.topology = Topology(network)
        self.cycle_min = np.array([times.cycle_min[p.name] for p in metro.patterns])
        self.size = len(metro.patterns)
        self.today = self.trains(metro.plan)

        visits = np.zeros((len(metro.served_arcs), self.size))
        np.add.at(visits, (network.arc, network.pattern), 1)
        visits, section = np.unique(visits, axis=0, return_inverse=True)
        self.section = section.ravel()  # NumPy 2.0.0 gives it as a column.
        self.frequency: Floats = visits * 60 / self.cycle_min
        self.capacity: Floats = self.frequency * [metro.train_capacity(p) for p in metro.patterns]
        self.ride_min = np.array([times.ride_min[arc] for arc in metro.served_arcs])
        self.turns = np.zeros((len(metro.station_named), self.size))
        for number, pattern in enumerate(metro.patterns):
            if not pattern.is_loop:
                ends = [metro.station_number[pattern.stations[end]] for end in (0, -1)]
                self.turns[ends, number] = 60 / self.cycle_min[number]
        limits = [station.turnbacks_per_hour for station in metro.station_named.values()]
        self.turnback_capacity = np.array(
            [np.inf if each is None else each for each in limits], float
        )

        on_paper = settings.objective == "paper"
        train_hour = settings.cost_per_train_hour / (60 if on_paper else 1)
        km = np.array([metro.round_trip_km(p) for p in metro.patterns]) * 60 / self.cycle_min
        self.train_cost: Floats = settings.cost_per_train_km * km + train_hour
        self.minute_cost = settings.cost_per_passenger_hour / 60 / (3600 if on_paper else 1)
        self.crowding_share = 1 / (settings.crowding_beta + 1) if on_paper else 1.0
        """The paper's objective integrates each link's time (eq. 6), which counts less crowding."""
        self.all_access_egress_min = self.access_egress_min(network.trips)

        self._approximate: dict[bytes, PlanEvaluation] = {}
        self.exact_evaluations: dict[bytes, PlanEvaluation] = {}
        """Every plan that has been assigned exactly, by the bytes of its vector."""
        self.recent_plans = np.zeros((parameters.evaluation.recent_plans, self.size))
        self.recent_costs = np.full(parameters.evaluation.recent_plans, np.nan)
        """The costs of `recent_plans`: those last assigned that serve every trip."""
        self._latest: tuple[bytes, Assignment] | None = None

    def trains(self, plan: Plan) -> Ints:
        given = {service.pattern: service.trains for service in plan_in(plan, self.period)}
        return np.array([given.get(pattern.name, 0) for pattern in self.metro.patterns])

    def plan(self, trains: Ints) -> Plan:
        return tuple(
            Service(pattern=pattern.name, trains=count, period=self.period)
            for pattern, count in zip(self.metro.patterns, trains.tolist(), strict=True)
            if count
        )

    def access_egress_min(self, trips: Floats) -> float:
        """Weighted minutes of walking in, leaving the last train and walking out."""
        settings, stations = self.metro.settings, self.metro.station_named.values()
        walk = np.array([station.walk_min for station in stations])
        width = np.array([station.walkway_capacity or np.inf for station in stations])
        people = np.array([trips.sum(axis=0), trips.sum(axis=1)])
        crowding = settings.crowding_alpha * (people / width) ** settings.crowding_beta
        walking = (people * walk * (1 + self.crowding_share * crowding)).sum()
        return float(settings.wait_weight * (walking + trips.sum() * settings.alight_s / 60))

    def assign(self, trains: Ints, gap: float = EXACT_GAP) -> Assignment:
        assignment = self.network.assign(60 * trains / self.cycle_min, gap)
        self._latest = trains.tobytes(), assignment
        return assignment

    def approximate_assignment(self, trains: Ints) -> Assignment:
        if self._latest and self._latest[0] == trains.tobytes():
            return self._latest[1]
        return self.assign(trains, self.parameters.evaluation.approximate_gap)

    def evaluate(self, trains: Ints, approximate: bool = False) -> PlanEvaluation:
        """No plan is assigned twice to the same precision."""
        key = trains.tobytes()
        if known := self.exact_evaluations.get(key) or (approximate and self._approximate.get(key)):
            return known
        gap = self.parameters.evaluation.approximate_gap if approximate else EXACT_GAP
        assignment = self.assign(trains, gap)
        load_factors = self.load_factors(trains, assignment)
        if approximate and self._near_capacity(load_factors):
            return self.evaluate(trains)
        evaluation = self._evaluation(trains, assignment, load_factors)
        (self._approximate if approximate else self.exact_evaluations)[key] = evaluation
        if not evaluation.unserved:
            row = (len(self._approximate) + len(self.exact_evaluations)) % len(self.recent_costs)
            self.recent_plans[row], self.recent_costs[row] = trains, evaluation.cost
        return evaluation

    def arc_loads(self, assignment: Assignment) -> Floats:
        riding = assignment.equilibrium.load[: len(assignment.running)]
        loads = np.bincount(self.network.arc[assignment.running], riding, len(self.section))
        return np.asarray(loads, float)

    def load_factors(self, trains: Ints, assignment: Assignment) -> Floats:
        """Load over capacity on each arc, and then on each platform."""
        capacity = np.maximum(self.capacity @ trains, TOLERANCE)[self.section]
        platforms = slice(
            len(assignment.running), len(assignment.running) + len(self.network.trips)
        )
        waiting = assignment.equilibrium.load[platforms] / assignment.links.capacity[platforms]
        return np.concatenate((self.arc_loads(assignment) / capacity, waiting))

    def _near_capacity(self, load_factors: Floats) -> bool:
        """Whether more iterations could move a load across its limit."""
        margin = self.parameters.evaluation.near_capacity
        near = np.abs(load_factors - 1) < margin
        near[: len(self.section)] &= np.isnan(self.topology.bridge_load)
        return load_factors.max() < 1 + margin and bool(near.any())

    def _evaluation(
        self, trains: Ints, assignment: Assignment, load_factors: Floats
    ) -> PlanEvaluation:
        links, load = assignment.links, np.maximum(assignment.equilibrium.load, 0)
        crowding = self.crowding_share * links.crowded * (load / links.capacity) ** links.beta
        minutes, unserved = load @ (links.base + crowding), 0.0
        if (self.frequency @ trains).all():
            minutes += self.all_access_egress_min
        else:
            trips = self.network.trips
            served = np.where(assignment.reachable(), trips, 0)
            unserved = float((trips - served).sum())
            minutes += self.access_egress_min(served) + UNSERVED_MIN * unserved
        excess = 1 - 1 / load_factors[load_factors > 1 + TOLERANCE]
        overload = excess.max(initial=0) + TOTAL_OVERLOAD_WEIGHT * excess.sum()
        riding = np.bincount(assignment.pattern, load[: len(assignment.pattern)], self.size)
        return PlanEvaluation(
            cost=float(self.train_cost @ trains + self.minute_cost * minutes),
            unserved=round(unserved, 6),
            # Rounded, so that cost and not noise decides between plans that overload alike.
            overload=math.ceil(overload / _OVERLOAD_STEP) * _OVERLOAD_STEP,
            overloaded=len(excess),
            unused_patterns=tuple(np.flatnonzero((trains > 0) & (riding == 0)).tolist()),
        )
