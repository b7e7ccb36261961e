"""Feed damaged files to every reader: python -m benchmarks.fuzz_readers

Each input is a good file with a few seeded mutations. It must give a result or an `InputError`.
"""

import argparse
import io
import json
import random
import re
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import meetpass as mp
from calibrate.routing.records.dropped import Dropped
from calibrate.routing.records.files import open_records
from calibrate.routing.records.reading import read_calls
from calibrate.routing.runs import read_runs
from meetpass.api.arguments import plan_given
from meetpass.kinds import kind_named
from scenarios.faults import raise_any
from scenarios.io.fields import Record, Table
from scenarios.io.settings import read_settings, read_toml
from scenarios.io.sources import read_alone
from tests.scenarios import samples
from tests.scenarios.importers.data_sets import lintim, omx
from tests.scenarios.importers.feeds import Feed
from tests.scenarios.io.forms import FORMS, workbook
from tests.scenarios.metro.small import metro_in

_TOKENS = [
    *("", "0", "-1", "1", "2", "0.001", "99999", "1e9", "1e308", "1e-320", "nan", "inf", "9" * 400),
    *("1,250", "1.250", "1 250,5", "5%", "$5", "3 km", "25:10", "2:30", "99:99", "1 day, 1:10:00"),
    *(
        "٣",
        "²",
        "１２",
        "00000000",
        "99991231",
        "00010101",
        "2024-02-30",
        "999:59:59",
        "Total",
        "-",
    ),
    *(
        "NA",
        "#REF!",
        "=1+1",
        "'",
        '"',
        '""',
        ">",
        "a>a",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        "\0",
        "\ufeff",
    ),
    *(
        "{}",
        "{0}",
        "%s",
        "[",
        "[]",
        "null",
        "true",
        "../x",
        "Malmö",
        "臺北",
        "\U0001f686",
        "x" * 300,
    ),
]
_ENCODINGS = ("utf-16", "utf-16-le", "utf-32", "cp1252", "cp950", "cp932")
_PIECE = re.compile(rb"[\w.:+-]+")


class Target(NamedTuple):
    reader: str
    file: Path
    read: Callable[[], object]
    good: list[bytes]


def _mutated_text(raw: bytes, rng: random.Random) -> bytes:
    pieces, lines = list(_PIECE.finditer(raw)), raw.splitlines(keepends=True)
    at, choice = rng.randrange(len(raw) + 1), rng.random()
    if choice < 0.55 and pieces:
        old = rng.choice(pieces)
        new = rng.choice(_TOKENS).encode() if choice < 0.38 else rng.choice(pieces)[0]
        if rng.random() < 0.15 and len(new) < 50:
            return raw.replace(old[0], new)
        return raw[: old.start()] + new + raw[old.end() :]
    if choice < 0.72 and lines:
        line = lines.pop(rng.randrange(len(lines)))
        for _ in range(rng.randrange(3)):
            lines.insert(rng.randrange(len(lines) + 1), line)
        return b"".join(lines)
    if choice < 0.82:
        return raw[:at] + rng.choice(_TOKENS).encode() + raw[at:]
    if choice < 0.86:
        return raw.decode(errors="replace").encode(rng.choice(_ENCODINGS), "replace")
    return _mutated_bytes(raw, rng)


def _mutated_bytes(raw: bytes, rng: random.Random) -> bytes:
    at, choice = rng.randrange(len(raw) + 1), rng.random()
    if choice < 0.8:
        return raw[:at] + rng.randbytes(1) + raw[at + 1 :]
    return raw[:at] if choice < 0.9 else raw[:at] + raw[at + rng.randrange(1, 30) :]


