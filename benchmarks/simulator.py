"""The line simulator beside SUMO, as whole processes on one core: python -m benchmarks.simulator

Both run a level 100-mile line with nine sidings and 12 freight trains a day each way. SUMO gets the
very departures that meetpass drew, in steps of 1 s with teleporting off. It has no dispatcher, so
its reverse trains take every siding. It runs fewer days, since its rate does not depend on them.
"""

import argparse
import tempfile
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

import meetpass as mp
from benchmarks.processes import measured, meetpass

MILES, LIMIT_MPH, SIDINGS_MI, SIDING_MI, TRAIN_FT = 100, 50, range(9, 90, 10), 2, 5250
METRES, MPS = 1609.344, 0.44704


def line() -> mp.Scenario:
    freight = {"type": "freight", "priority": 1, "length_ft": TRAIN_FT, "weight_tons": 7700}
    freight |= {"power_hp": 12900, "max_speed_mph": LIMIT_MPH, "cost_per_hour": 500}
    ends = ["West", "East"]
    return mp.build(
        links=pd.DataFrame(
            [("main", *ends, MILES, LIMIT_MPH)],
            columns=["link", "from", "to", "length_mi", "speed_limit_mph"],
        ),
        sidings=pd.DataFrame(
            {"link": "main", "siding": f"S{at}", "start_mi": at, "length_ft": 5280 * SIDING_MI}
            for at in SIDINGS_MI
        ),
        train_types=pd.DataFrame([freight]),
        demand=pd.DataFrame({"origin": ends, "destination": ends[::-1]}).assign(
            type="freight", trains_per_day=12
        ),
    )


def write_xml(path: Path, root: str, elements: list[tuple[str, dict[str, object]]]) -> Path:
    tree = ElementTree.Element(root)
    for tag, values in elements:
        ElementTree.SubElement(tree, tag, {key: str(value) for key, value in values.items()})
    ElementTree.ElementTree(tree).write(path)
    return path


def sumo_network(programs: Path, folder: Path) -> dict[str, str]:
    """Builds line.net.xml, and gives the route from each end."""
    places = [0, *(end for at in SIDINGS_MI for end in (at, at + SIDING_MI)), MILES]
    # Each end has a track for each direction, off the line, as meetpass's terminals do.
    places = [-SIDING_MI, *places, MILES + SIDING_MI]
    nodes = [("node", {"id": at, "x": at * METRES, "y": 0, "type": "rail_signal"}) for at in places]
    edges, routes = [], {"West": [], "East": []}
    for number, (west, east) in enumerate(pairwise(places)):
        track = {"speed": LIMIT_MPH * MPS, "allow": "rail", "spreadType": "center"}
        track["length"] = (east - west) * METRES
        beside = f"{east * METRES - 200},20 {west * METRES + 200},20"
        back = {} if number % 2 else {"shape": beside}
        edges.append(("edge", {"id": f"f{number}", "from": west, "to": east} | track))
        edges.append(("edge", {"id": f"r{number}", "from": east, "to": west} | track | back))
        routes["West"].append(f"f{number}")
        routes["East"].insert(0, f"r{number}")
    measured(
        programs / "netconvert",
        *("--node-files", write_xml(folder / "line.nod.xml", "nodes", nodes)),
        *("--edge-files", write_xml(folder / "line.edg.xml", "edges", edges)),
        *("--no-turnarounds", "--xml-validation", "never", "-o", folder / "line.net.xml"),
    )
    built = ElementTree.parse(folder / "line.net.xml").getroot()
    shared = {edge.get("id") for edge in built.iter("edge") if edge.get("bidi")}
    if not shared >= set(routes["West"][1::2]):
        raise SystemExit("SUMO does not take the stretches between sidings for single track")
    return {origin: " ".join(route) for origin, route in routes.items()}


def sumo_rate(programs: Path, folder: Path, trains: pd.DataFrame) -> tuple[float, float]:
    """Train-miles a second, and the mean hours of a journey."""
    routes = sumo_network(programs, folder)
    kind = {"id": "freight", "vClass": "rail", "carFollowModel": "Rail", "trainType": "Freight"}
    traffic = [("vType", kind | {"length": TRAIN_FT * 0.3048, "maxSpeed": LIMIT_MPH * MPS})]
    traffic += [("route", {"id": origin, "edges": edges}) for origin, edges in routes.items()]
    traffic += [
        ("vehicle", {"id": name, "type": "freight", "route": origin, "depart": round(3600 * hour)})
        for name, origin, hour in trains[["train", "origin", "ready_h"]].itertuples(index=False)
    ]
    used = measured(
        programs / "sumo",
        *("-n", folder / "line.net.xml", "-r", write_xml(folder / "rou.xml", "routes", traffic)),
        *("--step-length", 1, "--time-to-teleport", -1, "--no-step-log"),
        *("--end", round(3600 * (trains["ready_h"].max() + 12))),
        *("--xml-validation", "never", "--tripinfo-output", folder / "trips.xml"),
    )
    trips = pd.DataFrame(trip.attrib for trip in ElementTree.parse(folder / "trips.xml").getroot())
    if len(trips) != len(trains):
        raise SystemExit(f"only {len(trips)} of SUMO's {len(trains)} trains arrived")
    miles = trips["routeLength"].astype(float).sum() / METRES
    return miles / used.seconds, trips["duration"].astype(float).mean() / 3600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--sumo-days", type=int, default=20)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    try:
        import sumo
    except ImportError:
        raise SystemExit("skipped: pip install '.[peers]' brings SUMO") from None
    print("seed  train-miles a second: meetpass, SUMO, ratio   hours a journey: meetpass, SUMO")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        line().save(folder / "line")
        command = "simulate", folder / "line", "--replications", 1, "--workers", 1
        meetpass(*command, "--days", 1, "--out", folder / "out")  # Compiles, if nothing has yet.
        for seed in range(1, options.seeds + 1):
            used = meetpass(
                *command, "--days", options.days, "--seed", seed, "--out", folder / "out"
            )
            trains = pd.read_csv(folder / "out/trains.csv")
            ours, hours = (
                MILES * len(trains) / used.seconds,
                trains["arrive_h"] - trains["depart_h"],
            )
            first = trains[trains["ready_h"] < 24 * options.sumo_days]
            theirs, their_h = sumo_rate(Path(sumo.SUMO_HOME, "bin"), folder, first)
            rates = f"{ours:>32,.0f}{theirs:>7,.0f}{ours / theirs:>7.1f}"
            print(f"{seed:<4}{rates}{hours.mean():>27.2f}{their_h:>7.2f}")


if __name__ == "__main__":
    main()
