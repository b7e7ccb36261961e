"""Small GTFS feeds on the equator, where a degree is 111.195 km both ways."""

import zipfile

import pytest

from meetpass import import_gtfs

KM_PER_DEGREE = 111.195
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"


def clock(minutes):
    seconds = round(60 * minutes)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Feed:
    """Stops A to E lie a kilometre apart, eastwards. Trains run on weekdays of March 2025."""

    def __init__(self, folder):
        self.path = folder / "feed.zip"
        self.files = {
            "stops": "stop_id,stop_name,stop_lon,stop_lat,parent_station,zone_id\n",
            "routes": "route_id,route_short_name,route_type\nr,Red,1\ng,Green,1\nb,Bus,3\n",
            "trips": "route_id,service_id,trip_id,shape_id\n",
            "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n",
            "calendar": WEEK + "week,1,1,1,1,1,0,0,20250301,20250331\n",
        }
        for km, name in enumerate("ABCDE"):
            self.stop(name, km)

    def stop(self, name, east_km, north_km=0, called=None, parent="", zone=""):
        point = f"{east_km / KM_PER_DEGREE},{north_km / KM_PER_DEGREE}"
        self.files["stops"] += f"{name},{called or name},{point},{parent},{zone}\n"
        return self

    def one_way(self, stops, starts=range(420, 480, 10), route="r", service="week", dwell_s=30):
        """Each run takes two minutes. `starts` are minutes from midnight."""
        for start in starts:
            trip = f"t{self.files['trips'].count(chr(10))}"
            self.files["trips"] += f"{route},{service},{trip},{route}\n"
            for call, stop in enumerate(stops):
                leave = start + call * (2 + dwell_s / 60)
                arrive = leave - dwell_s / 60 * (call > 0)
                row = f"{trip},{clock(arrive)},{clock(leave)},{stop},{5 * call}\n"
                self.files["stop_times"] += row
        return self

    def line(self, stops, *args, **how):
        return self.one_way(stops, *args, **how).one_way(stops[::-1], *args, **how)

    def edit(self, name, old, new):
        assert old in self.files[name]
        self.files[name] = self.files[name].replace(old, new)
        return self

    def write(self, inside="", encoding="utf-8"):
        with zipfile.ZipFile(self.path, "w") as archive:
            for name, text in self.files.items():
                archive.writestr(f"{inside}{name}.txt", text.encode(encoding))
        return self.path

    def metro(self, *files, **choices):
        return import_gtfs(self.write(), *files, **choices)


def headways(metro):
    """Of today's plan, by the stations of each pattern."""
    patterns = ((metro.pattern_named[s.pattern], s.trains) for s in metro.plan)
    minutes = {">".join(p.stations): metro.cycle_min(p) / trains for p, trains in patterns}
    return pytest.approx(minutes, rel=1e-3)
