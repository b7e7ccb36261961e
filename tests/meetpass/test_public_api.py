"""Programs that were written against a release keep working, and results behave in Python."""

import inspect
import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import loky
import numpy as np
import pytest

import meetpass as mp
from meetpass.parallel.pools import worker_count
from tests.meetpass import public_api
from tests.meetpass.public_api import ALONE, QUICK

OFFERED = {
    line
    for release in Path(__file__).with_name("offered").glob("*.txt")
    for line in release.read_text(encoding="utf-8").splitlines()
}
EACH_KIND = pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.xdist_group(kind)) for kind in QUICK]
)
results = cache(public_api.results)


def offered(*sorts):
    found = {line for line in OFFERED if line.startswith(sorts)}
    assert len(found) > 100
    return found


def test_no_name_argument_or_flag_of_a_release_is_lost():
    now = {*public_api.names(), *public_api.flags()}
    assert not offered("name", "argument", "default", "command", "flag") - now


@EACH_KIND
def test_no_summary_key_or_result_column_of_a_release_is_lost(kind):
    now = set(public_api.contents(kind, results(kind)))
    assert not offered(f"key {kind}", f"column {kind}") - now


@EACH_KIND
def test_every_result_pickles_whole(kind, tmp_path):
    for name, result in results(kind).items():
        copy = pickle.loads(pickle.dumps(result))
        assert (copy.answer, copy.summary.keys()) == (result.answer, result.summary.keys())
        assert all(copy.tables[table].equals(frame) for table, frame in result.tables.items())
        if name == "run":
            copy.save(tmp_path)
            assert copy.answer[0][:10] in (tmp_path / "report.html").read_text(encoding="utf-8")
            assert mp.load_model(tmp_path).coefficients.equals(result.model.coefficients)


def test_a_simulation_with_a_lambda_for_a_dispatcher_pickles_and_still_reports(tmp_path):
    seen = mp.simulate("single-line", days=1, replications=1, dispatcher=lambda _: None, **ALONE)
    pickle.loads(pickle.dumps(seen)).report(tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def quiet_metro():
    return mp.load("two-lines", demand=0.1, simulated_h=0.5)


def simulated(seed):
    return mp.simulate(quiet_metro(), replications=2, seed=seed), worker_count(None)


@pytest.mark.parametrize("pool", [multiprocessing.Pool, ProcessPoolExecutor, ThreadPoolExecutor])
def test_results_return_from_a_users_pool_in_which_each_task_has_one_worker(pool, monkeypatch):
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    with pool(1) as own:
        ((seen, workers),) = own.map(simulated, [3])
    assert workers == 1
    assert seen.stops.equals(mp.simulate(quiet_metro(), replications=2, seed=3, **ALONE).stops)
    assert worker_count(None) == loky.cpu_count()


@EACH_KIND
def test_numpy_numbers_and_a_name_or_a_path_give_what_plain_arguments_do(kind, tmp_path):
    name = QUICK[kind][0]
    plain = mp.simulate(mp.load(name), days=1, replications=2, seed=2, **ALONE)
    mp.load(name).save(tmp_path / "scenario")
    for scenario in (name, tmp_path / "scenario"):
        one, two = np.arange(1, 3)
        seen = mp.simulate(scenario, days=one, replications=np.float32(2), seed=two, workers=one)
        assert seen.answer == plain.answer
    seen.save(tmp_path / "results", report=False)
    assert '"seed": 2,' in (tmp_path / "results" / "summary.json").read_text(encoding="utf-8")


@pytest.mark.xdist_group("freight")
def test_every_function_takes_a_name_and_numpy_numbers(tmp_path):
    short = {"replications": np.int64(2), "days": np.int32(1), **ALONE}
    plan = mp.optimize("three-yards", time_limit_s=np.float32(0.5), **ALONE)
    found = [
        mp.evaluate("three-yards", plan),
        mp.verify("three-yards", plan, **short),
        mp.simulate_yard("three-yards", "A", cars_per_day=np.int64(300), **short),
        mp.compare("three-yards", "three-yards", {"days": np.int8(2)}, **ALONE),
        mp.sweep("three-yards", {"demand": np.linspace(0.5, 1, 2)}, **ALONE),
        mp.calibrate("three-yards", **ALONE),
    ]
    for number, each in enumerate(found):
        each.save(tmp_path / str(number), report=False)
    assert found[0].cost == plan.cost == 8600
    assert found[4].differences["demand"].dropna().unique().tolist() == ["0.5", "1"]
    assert mp.build("three-yards", days=np.int64(3)) == mp.load(mp.load("three-yards"), days=3)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: mp.simulate(3), "a Scenario, a path, or the name"),
        (lambda: mp.run(None), "a Scenario, a path, or the name"),
        (lambda: mp.load(None), "give a path"),
        (lambda: mp.load_model(3), "give a path"),
        (lambda: mp.simulate("two-lines", [1, 2]), "a Result, a DataFrame or a plan.csv"),
        (lambda: mp.simulate("two-lines", seed=1.5), "a whole number"),
        (lambda: mp.simulate("two-lines", seed=None), "a whole number"),
        (lambda: mp.simulate("two-lines", workers="all"), "a whole number"),
        (lambda: mp.optimize("two-lines", mp.evaluate("two-lines")), "a Result's model"),
        (lambda: mp.optimize("two-lines", time_limit_s="long"), "a number"),
        (lambda: mp.verify("two-lines", "plan.csv"), "what optimize, evaluate or run returned"),
        (lambda: mp.compare("two-lines", 1.2), "a Scenario, a path, or the name"),
        (lambda: mp.sweep("two-lines", ["demand"]), "a dict"),
        (lambda: mp.capacity("single-line", budget="lots"), "a number"),
        (lambda: mp.calibrate(3), "a scenario, or records"),
        (lambda: mp.import_gtfs(3), "give a path"),
        (lambda: mp.import_lintim(None), "give a path"),
        (lambda: mp.import_omx("a.omx", 3), "a Scenario, a path, or the name"),
        (lambda: mp.evaluate("two-lines").save(None), "give a path"),
        (lambda: mp.load("two-lines").save(None), "give a path"),
    ],
)
def test_an_argument_of_the_wrong_type_is_told_what_to_pass(call, advice):
    with pytest.raises(mp.InputError, match=re.escape(advice)):
        call()


@pytest.mark.parametrize("name", [name for name in mp.__all__ if name != "__version__"])
def test_the_public_api_documents_its_parameters_result_and_errors(name):
    thing = getattr(mp, name)
    text = inspect.getdoc(thing)
    assert text and not text.startswith(f"{name}(")
    if inspect.isfunction(thing) and (parameters := inspect.signature(thing).parameters):
        assert all(f"{heading}\n---" in text for heading in ("Parameters", "Returns", "Raises"))
        listed = text.partition("Parameters")[2].partition("Returns")[0]
        for each in set(parameters) - {"options"}:
            assert re.search(rf"^(\w+, )*\**{each}\b", listed, re.MULTILINE), each
