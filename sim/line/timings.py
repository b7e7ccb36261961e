"""A course's times by section with nothing in the way: what a dispatcher knows by heart."""

from functools import lru_cache

import numpy as np

from sim.line.course import Course
from sim.line.motion import Shapes, run_alone
from sim.line.physics import Floats

COLUMNS = 9
RUN, REACHED, RESTART, BRAKE, SIDING, TAIL, HEADWAY, BERTH, SPEED = range(COLUMNS)
"""Columns of the table, one row for each passage, in hours:

RUN through it at speed; REACHED its end, from the start of the link; lost by a RESTART from its
entry signal, by a BRAKE to its exit signal, and by taking its SIDING; for the TAIL to follow the
head out; the least HEADWAY behind such a train; 1 if it is a BERTH; the SPEED at its end, in mph.
"""

_APPROACH_MI = 20.0
_RECOVERY_MI = 15.0


def _level(course: Course, block: int, piece: int) -> Shapes:
    """Level track beyond one end of the link, so that trains enter and leave it at speed."""
    limit = course.shapes[block].pieces[piece][2]
    return (course.motion.shape([(_APPROACH_MI, 0.0, limit)]),)


@lru_cache(maxsize=8192)
def timings_of(course: Course) -> Floats:
    motion = course.motion
    beyond = _level(course, -1, -1)
    flying = run_alone(motion.at_node, [_level(course, 0, 0), *course.home_steps(), beyond])
    enters, clears = np.array(flying.enters[1:]), np.array(flying.clears[1:])
    steps = {
        step.start: shapes for step, shapes in zip(course.steps(), course.home_steps(), strict=True)
    }

    def restart_loss(first: int) -> float:
        ahead: list[Shapes] = []
        block, miles = first, 0.0
        while block in steps and miles < _RECOVERY_MI:
            ahead.append(steps[block])
            miles += sum(shape.length_mi for shape in steps[block])
            block += len(steps[block])
        if not ahead:
            return 0.0
        # The run ends at a stand, so it is timed where the last step ends and more track follows.
        ahead.append((*course.shapes[block:], *beyond) if block in steps else beyond)
        started = run_alone(motion.at_node, ahead).enters[block - first]
        return max(started - (enters[block] - enters[first]), 0.0)

    table = np.zeros((len(course.passages), COLUMNS))
    for row, passage in enumerate(course.passages):
        first, after = passage.blocks.start, passage.blocks.stop
        last = course.shapes[after - 1]
        dwell_h = sum(hours for _, hours in last.stops)
        speed = last.length_mi / (enters[after] - enters[after - 1] - dwell_h)
        siding = passage.section.siding
        slow_mi = passage.section.length_mi
        if not (siding and siding.speed_limit_mph):
            slow_mi = min(slow_mi, 1.5 * course.train_type.length_mi)
        brake = speed / motion.consist.braking_mph_per_h / 2
        table[row] = (
            enters[after] - enters[first],
            enters[after] - enters[0],
            restart_loss(first),
            brake,
            max(slow_mi / course.switch_mph(row) - slow_mi / speed, 0.0) if siding else 0.0,
            clears[after - 1] - enters[after],
            (clears[first:after] - enters[first:after]).max() + brake,
            passage.berth,
            speed,
        )
    return table


def free_run_h(course: Course, from_rest: bool, to_rest: bool) -> float:
    """The time over the link alone, starting and ending at rest or at speed."""
    before = [] if from_rest else [_level(course, 0, 0)]
    after = [] if to_rest else [_level(course, -1, -1)]
    run = run_alone(course.motion.at_node, [*before, *course.home_steps(), *after])
    return (run.hours if to_rest else run.enters[-1]) - run.enters[len(before)]
