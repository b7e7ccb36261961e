"""Sectional running times of an unimpeded train, from which the dispatchers predict."""

from functools import lru_cache

import numpy as np

from sim.line.course import LinkCourse
from sim.line.motion import BlockProfiles, free_run
from sim.line.physics import Floats

COLUMNS = 9
RUN, REACHED, RESTART, BRAKE, SIDING, TAIL, HEADWAY, MEET_POINT, SPEED = range(COLUMNS)
"""Columns of the table, which has a row for each passage. Times are in hours.

RUN         running time through the section at speed
REACHED     running time from the start of the link to the end of the section
RESTART     time lost by starting from rest at its entry signal
BRAKE       time lost by braking to a stop at its exit signal
SIDING      time lost by taking its siding
TAIL        time from when the head leaves it until the tail does
HEADWAY     minimum headway behind such a train
MEET_POINT  1 if the train can wait here for a meet or pass
SPEED       speed at its end, in mph
"""

_APPROACH_MI = 20.0
_RECOVERY_MI = 15.0


def _level_track(course: LinkCourse, block: int, piece: int) -> BlockProfiles:
    """Level track beyond one end of the link, so that trains enter and leave it at speed."""
    limit = course.profiles[block].pieces[piece][2]
    return (course.motion.profile([(_APPROACH_MI, 0.0, limit)]),)


@lru_cache(maxsize=8192)
def timings_of(course: LinkCourse) -> Floats:
    """The table of a course, with a row for each passage and the columns above."""
    motion = course.motion
    beyond = _level_track(course, -1, -1)
    flying = free_run(
        motion.at_node, [_level_track(course, 0, 0), *course.normal_profiles(), beyond]
    )
    enters, clears = np.array(flying.enters[1:]), np.array(flying.clears[1:])
    steps = {
        step.start: profiles
        for step, profiles in zip(course.steps(), course.normal_profiles(), strict=True)
    }

    def restart_loss(first: int) -> float:
        ahead: list[BlockProfiles] = []
        block, miles = first, 0.0
        while block in steps and miles < _RECOVERY_MI:
            ahead.append(steps[block])
            miles += sum(profile.length_mi for profile in steps[block])
            block += len(steps[block])
        if not ahead:
            return 0.0
        # The run ends at a stand, so it is timed where the last step ends and more track follows.
        ahead.append((*course.profiles[block:], *beyond) if block in steps else beyond)
        started = free_run(motion.at_node, ahead).enters[block - first]
        return max(started - (enters[block] - enters[first]), 0.0)

    table = np.zeros((len(course.passages), COLUMNS))
    for row, passage in enumerate(course.passages):
        first, after = passage.blocks.start, passage.blocks.stop
        last = course.profiles[after - 1]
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
            passage.meet_point,
            speed,
        )
    return table


def free_run_h(course: LinkCourse, from_rest: bool, to_rest: bool) -> float:
    """The unimpeded running time over the link, starting and ending at rest or at speed."""
    before = [] if from_rest else [_level_track(course, 0, 0)]
    after = [] if to_rest else [_level_track(course, -1, -1)]
    run = free_run(course.motion.at_node, [*before, *course.normal_profiles(), *after])
    return (run.hours if to_rest else run.enters[-1]) - run.enters[len(before)]
