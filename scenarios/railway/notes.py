"""Notes on input that is valid, but may not do what the planner expects."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from scenarios.io.misspellings import misspellings
from scenarios.io.references import Sheets
from scenarios.io.units import FEET_PER_MILE
from scenarios.railway.checks import GradeTrouble
from scenarios.railway.model import Railway
from scenarios.railway.standards import UPKEEP_CLASSES

_STEEPEST_FRACTION = 0.04
"""Grades of up to 4%, given as fractions, all look gentler than this."""


def notes_on(railway: Railway, sheets: Sheets, troubles: Iterable[GradeTrouble]) -> Iterator[str]:
    for note in (*_on_links(railway), *_on_nodes(railway)):
        yield f"{sheets['links'].file}: {note}"
    steepest_pct = max((abs(stretch.grade_pct or 0) for stretch in railway.profile), default=0)
    if 0 < steepest_pct <= _STEEPEST_FRACTION:
        yield (
            f"{sheets['profile'].file}: the steepest grade is only {steepest_pct:g}%. Write 1 for "
            "a grade of 1%, not 0.01."
        )
    if railway.timetable and railway.daily:
        yield "The timetable is simulated alone. Daily trains run beside the demand."
    if railway.stops and railway.settings.running_time == "gorman":
        yield "Gorman's running times know nothing of scheduled stops; only simulations make them."
    for _, stalls, words in troubles:
        yield words[0].upper() + words[1:] + (", so it is routed round." if stalls else ".")


def _on_links(railway: Railway) -> Iterator[str]:
    with_sidings = {siding.link for siding in railway.sidings}
    fastest_mph: dict[str, float] = defaultdict(float)
    for stretch in railway.profile:
        fastest_mph[stretch.link] = max(fastest_mph[stretch.link], stretch.speed_limit_mph or 0)
    for link in railway.links:
        own_rates = link.upkeep_per_mi is not None and link.upkeep_per_mgt_mi is not None
        if link.track_class not in UPKEEP_CLASSES and not own_rates:
            yield (
                "maintenance rates are published for track classes 2 to 5, so link "
                f"'{link.name}' takes the nearest. Give its own upkeep columns to replace them."
            )
        if link.tracks == 2 and link.name in with_sidings:
            yield f"link '{link.name}' has two tracks, so its sidings are ignored."
        if link.tracks == 1 and link.name not in with_sidings and link.siding_length_ft:
            if link.siding_spacing_mi is None:
                yield f"link '{link.name}' has a siding length but no spacing, so no sidings."
            elif link.siding_length_ft > link.siding_spacing_mi * FEET_PER_MILE:
                yield f"the sidings of link '{link.name}' are cut short to fit their spacing."
        if link.speed_limit_mph and fastest_mph[link.name] > link.speed_limit_mph:
            yield f"the speed limit of link '{link.name}' caps higher ones in its profile."


def _on_nodes(railway: Railway) -> Iterator[str]:
    ends = [name for link in railway.links for name in link.ends(0)]
    return misspellings(
        [*ends, *(name for flow in railway.flows for name in flow.key[:2])], "nodes"
    )
