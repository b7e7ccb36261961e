"""Check every train type against every grade, before anything is planned."""

from collections.abc import Iterator
from itertools import product

from scenarios.railway.checks import GradeTrouble
from scenarios.railway.model import Railway
from sim.line.course import course_of
from sim.line.layout import lay_out
from sim.line.physics import consist_of, steepest_start_pct


def survey_grades(railway: Railway) -> Iterator[GradeTrouble]:
    """Each link, train type and direction in which the train stalls or must not be stopped."""
    steepest = dict.fromkeys(railway.link_named, 0.0)
    for stretch in railway.profile:
        steepest[stretch.link] = max(steepest[stretch.link], abs(stretch.grade_pct or 0))
    for train_type in railway.train_types:
        easy_pct = steepest_start_pct(consist_of(train_type, railway.settings.adhesion))
        for link, direction in product(railway.links, (0, 1)):
            bar = link.name, train_type.name, direction
            if steepest[link.name] > easy_pct and bar not in railway.bars:
                course = course_of(railway, lay_out(railway, link), train_type, direction)
                if words := course.grade_trouble(railway):
                    yield GradeTrouble(bar, course.stall_mi is not None, words)
