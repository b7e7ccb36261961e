"""JIT warm-up: compile the inner loops, or load them from the cache, while the clock is stopped."""

from functools import cache

from calibrate.metro.times import own_times
from opt.metro.local_search import initial_plan
from opt.metro.problem import Problem
from opt.metro.rules import Limits, Rules
from scenarios.metro.model import Metro
from scenarios.metro.rows import Pattern, Segment, Trips
from scenarios.metro.settings import Settings


@cache
def warm_up_jit() -> None:
    """Plan a two-station shuttle, which calls the compiled functions of the search."""
    shuttle = Metro(
        settings=Settings(),
        segments=(Segment(from_station="A", to_station="B", length_km=1, run_min=1),),
        patterns=(Pattern(name="shuttle", stations=("A", "B")),),
        demand=(Trips(origin="A", destination="B", passengers_per_hour=1),),
    )
    problem = Problem(shuttle.parts[0], own_times(shuttle)[None])
    initial_plan(Rules(problem, Limits.of(shuttle.settings)))
