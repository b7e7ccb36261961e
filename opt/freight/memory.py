"""Long-term memory: how often and how fully each train and block has been used."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from opt.freight.problem import CarBlock, Design, Problem, Service

Used = TypeVar("Used", bound=Hashable)


class Usage(Generic[Used]):
    def __init__(self) -> None:
        self._designs = 0
        self._times: Counter[Used] = Counter()
        self._fullness: dict[Used, float] = {}

    def note(self, fullness: Mapping[Used, float]) -> None:
        self._designs += 1
        for each, share in fullness.items():
            self._times[each] += 1
            self._fullness[each] = self._fullness.get(each, 0) + share

    def factors(self, intensify: bool, count: int) -> dict[Used, float]:
        """On the costs of those used most. With f the share of designs that used one, and u how
        full it then was, intensifying gives 1 + f · (1 - 2u), which favours the full, and
        diversifying gives 1 + f, which drives flows away from all of them."""
        factors = {}
        for each, times in self._times.most_common(count):
            often, full = times / self._designs, self._fullness[each] / times
            factors[each] = max(1 + often * (1 - 2 * full * intensify), 0.1)
        return factors


class Memory:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.trains: Usage[Service] = Usage()
        self.blocks: Usage[CarBlock] = Usage()

    def note(self, design: Design) -> None:
        problem, network = self._problem, self._problem.network
        blocks: dict[CarBlock, float] = {}
        trains: dict[Service, float] = {}
        for trip in design:
            for block in trip.blocks:
                blocks[block] = blocks.get(block, 0) + trip.cars / network.max_block_cars
                for service, board, alight in block:
                    miles = problem.timetable(service).miles
                    room = network.kinds["max_cars"][service.kind] * miles[-1]
                    taken = trip.cars * (miles[alight] - miles[board])
                    trains[service] = trains.get(service, 0) + taken / room
        self.trains.note(trains)
        self.blocks.note(blocks)
