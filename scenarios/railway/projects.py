"""Track projects: how one is given, what it builds and costs, and the railway that it leaves."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import pandas as pd
from pydantic import Field

from scenarios.faults import Fault, raise_any
from scenarios.io.fields import Record, Sheet, Table
from scenarios.io.references import unknown_names
from scenarios.io.sources import read_alone
from scenarios.io.units import FEET_PER_MILE
from scenarios.railway.checks import FOREIGN_KEYS, MILEPOST_TOLERANCE_MI
from scenarios.railway.model import Railway
from scenarios.railway.rows import LINKS, Link, Milepost, Siding, Speed

Kind = Literal["new siding", "longer siding", "second track", "existing siding"]
KINDS = get_args(Kind)

_SHORTEST_MI = 0.01
_LONGEST_SIDING_MI = 4.0
"""More new track than this is second main track."""


class Project(Record):
    """A second track between two mileposts. Any siding that it overlaps becomes part of it."""

    name: str = Field(alias="project", description="Its name.")
    link: str = Field(description="The link it lies on.")
    start_mi: Milepost = Field(description="Its lower milepost.")
    end_mi: Milepost = Field(description="Its upper milepost.")
    cost: float | None = Field(
        None, ge=1, le=1e12, description="To build it. By default, from the unit costs."
    )
    speed_limit_mph: Speed | None = Field(
        None, description="As for a siding. By default, a longer siding keeps its own."
    )


PROJECTS = Table("projects", Project, key=("project",), repeats="merged")


class UnitCosts(NamedTuple):
    """Assumed round figures, for projects that have no cost of their own."""

    track_per_mi: float = 3e6
    turnout: float = 1e6
    """With its signals: one for each end that is built or moved."""


@dataclass(frozen=True)
class PlacedProject:
    """A project as it lies on one railway."""

    project: Project
    kind: Kind
    siding: Siding
    """The finished track."""
    replaces: tuple[Siding, ...]
    new_track_mi: float
    turnouts: int

    def cost(self, rates: UnitCosts) -> float:
        assumed = rates.track_per_mi * self.new_track_mi + rates.turnout * self.turnouts
        # An assumed cost is no better than its first few digits.
        return self.project.cost or float(f"{assumed:.4g}")

    def excludes(self, other: "PlacedProject") -> bool:
        ours, theirs = self.siding, other.siding
        return ours.link == theirs.link and _overlap(ours, theirs)


def _overlap(one: Project | Siding, other: Siding) -> bool:
    shared_mi = min(one.end_mi, other.end_mi) - max(one.start_mi, other.start_mi)
    return shared_mi > MILEPOST_TOLERANCE_MI


def _same_place(one_mi: float, other_mi: float) -> bool:
    return abs(one_mi - other_mi) <= MILEPOST_TOLERANCE_MI


def works_of(railway: Railway, project: Project) -> PlacedProject:
    link = railway.link_named[project.link]
    sidings = railway.sidings_on(link)
    merged = tuple(siding for siding in sidings if _overlap(project, siding))
    keeps_start = bool(merged) and project.start_mi >= merged[0].start_mi - MILEPOST_TOLERANCE_MI
    keeps_end = bool(merged) and project.end_mi <= merged[-1].end_mi + MILEPOST_TOLERANCE_MI
    start_mi = merged[0].start_mi if keeps_start else project.start_mi
    end_mi = merged[-1].end_mi if keeps_end else min(project.end_mi, link.length_mi)
    turnouts = 2 - keeps_start - keeps_end
    own_limit = project.model_dump(include={"speed_limit_mph"}, exclude_none=True)
    if len(merged) == 1 and not turnouts:
        siding = merged[0].model_copy(update=own_limit)
        return PlacedProject(project, "existing siding", siding, merged, 0.0, 0)

    length_ft = round((end_mi - start_mi) * FEET_PER_MILE, 1)
    new_track_mi = (length_ft - sum(siding.length_ft for siding in merged)) / FEET_PER_MILE
    fills_gap = any(_same_place(start_mi, at) for at in (0, *(s.end_mi for s in sidings))) and any(
        _same_place(end_mi, at) for at in (link.length_mi, *(s.start_mi for s in sidings))
    )
    shape = {"start_mi": start_mi, "length_ft": length_ft} | own_limit
    siding = Siding(link=link.name, name=project.name, **shape)
    kind: Kind = "new siding"
    if fills_gap or len(merged) > 1 or new_track_mi > _LONGEST_SIDING_MI:
        kind = "second track"
    elif merged:
        kind, siding = "longer siding", merged[0].model_copy(update=shape)
    return PlacedProject(project, kind, siding, merged, max(new_track_mi, 0.0), turnouts)


def built(railway: Railway, chosen: Iterable[PlacedProject]) -> Railway:
    """The railway with projects built, of which none may exclude another."""
    for works in chosen:
        link = railway.link_named[works.siding.link]
        # Evenly spaced sidings are listed too, as a link with one listed siding has no others.
        kept = [siding for siding in railway.sidings_on(link) if siding not in works.replaces]
        here = sorted([*kept, works.siding], key=lambda siding: siding.start_mi)
        links = railway.links
        if _doubles(link, works):
            doubled = link.model_copy(update={"tracks": 2})
            here, links = [], tuple(doubled if each == link else each for each in links)
        elsewhere = (siding for siding in railway.sidings if siding.link != link.name)
        railway = replace(railway, links=links, sidings=(*elsewhere, *here))
    return railway


def _doubles(link: Link, works: PlacedProject) -> bool:
    siding = works.siding
    whole = _same_place(siding.start_mi, 0) and _same_place(siding.end_mi, link.length_mi)
    return whole and works.kind == "second track" and siding.speed_limit_mph is None


def read_projects(
    railway: Railway, given: str | Path | pd.DataFrame
) -> tuple[list[PlacedProject], list[str]]:
    """The projects of a table, and notes on it. Raises `InputError` with every fault found."""
    sheet = read_alone(PROJECTS, given, dialect=railway.dialect())
    referenced = railway.sheets(LINKS)
    raise_any(
        [*sheet.faults, *unknown_names(sheet, referenced, FOREIGN_KEYS), *_faults(railway, sheet)]
    )
    projects = [works_of(railway, project) for project in sheet.rows]
    shortest_ft = min(train_type.length_ft for train_type in railway.train_types)
    too_short = [
        f"{sheet.file}: no train fits '{works.project.name}'. To lengthen a siding, let the "
        "project overlap it."
        for works in projects
        if works.siding.length_ft < shortest_ft
    ]
    return projects, [*sheet.all_notes(), *too_short]


def _faults(railway: Railway, sheet: Sheet[Project]) -> Iterator[Fault]:
    for number, project in sheet.numbered():
        link = railway.link_named.get(project.link)
        if project.end_mi <= project.start_mi:
            problem = "the end is not beyond the start"
            yield sheet.fault(number, "end_mi", problem, "give the lower milepost first")
        elif link is None:
            continue
        elif link.tracks == 2:
            problem = f"link '{link.name}' already has two tracks"
            yield sheet.fault(number, "link", problem, "remove the row, or name another link")
        elif project.end_mi > link.length_mi + MILEPOST_TOLERANCE_MI:
            problem = f"link '{link.name}' ends at {railway.milepost(link.length_mi, 3)}"
            yield sheet.fault(number, "end_mi", problem, "move or shorten the project")
        elif min(project.end_mi, link.length_mi) - project.start_mi < _SHORTEST_MI:
            problem = "this is too short to be a track"
            yield sheet.fault(number, "end_mi", problem, "check its mileposts and their unit")
        elif not works_of(railway, project).cost(UnitCosts()):
            problem = "there is a siding here already, so the unit costs give no cost"
            yield sheet.fault(number, "cost", problem, "give its cost, or correct its mileposts")
