"""List what meetpass offers to programs: names, arguments, flags, summary keys and result columns.

`python -m tests.meetpass.public_api > tests/meetpass/offered/VERSION.txt` records a release.
"""

import dataclasses
import inspect
import typing

import pandas as pd
import typer.main

import meetpass as mp
from meetpass.cli import app

QUICK = {
    "routing": ("single-line", {"days": 1, "calibration_mixes": 24, "calibration_trains": 20}),
    "metro": ("two-lines", {"simulated_h": 0.5, "demand": 0.2}),
    "freight": ("three-yards", {"days": 2}),
}
ALONE = {"workers": 1}


def names():
    for name in mp.__all__:
        thing = getattr(mp, name)
        yield f"name {name}"
        if inspect.isfunction(thing):
            yield from _arguments(name, thing)
        elif inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            for member in {*dir(thing), *(field.name for field in fields)} - {*dir(Exception)}:
                if not member.startswith("_"):
                    yield f"name {name}.{member}"
                    if inspect.isfunction(method := getattr(thing, member, None)):
                        yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if typing.get_origin(each.annotation) is typing.Unpack:
            (options,) = typing.get_args(each.annotation)
            yield from (f"argument {name}({key}=)" for key in options.__annotations__)
            continue
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            yield f"argument {name}({each.name}=)"
        if each.kind != each.KEYWORD_ONLY:
            stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind)
            yield f"argument {name}({stars or f'{place}: {each.name}'})"
        if each.default is not each.empty:
            yield f"default {name}({each.name}={each.default!r})"


def flags(command=None, words="meetpass"):
    command = command or typer.main.get_command(app)
    yield f"command {words}"
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            yield f"flag {words} {flag}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def results(kind):
    """One result of each sort, by a name for it."""
    example, settings = QUICK[kind]
    scenario = mp.load(example, replications=2, max_rounds=1, **settings)
    run = mp.run(scenario, time_limit_s=0.5, **ALONE)
    found = {
        "run": run,
        "calibrate": run.model,
        "optimize": mp.optimize(scenario, run.model, time_limit_s=0.5, **ALONE),
        "evaluate": mp.evaluate(scenario, run, run.model, **ALONE),
        "verify": mp.verify(scenario, run, **ALONE),
        "simulate today": mp.simulate(scenario, trace=True, **ALONE),
        "simulate plan": mp.simulate(scenario, run, **ALONE),
        "compare": mp.compare(scenario, {"demand": 0.9}, **ALONE),
        "sweep": mp.sweep(
            scenario, {"demand": [0.9]}, optimize=True, model=run.model, time_limit_s=0.3, **ALONE
        ),
    }
    if kind == "freight":
        found["simulate_yard"] = mp.simulate_yard(scenario, "A", **ALONE)
    if kind == "routing":
        line = mp.load("single-line", days=1, replications=2, warmup_days=0)
        found["capacity"] = mp.capacity(line, candidates=2, budget=2e7, curve=False, **ALONE)
        found["capacity curve"] = mp.capacity(one_block(line), ranking=False, **ALONE)
        found["calibrate runs"] = mp.calibrate(found["simulate today"].runs, **ALONE)
    return found


def one_block(line):
    """It saturates with few trains, so its curve is soon traced."""
    links = pd.DataFrame(
        [{"link": "main", "from": "W", "to": "E", "length_mi": 40, "siding_spacing_mi": 40}]
    )
    demand = pd.DataFrame(
        [
            {"origin": a, "destination": b, "type": line.train_types[0].name, "trains_per_day": 3}
            for a, b in ("WE", "EW")
        ]
    )
    return mp.build(
        links=links, demand=demand, train_types=line.tables()["train_types"], days=2, replications=2
    )


def contents(kind, found):
    for name, result in found.items():
        yield from (f"key {kind} {name}: {key}" for key in _keys(result.summary))
        for table, frame in result.tables.items():
            yield from (f"column {kind} {name}: {table}.{column}" for column in frame)


def _keys(value, path=""):
    """Lists of violations are empty or not by chance, so their rows are left out."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            if not key.endswith("violations"):
                yield from _keys(inner, f"{path}{key}.")
    elif isinstance(value, list) and value:
        yield from _keys(value[0], path)


if __name__ == "__main__":
    offered = {*names(), *flags()}.union(*(contents(kind, results(kind)) for kind in QUICK))
    print("\n".join(sorted(offered)))