def _mutated_archive(raw: bytes, rng: random.Random) -> bytes:
    """Most damage goes into a member, since that to the archive fails its checksums."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(content, "w") as new:
        hurt = rng.choice(
            [name for name in old.namelist() if not re.search("theme|docProps", name)]
        )
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == hurt else old.read(name))
    return content.getvalue()


def mutated(raw: bytes, rng: random.Random) -> bytes:
    is_archive = raw.startswith(b"PK")
    if is_archive and rng.random() < 0.8:
        return _mutated_archive(raw, rng)
    mutate = _mutated_bytes if is_archive or raw.startswith(b"\x89HDF") else _mutated_text
    for _ in range(rng.choice((1, 1, 2, 3))):
        raw = mutate(raw, rng)
    return raw


def _target(reader: str, file: Path, read: Callable[..., object], *arguments: object) -> Target:
    read(*arguments)
    return Target(reader, file, partial(read, *arguments), [file.read_bytes()])


def _table(table: Table[Any], file: Path) -> None:
    raise_any(read_alone(table, file).faults)


def _settings(record: type[Record], file: Path) -> None:
    raise_any(read_settings(record, read_toml(file)[0])[1])


def _of_a_kind(root: Path, kind: str) -> Iterator[Target]:
    folder = samples.save(root / kind, kind)
    scenario, settings = mp.load(folder), folder / "scenario.toml"
    for table in scenario.TABLES:
        file, rows = folder / f"{table.name}.csv", samples.tables(kind)[table.name]
        forms = [form(rows).encode() for form in FORMS.values()]
        yield _target("tables", file, _table, table, file)._replace(good=forms)
        yield _target("scenarios", file, mp.load, folder)
    yield _target("scenarios", settings, mp.load, folder)
    record = type(scenario.settings)
    yield _target("settings", settings, lambda: _settings(record, settings))
    for name in kind_named(kind).plan_tables:
        yield _target("plans", folder / f"{name}.csv", plan_given, scenario, folder)
    book = workbook(root / f"{kind}.xlsx", kind, samples.PLAN_TABLES[kind])
    yield _target("workbooks", book, plan_given, scenario, book)
    model = root / f"{kind}.json"
    model.write_text(json.dumps(samples.model(kind), indent=0))
    yield _target("models", model, mp.load_model, model)


def _calls(file: Path) -> object:
    return [read_calls(grid, {}, Dropped()) for grid in open_records(file, {})[0]]


def targets(root: Path) -> Iterator[Target]:
    for kind in samples.KINDS:
        yield from _of_a_kind(root, kind)
    (line := root / "line").mkdir()
    matrix = (
        "Trips,Entry →\nExit,Ash,Birch,Cedar,Total\nAsh,,3.5,1,4.5\nBirch,10,-,7,17\nCedar,2,,,2"
    )
    metro = metro_in(line, demand=matrix)
    yield _target("matrices", line / "demand.csv", mp.load, line)
    metro.save(book := root / "line.xlsx")
    yield _target("workbooks", book, mp.load, book)
    file = omx(root / "od.omx", {"am": [[0, 1.5], [2, 0]]}, names=["Ash", "Birch"])
    yield _target("OMX", file, mp.import_omx, file, line)
    for file in sorted(lintim(root / "lintim").glob("*/*")):
        yield _target("LinTim", file, mp.import_lintim, root / "lintim")
    feed = Feed(root).line("ABC", [420, 430]).one_way("CD", [420], route="g")
    feed.files |= {
        "frequencies": "trip_id,start_time,end_time,headway_secs\nt5,07:00:00,08:00:00,600\n",
        "calendar_dates": "service_id,date,exception_type\nweek,20250310,2\n",
        "transfers": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nD,E,2,90\n",
        "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\nr,0,0,1\nr,0,0.02,2\n",
    }
    yield _target("GTFS", feed.write(), mp.import_gtfs, feed.path)
    runs, calls = root / "runs.csv", root / "calls.csv"
    runs.write_text("train,direction,enter_h,exit_h,hpt\n1,forward,1,2.5,2\n2,reverse,23:50,1:10,3")
    yield _target("records", runs, read_runs, runs)
    calls.write_text(
        "date,train,station,arrival,departure,milepost\n2024-03-25,1,A,,23:50,0\n"
        "2024-03-25,1,B,0:40,0:45,30.5\n2024-03-26,2,B,,7:00,30.5\n2024-03-26,2,A,7:55,,0\n"
    )
    yield _target("records", calls, _calls, calls)


SHARES = {
    **{"tables": 50, "settings": 10, "models": 12, "plans": 10, "matrices": 5, "scenarios": 4},
    **{"workbooks": 3, "LinTim": 2, "OMX": 2, "records": 1, "GTFS": 1},
}
"""Per cent of the inputs. The slower readers get fewer."""


def outcome(target: Target, raw: bytes) -> str:
    before = target.file.read_bytes()
    target.file.write_bytes(raw)
    try:
        target.read()
    except mp.InputError as refusal:
        return "refused" if refusal.faults and str(refusal).encode() else "no reason"
    except Exception as error:
        ours = [f for f in traceback.extract_tb(error.__traceback__) if "site-p" not in f.filename]
        return f"{type(error).__name__} at {Path(ours[-1].filename).name}:{ours[-1].lineno}"
    finally:
        target.file.write_bytes(before)
    return "read"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--readers", nargs="+", choices=SHARES, default=SHARES)
    options = parser.parse_args()
    whole, failures = sum(SHARES[reader] for reader in options.readers), Counter[str]()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        every = list(targets(Path(folder)))
        warnings.simplefilter("error", RuntimeWarning)
        print("| reader | inputs | read | refused | failed | CPU s |\n|---|---|---|---|---|---|")
        for reader in options.readers:
            own, counts = [t for t in every if t.reader == reader], Counter[str]()
            start, inputs = time.process_time(), options.inputs * SHARES[reader] // whole
            for number in range(inputs):
                rng = random.Random(f"{options.seed} {reader} {number}")
                target = rng.choice(own)
                found = outcome(target, raw := mutated(rng.choice(target.good), rng))
                counts[found if found in ("read", "refused") else "failed"] += 1
                if found not in ("read", "refused"):
                    failures[found] += 1
                    if failures[found] == 1:
                        print(f"{found}: input {number}, {target.file.name}: {raw[:400]!r}")
            figures = [inputs, counts["read"], counts["refused"], counts["failed"]]
            figures.append(round(time.process_time() - start))
            print(f"| {reader} | {' | '.join(f'{n:,}' for n in figures)} |", flush=True)
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
