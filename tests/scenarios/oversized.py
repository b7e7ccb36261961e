"""An input just past each limit. Each takes a folder, and gives a function and its arguments."""

import io
import os
import zipfile
from pathlib import Path

import h5py
import openpyxl

import meetpass as mp
from scenarios import limits
from tests.scenarios.importers.feeds import Feed
from tests.scenarios.samples import as_csv, save, tables


def _scenario(kind, settings=None, **rows):
    """`rows` are functions that give the rows below a table's header."""

    def make(folder):
        save(folder, kind, settings=settings)
        (folder / "timetable.csv").unlink(missing_ok=True)
        for name, lines in rows.items():
            header = as_csv(tables(kind)[name][:1])
            (folder / f"{name}.csv").write_text(header + lines(), encoding="utf-8")
        return mp.load, folder

    return make


def _numbered(row, limit):
    return lambda: "".join(row.format(k, k + 1) + "\n" for k in range(limit.most + 1))


def _padded(name, limit):
    def make(folder):
        os.truncate(save(folder, "routing") / name, limit.most + 1)
        return (mp.load_model if name.endswith(".json") else mp.load), folder

    return make


def _model(folder):
    (folder / "model.json").touch()
    return _padded("model.json", limits.FILE_BYTES)(folder)


def _workbook(cells, change=lambda archive: None):
    def make(folder):
        book, content = openpyxl.Workbook(), io.BytesIO()
        for place, value in cells().items():
            book.active[place] = value
        book.save(content)
        with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            change(archive)
        (folder / "study.xlsx").write_bytes(content.getvalue())
        return mp.load, folder / "study.xlsx"

    return make


def _one_string_in_every_cell(folder):
    import xlsxwriter

    with xlsxwriter.Workbook(folder / "study.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 3_200)
    return mp.load, folder / "study.xlsx"


def _feed_bomb(folder):
    feed = Feed(folder).line("AB")
    with zipfile.ZipFile(feed.write(), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("shapes.txt", b"\n" * 11_000_000)
    return mp.import_gtfs, feed.path


def _large_feed(folder):
    for name, text in Feed(folder).line("AB").files.items():
        (folder / f"{name}.txt").write_text(text)
    os.truncate(folder / "stop_times.txt", limits.FEED_BYTES.most + 1)
    return mp.import_gtfs, folder


def _frequent_feed(folder):
    feed = Feed(folder).line("AB")
    rows = (f"t1,{hour}:00:00,999:00:00,10\n" for hour in range(6))
    feed.files["frequencies"] = "trip_id,start_time,end_time,headway_secs\n" + "".join(rows)
    return mp.import_gtfs, feed.write()


def _zones(folder):
    with h5py.File(folder / "od.omx", "w") as file:
        file.create_dataset("data/trips", (10**6, 10**6), "f8", chunks=(1, 1000))
    return mp.import_omx, folder / "od.omx", "two-lines"


CASES = {
    "FILE_BYTES": _padded("links.csv", limits.FILE_BYTES),
    "FILE_BYTES of a model": _model,
    "SETTINGS_BYTES": _padded("scenario.toml", limits.SETTINGS_BYTES),
    "ROWS": _scenario("routing", demand=lambda: "a,b,c,1\n" * limits.ROWS.most),
    "COLUMNS": _scenario("routing", demand=lambda: "," * limits.COLUMNS.most),
    "CELLS": _scenario("metro", demand=lambda: "," * 10_000 + "\n1" * 2_000),
    "CELLS of a workbook": _workbook(lambda: {"A1": 1, "XFD1048576": 1}),
    "WORKBOOK_BYTES": _workbook(dict, lambda zipped: zipped.writestr("x", bytes(100 * limits.MB))),
    "WORKBOOK_BYTES in shared text": _one_string_in_every_cell,
    "FEED_BYTES": _large_feed,
    "FEED_EXPANSION": _feed_bomb,
    "FEED_DEPARTURES": _frequent_feed,
    "ZONES": _zones,
    "DAYS": _scenario("routing", {"days": limits.DAYS.most + 1}),
    "DAYS of a shipment": _scenario("freight", shipments=lambda: "007,Mill,East,1,0,900000"),
    "REPLICATIONS": _scenario("metro", {"replications": limits.REPLICATIONS.most + 1}),
    "PERIODS": _scenario("freight", {"periods": limits.PERIODS.most + 1}),
    "PERIODS of a metro": _scenario("metro", periods=_numbered("p{0},1", limits.PERIODS)),
    "TRAINS_DRAWN": _scenario("routing", {"days": 3_000, "replications": 1_000}),
    "PASSENGERS_DRAWN": _scenario("metro", {"days": 3_000}),
    "CARS_DRAWN": _scenario("freight", {"days": 3_000, "replications": 2_000}),
    "LINKS": _scenario("routing", links=_numbered("l{0},{0},{1},5", limits.LINKS)),
    "TRAIN_TYPES": _scenario("routing", train_types=_numbered("t{0}", limits.TRAIN_TYPES)),
    "PIECES_A_LINK": _scenario("routing", {"signal_spacing_mi": 0.1}, links=lambda: "l,a,b,900"),
    "PIECES": _scenario("routing", links=_numbered("l{0},{0},{1},9000", limits.TRAIN_TYPES)),
    "STATIONS": _scenario("metro", segments=_numbered("{0},{1},1,2", limits.STATIONS)),
    "SEGMENTS": _scenario("metro", segments=_numbered("{0},{1},1,2", limits.SEGMENTS)),
    "PATTERNS": _scenario("metro", patterns=_numbered("p{0},Mill>East", limits.PATTERNS)),
    "YARDS": _scenario("freight", yards=_numbered("y{0}", limits.YARDS)),
    "YARD_PERIODS": _scenario(
        "freight", {"periods": 1_000}, yards=_numbered("y{0},1,1,1,1,1,1,1", limits.TRAIN_TYPES)
    ),
    "SHIPMENTS": _scenario("freight", shipments=_numbered("s{0}", limits.SHIPMENTS)),
    "FAULTS": _scenario("routing", sidings=lambda: "main,S,x,9000\n" * 2_000),
    "FAULTS in names": _scenario("routing", sidings=_numbered("{0},S,1,9000", limits.FAULTS)),
}


_FREIGHT = Path(__file__).parents[1] / "releases" / "0.1.0" / "freight" / "scenario"
# A scenario, the changes that take one replication past the limit, and what is blamed.
AT_ONCE = {
    "TRAINS_AT_ONCE": ("single-line", {"demand": 1_000}, "demand.csv"),
    "BLOCKS_PASSED": ("grid-25", {"days": 3_000}, "overrides: setting days"),
    "PASSENGERS_AT_ONCE": ("two-lines", {"demand": 200}, "demand.csv"),
    "CARS_AT_ONCE": (_FREIGHT, {"demand": 100, "days": 3_000}, "overrides: setting days"),
}
