"""Long-term frequency memory: how often and how fully each train and block has been used."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from opt.freight.problem import CarBlock, Design, Problem, TrainService

Used = TypeVar("Used", bound=Hashable)


class UsageFrequency(Generic[Used]):
    """Over the recorded designs, how often each item was used and how full it was."""

    def __init__(self) -> None:
        self._designs = 0
        self._times: Counter[Used] = Counter()
        self._utilisation: dict[Used, float] = {}

    def record(self, utilisation: Mapping[Used, float]) -> None:
        self._designs += 1
        for each, share in utilisation.items():
            self._times[each] += 1
            self._utilisation[each] = self._utilisation.get(each, 0) + share

    def factors(self, intensify: bool, count: int) -> dict[Used, float]:
        """Factors that perturb the costs of the `count` items used most.

        With f the share of designs that used an item and u its mean utilisation, intensification
        gives 1 + f · (1 - 2u), which favours the well filled. Diversification gives 1 + f, which
        drives flows away from all of them.
        """
        factors = {}
        for each, times in self._times.most_common(count):
            frequency, mean_utilisation = times / self._designs, self._utilisation[each] / times
            factors[each] = max(1 + frequency * (1 - 2 * mean_utilisation * intensify), 0.1)
        return factors


class LongTermMemory:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.trains: UsageFrequency[TrainService] = UsageFrequency()
        self.blocks: UsageFrequency[CarBlock] = UsageFrequency()

    def record(self, design: Design) -> None:
        problem, network = self._problem, self._problem.network
        blocks: dict[CarBlock, float] = {}
        trains: dict[TrainService, float] = {}
        for trip in design:
            for block in trip.blocks:
                blocks[block] = blocks.get(block, 0) + trip.cars / network.max_block_cars
                for service, board, alight in block:
                    miles = problem.timetable(service).miles
                    capacity_miles = network.train_types["max_cars"][service.train_type] * miles[-1]
                    taken = trip.cars * (miles[alight] - miles[board])
                    trains[service] = trains.get(service, 0) + taken / capacity_miles
        self.trains.record(trains)
        self.blocks.record(blocks)
