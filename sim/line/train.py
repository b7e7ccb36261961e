"""A train's journey, as a SimPy process.

A train keeps its own clock, `time_h`, at the point where it must next brake or be given more
track. Within a lane it runs that clock ahead of SimPy's for as long as the blocks in front are
known to be free, so an unhindered train costs one event for each section.
"""

import math
from collections.abc import Generator
from typing import Any

import simpy

from scenarios.railway.rows import Node
from sim.line.interlocking import Interlocking, Refusal
from sim.line.itinerary import Itinerary, SignalStep
from sim.line.motion import Transition
from sim.line.state import TrainState, Wait, wake
from sim.line.traffic import TrainDisturbances, TrainRun

Process = Generator[simpy.Event, Any, None]

_TICK_H = 1e-9


class LineTrain(TrainState):
    """A train that runs its itinerary, asking the interlocking for each section."""

    def __init__(
        self,
        interlocking: Interlocking,
        number: int,
        run: TrainRun,
        itinerary: Itinerary,
        disturbances: TrainDisturbances,
    ) -> None:
        stream = interlocking.network.streams[run.route.type]
        super().__init__(interlocking.env, interlocking.tracks, number, run, itinerary, stream)
        self.interlocking, self.disturbances = interlocking, disturbances
        self.state = itinerary.motion.at_node
        self.time_factor = 1.0
        self._tail = 0

    def journey(self) -> Process:
        env, interlocking, incidents = self.env, self.interlocking, self.disturbances.incidents
        for step in self.itinerary.steps:
            if step.node is not None and self.blocks and step.node.dwell_min:
                yield from self._dwell(step)
            while incidents and incidents[-1][0] <= step.along_mi:
                self._stop_for_incident(step, incidents.pop()[1])
            before = self.track
            if step.entered:
                self._approach()
                if self.time_h > env.now:
                    yield env.timeout(self.time_h - env.now)
                refusal = interlocking.request(self, step)
                if refusal:
                    yield from self._wait_for_route(step, refusal)
            else:
                for number in step.blocks:
                    block = self.tracks.blocks[number + before]
                    if block.holder is not None or block.free_h > self.time_h:
                        yield from self._wait_for_blocks(step)
                        break
                self.take(step)
            if step.node is not None:
                self.time_factor = self.disturbances.time_factors[self.route_section.leg]
            self._apply(self.state.extend(step.profiles[before][self.track]))
        yield from self._stop()
        self._park(None)

    def _park(self, node: Node | None) -> bool:
        """Draw into the node that the train stands at, if it has room. None is the destination."""
        if not self.interlocking.park(self, node):
            return False
        self._draw_in(len(self.blocks))
        self._tail, self.state = len(self.blocks), self.itinerary.motion.at_node
        self.parked_h[self.route_section.leg] = self.time_h
        self.link = None
        return True

    def _apply(self, transition: Transition) -> None:
        time_h, time_factor = self.time_h, self.time_factor
        for after in transition.enters:
            self.enters_h.append(time_h + after * time_factor)
        if transition.clears:
            self._clear(transition.clears, time_factor)
            self._tail += len(transition.clears)
        self.time_h, self.state = time_h + transition.hours * time_factor, transition.state

    def _clear(self, hours: Any, time_factor: float) -> None:
        """Release blocks from the tail forwards, skipping those already released."""
        clears_h = self.clears_h
        for after in hours[len(clears_h) - self._tail :]:
            block = self.blocks[len(clears_h)]
            block.holder = None
            free_h = self.time_h + after * time_factor
            # A time given out while braking can be later than the train then needs.
            block.free_h = free_h = max(free_h, clears_h[-1]) if clears_h else free_h
            clears_h.append(free_h)
            if block.waiting:
                wake(block.waiting)
            if block is block.lane.exit:
                self.interlocking.vacate(self, block.lane, free_h)

    def _draw_in(self, blocks: int) -> None:
        """Pull the tail into a node at turnout speed, until the first `blocks` blocks are clear."""
        if len(self.clears_h) < blocks:
            hours = self.state.hours_to_clear(self.interlocking.settings.turnout_speed_mph)
            self._clear(hours[: blocks - self._tail], self.time_factor)

    def _stand(self) -> None:
        """Brake to rest. A tail that still trails behind an unlimited node is drawn into it."""
        self._apply(self.state.brake())
        self._draw_in(self.blocks_before_sink)

    def _approach(self) -> None:
        """Update the predicted arrival at the next signal, which the dispatchers read."""
        state = self.state
        self.eta_h = self.time_h + state.braking_h / 2
        self.slowed = max(1 - state.speed / self.route_section.speed_mph, 0.0) ** 2

    def _stop(self) -> Process:
        self._approach()
        self._stand()
        if self.time_h > self.env.now:
            yield self.env.timeout(self.time_h - self.env.now)

    def _dwell(self, step: SignalStep) -> Process:
        assert step.node is not None
        yield from self._stop()
        if not self._park(step.node):
            self.dwelt_on_line.add(self.route_section.leg)
        self.time_h += step.node.dwell_min / 60
        self.beyond_h = 0.0

    def _stop_for_incident(self, step: SignalStep, hours: float) -> None:
        start_h, braking_h = self.time_h, self.state.braking_h * self.time_factor
        self._stand()
        self.time_h += hours
        self._record_waits(step, [("incident", start_h)], self.time_h, braking_h)

    def _sleep(self, until_h: float) -> simpy.Event:
        """Until woken, or until the time given."""
        self._wake_event = event = self.env.event()
        if until_h < math.inf:
            timer = self.env.timeout(max(until_h - self.env.now, 0.0) + _TICK_H)
            timer.callbacks.append(lambda _: self.wake() if self._wake_event is event else None)
        return event

    def _start_braking(self) -> float:
        """Release the blocks that stopping will clear, and return when the train would be at rest.

        This is safe because running on would only clear them sooner.
        """
        halt = self.state.brake()
        self._clear(halt.clears, self.time_factor)
        self.slowed = 1.0
        return self.time_h + halt.hours * self.time_factor

    def _release(self, at_h: float) -> None:
        """End the braking or standing at this time."""
        braked_h = (at_h - self.time_h) / self.time_factor
        if braked_h >= self.state.braking_h:
            self._stand()
        elif braked_h > 0:
            self._apply(self.state.brake(braked_h))
        self.time_h = max(self.time_h, at_h)

    def _wait_for_blocks(self, step: SignalStep) -> Process:
        """Wait within a lane until the train in front has cleared the step's blocks."""
        env, start_h, braking_h = self.env, self.time_h, self.state.braking_h * self.time_factor
        blocks = [self.tracks.blocks[number + self.track] for number in step.blocks]
        halt_h = math.inf
        # The train in front takes the next block before it frees this one, so one pass is enough.
        for block in blocks:
            if block.holder is not None and start_h > env.now:
                section = block.lane.section
                left = abs(section.edges[self.direction - 1] - step.start_mi) / section.length_mi
                self.eta_h, self.slowed = start_h + left * self.route_section.run_h, 0.0
                yield env.timeout(start_h - env.now)
            if block.holder is not None and halt_h == math.inf:
                halt_h = self._start_braking()
            while block.holder is not None:
                if env.now >= halt_h:
                    self._stand()
                block.waiting.append(self)
                trails = len(self.clears_h) < self.blocks_before_sink
                yield self._sleep(halt_h if trails and env.now < halt_h else math.inf)
        end_h = max(env.now, *(block.free_h for block in blocks))
        if end_h > start_h + _TICK_H:
            self._release(end_h)
            self._record_waits(step, [("following", start_h)], end_h, braking_h)

    def _wait_for_route(self, step: SignalStep, refusal: Refusal | None) -> Process:
        """Wait at a section's entry signal, repeating the request until it is granted."""
        env, interlocking = self.env, self.interlocking
        braking_h = self.state.braking_h * self.time_factor
        causes: list[tuple[str, float]] = []
        halt_h = self._start_braking()
        while refusal:
            if refusal.cause != self.cause:
                self.cause = refusal.cause
                causes.append((refusal.cause, env.now))
            until_h = refusal.until_h
            if env.now < halt_h:
                if step.node is not None or len(self.clears_h) < self.blocks_before_sink:
                    until_h = min(until_h, halt_h)
            elif self.link is not None:
                self._release(env.now)
                if step.node is not None and self._park(step.node):
                    until_h = env.now
            yield self._sleep(until_h)
            # A grant moves the train on to its next link, so it must have come to rest before.
            if env.now >= halt_h:
                self._release(env.now)
            refusal = interlocking.request(self, step)
        self.cause = None
        self._release(env.now)
        self._record_waits(step, causes, env.now, braking_h)

    def _record_waits(
        self, step: SignalStep, causes: list[tuple[str, float]], end_h: float, braking_h: float
    ) -> None:
        """Record a hold at a signal: one wait for each cause in turn."""
        held_h, leg = causes[0][1], self.itinerary.route_sections[step.route_section].leg

        def lost_h(at_h: float) -> float:
            held = at_h - held_h
            return held - braking_h / 2 if held >= braking_h else held * held / (2 * braking_h)

        ends = [*(start_h for _, start_h in causes[1:]), end_h]
        for (cause, start_h), until_h in zip(causes, ends, strict=True):
            lost = lost_h(until_h) - lost_h(start_h)
            self.waits.append(Wait(leg, step.start_mi, cause, start_h, until_h, lost))
