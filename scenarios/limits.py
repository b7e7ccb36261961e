"""How large an input may be. Each limit lies well above real use, so what passes one is a slip
or a damaged file, and is refused before it takes time or memory. The file reference lists them."""

from typing import NamedTuple

from scenarios.faults import Fault, InputError

MB = 1_000_000


class Limit(NamedTuple):
    most: int
    what: str
    """What is counted, as it reads after a number."""
    fix: str

    def problem(self, found: float | None = None) -> str:
        """`found` is None where the counting stopped at the limit."""
        if found is None:
            return f"this is past the limit of {self.most:,} {self.what}"
        return f"this makes {found:,.0f} {self.what}, and the limit is {self.most:,}"

    def check(self, found: float, file: str) -> None:
        if found > self.most:
            raise InputError(Fault(file, self.problem(found), self.fix))


_SMALLER = "check that it is the right file, and leave out what is not needed"
_STRAY = "delete what lies outside the table, such as a stray cell far from it"
_UNZIP = "fetch the feed again, or unzip it and give its folder"
_SPACING = "give a wider spacing, or check its unit and those of the lengths"
_SHORTER = "simulate fewer days or replications, or check the demand and its unit"
_FEWER_DAYS = "check the demand and its unit, or simulate more replications of fewer days"
_FEWER_HOURS = "check the demand and its unit, which is passengers an hour, or lower simulated_h"
_PART = "study a part of the network at a time"

FILE_BYTES = Limit(100 * MB, "bytes in a table, workbook or model", _SMALLER)
SETTINGS_BYTES = Limit(MB, "bytes of settings", _SMALLER)
ROWS = Limit(2_000_000, "rows in a table", _SMALLER)
COLUMNS = Limit(20_000, "columns in a table", _STRAY)
CELLS = Limit(20_000_000, "cells in a table or workbook, as rows by columns", _STRAY)
WORKBOOK_BYTES = Limit(100 * MB, "bytes in a workbook when unpacked", "save its tables as CSV")
FEED_BYTES = Limit(8000 * MB, "bytes in one file of a GTFS feed", _SMALLER)
FEED_EXPANSION = Limit(200, "bytes unpacked for each byte of a large file in a GTFS zip", _UNZIP)
FEED_DEPARTURES = Limit(2_000_000, "departures from a feed's frequencies", "choose fewer routes")
ZONES = Limit(2_000, "zones in an OMX matrix", "give a matrix between the stations alone")

DAYS = Limit(3_650, "days in a replication", _SHORTER)
REPLICATIONS = Limit(10_000, "replications", _SHORTER)
PERIODS = Limit(1_000, "periods", "make the periods longer")
TRAINS_DRAWN = Limit(20_000_000, "trains in all the replications of a simulation", _SHORTER)
PASSENGERS_DRAWN = Limit(500_000_000, "passengers in all the replications", _SHORTER)
CARS_DRAWN = Limit(200_000_000, "cars in all the replications of a simulation", _SHORTER)

# Each of these takes about 2 GB. They hold only when a scenario is simulated.
TRAINS_AT_ONCE = Limit(300_000, "trains in one replication", _FEWER_DAYS)
BLOCKS_PASSED = Limit(10_000_000, "signal blocks passed by trains in one replication", _FEWER_DAYS)
PASSENGERS_AT_ONCE = Limit(10_000_000, "passengers in one replication of a period", _FEWER_HOURS)
CARS_AT_ONCE = Limit(5_000_000, "cars in one replication", _FEWER_DAYS)

LINKS = Limit(20_000, "links", _PART)
TRAIN_TYPES = Limit(100, "train types", "merge types that run alike")
PIECES_A_LINK = Limit(5_000, "signal blocks, sidings or crossovers on one link", _SPACING)
PIECES = Limit(200_000, "signal blocks, sidings or crossovers in all", _SPACING)
STATIONS = Limit(2_000, "stations", _PART)
SEGMENTS = Limit(20_000, "segments", _PART)
PATTERNS = Limit(10_000, "patterns", "keep those that could be run")
YARDS = Limit(1_000, "yards", _PART)
YARD_PERIODS = Limit(100_000, "yard periods, as yards by periods", "make the periods longer")
SHIPMENTS = Limit(200_000, "shipments", "merge those that share their yards and hours")

FAULTS = Limit(1_000, "faulty rows or unknown names in a table", "correct these, and check again")
